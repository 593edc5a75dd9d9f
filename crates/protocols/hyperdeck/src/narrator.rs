use face::{Direction, Narrator};
use line::{Symbol, Time};

use crate::wire::{Message, Reader, referee};

/// The protocol is text already, so a message is shown as it is, on one line.
pub(crate) struct HyperDeckNarrator {
    commands: Reader,
    replies: Reader,
}

impl Default for HyperDeckNarrator {
    fn default() -> Self {
        Self { commands: Reader::of_commands(), replies: Reader::of_replies() }
    }
}

impl Narrator for HyperDeckNarrator {
    fn narrate(&mut self, _: Time, direction: Direction, symbols: &[Symbol]) -> String {
        let (reader, words): (_, fn(Message<'_>) -> String) = match direction {
            Direction::In => (&mut self.commands, command),
            Direction::Out => (&mut self.replies, |message| message.to_string()),
        };
        let messages = symbols.iter().filter_map(|symbol| reader.push(*symbol).map(words));
        messages.collect::<Vec<_>>().join("; ")
    }
}

fn command(message: Message<'_>) -> String {
    match referee::read(message) {
        Ok(_) => message.to_string(),
        Err(why) => format!("{message} ({why})"),
    }
}
