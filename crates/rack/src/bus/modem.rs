//! A bus's modem lines: what its controller drives, and the power that its own follow.

use capture::Happening;
use face::Peer;
use line::{ModemLines, Party};

use super::BusHandle;

/// Whether any of a bus's machines has power. Two of these differ if it was lost in between.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Power {
    machines_on: u32,
    /// How often the last of them has been switched off, if only for an instant.
    pub outages: u32,
}

impl Power {
    /// What the bus's end of the line drives.
    pub fn modem_lines(self) -> ModemLines {
        if self.machines_on > 0 { ModemLines::READY } else { ModemLines::OFF }
    }

    /// A machine that `was_on` may have `lost_power` since, and `is_on` now.
    pub(crate) fn follow(&mut self, was_on: bool, lost_power: bool, is_on: bool) {
        let others = self.machines_on.saturating_sub(was_on.into());
        self.outages = self.outages.wrapping_add((lost_power && others == 0).into());
        self.machines_on = others + u32::from(is_on);
    }
}

impl BusHandle<'_> {
    /// Notes in the journal what the other end has done with its modem lines.
    pub fn handle_modem_lines(&mut self, peer: Peer, lines: ModemLines) {
        let Some(connection) = self.bus.connections.get(peer) else { return };
        let before = std::mem::replace(&mut connection.modem_lines, lines);
        let side = connection.side;
        let from = self.sender(side);
        if before != lines {
            self.record((peer, side), || Happening::ModemLines(from, lines));
        }
        let [ready, flow] = if from == Party::Controller { ["DTR", "RTS"] } else { ["DSR", "CTS"] };
        let wires = [(ready, before.dtr_dsr, lines.dtr_dsr), (flow, before.rts_cts, lines.rts_cts)];
        let changes: Vec<String> = wires
            .into_iter()
            .filter(|(_, was_on, is_on)| was_on != is_on)
            .map(|(wire, _, is_on)| format!("{wire} {}", if is_on { "on" } else { "off" }))
            .collect();
        if !changes.is_empty() {
            self.rack.journal.note(self.stamp(Default::default(), None), changes.join(", "));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lines_fall_only_with_the_last_machine() {
        let mut power = Power::default();
        (0..2).for_each(|_| power.follow(false, false, true));
        power.follow(true, true, false);
        assert_eq!((power.modem_lines(), power.outages), (ModemLines::READY, 0));
        power.follow(true, true, true);
        assert_eq!((power.modem_lines(), power.outages), (ModemLines::READY, 1));
        power.follow(true, true, false);
        assert_eq!((power.modem_lines(), power.outages), (ModemLines::OFF, 2));
    }
}
