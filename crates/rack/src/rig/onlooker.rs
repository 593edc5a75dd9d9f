//! A protocol's [`Monitor`], shown a conversation on a virtual clock.
//!
//! A conversation is a list of steps: `> 20 01 21` from the controller, `< 10 01 11` from the
//! equipment, and `~ 50` for 50 ms of silence. Where a protocol is text, so are its steps.

use std::time::Duration;

use face::{Circumstances, Context, Line, MessageCutter, Monitor, Registration, RequestKind};
use line::{Medium, Now, Party, Symbol, Time};
use settings::{Problem, Section};

/// One protocol's monitor, with strict timing. Its methods panic at a step that is miswritten.
pub struct Onlooker(pub Box<dyn Monitor>);

impl Onlooker {
    /// Watches a bus that has these `keys`, in TOML.
    pub fn new(protocol: &dyn Registration, keys: &str) -> Result<Self, Problem> {
        let (settings, allowance) = (protocol.line_settings(), Duration::ZERO);
        let line = Line { settings, medium: Medium::Stream, allowance, finds_baud: false };
        protocol.build_monitor(line, Section::from_toml(keys)?).map(Self)
    }

    /// Who broke which rule. Panics if that depends on how the reads are split.
    pub fn judge(&self, steps: &[&str]) -> Vec<(Party, &'static str)> {
        let found = self.judge_reads(steps, usize::MAX);
        assert_eq!(self.judge_reads(steps, 1), found, "read a symbol at a time");
        found
    }

    fn judge_reads(&self, steps: &[&str], size: usize) -> Vec<(Party, &'static str)> {
        let (mut referee, mut cx) = (self.0.referee(), Context::default());
        let at = |line| Circumstances {
            now: Now { line, machine: line },
            arrived_after: line,
            ..Circumstances::default()
        };
        for (time, from, symbols) in self.traffic(steps) {
            while let Some(due) = referee.poll_timeout().filter(|due| *due <= time) {
                cx.prepare(at(due));
                referee.handle_timeout(&mut cx);
                assert_ne!(referee.poll_timeout(), Some(due), "the deadline stays");
            }
            for read in symbols.chunks(size) {
                cx.prepare(at(time));
                referee.observe(&mut cx, from, read);
            }
        }
        cx.take_violations().into_iter().map(|violation| (violation.by, violation.rule)).collect()
    }

    /// Panics unless each step is cut out as one message, at every size of read.
    pub fn assert_cuts(&self, steps: &[&str]) {
        let mut traffic = self.traffic(steps);
        traffic.retain(|(.., symbols)| !symbols.is_empty());
        let expected: Vec<_> = traffic.iter().map(|(_, from, it)| (*from, it.clone())).collect();
        for size in (1..=16).chain([usize::MAX]) {
            let (mut cutter, mut cut) = (MessageCutter::new(self.0.narrator()), Vec::new());
            for run in traffic.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
                let (time, from, _) = run[0];
                let symbols: Vec<_> = run.iter().flat_map(|(.., it)| it).copied().collect();
                for read in symbols.chunks(size) {
                    let mut keep = |it: face::Message<'_>| cut.push((from, it.symbols.to_vec()));
                    cutter.push(time, from.into(), read, &mut keep);
                }
            }
            assert_eq!(cut, expected, "in reads of {size}");
        }
    }

    /// [`Monitor::classify`] of one step, as whether it is an order and whether it continues.
    pub fn classify(&self, step: &str) -> (Option<bool>, bool) {
        let RequestKind { is_order, continues } = self.0.classify(&self.read(step).1);
        (is_order, continues)
    }

    /// [`Monitor::payload`] of one step.
    pub fn payload(&self, step: &str) -> Option<Vec<u8>> {
        let (from, symbols) = self.read(step);
        self.0.payload(from, &symbols)
    }

    /// A silence is a step with no symbols, at its end.
    fn traffic(&self, steps: &[&str]) -> Vec<(Time, Party, Vec<Symbol>)> {
        let mut time = Time::ZERO;
        let timed = steps.iter().map(|step| match step.strip_prefix("~ ").map(str::parse) {
            Some(Ok(millis)) => {
                time += Duration::from_millis(millis);
                (time, Party::Controller, Vec::new())
            }
            _ => {
                let (from, symbols) = self.read(step);
                (time, from, symbols)
            }
        });
        timed.collect()
    }

    fn read(&self, step: &str) -> (Party, Vec<Symbol>) {
        let (mark, rest) = step.split_at(2);
        assert!(["> ", "< "].contains(&mark), "`{step}` is no step");
        let from = if mark == "> " { Party::Controller } else { Party::Device };
        if self.0.is_text() {
            return (from, line::symbols(rest.as_bytes()));
        }
        let symbols: Vec<_> = rest.split_whitespace().filter_map(Symbol::parse).collect();
        assert_eq!(symbols.len(), rest.split_whitespace().count(), "`{step}` is not all symbols");
        (from, symbols)
    }
}
