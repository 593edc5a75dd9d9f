use std::time::Duration;

use face::{Direction, Narrator};
use line::{Hex, Symbol, Time};

use crate::wire::{Block, Command, Framer, GAP_LIMIT, Reply, Sense, Status, Window};

/// Blocks have no start byte, so it finds its place again at a gap, as a deck does.
pub(crate) struct Sony9PinNarrator {
    gap_limit: Duration,
    /// For each direction, with the time of its last byte.
    framers: [(Framer, Time); 2],
    /// The status bytes last asked for, since the reply does not say which it holds.
    window: Option<Window>,
}

impl Sony9PinNarrator {
    pub(crate) fn new(allowance: Duration) -> Self {
        Self { gap_limit: GAP_LIMIT + allowance, framers: Default::default(), window: None }
    }

    fn command(&mut self, block: &Block) -> String {
        let command = Command::parse(block);
        self.window = match command {
            Ok(Command::Sense(Sense::Status(window))) => Some(window),
            _ => None,
        };
        command.map_or_else(
            |bad| format!("{}: {bad}", Hex(block.message())),
            |command| command.to_string(),
        )
    }

    fn reply(&mut self, block: &Block) -> String {
        let reply = Reply::parse(block);
        if matches!(reply, Some(Reply::Nak(nak)) if nak.holds_off()) {
            self.framers[Direction::In as usize].0.clear();
        }
        match (reply, self.window) {
            (Some(Reply::Status(bytes)), Some(window)) => {
                format!("status {}", Status::seen_through(window, bytes))
            }
            (Some(reply), _) => reply.to_string(),
            (None, _) => format!("reply {}", Hex(block.message())),
        }
    }
}

impl Narrator for Sony9PinNarrator {
    fn narrate(&mut self, at: Time, direction: Direction, symbols: &[Symbol]) -> String {
        let (framer, last) = &mut self.framers[direction as usize];
        if at.since(std::mem::replace(last, at)) > self.gap_limit {
            framer.clear();
        }
        if direction == Direction::In {
            // A reply that was cut short ends where the next command begins.
            self.framers[Direction::Out as usize].0.clear();
        }
        let words = symbols.iter().filter_map(|&symbol| {
            let framer = &mut self.framers[direction as usize].0;
            let Symbol::Byte(byte) = symbol else {
                framer.clear();
                return Some(format!("line error {symbol}"));
            };
            Some(match (framer.push(byte)?, direction) {
                (Ok(block), Direction::In) => self.command(&block),
                (Ok(block), Direction::Out) => self.reply(&block),
                (Err(bad), _) => bad.to_string(),
            })
        });
        words.collect::<Vec<_>>().join("; ")
    }

    fn starts_afresh(&self, at: Time, direction: Direction) -> bool {
        let (framer, last) = &self.framers[direction as usize];
        framer.partial().is_empty() || at.since(*last) > self.gap_limit
    }
}
