use std::collections::VecDeque;

use super::{LONGEST_MESSAGE, ServiceCodes, ServiceKeyword};
use crate::wire::LONGEST_BLOCK;

const MOST_MESSAGES: usize = 1024;
const MOST_BYTES: usize = 2 * LONGEST_MESSAGE;

/// Messages that wait to cross the bus, cut into blocks as their turn comes.
#[derive(Debug)]
pub struct Outgoing {
    /// Each with its virtual machine; the system service level's own have none.
    queue: VecDeque<(Option<u8>, Vec<u8>)>,
    bytes: usize,
    /// The blocks of the message under way.
    blocks: VecDeque<Vec<u8>>,
    /// The virtual machine that the other end has selected, if that is known.
    selected: Option<u8>,
}

impl Default for Outgoing {
    fn default() -> Self {
        Self { queue: VecDeque::new(), bytes: 0, blocks: VecDeque::new(), selected: Some(0) }
    }
}

impl Outgoing {
    /// Queues a message. If there is no room, the queue is emptied instead and this gives `false`.
    #[must_use]
    pub fn push(&mut self, machine: Option<u8>, message: Vec<u8>) -> bool {
        let fits = self.queue.len() < MOST_MESSAGES
            && message.len() <= LONGEST_MESSAGE
            && self.bytes + message.len() <= MOST_BYTES;
        if !fits {
            (self.queue, self.bytes) = (VecDeque::new(), 0);
        } else if !message.is_empty() {
            self.bytes += message.len();
            self.queue.push_back((machine, message));
        }
        fits
    }

    /// Whether nothing waits.
    pub fn is_empty(&self) -> bool {
        self.queue.is_empty() && self.blocks.is_empty()
    }

    /// Takes the next message whole, for a carrier that needs no blocks.
    pub fn pop(&mut self) -> Option<(Option<u8>, Vec<u8>)> {
        self.queue.pop_front().inspect(|(_, message)| self.bytes -= message.len())
    }

    /// The data of the next block. It stays the same until [`Self::delivered`].
    pub fn block(&mut self, codes: &ServiceCodes) -> Option<&[u8]> {
        if self.blocks.is_empty() {
            let (machine, message) = self.pop()?;
            self.cut(codes, machine, &message);
        }
        self.blocks.front().map(Vec::as_slice)
    }

    /// The block last given has arrived.
    pub fn delivered(&mut self) {
        self.blocks.pop_front();
    }

    /// Gives up the message under way.
    pub fn abandon(&mut self) {
        if !std::mem::take(&mut self.blocks).is_empty() {
            self.selected = None;
        }
    }

    /// The level is reset (3.5): no segments, no errors of its own, and machine zero selected.
    pub fn reset(&mut self) {
        self.blocks.clear();
        self.selected = Some(0);
        self.remove(None);
    }

    /// Is told which virtual machine the other end has selected, or that nobody knows.
    pub fn assume_selected(&mut self, machine: Option<u8>) {
        self.selected = machine;
    }

    /// Drops the waiting messages of one virtual machine.
    pub fn discard(&mut self, machine: u8) {
        self.remove(Some(machine));
    }

    fn remove(&mut self, machine: Option<u8>) {
        self.queue.retain(|(from, _)| *from != machine);
        self.bytes = self.queue.iter().map(|(_, message)| message.len()).sum();
    }

    fn cut(&mut self, codes: &ServiceCodes, machine: Option<u8>, message: &[u8]) {
        let mut block = Vec::new();
        // 2.3.2: a selection stands until the next.
        if let Some(machine) = machine.filter(|_| machine != self.selected) {
            block.extend([codes.code(ServiceKeyword::Select), machine]);
            self.selected = Some(machine);
        }
        if block.len() + message.len() <= LONGEST_BLOCK {
            block.extend(message);
            return self.blocks.push_back(block);
        }
        self.blocks.extend(Some(block).filter(|block| !block.is_empty()));
        let segments = message.chunks(LONGEST_BLOCK - 2);
        let count = segments.len();
        self.blocks.extend(segments.enumerate().map(|(index, segment)| {
            let keyword = if index == 0 {
                ServiceKeyword::InitialSegment
            } else {
                ServiceKeyword::SubsequentSegment
            };
            [&[codes.code(keyword), (count - 1 - index) as u8], segment].concat()
        }));
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;
    use crate::wire::Reassembly;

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
