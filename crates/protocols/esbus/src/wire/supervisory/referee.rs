//! Names the clause that an element broke.

use line::{Offence, Party, Symbol, Violation};

use super::address::Address;
use super::character::Character;
use super::framer::{Element, Framer, Interrupted};

/// Why `element` is an exception (6.1.1) for tributaries in the state called `state`.
pub(super) fn exception(element: Element, state: &str, framer: &Framer) -> Violation {
    let gap = |place: &str| format!("a gap of more than six words {place}");
    let misplaced = |character: Character, evidence: &[u8]| {
        let rule = match state {
            "ACTIVE" => "SMPTE RP 113 6.2.2",
            "SELECT" => "SMPTE RP 113 6.4.1",
            _ => "SMPTE RP 113 6.5.1",
        };
        Violation::out_of_turn(rule, format!("{character} has no meaning in {state}"), evidence)
    };
    match element {
        Element::Poll(address) => missing_break(address.poll()),
        Element::Select(address) => missing_break(address.select()),
        Element::BadAddress(bytes) => Violation::malformed(
            "SMPTE RP 113 3",
            "both bytes of an address must have their top bit set",
            bytes,
        ),
        Element::Character(character) => misplaced(character, &[character as u8]),
        Element::Assignment(byte) => misplaced(Character::Grp, &[Character::Grp as u8, byte]),
        Element::Block | Element::Break { .. } => misplaced(Character::Stx, framer.block()),
        Element::Reserved(byte) | Element::Escaped(byte) => Violation::malformed(
            "SMPTE RP 113 5",
            format!("{byte:02X} is a reserved supervisory character"),
            [byte],
        ),
        Element::BadChecksum(expected) => Violation::malformed(
            "SMPTE RP 113 6.4.1.1",
            format!("bad checksum: this block needs {expected:02X}"),
            framer.block(),
        ),
        Element::Damaged { byte, .. } => Violation::malformed(
            "EBU Tech 3245 chapter 5, 1.4",
            "a parity or framing error: a word has 8 bits, even parity and one stop bit",
            [Symbol::Damaged(byte)],
        ),
        Element::TimeOut(Interrupted::Address(high)) => {
            Violation::malformed("SMPTE RP 113 6.2.2", gap("inside an address"), [high])
        }
        Element::TimeOut(Interrupted::Block) => {
            Violation::malformed("SMPTE RP 113 6.4.1.1", gap("inside a block"), framer.block())
        }
        Element::TimeOut(Interrupted::Assignment) => {
            Violation::malformed("SMPTE RP 113 6.4.1.3", gap("after GRP"), [Character::Grp])
        }
    }
}

pub(super) fn missing_break(address: [u8; 2]) -> Violation {
    let message =
        "an address with no BREAK before it: only BREAK ends IDLE, SELECT and GROUP SELECT";
    Violation::out_of_turn("SMPTE RP 113 6.1.2", message, address)
}

pub(super) fn no_recovery(silent: Address, instead: &[u8]) -> Violation {
    let message = format!("{silent} did not answer, and no BREAK followed");
    Violation::out_of_turn("SMPTE RP 113 7.2", message, instead)
}

pub(super) fn nak_unheeded(address: Address, instead: &[u8]) -> Violation {
    let message = format!("{address} is IDLE after its NAK, and no BREAK followed");
    Violation {
        offence: Offence::Heedless,
        ..Violation::malformed("SMPTE RP 113 7.2", message, instead)
    }
}

pub(super) fn group_polled(address: Address) -> Violation {
    Violation::malformed(
        "SMPTE RP 113 3.3",
        "a group's POLL address shall not be used",
        address.poll(),
    )
}

pub(super) fn unacknowledged(address: Address) -> Violation {
    let message = format!("the block from {address} was never acknowledged with ACK or NAK");
    Violation::out_of_turn("SMPTE RP 113 8.7", message, [Character::Ten])
}

/// Lays `violation` at the tributary at `address`.
pub(crate) fn by_tributary(address: Address, violation: Violation) -> Violation {
    Violation { message: format!("{address}: {}", violation.message), ..violation }
        .by(Party::Device)
}

/// `symbol` came when no answer was due. `address` was the last to be asked.
pub(super) fn unasked(address: Address, timed_out: bool, symbol: Symbol) -> Violation {
    if timed_out {
        let message = "an answer came after the time-out of six words";
        return by_tributary(
            address,
            Violation::out_of_turn("SMPTE RP 113 7.2", message, [symbol]),
        );
    }
    let message = "a stray byte: a tributary sends only in answer, and only what is asked for";
    Violation::out_of_turn("SMPTE RP 113 6", message, [symbol]).by(Party::Device)
}

/// `symbol` is not what the clause `rule` asks for.
pub(super) fn wrong_answer(
    address: Address,
    (rule, asked): (&'static str, &str),
    symbol: Symbol,
) -> Violation {
    by_tributary(address, Violation::out_of_turn(rule, format!("{asked}, not {symbol}"), [symbol]))
}

/// A block that should have had the checksum `expected`, or with none, that stopped short.
pub(super) fn bad_block(address: Address, expected: Option<u8>, block: &[u8]) -> Violation {
    let rule = "SMPTE RP 113 6.4.1.2";
    by_tributary(
        address,
        match expected {
            Some(sum) => Violation::malformed(
                rule,
                format!("bad checksum: this block needs {sum:02X}"),
                block,
            ),
            None => {
                Violation::out_of_turn(rule, "a gap of more than six words inside a block", block)
            }
        },
    )
}
