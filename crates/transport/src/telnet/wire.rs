//! Telnet's byte stream: data, with commands that begin with IAC.

/// "Interpret as command".
const IAC: u8 = 0xFF;
const SB: u8 = 0xFA;
const SE: u8 = 0xF0;
const BRK: u8 = 0xF3;

/// The rest of a longer subnegotiation is dropped; those that we read have six bytes at most.
const MAX_SUBNEGOTIATION: usize = 64;

/// The four words of option negotiation.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Verb {
    Will = 0xFB,
    Wont = 0xFC,
    Do = 0xFD,
    Dont = 0xFE,
}

/// One unit of the stream.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Item<'a> {
    Data(u8),
    Break,
    Negotiation(Verb, u8),
    /// The option, then its parameters.
    Subnegotiation(&'a [u8]),
}

impl Item<'_> {
    pub(super) fn emit(self, out: &mut Vec<u8>) {
        match self {
            Self::Data(IAC) => out.extend([IAC, IAC]),
            Self::Data(byte) => out.push(byte),
            Self::Break => out.extend([IAC, BRK]),
            Self::Negotiation(verb, option) => out.extend([IAC, verb as u8, option]),
            Self::Subnegotiation(bytes) => {
                out.extend([IAC, SB]);
                bytes.iter().for_each(|&byte| Item::Data(byte).emit(out));
                out.extend([IAC, SE]);
            }
        }
    }
}

#[derive(Debug, Default)]
pub(super) struct Parser {
    state: State,
    subnegotiation: Vec<u8>,
}

#[derive(Debug, Clone, Copy, Default)]
enum State {
    #[default]
    Data,
    Command,
    Option(Verb),
    Subnegotiation,
    CommandInSubnegotiation,
}

impl Parser {
    /// Takes one byte, and gives the item that it completes. Unknown commands are skipped.
    pub(super) fn push(&mut self, byte: u8) -> Option<Item<'_>> {
        let (next, item) = match (self.state, byte) {
            (State::Data, IAC) => (State::Command, None),
            (State::Data, _) | (State::Command, IAC) => (State::Data, Some(Item::Data(byte))),
            (State::Option(verb), _) => (State::Data, Some(Item::Negotiation(verb, byte))),
            (State::Subnegotiation, IAC) => (State::CommandInSubnegotiation, None),
            (State::Subnegotiation, _) | (State::CommandInSubnegotiation, IAC) => {
                if self.subnegotiation.len() < MAX_SUBNEGOTIATION {
                    self.subnegotiation.push(byte);
                }
                (State::Subnegotiation, None)
            }
            (State::CommandInSubnegotiation, SE) => {
                (State::Data, Some(Item::Subnegotiation(&self.subnegotiation)))
            }
            // Any other command abandons a subnegotiation.
            (State::Command | State::CommandInSubnegotiation, _) => match byte {
                BRK => (State::Data, Some(Item::Break)),
                SB => {
                    self.subnegotiation.clear();
                    (State::Subnegotiation, None)
                }
                _ => {
                    let verbs = [Verb::Will, Verb::Wont, Verb::Do, Verb::Dont];
                    let verb = verbs.into_iter().find(|&verb| verb as u8 == byte);
                    (verb.map_or(State::Data, State::Option), None)
                }
            },
        };
        self.state = next;
        item
    }
}
