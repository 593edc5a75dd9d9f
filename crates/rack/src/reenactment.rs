//! Plays a recording's controllers to a bus, in time that only we move.
//!
//! Requests keep their recorded distances, so a machine gets as far between them as the real one
//! did. Where the equipment answered, the next request also waits for an answer of ours that is on
//! its way.

use std::sync::mpsc::{Sender, channel};
use std::time::Duration;

use capture::{Event, Happening};
use face::Peer;
use line::{Outbox, Party, Time, earliest};

use crate::{BusId, ClockKeys, ClockMode, Input, Rack, Recorder, Side};

/// A longer silence is cut to this, as a machine with a timer would have to live through it all.
const LONGEST_SILENCE: Duration = Duration::from_secs(3600);

impl Recorder for Sender<Event> {
    fn record(&mut self, event: Event) -> Option<String> {
        self.send(event).err().map(|gone| gone.to_string())
    }

    fn finish(&mut self) -> Option<String> {
        None
    }
}

impl Rack {
    /// What a recording of the bus `id` would hold, had it had the controllers of `events`.
    pub fn reenact(&mut self, id: BusId, events: &[Event]) -> Vec<Event> {
        let (recorder, recorded) = channel();
        self.with_bus(self.line, id, |bus| bus.start_recording(Box::new(recorder)));
        self.set_clock(self.line, ClockKeys { mode: Some(ClockMode::Real), speed: Some(1.0) });
        let (mut then, mut now) = (Time::ZERO, self.line);
        for event in events {
            now += event.time.since(then).min(LONGEST_SILENCE);
            then = then.max(event.time);
            self.pass_time(id, now);
            if matches!(event.happening, Happening::Traffic(Party::Device, _)) {
                self.finish_output(id);
            }
            now = now.max(self.line);
            self.act(id, now, event);
        }
        self.finish_output(id);
        recorded.try_iter().collect()
    }

    fn act(&mut self, id: BusId, now: Time, event: &Event) {
        let peer = Peer(event.connection);
        let symbols = match &event.happening {
            Happening::Disconnected => {
                self.with_bus(now, id, |bus| bus.disconnect(peer));
                return;
            }
            Happening::Connected => &[][..],
            Happening::Traffic(Party::Controller, symbols) => symbols,
            _ => return,
        };
        self.with_bus(now, id, |bus| {
            if bus.connection(peer).is_some() || bus.connect(peer, Side::Near, None) {
                bus.handle_input(Input {
                    peer,
                    symbols,
                    arrived_after: now,
                    is_turn_over: &|| false,
                });
            }
        });
    }

    fn finish_output(&mut self, id: BusId) {
        let waiting = self.buses[id].outboxes().filter(|outbox| !outbox.is_empty());
        self.pass_time(id, waiting.map(Outbox::free_at).max().unwrap_or(self.line));
    }

    /// Does all that falls due until `end`, each thing at its time.
    fn pass_time(&mut self, id: BusId, end: Time) {
        loop {
            let now = self.line;
            while self.step(now) {}
            self.with_bus(now, id, |bus| {
                if bus.line_deadline().is_some_and(|due| due <= now) {
                    bus.handle_line_timeout(Vec::new());
                }
                for peer in bus.peers() {
                    while bus.poll_transmit(peer, &mut Vec::new()) {}
                }
                bus.handle_sent(None);
            });
            if now >= end {
                return;
            }
            let bus = &self.buses[id];
            let output = bus.outboxes().filter_map(Outbox::next_due).min();
            let next = earliest(earliest(self.next_step(), bus.line_deadline()), output);
            // Time moves, whatever is left due.
            self.now(next.unwrap_or(end).max(now + Duration::from_micros(1)).min(end));
        }
    }
}
