//! Watches for the BREAK that a bus controller owes when a request fails (7.2).

use line::Violation;

use super::address::Address;
use super::character::Character;
use super::framer::Element;
use super::referee;

/// What has gone wrong with our own tributaries since the last BREAK.
#[derive(Debug, Default)]
pub(super) struct Recovery {
    /// It has left a request unanswered.
    pub(super) silent: Option<Address>,
    /// The controller has selected it, but it is off or has been.
    pub(super) deaf: Option<Address>,
    /// It has answered a request with NAK, and is IDLE (6.4.1.1).
    pub(super) refused: Option<Address>,
}

impl Recovery {
    /// The controller has sent `instead`, which is no BREAK.
    pub(super) fn judge(&mut self, instead: &[u8]) -> Option<Violation> {
        self.silent.take().map(|silent| referee::no_recovery(silent, instead))
    }

    /// The controller has sent `element` while our tributaries are IDLE.
    pub(super) fn judge_request(&mut self, element: Element) -> Option<Violation> {
        let request = [match element {
            Element::Block => Character::Stx,
            Element::Assignment(_) => Character::Grp,
            Element::Character(request @ (Character::Ten | Character::Esc)) => request,
            _ => return None,
        } as u8];
        let unheeded = self.refused.take().map(|address| referee::nak_unheeded(address, &request));
        let violation = unheeded.or(self.judge(&request));
        self.silent = self.deaf;
        violation
    }
}
