//! The virtual machine level, carried by SMDP's `*PIPE ESBUS` (SMPTE 273M annex C).

use std::collections::VecDeque;
use std::sync::Arc;

use face::{Member, Pipe};
use line::Time;
use machines::deck::Deck;
use machines::{Origin, Refusal};

use super::station::{Station, Unit};
use crate::config::DeviceConfig;
use crate::language::{compose, describe};
use crate::machine::motion_tally;

const MOST_WORDS: usize = 64;

pub(crate) struct EsbusPipe {
    station: Station,
    origin: Origin,
    /// Messages go out in the form in which the last came in.
    as_text: bool,
    /// Answers that exist only as text.
    words: VecDeque<String>,
}

impl EsbusPipe {
    pub(crate) fn new(member: &Member, config: &Arc<DeviceConfig>, origin: Origin) -> Self {
        let mut station = Station::new(vec![Unit::new(0, 0, member, config)]);
        station.restart(Time::ZERO);
        Self { station, origin, as_text: false, words: VecDeque::new() }
    }

    /// Runs a keyword by name or a text command, and gives any answer that is not a message.
    fn run_line(&mut self, now: Time, line: &str) -> Result<Option<String>, Refusal> {
        if self.station.codes().knows(line) {
            let data = compose(self.station.codes(), line)
                .map_err(|error| Refusal::bad_parameter(error.to_string()))?;
            self.station.receive(now, &self.origin, &data);
        } else if let Some(reply) = self.station.command(now, &self.origin, line)? {
            return Ok(Some(reply));
        }
        let machine = self.station.speaker().machine.at(now);
        let tally = machine.mechanism::<Deck>().map_or("OK", |deck| motion_tally(deck).1);
        Ok((!self.station.has_message()).then(|| tally.to_owned()))
    }
}

impl Pipe for EsbusPipe {
    fn handle_data(&mut self, now: Time, data: &[u8], as_text: bool) {
        self.as_text = as_text;
        self.station.check(now, false);
        if !as_text {
            // The error that the station reports is answer enough: this is not its bus to referee.
            return drop(self.station.receive(now, &self.origin, data));
        }
        for line in String::from_utf8_lossy(data).lines().filter(|line| !line.trim().is_empty()) {
            let answer =
                self.run_line(now, line).unwrap_or_else(|refusal| Some(format!("ERROR {refusal}")));
            self.words.extend(answer.filter(|_| self.words.len() < MOST_WORDS));
        }
    }

    fn handle_change(&mut self, now: Time) {
        self.station.check(now, false);
        self.station.catch_up(now, &self.origin);
    }

    fn poll_timeout(&self) -> Option<Time> {
        self.station.deadline()
    }

    fn poll_message(&mut self) -> Option<(Vec<u8>, bool)> {
        let words = match self.words.pop_front() {
            Some(words) => words,
            None if !self.as_text => return Some((self.station.take_message()?, false)),
            None => {
                let message = self.station.take_message()?;
                describe(self.station.codes(), &message).join(", ")
            }
        };
        // SMDP keeps `;` for itself, and carries only ASCII as text.
        let safe = |c: char| {
            if c == ';' {
                b','
            } else if c.is_ascii() {
                c as u8
            } else {
                b'?'
            }
        };
        Some((words.chars().map(safe).collect(), true))
    }
}
