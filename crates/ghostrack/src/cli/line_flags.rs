//! The flags that stand for a bus's keys, for commands that open a line themselves.

use clap::Args;
use face::Line;
use line::{LineSettings, Medium};
use settings::{Problem, Section};
use transport::{Endpoint, PortKeys};

use crate::profile::{LineKeys, Override};

#[derive(Args)]
pub(super) struct LineFlags {
    /// Bits a second; by default the protocol's
    #[arg(long)]
    baud: Option<String>,
    /// 5 to 8
    #[arg(long, value_name = "BITS")]
    data_bits: Option<String>,
    /// none, odd or even
    #[arg(long)]
    parity: Option<String>,
    /// 1 or 2
    #[arg(long, value_name = "BITS")]
    stop_bits: Option<String>,
    /// How an ESbus BREAK travels: native, inferred or marked
    #[arg(long = "break", value_name = "MODE")]
    break_mode: Option<String>,
    /// The HP-IL link: loop, pilbox or as-pilbox
    #[arg(long)]
    link: Option<String>,
    /// Any other key of a bus, as in echo=cancel
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<Override>,
}

impl LineFlags {
    /// The line to `endpoint`, the port's keys, and the keys that are left for the protocol.
    pub(super) fn read(
        self,
        usual: LineSettings,
        endpoint: &Endpoint,
    ) -> Result<(Line, PortKeys, Section), Problem> {
        let (line, mut keys) = self.on(usual, endpoint.medium())?;
        let port_keys: PortKeys = keys.take()?;
        port_keys.check(endpoint)?;
        Ok((line, port_keys, keys))
    }

    /// The line over `medium`, and all other keys.
    pub(super) fn on(
        &self,
        usual: LineSettings,
        medium: Medium,
    ) -> Result<(Line, Section), Problem> {
        let mut keys = self.keys()?;
        Ok((keys.take::<LineKeys>()?.line(usual, medium)?, keys))
    }

    /// The keys that they stand for.
    pub(super) fn keys(&self) -> Result<Section, Problem> {
        let mut keys = Section::new(Override::table(&self.set)?)?;
        let flags = [
            ("baud", &self.baud),
            ("data_bits", &self.data_bits),
            ("parity", &self.parity),
            ("stop_bits", &self.stop_bits),
            ("break", &self.break_mode),
            ("link", &self.link),
        ];
        flags
            .into_iter()
            .filter_map(|(key, value)| Some((key, value.as_deref()?)))
            .for_each(|(key, value)| keys.insert(key, value.into()));
        Ok(keys)
    }
}
