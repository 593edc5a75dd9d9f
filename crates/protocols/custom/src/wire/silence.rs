//! Tells apart frames that only silence ends, by their checksums.
//!
//! A network or a busy computer may hand over several frames at once, with no sign of the silence
//! that was between them.

use super::frame::Frame;

/// How many bytes may be summed at one pause, where a search would otherwise take cubic time.
const MOST_SUMMED: usize = 100_000;

/// Where each frame ends, if `bytes` are one good frame or nothing but good frames.
/// The search adds to `summed`.
pub(super) fn frame_ends(frame: &Frame, bytes: &[u8], summed: &mut usize) -> Option<Vec<usize>> {
    if frame.check(bytes).is_ok() {
        return Some(vec![bytes.len()]);
    }
    // The start of a frame may have a good checksum by chance, so a dead end is backed out of.
    let (mut ends, mut end) = (Vec::new(), frame.overhead());
    while *summed < MOST_SUMMED {
        let start = ends.last().copied().unwrap_or(0);
        end += 1;
        let Some(candidate) = bytes.get(start..end) else {
            end = ends.pop()?;
            continue;
        };
        *summed += candidate.len() + frame.parts.len();
        if frame.check(candidate).is_ok() {
            ends.push(end);
            if end == bytes.len() {
                return Some(ends);
            }
            end += frame.overhead();
        }
    }
    None
}
