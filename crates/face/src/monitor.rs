//! A protocol as an onlooker knows it: for a tap, a replay, and captures.

use line::{Party, Symbol, Time};

use crate::{Context, Direction, Narrator, Wiring};

/// What a protocol offers to those who only watch it, with no machines.
pub trait Monitor {
    /// What it needs of the transport.
    fn wiring(&self) -> Wiring {
        Wiring::default()
    }

    /// A new decoder for one connection, to which the controller's traffic is [`crate::Direction::In`].
    fn narrator(&self) -> Box<dyn Narrator>;

    /// A new referee for one connection.
    fn referee(&self) -> Box<dyn Referee>;

    /// What a replay should make of one whole message from the controller.
    fn classify(&self, _request: &[Symbol]) -> RequestKind {
        RequestKind::default()
    }

    /// One whole message as a rule would match or write it, without its framing. `None` for what
    /// rules never see, such as an acknowledgement.
    fn payload(&self, _from: Party, _message: &[Symbol]) -> Option<Vec<u8>> {
        None
    }

    /// Reads one line of a trace in a notation of the protocol's own, such as HP-IL's mnemonics.
    /// Each part comes with its sender, if the line says.
    fn read_notation(&self, _line: &str) -> Option<Vec<(Option<Party>, Vec<Symbol>)>> {
        None
    }

    /// Whether its messages are plain text, so that a capture may be the very bytes.
    fn is_text(&self) -> bool {
        false
    }
}

/// Judges both ends of a conversation in which it has no part. It may join in the middle.
///
/// It only reports violations to its context, each with its [`Party`]. As for a face, a silence
/// counts only in [`Self::handle_timeout`].
pub trait Referee {
    /// One end has sent `symbols`, split in any way.
    fn observe(&mut self, cx: &mut Context, from: Party, symbols: &[Symbol]);

    /// When a silence would be a violation.
    fn poll_timeout(&self) -> Option<Time> {
        None
    }

    /// [`Self::poll_timeout`] has come, and both ends have been silent until then.
    fn handle_timeout(&mut self, _cx: &mut Context) {}
}

/// How a request bears on the answers around it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct RequestKind {
    /// Whether it changes the equipment, as PLAY does and a poll does not. With `None` a replay
    /// guesses from the recording.
    pub is_order: Option<bool>,
    /// Whether it means something only with the request before it, as an ACK or a block after a
    /// select address does.
    pub continues: bool,
}

/// An onlooker takes the equipment's place, so what the controller sends comes in.
impl From<Party> for Direction {
    fn from(sender: Party) -> Self {
        match sender {
            Party::Controller => Self::In,
            Party::Device => Self::Out,
        }
    }
}
