//! What answers on a bus: machines, real equipment behind a tap, or a recording.

use capture::{Reader, ReplayFace, Script, TapFace, TapKind};
use face::{BusPlan, Face, FarLine, Monitor, Wiring};
use line::Party;
use settings::{Files, Problem, Within};

use super::BusConfig;

/// What answers on a bus.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub enum Role {
    /// The machines that are attached.
    #[default]
    Machines,
    /// Real equipment.
    Tap {
        /// Where it is.
        upstream: String,
        /// Whether both lines are TCP, so that each controller could have its own connection.
        may_dial_each: bool,
    },
    /// Nothing: the bus only listens.
    Listener {
        /// Where the equipment is heard, if that is on a second port.
        upstream: Option<String>,
        /// Who is heard on the first, if only one end is.
        hears: Option<Party>,
    },
    /// A recording.
    Replay {
        /// Its file.
        file: String,
        /// Whether its answers take as long as they did.
        keeps_timing: bool,
    },
}

/// A bus's face, with what its rack needs to know of it.
pub(crate) struct Built {
    pub(crate) face: Box<dyn Face>,
    pub(crate) wiring: Wiring,
    pub(crate) tap: Option<TapKind>,
}

impl BusConfig {
    /// Problems' paths start at the bus's table.
    pub(crate) fn build(&self, plan: BusPlan, files: &dyn Files) -> Result<Built, Problem> {
        let tap = |kind, upstream: Option<&String>, monitor: Box<dyn Monitor>| {
            let far = upstream
                .cloned()
                .map(|endpoint| Box::new(FarLine { key: &["upstream"], endpoint, is_ring: false }));
            let many_peers = kind == TapKind::Dialled;
            let wiring = Wiring { far, many_peers, ..monitor.wiring() };
            Built { face: Box::new(TapFace::new(kind, monitor)), wiring, tap: Some(kind) }
        };
        Ok(match &self.role {
            Role::Machines => {
                let (face, wiring) = self.protocol.build_face(plan, files)?;
                Built { face, wiring, tap: None }
            }
            Role::Tap { upstream, may_dial_each } => {
                let monitor = self.monitor()?;
                let is_dialled = *may_dial_each && monitor.wiring().many_peers;
                let kind = if is_dialled { TapKind::Dialled } else { TapKind::Shared };
                tap(kind, Some(upstream), monitor)
            }
            Role::Listener { upstream, hears } => {
                tap(TapKind::Listening { near: *hears }, upstream.as_ref(), self.monitor()?)
            }
            Role::Replay { file, keeps_timing } => {
                let monitor = self.monitor()?;
                let script = self.read_script(file, &*monitor, files).within("replay")?;
                let wiring = monitor.wiring();
                let face = Box::new(ReplayFace::new(script, monitor, *keeps_timing));
                Built { face, wiring, tap: None }
            }
        })
    }

    fn monitor(&self) -> Result<Box<dyn Monitor>, Problem> {
        let monitor = self.protocol.build_monitor(self.line, self.keys.clone())?;
        match monitor.wiring().far {
            Some(far) => {
                let problem = Problem::new("a tap or a replay can have no second line of its own");
                Err(far.key.iter().rev().fold(problem, |problem, step| problem.at(*step)))
            }
            None => Ok(monitor),
        }
    }

    fn read_script(
        &self,
        file: &str,
        monitor: &dyn Monitor,
        files: &dyn Files,
    ) -> Result<Script, Problem> {
        let unreadable = |error| Problem::new(format!("cannot replay {file}: {error}"));
        let reader = Reader::new(files.stream(file)?).map_err(unreadable)?;
        let (recorded, ours) = (&reader.header.protocol, self.protocol.name());
        if !settings::same_name(recorded, ours) {
            return Err(Problem::new(format!(
                "{file} is a recording of {recorded}, not of {ours}"
            )));
        }
        let script = Script::new(reader, monitor).map_err(unreadable)?;
        if script.lost > 0 {
            let warning = format!("{file} lacks {} events, so answers may be missing", script.lost);
            files.warn(Problem::new(warning).at("replay"));
        }
        Ok(script)
    }
}
