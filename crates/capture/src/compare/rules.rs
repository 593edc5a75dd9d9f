//! The real answers as rules, to lay over a device of ours.

use std::collections::HashSet;
use std::fmt;

use face::Monitor;
use line::{Escaped, Hex, Party};

use super::{Difference, DifferenceKind};
use crate::Script;

/// One difference of code or layout, as a part of a device definition.
#[derive(Debug, PartialEq, Eq)]
pub struct Correction<'a> {
    protocol: &'a str,
    /// What was asked and answered, in words.
    words: String,
    /// The request and the real reply without their framing, if a rule can say them.
    rule: Option<(Vec<u8>, Option<Vec<u8>>)>,
}

/// A correction for each request whose real answer differs in code or layout. Where that answer
/// varied, it has the first.
pub fn corrections<'a>(
    differences: &[Difference<'_>],
    real: &Script,
    protocol: &'a str,
    monitor: &dyn Monitor,
) -> Vec<Correction<'a>> {
    /// An answer may be fetched some exchanges after its request, as on a polled bus.
    const FURTHEST_BACK: usize = 8;
    let mut corrected = HashSet::new();
    let correct = |difference: &Difference<'_>| {
        let index =
            difference.exchange.filter(|_| difference.kind == DifferenceKind::CodeOrLayout)?;
        let earlier = real.exchanges[index.saturating_sub(FURTHEST_BACK)..=index].iter().rev();
        let mut requests = earlier
            .filter(|it| it.connection == real.exchanges[index].connection)
            .map(|it| real.request(it));
        let asked = requests.find_map(|(symbols, meaning)| {
            Some((monitor.payload(Party::Controller, symbols)?, meaning))
        });
        let reply =
            difference.real.messages().find_map(|message| monitor.payload(Party::Device, message));
        let meaning =
            asked.as_ref().map_or(real.request(&real.exchanges[index]).1, |(_, meaning)| meaning);
        let answered = Some(difference.real.meaning()).filter(|words| !words.is_empty());
        let words = format!("{meaning} -> {}", answered.as_deref().unwrap_or("no answer"));
        // With no reply a rule says "done", which is not the silence that was recorded.
        let rule = asked.filter(|_| answered.is_some()).map(|(request, _)| (request, reply));
        let is_first = rule.as_ref().is_none_or(|(request, _)| corrected.insert(request.clone()));
        is_first.then_some(Correction { protocol, words, rule })
    };
    differences.iter().filter_map(correct).collect()
}

impl Correction<'_> {
    /// Whether it is a rule, and not only a comment.
    pub fn is_rule(&self) -> bool {
        self.rule.is_some()
    }
}

/// As TOML.
impl fmt::Display for Correction<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words = Escaped(&self.words.as_bytes()[..self.words.len().min(200)]);
        let Some((request, reply)) = &self.rule else {
            return writeln!(f, "# No rule can say this: {words}");
        };
        writeln!(f, "# {words}\n[[rules]]\nprotocol = \"{}\"", self.protocol)?;
        let mut write = |key: &str, bytes: &[u8]| match bytes
            .iter()
            .all(|byte| matches!(byte, b' '..=b'~') && !b"{}'\\".contains(byte))
        {
            true if bytes.len() > 3 => writeln!(f, "{key} = '{}'", String::from_utf8_lossy(bytes)),
            _ => writeln!(f, "{key}_hex = \"{}\"", Hex(bytes)),
        };
        write("request", request)?;
        reply.iter().try_for_each(|reply| write("reply", reply))
    }
}
