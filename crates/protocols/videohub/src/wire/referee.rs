//! What a client does against the protocol. Each block is judged alone, from its own text.
//!
//! The manual sets no time-out, no turns and no sizes, and lets a client try any block or port.
//! So only a block of the wrong form is a violation, though others are refused too.

use line::Violation;

use super::{BadRequest, Block, Flaw};

/// The rule against damaged bytes and wrong line settings.
pub(crate) const LINE_RULE: &str = "Videohub, line";
const BLOCK_RULE: &str = "Videohub, blocks";
const REQUEST_RULE: &str = "Videohub, requests";

/// How much of a block is kept as evidence.
const MOST_EVIDENCE: usize = 256;

/// The violation, if it is one, of sending a `block` that is `bad`.
pub(crate) fn judge(block: Block<'_>, bad: &BadRequest) -> Option<Violation> {
    let rule = match bad {
        BadRequest::Flawed(Flaw::Damaged) => LINE_RULE,
        BadRequest::NoHeader(_) | BadRequest::RunOn(_) => BLOCK_RULE,
        BadRequest::Line(..) => REQUEST_RULE,
        BadRequest::Flawed(Flaw::LongLine | Flaw::LongBlock) | BadRequest::Unknown(_) => {
            return None;
        }
    };
    Some(Violation::malformed(rule, bad.to_string(), block.bytes.iter().take(MOST_EVIDENCE)))
}
