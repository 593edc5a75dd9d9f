//! The sending half of a system service level.
//!
//! What it keeps true: `selected` is what the other end has surely selected, and a message for
//! any other virtual machine goes behind a machine select (2.3.2). Blocks are cut only when they
//! are asked for, so that this holds when the other end is reset in mid-message.

use std::collections::VecDeque;

use super::codes::{ServiceCodes, ServiceKeyword};
use super::reassembly::LONGEST_MESSAGE;
use crate::wire::supervisory::LONGEST_BLOCK;

const MOST_MESSAGES: usize = 1024;
const MOST_BYTES: usize = 2 * LONGEST_MESSAGE;
/// After the keyword and the count.
const LONGEST_SEGMENT: usize = LONGEST_BLOCK - 2;

/// A message and its virtual machine. The system service level's own have none.
pub(crate) type Addressed = (Option<u8>, Vec<u8>);

/// How far a block takes its message.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Progress {
    Selection,
    Segment,
    End,
}

/// Messages that wait to cross the bus.
#[derive(Debug, Clone)]
pub(crate) struct Outgoing {
    queue: VecDeque<Addressed>,
    bytes: usize,
    /// The message under way, and how many of its segments have arrived.
    current: Option<Addressed>,
    segments: usize,
    /// What the block last given will do if it arrives.
    offered: Option<Progress>,
    block: Vec<u8>,
    selected: Option<u8>,
}

impl Default for Outgoing {
    fn default() -> Self {
        let (queue, bytes, current, segments, offered, block) = Default::default();
        Self { queue, bytes, current, segments, offered, block, selected: Some(0) }
    }
}

impl Outgoing {
    /// Queues a message. If there is no room, the queue is emptied instead and this gives `false`.
    #[must_use]
    pub(crate) fn push(&mut self, machine: Option<u8>, message: Vec<u8>) -> bool {
        let fits = self.has_room(message.len());
        if !fits {
            self.clear();
        } else if !message.is_empty() {
            self.bytes += message.len();
            self.queue.push_back((machine, message));
        }
        fits
    }

    /// Queues a message before all others. The one under way starts again after it.
    pub(crate) fn push_first(&mut self, machine: Option<u8>, message: Vec<u8>) {
        (self.segments, self.offered) = (0, None);
        for (machine, message) in self.current.take().into_iter().chain([(machine, message)]) {
            self.bytes += message.len();
            self.queue.push_front((machine, message));
        }
    }

    pub(crate) fn has_room(&self, length: usize) -> bool {
        self.queue.len() < MOST_MESSAGES
            && length <= LONGEST_MESSAGE
            && self.bytes + length <= MOST_BYTES
    }

    /// How many messages wait behind the one under way, and their bytes.
    pub(crate) fn backlog(&self) -> (usize, usize) {
        (self.queue.len(), self.bytes)
    }

    /// Drops the messages that wait behind the one under way.
    pub(crate) fn clear(&mut self) {
        (self.queue, self.bytes) = (VecDeque::new(), 0);
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.queue.is_empty() && self.current.is_none()
    }

    /// Takes the next message whole, for a carrier that needs no blocks.
    pub(crate) fn pop(&mut self) -> Option<Addressed> {
        self.queue.pop_front().inspect(|(_, message)| self.bytes -= message.len())
    }

    /// Takes out the newest message that waits for which `is_wanted` holds.
    pub(crate) fn withdraw(&mut self, is_wanted: impl Fn(&Addressed) -> bool) -> Option<Vec<u8>> {
        let (_, message) = self.queue.remove(self.queue.iter().rposition(is_wanted)?)?;
        self.bytes -= message.len();
        Some(message)
    }

    /// Makes one message of as many of one machine's as the next block will hold.
    pub(crate) fn join(&mut self) {
        if self.current.is_some() {
            return;
        }
        let Some((machine, mut joined)) = self.pop() else { return };
        while let Some((_, next)) = self.queue.pop_front_if(|(from, next)| {
            *from == machine && joined.len() + next.len() <= LONGEST_SEGMENT
        }) {
            self.bytes -= next.len();
            joined.extend(next);
        }
        self.current = Some((machine, joined));
    }

    /// The message that the block last given is part of.
    pub(crate) fn current(&self) -> Option<&Addressed> {
        self.current.as_ref()
    }

    /// The data of the next block, which is given again until [`Self::delivered`].
    pub(crate) fn block(&mut self, codes: &ServiceCodes) -> Option<&[u8]> {
        if self.current.is_none() {
            (self.current, self.segments, self.offered) = (self.pop(), 0, None);
        }
        let (machine, message) = self.current.as_ref()?;
        self.block.clear();
        if let Some(machine) = machine.filter(|_| *machine != self.selected) {
            self.block.extend([codes.code(ServiceKeyword::Select), machine]);
            self.selected = None;
        }
        self.offered = Some(if self.block.len() + message.len() <= LONGEST_BLOCK {
            self.block.extend(message);
            Progress::End
        } else if !self.block.is_empty() {
            Progress::Selection
        } else {
            let keyword = match self.segments {
                0 => ServiceKeyword::InitialSegment,
                _ => ServiceKeyword::SubsequentSegment,
            };
            let mut rest = message.chunks(LONGEST_SEGMENT).skip(self.segments);
            let segment = rest.next()?;
            self.block.extend([codes.code(keyword), rest.len() as u8].iter().chain(segment));
            if rest.len() == 0 { Progress::End } else { Progress::Segment }
        });
        Some(&self.block)
    }

    /// Whether the block last given completes its message.
    pub(crate) fn is_at_last_block(&self) -> bool {
        self.offered == Some(Progress::End)
    }

    /// The block last given, if there was one, has arrived.
    pub(crate) fn delivered(&mut self) {
        let Some((progress, (machine, _))) = self.offered.take().zip(self.current.as_ref()) else {
            return;
        };
        self.selected = machine.or(self.selected);
        match progress {
            Progress::Selection => {}
            Progress::Segment => self.segments += 1,
            Progress::End => self.abandon(),
        }
    }

    /// Gives up the message under way.
    pub(crate) fn abandon(&mut self) {
        (self.current, self.segments, self.offered) = (None, 0, None);
    }

    /// Starts the message under way again, for another end that has `selected`.
    pub(crate) fn rewind(&mut self, selected: Option<u8>) {
        (self.segments, self.offered, self.selected) = (0, None, selected);
    }

    /// This level is reset (3.5): no segments, no errors of its own, and machine zero selected.
    pub(crate) fn reset(&mut self) {
        self.current
            .take_if(|(machine, message)| machine.is_none() || message.len() > LONGEST_BLOCK);
        self.rewind(Some(0));
        self.remove(None);
    }

    /// The virtual machine that the other end has selected, if that is sure.
    pub(crate) fn selected(&self) -> Option<u8> {
        self.selected
    }

    /// Has the next block select its virtual machine, whichever that is.
    pub(crate) fn forget_selection(&mut self) {
        self.selected = None;
    }

    /// Drops the waiting messages of one virtual machine.
    pub(crate) fn discard(&mut self, machine: u8) {
        self.remove(Some(machine));
    }

    fn remove(&mut self, machine: Option<u8>) {
        self.queue.retain(|(from, _)| *from != machine);
        self.bytes = self.queue.iter().map(|(_, message)| message.len()).sum();
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;
    use crate::wire::service::Reassembly;

    proptest! {
        #![proptest_config(Config { cases: 32, rng_seed: RngSeed::Fixed(3245), failure_persistence: None, ..Config::default() })]

        #[test]
        fn segments_reassemble(length in LONGEST_BLOCK + 1..=LONGEST_MESSAGE) {
            let message: Vec<u8> = (0..length).map(|at| (at % 251) as u8).collect();
            let (codes, mut outgoing) = (ServiceCodes::in_order(), Outgoing::default());
            prop_assert!(outgoing.push(Some(0), message.clone()));
            let (mut reassembly, mut whole) = (Reassembly::default(), None);
            while let Some(block) = outgoing.block(&codes) {
                prop_assert!(block.len() <= LONGEST_BLOCK && whole.is_none());
                whole = reassembly.push(codes.keyword(block[0]).unwrap(), &block[1..]).unwrap();
                outgoing.delivered();
            }
            prop_assert_eq!(whole, Some(message));
        }
    }
}
