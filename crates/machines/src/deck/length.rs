//! Lengths of tape and of clips, as a definition writes them.

use std::time::Duration;

use settings::{Problem, Span};

use crate::{FrameRate, Timecode};

/// The frames in a length of up to a whole day.
pub(super) fn frames_of(text: &str, rate: FrameRate) -> Result<i64, Problem> {
    if text.parse::<Span>().is_ok_and(|span| span.0 == Duration::from_secs(24 * 3600)) {
        return Ok(rate.frames_per_day());
    }
    Ok(Timecode::parse_duration(text, rate)?.count_as_duration(rate)?)
}
