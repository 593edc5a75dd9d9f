//! The rules that a controller can break. They need only what is on the line, and no deck.

use line::Violation;

use super::{Arrival, BadCommand, Block, GAP_LIMIT, HOLD_OFF, LINE, LINE_RULE};

/// What is wrong with the way that something arrived.
pub(crate) fn judge_arrival(arrival: &Arrival) -> Option<Violation> {
    Some(match arrival {
        Arrival::Block(_) => return None,
        Arrival::TooSoon(symbol) => {
            let message =
                format!("sent within {HOLD_OFF:?} of a NAK, while the deck ignores the line");
            Violation::hasty("Sony 9-pin, after a NAK", message, [*symbol])
        }
        Arrival::BadChecksum(bad) => {
            let bytes = bad.block.message().iter().chain([&bad.found]);
            Violation::malformed("Sony 9-pin, checksum", bad.to_string(), bytes)
        }
        Arrival::LineError(nak, heard) => {
            let message = format!("a byte with a {nak}; the line is {LINE}");
            Violation::malformed(LINE_RULE, message, heard.iter().copied())
        }
        Arrival::Stalled(heard) => {
            let message = format!(
                "a command paused for more than {GAP_LIMIT:?}, or is shorter than its count"
            );
            Violation::malformed("Sony 9-pin, gap", message, heard)
        }
    })
}

/// What is wrong with a sound block that is no command.
pub(crate) fn judge_block(block: &Block, bad: BadCommand) -> Option<Violation> {
    let rule = match bad {
        // Decks differ, and controllers find out how by trying.
        BadCommand::Undefined => return None,
        BadCommand::ReplyGroup => "Sony 9-pin, groups",
        BadCommand::NotBcd => "Sony 9-pin, time data",
    };
    Some(Violation::malformed(rule, bad.to_string(), block.bytes()))
}

/// `block` came while the last command was neither answered nor given up on.
pub(crate) fn out_of_turn(block: &Block) -> Violation {
    let message = "a command before the reply to the last; only one may be outstanding";
    Violation::hasty("Sony 9-pin, turns", message, block.bytes())
}
