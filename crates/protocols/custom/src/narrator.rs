use std::sync::Arc;
use std::time::Duration;

use line::{Symbol, Time};

use crate::config::DeviceConfig;
use crate::wire::frame::Ending;
use crate::wire::receiver::{Arrival, Receiver};
use face::{Direction, Narrator};

/// Shows each message without its frame.
pub(super) struct CustomNarrator {
    dialect: Arc<DeviceConfig>,
    gap: Option<Duration>,
    /// For each direction, with the time of its last symbols.
    receivers: [(Receiver, Time); 2],
}

impl CustomNarrator {
    pub(super) fn new(dialect: Arc<DeviceConfig>, gap: Option<Duration>) -> Self {
        Self { dialect, gap, receivers: Default::default() }
    }
}

impl Narrator for CustomNarrator {
    fn narrate(&mut self, at: Time, direction: Direction, symbols: &[Symbol]) -> String {
        let dialect = &*self.dialect;
        let is_reply = direction == Direction::Out;
        let (frame, way) =
            if is_reply { (&dialect.reply, "from") } else { (&dialect.request, "to") };
        let mut words = Vec::new();
        let mut hear = |Arrival { address, message, .. }: Arrival<'_>| {
            let who = match address {
                Some(_) if address == dialect.broadcast && !is_reply => "to all: ".to_owned(),
                Some(address) => format!("{way} {address}: "),
                None => String::new(),
            };
            words.push(match message {
                Ok([]) => format!("{who}an empty message"),
                Ok(message) => match dialect.refusal(message).filter(|_| is_reply) {
                    Some(meaning) => format!("{who}{} ({meaning})", dialect.show(message)),
                    None => format!("{who}{}", dialect.show(message)),
                },
                Err(flaw) => format!("{who}{flaw}"),
            });
        };
        let (receiver, last) = &mut self.receivers[usize::from(is_reply)];
        let quiet = at.since(std::mem::replace(last, at));
        if self.gap.map_or(frame.ending == Ending::Gap, |gap| quiet >= gap) {
            receiver.handle_gap(frame, &mut hear);
        }
        symbols.iter().for_each(|symbol| receiver.push(frame, *symbol, &mut hear));
        // No call comes with the silence, so a frame that looks whole is told at once.
        if receiver.holds_good_frame(frame) {
            receiver.handle_gap(frame, &mut hear);
        }
        words.join("; ")
    }
}
