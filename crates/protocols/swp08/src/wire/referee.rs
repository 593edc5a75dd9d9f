//! What a controller does against the protocol.

use line::Violation;

use super::{ACK_LIMIT, AckTimer, BadRequest, Flaw, frame};

/// The rule against damaged bytes and wrong line settings.
pub(crate) const LINE_RULE: &str = "SW-P-08, line";

pub(crate) fn judge_flaw(flaw: Flaw, bytes: &[u8]) -> Violation {
    let rule = match flaw {
        Flaw::Count { .. } => "SW-P-08, count",
        Flaw::Checksum { .. } => "SW-P-08, checksum",
        Flaw::Damaged => LINE_RULE,
        Flaw::TooShort | Flaw::TooLong | Flaw::LoneDle | Flaw::Unfinished | Flaw::Stray => {
            "SW-P-08, frame"
        }
    };
    Violation::malformed(rule, flaw.to_string(), bytes)
}

/// The violation, if it is one, of sending a `message` that is `bad`.
pub(crate) fn judge_command(bad: BadRequest, message: &[u8]) -> Option<Violation> {
    // Routers differ, and controllers find out how by trying.
    if matches!(bad, BadRequest::Unknown | BadRequest::Width | BadRequest::PushedNames(_)) {
        return None;
    }
    let words = format!("command {:02X}: {bad}", message.first()?);
    Some(Violation::malformed("SW-P-08, commands", words, frame(message, true)))
}

/// Watches that one controller acknowledges replies. What it was not asking for is not held to
/// that, since a line may have nobody listening.
#[derive(Debug, Default)]
pub(crate) struct Referee {
    /// Started by the first reply since the controller's last ACK or NAK.
    pub(crate) timer: AckTimer,
    has_accused: bool,
}

impl Referee {
    /// One ACK or NAK settles all that went before, since some controllers send one for each read.
    pub(crate) fn settle(&mut self) {
        self.timer = AckTimer::Idle;
    }

    /// The controller has sent `message`, so it has had its chance to acknowledge. Told once.
    pub(crate) fn judge_request(&mut self, message: &[u8]) -> Option<Violation> {
        if self.timer != AckTimer::Expired || std::mem::replace(&mut self.has_accused, true) {
            return None;
        }
        let words =
            format!("a new request, with a reply not acknowledged (10 06) after {ACK_LIMIT:?}");
        Some(Violation::out_of_turn("SW-P-08, acknowledgement", words, frame(message, true)))
    }
}
