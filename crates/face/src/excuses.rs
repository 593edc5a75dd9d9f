//! What the referee must let pass because we caused it.

use std::time::Duration;

use line::{Offence, Time};

/// A spoilt or late reply excuses the controller's turn-taking until this many have followed.
const REPLIES_TO_RECOVER: u8 = 3;
/// After late replies a controller may take one for the answer to its next request, and go on early.
const TIME_TO_RECOVER: Duration = Duration::from_millis(50);
/// The rest of a message whose start we forgot may look like this many violations.
const REMNANTS: u8 = 3;

#[derive(Debug, Default)]
pub(crate) struct Excuses {
    /// Replies left until the last spoilt one no longer counts.
    spoilt: u8,
    /// The same for the last that was spoilt other than by refusing its request.
    garbled: u8,
    /// Replies left until the last late one no longer counts.
    late: u8,
    late_until: Time,
    remnants: u8,
    /// Whether the call at hand has had a reply, and whether a violation.
    has_replied: bool,
    has_offended: bool,
}

impl Excuses {
    /// One call to the face has ended, and the next begins.
    pub(crate) fn next_call(&mut self) {
        if self.has_replied && !self.has_offended {
            self.remnants = 0;
        }
        (self.has_replied, self.has_offended) = (false, false);
    }

    pub(crate) fn reply(&mut self, now: Time) {
        self.has_replied = true;
        self.spoilt = self.spoilt.saturating_sub(1);
        self.garbled = self.garbled.saturating_sub(1);
        self.late = self.late.saturating_sub((now >= self.late_until).into());
    }

    pub(crate) fn spoil(&mut self) {
        (self.spoilt, self.garbled) = (REPLIES_TO_RECOVER, REPLIES_TO_RECOVER);
    }

    /// A fault has had a request refused, in a reply that is itself sound.
    pub(crate) fn refuse(&mut self) {
        self.spoilt = REPLIES_TO_RECOVER;
    }

    pub(crate) fn be_late(&mut self, now: Time) {
        (self.late, self.late_until) = (REPLIES_TO_RECOVER, now + TIME_TO_RECOVER);
    }

    pub(crate) fn forget_input(&mut self) {
        (self.remnants, self.has_replied) = (REMNANTS, false);
    }

    /// A new controller cannot have been confused by what the last one heard.
    pub(crate) fn start_afresh(&mut self, has_faults: bool) {
        let (spoilt, garbled) = if has_faults { (self.spoilt, self.garbled) } else { (0, 0) };
        *self = Self { spoilt, garbled, ..Self::default() };
    }

    pub(crate) fn cover(&self, offence: Offence, now: Time) -> bool {
        self.remnants > 0
            || match offence {
                Offence::Malformed => false,
                Offence::OutOfTurn => self.spoilt > 0 || self.late > 0,
                Offence::Heedless => self.garbled > 0 || self.late > 0,
                Offence::Hasty => self.spoilt > 0 || now < self.late_until,
            }
    }

    /// Whether `offence` is excused, which uses up an excuse that is counted.
    pub(crate) fn spend_on(&mut self, offence: Offence, now: Time) -> bool {
        let is_covered = self.cover(offence, now);
        (self.has_offended, self.remnants) = (true, self.remnants.saturating_sub(1));
        is_covered
    }
}
