//! Finding out who is on a bus.

use std::time::Duration;

use line::Time;

use super::error::SendError;
use crate::wire::{Address, Answer, Master, Timing, Transaction};

/// A survey ends after this many addresses in a row have not answered.
const LONGEST_SILENCE: usize = 32;
const SHORTEST_WAIT: Duration = Duration::from_millis(50);

/// Polls one address, or each in turn.
///
/// Most addresses are silent, and waiting each out in full would take a minute. So only the first
/// gets the whole patience. The others get a brief wait, stretched to suit the slowest answer so
/// far. If that finds nobody, the line may be slow, and they are tried again with a longer one.
pub(super) struct Survey {
    address: Address,
    only_this_address: bool,
    wait: Duration,
    second_wait: Option<Duration>,
    asked_at: Time,
    silent: usize,
    found: Vec<String>,
}

impl Survey {
    pub(super) fn new(address: Option<Address>, timing: Timing, glance: Duration) -> Self {
        let wait = timing.time_out().max(SHORTEST_WAIT).max(glance / 8);
        Self {
            address: address.unwrap_or(Address::FIRST),
            only_this_address: address.is_some(),
            wait,
            second_wait: Some(glance).filter(|glance| *glance > wait),
            asked_at: Time::ZERO,
            silent: 0,
            found: Vec::new(),
        }
    }

    pub(super) fn poll(&mut self, master: &mut Master, now: Time) {
        self.asked_at = now;
        master.begin(now, self.address, Transaction::Poll);
    }

    /// Moves on if the master has an answer, and gives the list once it is complete.
    pub(super) fn advance(
        &mut self,
        master: &mut Master,
        now: Time,
    ) -> Option<Result<String, SendError>> {
        let (answer, address) = (master.poll_answer()?, self.address.literal());
        if answer == Answer::Silent {
            self.silent += 1;
        } else {
            (self.silent, self.wait) = (0, self.wait.max(2 * now.since(self.asked_at)));
        }
        match answer {
            Answer::Status(status) => self.found.push(format!("{address} {status}")),
            Answer::Garbled(what) => self.found.push(format!("{address} sent {what}")),
            Answer::Silent | Answer::Block(_) => {}
        }
        let goes_on = !self.only_this_address && self.silent < LONGEST_SILENCE;
        match (self.address.following().filter(|_| goes_on), self.second_wait) {
            (Some(next), _) => self.address = next,
            _ if !self.found.is_empty() => return Some(Ok(self.found.join("\n"))),
            _ if self.only_this_address => return Some(Err(SendError::Absent(self.address))),
            (None, None) => return Some(Err(SendError::Nobody(self.address))),
            (None, Some(longer)) => {
                (self.address, self.silent) = (Address::FIRST, 0);
                (self.wait, self.second_wait) = (longer, None);
            }
        }
        master.set_patience(self.wait);
        self.poll(master, now);
        None
    }
}
