use std::collections::VecDeque;

use crate::{LineSettings, Symbol, Time};

/// A BREAK is 20 bits of space and 2 of mark (EBU Tech 3245 chapter 5, 1.4).
const BREAK_BITS: u64 = 22;

/// The outbox is full, because the other end does not read or the line is too slow.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("more than {} bytes are waiting to be sent", Outbox::CAPACITY)]
pub struct Overflow;

/// What waits to be sent on one connection, in order, each symbol at its time.
#[derive(Debug, Default)]
pub struct Outbox {
    waiting: VecDeque<Symbol>,
    bursts: VecDeque<Burst>,
    pace: Option<LineSettings>,
    /// When the last burst will have left.
    free_at: Time,
}

/// Symbols that leave back to back.
#[derive(Debug)]
struct Burst {
    start: Time,
    left: usize,
    /// Times are counted from `start`, so that rounding and late wake-ups never add up.
    bits_sent: u64,
    /// Whose they are, for [`Outbox::withdraw`].
    speaker: Option<usize>,
}

impl Outbox {
    /// The most symbols that may wait. The longest reply, a full tally dump, fits.
    pub const CAPACITY: usize = 1 << 20;

    /// With `pace`, each symbol is let out when its last bit would have crossed that line.
    pub fn new(pace: Option<LineSettings>) -> Self {
        Self { pace, ..Self::default() }
    }

    /// Queues the symbols of `speaker` to start no sooner than `at`.
    pub fn push(
        &mut self,
        at: Time,
        speaker: Option<usize>,
        symbols: &[Symbol],
    ) -> Result<(), Overflow> {
        if self.waiting.len() + symbols.len() > Self::CAPACITY {
            return Err(Overflow);
        }
        if symbols.is_empty() {
            return Ok(());
        }
        let start = at.max(self.free_at);
        self.free_at = match self.pace {
            Some(line) => start + line.bit_times(symbols.iter().map(|&s| bits(line, s)).sum()),
            None => start,
        };
        self.waiting.extend(symbols);
        self.bursts.push_back(Burst { start, left: symbols.len(), bits_sent: 0, speaker });
        Ok(())
    }

    /// Takes back what is not yet due at `now`: that of one speaker, or all. Says how much it was.
    pub fn withdraw(&mut self, now: Time, speaker: Option<usize>) -> usize {
        let (before, mut offset) = (self.waiting.len(), 0);
        self.free_at = self.free_at.min(now);
        self.bursts.retain_mut(|burst| {
            let is_meant = speaker.is_none() || burst.speaker == speaker;
            let times = self.waiting.range(offset..offset + burst.left).scan(
                burst.bits_sent,
                |sent, &symbol| {
                    let Some(line) = self.pace else { return Some(burst.start) };
                    *sent += bits(line, symbol);
                    Some(burst.start + line.bit_times(*sent))
                },
            );
            let kept = times.take_while(|due| !is_meant || *due <= now);
            let kept = kept.inspect(|due| self.free_at = self.free_at.max(*due)).count();
            self.waiting.drain(offset + kept..offset + burst.left);
            (burst.left, offset) = (kept, offset + kept);
            kept > 0
        });
        before - self.waiting.len()
    }

    /// Gives the speakers of what waits other numbers.
    pub fn renumber(&mut self, new: impl Fn(usize) -> Option<usize>) {
        self.bursts.iter_mut().for_each(|burst| burst.speaker = burst.speaker.and_then(&new));
    }

    /// Moves to `out` what is due by `now` of the first transmission that waits.
    pub fn take_due(&mut self, now: Time, out: &mut Vec<Symbol>) {
        while self.next_due().is_some_and(|due| due <= now) {
            let Some(burst) = self.bursts.front_mut() else { return };
            let count = if self.pace.is_some() { 1 } else { burst.left };
            if let (Some(line), Some(&symbol)) = (self.pace, self.waiting.front()) {
                burst.bits_sent += bits(line, symbol);
            }
            let (front, back) = self.waiting.as_slices();
            out.extend_from_slice(&front[..count.min(front.len())]);
            out.extend_from_slice(&back[..count.saturating_sub(front.len())]);
            self.waiting.drain(..count);
            burst.left -= count;
            if burst.left == 0 {
                self.bursts.pop_front();
                return;
            }
        }
    }

    /// When the next symbol is due.
    pub fn next_due(&self) -> Option<Time> {
        let (burst, &symbol) = self.bursts.front().zip(self.waiting.front())?;
        Some(match self.pace {
            Some(line) => burst.start + line.bit_times(burst.bits_sent + bits(line, symbol)),
            None => burst.start,
        })
    }

    /// When all that was queued will have left.
    pub fn free_at(&self) -> Time {
        self.free_at
    }

    /// How many symbols wait.
    pub fn len(&self) -> usize {
        self.waiting.len()
    }

    /// Whether nothing waits.
    pub fn is_empty(&self) -> bool {
        self.waiting.is_empty()
    }

    /// Forgets what waits.
    pub fn clear(&mut self) {
        *self = Self::new(self.pace);
    }
}

fn bits(line: LineSettings, symbol: Symbol) -> u64 {
    if symbol == Symbol::Break { BREAK_BITS } else { line.word_bits() }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::{Parity, symbols};

    fn due(outbox: &mut Outbox, now: Time) -> Vec<Symbol> {
        let mut out = Vec::new();
        while outbox.next_due().is_some_and(|due| due <= now) {
            outbox.take_due(now, &mut out);
        }
        out
    }

    #[test]
    fn a_delayed_reply_holds_back_later_ones() {
        let mut outbox = Outbox::new(None);
        outbox.push(Time::from_millis(50), None, &symbols(&[1])).unwrap();
        outbox.push(Time::from_millis(10), None, &symbols(&[2])).unwrap();
        assert_eq!(due(&mut outbox, Time::from_millis(49)), []);
        assert_eq!(due(&mut outbox, Time::from_millis(50)), symbols(&[1, 2]));
        assert_eq!(outbox.next_due(), None);
    }

    #[test]
    fn pacing_does_not_drift_however_late_the_wake_ups() {
        let mut outbox = Outbox::new(Some(LineSettings::new(38_400, 8, Parity::Even)));
        outbox.push(Time::ZERO, None, &symbols(&[0; 38_400])).unwrap();
        assert_eq!(outbox.next_due(), Some(Time::from_nanos(286_458)));
        while outbox.len() > 5 {
            let late = outbox.next_due().unwrap() + Duration::from_micros(700);
            assert_eq!(due(&mut outbox, late).len(), 3);
        }
        due(&mut outbox, Time::from_nanos(10_999_999_999));
        assert_eq!((outbox.len(), outbox.next_due()), (1, Some(Time::from_millis(11_000))));
    }

    #[test]
    fn only_what_has_not_left_is_withdrawn() {
        let mut outbox = Outbox::new(Some(LineSettings::new(10_000, 8, Parity::None)));
        outbox.push(Time::ZERO, Some(0), &symbols(&[1, 2, 3, 4])).unwrap();
        outbox.push(Time::ZERO, Some(1), &symbols(&[5])).unwrap();
        outbox.push(Time::ZERO, Some(0), &symbols(&[6])).unwrap();
        assert_eq!(outbox.withdraw(Time::from_millis(2), Some(0)), 3);
        assert_eq!(outbox.free_at(), Time::from_millis(5));
        assert_eq!(due(&mut outbox, Time::NEVER), symbols(&[1, 2, 5]));
    }

    #[test]
    fn it_is_bounded() {
        let mut outbox = Outbox::new(None);
        outbox.push(Time::ZERO, None, &vec![Symbol::Break; Outbox::CAPACITY]).unwrap();
        assert_eq!(outbox.push(Time::ZERO, None, &[Symbol::Break]), Err(Overflow));
    }
}
