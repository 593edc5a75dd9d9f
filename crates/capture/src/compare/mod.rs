//! Where two recordings of the same requests have different answers.

mod rules;

use std::collections::HashMap;

use line::{Symbol, Time};

pub use self::rules::{Correction, corrections};
use crate::{Answer, Script};

/// A request, or the greeting, that was answered in two ways.
#[derive(Debug, PartialEq, Eq)]
pub struct Difference<'a> {
    /// The first exchange with it; `None` for a greeting.
    pub exchange: Option<usize>,
    /// When that was.
    pub time: Time,
    /// How many exchanges differ in this way.
    pub times: usize,
    /// What kind of difference it is.
    pub kind: DifferenceKind,
    /// What the real equipment said.
    pub real: Answer<'a>,
    /// What our machine said.
    pub ours: Answer<'a>,
}

/// What differs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum DifferenceKind {
    /// Only a time or a position, as between any two machines that did not start alike.
    TimeOrPosition,
    /// A code or the layout.
    CodeOrLayout,
}

/// The differences, in order. Those that are alike but for times and positions count as one.
pub fn differences<'a>(real: &'a Script, ours: &'a Script) -> Vec<Difference<'a>> {
    let greetings =
        real.greetings().zip(ours.greetings()).map(|answers| (None, Time::ZERO, answers));
    let exchanges = real.exchanges.iter().zip(&ours.exchanges).enumerate();
    let exchanges = exchanges.map(|(index, (one, other))| {
        (Some(index), one.time, (real.answer(one), ours.answer(other)))
    });
    let (mut found, mut places) = (Vec::<Difference<'_>>::new(), HashMap::new());
    for (exchange, time, (real_answer, our_answer)) in greetings.chain(exchanges) {
        let symbols: [Vec<Symbol>; 2] =
            [real_answer, our_answer].map(|answer| answer.symbols().collect());
        if symbols[0] == symbols[1] {
            continue;
        }
        let meanings = [real_answer, our_answer].map(Answer::meaning);
        let shapes = meanings.each_ref().map(|meaning| without_times(meaning));
        let is_timing = shapes[0] == shapes[1] && meanings[0] != meanings[1];
        let kind =
            if is_timing { DifferenceKind::TimeOrPosition } else { DifferenceKind::CodeOrLayout };
        let request = exchange.map(|index| real.request(&real.exchanges[index]).0);
        let place = *places.entry((request, kind, shapes)).or_insert(found.len());
        match found.get_mut(place) {
            Some(known) => known.times += 1,
            None => found.push(Difference {
                exchange,
                time,
                times: 1,
                kind,
                real: real_answer,
                ours: our_answer,
            }),
        }
    }
    found
}

/// A meaning with `#` for the digits of each timecode, and of a number that follows a word for a position.
fn without_times(meaning: &str) -> String {
    const POSITIONS: [&str; 4] = ["position", "timeline", "footage", "remaining"];
    let (mut shape, mut rest) = (String::new(), meaning);
    while let Some(start) = rest.find(|c: char| c.is_ascii_digit()) {
        let (before, run) = rest.split_at(start);
        let length =
            run.find(|c: char| !c.is_ascii_digit() && !":;.+".contains(c)).unwrap_or(run.len());
        let run = run[..length].trim_end_matches(|c: char| !c.is_ascii_digit());
        let label = before.trim_end_matches([' ', ':', '=', '-']).to_ascii_lowercase();
        let is_time =
            run.matches(':').count() >= 2 || POSITIONS.iter().any(|word| label.ends_with(word));
        shape.push_str(before);
        // A separator may mark drop frame, which is no matter of time.
        shape.push_str(&if is_time {
            run.split(|c: char| c.is_ascii_digit()).collect::<String>() + "#"
        } else {
            run.to_owned()
        });
        rest = &rest[start + run.len()..];
    }
    shape + rest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_and_positions_are_told_from_codes() {
        let is_alike = |one, other| without_times(one) == without_times(other);
        assert!(is_alike("LTC 01:00:00:00", "LTC 10:20:30:12"));
        assert!(is_alike("timeline: 5; speed: 100", "timeline: 1250; speed: 100"));
        assert!(!is_alike("LTC 01:00:00:00", "VITC 01:00:00:00"));
        assert!(!is_alike("LTC 01:00:00:00", "LTC 01:00:00;00"));
        assert!(!is_alike("device type 20 25", "device type 21 25"));
    }
}
