//! Messages of several lines. Each line is a frame, and the message has LF between them.

use super::arrival::Arrival;
use super::flaw::{Flaw, LONGEST_BODY};

/// Which lines start and end such a message.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Multiline {
    /// What its first line ends in.
    pub(crate) start: Vec<u8>,
    /// The line that follows its last.
    pub(crate) end: Vec<u8>,
}

impl Multiline {
    fn starts(&self, line: &[u8]) -> bool {
        line.ends_with(&self.start) && line != self.end && !line.is_empty()
    }

    /// The lines that carry `message`.
    pub(super) fn lines<'a>(&'a self, message: &'a [u8]) -> impl Iterator<Item = &'a [u8]> {
        let lines = message.split(|byte| *byte == b'\n');
        let is_long = lines.clone().next().is_some_and(|first| self.starts(first));
        lines.chain(is_long.then_some(&self.end[..]))
    }

    /// Adds `line` to the message `so_far`, and gives what is complete.
    ///
    /// A flawed line is reported at once, and the message that it spoils is dropped at its end.
    pub(super) fn join(&self, so_far: &mut Option<Arrival>, line: Arrival) -> Option<Arrival> {
        let Some(first) = so_far else {
            if line.message.as_ref().is_ok_and(|text| self.starts(text)) {
                *so_far = Some(line);
                return None;
            }
            return Some(line);
        };
        match (&mut first.message, &line.message) {
            (_, Ok(text)) if *text == self.end => so_far.take().filter(|all| all.message.is_ok()),
            (Ok(all), Ok(text)) if all.len() + text.len() < LONGEST_BODY => {
                all.push(b'\n');
                all.extend(text);
                None
            }
            (Err(_), Ok(_)) => None,
            (all, text) => {
                *all = Err(text.clone().err().unwrap_or(Flaw::TooLong));
                Some(Arrival { message: all.clone(), ..line })
            }
        }
    }
}
