//! `ghostrack serve`: a farm with no rack of its own.

use std::collections::BTreeMap;
use std::path::PathBuf;

use clap::Args;

use super::parent::ParentFlag;
use super::ready_file::ReadyFile;
use super::signals::Signals;
use super::{Failure, Overrides, block_on, print};
use crate::control::Control;
use crate::profile::{Override, Source};
use crate::ready::Ready;

#[derive(Args)]
pub(super) struct Serve {
    #[command(flatten)]
    overrides: Overrides,
    /// Write the farm's URL here as JSON, once it answers
    #[arg(long, value_name = "FILE")]
    ready_file: Option<PathBuf>,
    #[command(flatten)]
    parent: ParentFlag,
}

impl Serve {
    pub(super) fn execute(self) -> Result<(), Failure> {
        block_on(self.serve())
    }

    async fn serve(self) -> Result<(), Failure> {
        let mut signals = Signals::catch()?;
        self.parent.follow()?;
        let ready_file = self.ready_file.as_deref().map(ReadyFile::claim).transpose()?;
        // The environment may also hold settings for racks that are run by themselves.
        let environment = Override::from_environment().into_iter().filter(Override::is_for_server);
        let source = Source::from_text(
            "the farm's settings",
            "",
            environment.chain(self.overrides.set).collect(),
        );
        let mut keys = source.server_keys()?;
        keys.farm.enabled = true;
        let control = Control::bind(keys).map_err(|problem| source.report(&problem))?;
        let server = control.serve(None).map_err(crate::Error::System)?;
        super::log::finish();
        // A farm whose output nobody reads is still of use.
        let _ = print(format_args!(
            "Ghostrack is serving a farm at {0}\n\nPOST a profile to {0}/v1/racks to make a rack.\n\nCtrl-C stops it.",
            server.url
        ));
        let ready = Ready { control: &server.url, buses: &BTreeMap::new() };
        let _ready_file = ready_file.map(|file| file.publish(&ready)).transpose()?;
        signals.next().await;
        Ok(())
    }
}
