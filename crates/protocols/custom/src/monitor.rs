//! A line as an onlooker sees it. It has no machine, so the bus's own keys give the frames.

use std::sync::Arc;

use face::{Context, Line, Monitor, Narrator, Referee, Wiring};
use line::{Party, Symbol, Time, earliest};
use machines::shipped;
use rules::CUSTOM;
use settings::{Problem, Section, Within};

use crate::config::{BusKeys, DeviceConfig};
use crate::narrator::CustomNarrator;
use crate::wire::{Arrival, Flaw, REPLY_GAP, Receiver};

pub(crate) struct CustomMonitor {
    config: Arc<DeviceConfig>,
    line: Line,
}

impl CustomMonitor {
    pub(crate) fn new(line: Line, keys: BusKeys) -> Result<Self, Problem> {
        let mut table = keys.device.as_deref().map_or(Ok(Section::default()), shipped_table)?;
        table.merge(keys.custom.unwrap_or_default());
        let config = table.take_rest().and_then(DeviceConfig::read).within(CUSTOM)?;
        Ok(Self { config: Arc::new(config), line })
    }

    /// For requests, then for replies.
    fn receivers(&self) -> [Receiver; 2] {
        [
            self.config.request_receiver(&self.line),
            self.config.reply_receiver(&self.line, REPLY_GAP),
        ]
    }
}

fn shipped_table(name: &str) -> Result<Section, Problem> {
    if name.contains('.') {
        let problem = Problem::new("only a shipped device can be named here");
        return Err(problem.help("give that file's `[custom]` table as `custom`").at("device"));
    }
    let table = shipped::definition(name).and_then(|mut it| it.take_key::<Section>(CUSTOM));
    table.within("device").map(Option::unwrap_or_default)
}

impl Monitor for CustomMonitor {
    fn wiring(&self) -> Wiring {
        Wiring { many_peers: self.config.many_connections, ..Wiring::default() }
    }

    fn narrator(&self) -> Box<dyn Narrator> {
        Box::new(CustomNarrator::reading(Arc::clone(&self.config), self.receivers()))
    }

    fn referee(&self) -> Box<dyn Referee> {
        Box::new(CustomReferee { receivers: self.receivers(), has_spoken: [false; 2] })
    }

    fn payload(&self, from: Party, message: &[Symbol]) -> Option<Vec<u8>> {
        let receiver = &mut self.receivers()[from as usize];
        let arrivals = receiver.handle_input(Time::ZERO, 0, message);
        arrivals.into_iter().chain(receiver.fall_silent()).find_map(|it| it.message.ok())
    }
}

struct CustomReferee {
    /// By sender, as is the next.
    receivers: [Receiver; 2],
    /// An end's first message may be the rest of one.
    has_spoken: [bool; 2],
}

impl CustomReferee {
    fn judge(&mut self, cx: &mut Context, from: Party, arrivals: Vec<Arrival>) {
        for Arrival { bytes, message, .. } in arrivals {
            let is_whole = std::mem::replace(&mut self.has_spoken[from as usize], true);
            // The longest message is a bound of ours, and a device's reply may be longer.
            let is_sure = |flaw: &Flaw| is_whole && (from, *flaw) != (Party::Device, Flaw::TooLong);
            if let Some(flaw) = message.err().filter(is_sure) {
                cx.violation(flaw.violation_by(from, &bytes));
            }
        }
    }
}

impl Referee for CustomReferee {
    fn observe(&mut self, cx: &mut Context, from: Party, symbols: &[Symbol]) {
        let arrivals = self.receivers[from as usize].handle_input(cx.now().line, 0, symbols);
        self.judge(cx, from, arrivals);
        // A reply that follows a whole request begins at its beginning.
        let [has_asked, has_replied] = &mut self.has_spoken;
        *has_replied |= *has_asked && !self.receivers[Party::Device as usize].is_waiting();
    }

    fn poll_timeout(&self) -> Option<Time> {
        earliest(self.receivers[0].poll_timeout(), self.receivers[1].poll_timeout())
    }

    fn handle_timeout(&mut self, cx: &mut Context) {
        for from in [Party::Controller, Party::Device] {
            let arrivals = self.receivers[from as usize].handle_timeout(cx.now().line);
            self.judge(cx, from, arrivals);
        }
    }
}
