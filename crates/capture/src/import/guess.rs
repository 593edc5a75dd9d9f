//! Who is likelier to have sent traffic that has no mark.

use face::{Context, MessageCutter, Monitor};
use line::{Hex, Offence, Party, Symbol, Time};

use super::finding::opposite;

/// Keeps to one sender until a message reads better as the other's.
pub(super) struct Guesser<'a> {
    monitor: &'a dyn Monitor,
    cutter: MessageCutter,
    sender: Party,
}

impl<'a> Guesser<'a> {
    /// One that starts with whoever is likelier to have sent all of `sample`.
    pub(super) fn new(monitor: &'a dyn Monitor, sample: &[Symbol]) -> Self {
        let cutter = MessageCutter::new(monitor.narrator());
        let mut guesser = Self { monitor, cutter, sender: Party::Controller };
        guesser.reconsider(sample);
        guesser
    }

    pub(super) fn sender_of(&mut self, symbols: &[Symbol]) -> Party {
        if !self.cutter.is_midway(self.sender.into()) {
            self.reconsider(symbols);
        }
        self.cutter.push(Time::ZERO, self.sender.into(), symbols, &mut |_| {});
        self.sender
    }

    fn reconsider(&mut self, symbols: &[Symbol]) {
        let (doubts, other) = (self.doubts(self.sender, symbols), opposite(self.sender));
        if doubts > 0 && self.doubts(other, symbols) < doubts {
            self.sender = other;
        }
    }

    /// How much would be wrong with `symbols`, had `sender` sent them.
    fn doubts(&self, sender: Party, symbols: &[Symbol]) -> usize {
        let meaning = self.monitor.narrator().narrate(Time::ZERO, sender.into(), symbols);
        let mut cx = Context::default();
        self.monitor.referee().observe(&mut cx, sender, symbols);
        let violations = cx.take_violations();
        // A narrator that has no words for a message repeats its bytes.
        let is_repeated = symbols.get(..2).is_some_and(|it| meaning.contains(&Hex(it).to_string()));
        violations.iter().filter(|violation| violation.offence == Offence::Malformed).count()
            + meaning.to_ascii_lowercase().matches("unknown").count()
            + usize::from(meaning.is_empty() || is_repeated)
    }
}
