//! Which parts of the interface functions a device has.

use std::str::FromStr;

/// An interface function that has subsets. Every device has the whole of R, D, AH and SH.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Function {
    /// Controller (2.7).
    C,
    /// Talker (2.8).
    T,
    /// Listener (2.9).
    L,
    /// Service request (2.10).
    Sr,
    /// Remote local (2.11).
    Rl,
    /// Automatic address (2.12).
    Aa,
    /// Power down (2.13).
    Pd,
    /// Parallel poll (2.14).
    Pp,
    /// Device clear (2.15).
    Dc,
    /// Device trigger (2.16).
    Dt,
    /// Device dependent commands (2.17).
    Dd,
}

/// The name and highest subset of each [`Function`], in its order.
const FUNCTIONS: [(&str, u8); 11] = [
    ("C", 6),
    ("T", 6),
    ("L", 4),
    ("SR", 2),
    ("RL", 2),
    ("AA", 3),
    ("PD", 1),
    ("PP", 1),
    ("DC", 2),
    ("DT", 1),
    ("DD", 1),
];

/// A list of subsets that cannot be read, or that the specification does not allow.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub(crate) enum SubsetsError {
    /// A word is no subset.
    #[error(
        "`{}` is not a subset; choose from C1-6, T1-6, L1-4, SR1-2, RL1-2, AA1-3, PD1, PP1, \
         DC1-2, DT1 and DD1, written as in \"T1,2 L1 AA1\"",
        .0.escape_debug()
    )]
    Unknown(String),
    /// One subset needs another.
    #[error("{0} needs {1}; add it")]
    Needs(&'static str, &'static str),
}

/// The subsets of one device, written as `T1,2,3 L1 SR2 AA1`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Subsets([u8; FUNCTIONS.len()]);

impl Subsets {
    /// Whether the device has subset `number` of `function`.
    pub(crate) fn has(self, function: Function, number: u8) -> bool {
        self.0[function as usize] >> number & 1 == 1
    }

    /// Whether it has any subset of `function`.
    pub(crate) fn has_any(self, function: Function) -> bool {
        self.0[function as usize] != 0
    }

    /// The same with one subset more.
    pub(crate) fn with(mut self, function: Function, number: u8) -> Self {
        self.0[function as usize] |= 1 << number;
        self
    }

    fn add(&mut self, word: &str) -> Option<()> {
        let (name, numbers) = word.split_at(word.find(|c: char| c.is_ascii_digit())?);
        if ["R", "D", "AH", "SH"].iter().any(|whole| whole.eq_ignore_ascii_case(name)) {
            return (numbers == "1").then_some(());
        }
        let index = FUNCTIONS.iter().position(|(known, _)| known.eq_ignore_ascii_case(name))?;
        for range in numbers.trim_end_matches(',').split(',') {
            let (first, last) = range.split_once('-').unwrap_or((range, range));
            let (first, last): (u8, u8) = (first.parse().ok()?, last.parse().ok()?);
            if first > last || last > FUNCTIONS[index].1 {
                return None;
            }
            (first.max(1)..=last).for_each(|number| self.0[index] |= 1 << number);
        }
        Some(())
    }

    fn check(self) -> Result<Self, SubsetsError> {
        use Function::{Aa, C, Dc, Dt, L, Pp, Rl, Sr, T};
        let two_bytes = self.has(Aa, 2) || self.has(Aa, 3);
        let listens = self.has(L, 1);
        let needs = [
            ("a device", true, "AA1, AA2 or AA3", self.has_any(Aa)),
            ("a controller", self.has_any(C), "C1", self.has(C, 1)),
            ("C4", self.has(C, 4), "a T subset", self.has_any(T)),
            ("T5", self.has(T, 5), "T1", self.has(T, 1)),
            ("T6", self.has(T, 6), "AA2 or AA3", two_bytes),
            ("a listener", self.has_any(L), "L1", listens),
            ("L3", self.has(L, 3), "AA2 or AA3", two_bytes),
            ("a talker with AA2 or AA3", two_bytes && self.has_any(T), "T6", self.has(T, 6)),
            ("a listener with AA2 or AA3", two_bytes && listens, "L3", self.has(L, 3)),
            ("SR", self.has_any(Sr), "T2", self.has(T, 2)),
            ("RL", self.has_any(Rl), "L1", listens),
            ("PP1", self.has_any(Pp), "L1", listens),
            ("DC2", self.has(Dc, 2), "L1", listens),
            ("DT1", self.has_any(Dt), "L1", listens),
        ];
        let unmet = needs.into_iter().find(|(_, wanted, _, present)| *wanted && !present);
        unmet.map_or(Ok(self), |(who, _, what, _)| Err(SubsetsError::Needs(who, what)))
    }
}

impl FromStr for Subsets {
    type Err = SubsetsError;

    fn from_str(text: &str) -> Result<Self, SubsetsError> {
        let mut subsets = Self::default();
        for word in text.split_whitespace() {
            subsets.add(word).ok_or_else(|| SubsetsError::Unknown(word.to_owned()))?;
        }
        subsets.check()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_and_ranges_mean_the_same() {
        let subsets: Subsets = "AH1 C0 t1,2,3 L1, AA1".parse().unwrap();
        assert_eq!("T1-3 L1 AA1".parse(), Ok(subsets));
        assert!(subsets.has(Function::T, 3) && !subsets.has(Function::T, 4));
        assert!(!subsets.has_any(Function::C));
    }

    #[test]
    fn what_the_specification_forbids_is_refused() {
        let error = |text: &str| text.parse::<Subsets>().unwrap_err().to_string();
        assert_eq!(error("T1 SR1 AA1"), "SR needs T2; add it");
        assert_eq!(error("T1 L1"), "a device needs AA1, AA2 or AA3; add it");
        assert!(error("T7 AA1").starts_with("`T7` is not a subset"));
    }
}
