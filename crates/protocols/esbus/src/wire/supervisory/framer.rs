//! Cuts one direction of a line into supervisory elements, whoever they are for.

use std::time::Duration;

use line::{Symbol, Time};

use super::address::Address;
use super::character::{Character, LONGEST_BLOCK, checksum};
use super::timing::Timing;

/// How a BREAK is recognised.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Breaks {
    /// Only a true one counts.
    Explicit,
    /// An address outside a block implies one, for lines that cannot carry it.
    Inferred,
}

/// What a gap fell into.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Interrupted {
    /// An address, after this byte.
    Address(u8),
    /// A block, of which [`Framer::block`] has the start.
    Block,
    /// GRP and its byte.
    Assignment,
}

/// One unit of supervisory traffic.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Element {
    /// BREAK.
    Break {
        /// Whether nothing on the line stood for it.
        implied: bool,
    },
    /// A POLL address.
    Poll(Address),
    /// A SELECT address, of a tributary or a group.
    Select(Address),
    /// A first address byte, and a second without its top bit.
    BadAddress([u8; 2]),
    /// A supervisory character other than STX and GRP.
    Character(Character),
    /// A byte from 00 to 7F that is no supervisory character.
    Reserved(u8),
    /// GRP and its byte.
    Assignment(u8),
    /// A sound block, now in [`Framer::data`].
    Block,
    /// A block, now in [`Framer::block`], that should have had this checksum.
    BadChecksum(u8),
    /// A byte with a parity or framing error.
    Damaged {
        /// What was read.
        byte: u8,
        /// Whether it was part of a block.
        in_block: bool,
    },
    /// A byte after ESC.
    Escaped(u8),
    /// A gap of more than six words.
    TimeOut(Interrupted),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum State {
    Between,
    /// After a 00 that is a BREAK if an address follows.
    Zero,
    HalfAddress(u8),
    Assignment,
    Block {
        spoilt: bool,
    },
    /// Data of no known length. `quiet` is whether only 00 has come since a gap.
    Opaque {
        escaped: bool,
        quiet: bool,
    },
}

/// Measures the quiet that ends opaque data where BREAK is inferred.
///
/// A controller whose BREAK was lost polls again and again (7.2), and may never rest for a whole
/// time-out. So an address that stands alone between two pauses does not break the quiet.
#[derive(Debug, Clone, Copy, Default)]
struct Lull {
    pause: Duration,
    since: Time,
    /// The address bytes since the last pause, or `None` once there has been data.
    address_bytes: Option<u8>,
    /// Whether the line has been seen empty for a pause, and whether the quiet is long enough.
    is_paused: bool,
    is_long: bool,
}

impl Lull {
    /// Takes a byte, and gives whether a long quiet went before it.
    fn hear(&mut self, byte: u8) -> bool {
        let was_paused = std::mem::take(&mut self.is_paused);
        self.address_bytes = match (if was_paused { Some(0) } else { self.address_bytes }, byte) {
            (Some(0), 0) => Some(0),
            (Some(count @ 0..2), 0x80..) => Some(count + 1),
            _ => None,
        };
        was_paused && self.is_long
    }

    fn poll_timeout(&self, heard_at: Time, time_out: Duration) -> Option<Time> {
        match (self.is_paused, self.is_long) {
            (false, _) => Some(heard_at + self.pause),
            (true, false) => Some(self.since + time_out),
            (true, true) => None,
        }
    }

    fn handle_timeout(&mut self, now: Time, heard_at: Time, time_out: Duration) {
        if !self.is_paused && now >= heard_at + self.pause {
            self.is_paused = true;
            if !matches!(self.address_bytes, Some(0 | 2)) {
                self.since = heard_at;
            }
        }
        self.is_long = self.is_paused && now >= self.since + time_out;
    }
}

/// Follows every sequence on the line, so that data is never taken for an address.
#[derive(Debug, Clone)]
pub(crate) struct Framer {
    breaks: Breaks,
    time_out: Duration,
    state: State,
    heard_at: Time,
    lull: Lull,
    /// The latest block, from its STX.
    block: Vec<u8>,
}

impl Framer {
    /// A framer between sequences.
    pub(crate) fn new(breaks: Breaks, timing: Timing) -> Self {
        // A gap of exactly six words is still good (6.4.1.1: "more than").
        let time_out = timing.time_out() + Duration::from_nanos(1);
        let lull = Lull { pause: time_out - timing.allowance, ..Lull::default() };
        Self {
            breaks,
            time_out,
            state: State::Between,
            heard_at: Time::ZERO,
            lull,
            block: Vec::new(),
        }
    }

    /// Forgets any sequence under way.
    pub(crate) fn clear(&mut self) {
        self.state = State::Between;
    }

    /// Takes one symbol, and gives the element that it completes.
    pub(crate) fn push(&mut self, now: Time, symbol: Symbol) -> Option<Element> {
        self.heard_at = now;
        let byte = match symbol {
            Symbol::Byte(byte) => byte,
            Symbol::Damaged(byte) => return self.damage(byte),
            Symbol::Break => {
                self.clear();
                return Some(Element::Break { implied: false });
            }
        };
        match std::mem::replace(&mut self.state, State::Between) {
            State::Between => self.begin(byte),
            State::Zero if byte & 0x80 != 0 => {
                self.begin(byte).and(Some(Element::Break { implied: false }))
            }
            State::Zero => {
                self.begin(byte);
                (byte != 0).then_some(Element::Reserved(0))
            }
            State::HalfAddress(high) if byte & 0x80 == 0 => {
                self.begin(byte);
                Some(Element::BadAddress([high, byte]))
            }
            State::HalfAddress(high) => {
                let address = Address::containing([high, byte]);
                Some(if byte & 1 == 1 { Element::Poll(address) } else { Element::Select(address) })
            }
            State::Assignment => Some(Element::Assignment(byte)),
            State::Block { spoilt } => self.extend_block(byte, spoilt),
            State::Opaque { escaped, quiet } => {
                let quiet = self.lull.hear(byte) || quiet;
                if quiet && byte & 0x80 != 0 {
                    return self.begin(byte);
                }
                let may_be_break = quiet && byte == 0;
                self.state = State::Opaque { escaped, quiet: may_be_break };
                (escaped && !may_be_break).then_some(Element::Escaped(byte))
            }
        }
    }

    fn begin(&mut self, byte: u8) -> Option<Element> {
        let inferred = self.breaks == Breaks::Inferred;
        (self.lull.address_bytes, self.lull.is_paused) = (None, false);
        let (state, element) = match (byte, Character::parse(byte)) {
            (0x80.., _) => {
                (State::HalfAddress(byte), inferred.then_some(Element::Break { implied: true }))
            }
            (0, _) if inferred => (State::Zero, None),
            (_, None) => (State::Between, Some(Element::Reserved(byte))),
            (_, Some(Character::Grp)) => (State::Assignment, None),
            (_, Some(Character::Stx)) => {
                self.block.clear();
                self.block.push(byte);
                (State::Block { spoilt: false }, None)
            }
            (_, Some(Character::Esc)) => (
                State::Opaque { escaped: true, quiet: false },
                Some(Element::Character(Character::Esc)),
            ),
            (_, Some(character)) => (State::Between, Some(Element::Character(character))),
        };
        self.state = state;
        element
    }

    fn extend_block(&mut self, byte: u8, spoilt: bool) -> Option<Element> {
        self.block.push(byte);
        let count = match self.block[1] {
            0 => LONGEST_BLOCK,
            count => count.into(),
        };
        if self.block.len() < count + 3 {
            self.state = State::Block { spoilt };
            return None;
        }
        self.state = State::Between;
        let expected = checksum(self.data());
        (!spoilt).then_some(if byte == expected {
            Element::Block
        } else {
            Element::BadChecksum(expected)
        })
    }

    fn damage(&mut self, byte: u8) -> Option<Element> {
        let in_block = matches!(self.state, State::Block { .. });
        (self.lull.address_bytes, self.lull.is_paused) = (None, false);
        match self.state {
            // Without its count, only a gap shows where the block ends.
            State::Block { .. } if self.block.len() == 1 => {
                self.state = State::Opaque { escaped: false, quiet: false };
            }
            State::Block { .. } => drop(self.extend_block(byte, true)),
            State::Opaque { .. } => {}
            _ => self.clear(),
        }
        Some(Element::Damaged { byte, in_block })
    }

    /// When the sequence under way times out.
    pub(crate) fn poll_timeout(&self) -> Option<Time> {
        match self.awaits_lull() {
            true => self.lull.poll_timeout(self.heard_at, self.time_out),
            false => self.under_way().map(|_| self.heard_at + self.time_out),
        }
    }

    fn awaits_lull(&self) -> bool {
        self.breaks == Breaks::Inferred && matches!(self.state, State::Opaque { .. })
    }

    /// Gives up a sequence whose time is over.
    pub(crate) fn handle_timeout(&mut self, now: Time) -> Option<Element> {
        if self.awaits_lull() {
            self.lull.handle_timeout(now, self.heard_at, self.time_out);
        }
        let interrupted = self.under_way().filter(|_| now >= self.heard_at + self.time_out)?;
        self.clear();
        Some(Element::TimeOut(interrupted))
    }

    pub(super) fn under_way(&self) -> Option<Interrupted> {
        match self.state {
            State::HalfAddress(high) => Some(Interrupted::Address(high)),
            State::Assignment => Some(Interrupted::Assignment),
            State::Block { .. } => Some(Interrupted::Block),
            State::Between | State::Zero | State::Opaque { .. } => None,
        }
    }

    /// Whether a block has begun and not ended.
    pub(crate) fn is_in_block(&self) -> bool {
        matches!(self.state, State::Block { .. })
    }

    /// Whether the last symbol was a 00 that is either a BREAK or a reserved character.
    pub(crate) fn is_at_zero(&self) -> bool {
        self.state == State::Zero
    }

    /// The latest block as it came, from its STX.
    pub(crate) fn block(&self) -> &[u8] {
        &self.block
    }

    /// The data of the latest whole block.
    pub(crate) fn data(&self) -> &[u8] {
        self.block.get(2..self.block.len().saturating_sub(1)).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use line::{LineSettings, Parity};
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;
    use crate::wire::supervisory::frame;

    fn framer(breaks: Breaks) -> Framer {
        let line = LineSettings::new(38_400, 8, Parity::Even);
        Framer::new(breaks, Timing { line, allowance: Duration::ZERO })
    }

    fn elements(framer: &mut Framer, bytes: impl IntoIterator<Item = u8>) -> Vec<Element> {
        bytes.into_iter().filter_map(|byte| framer.push(Time::ZERO, byte.into())).collect()
    }

    #[test]
    fn a_block_in_both_directions() {
        let bytes = [0x02, 0x03, 0x06, 0x01, 0x20, 0xD6];
        assert!(frame(&[0x06, 0x01, 0x20], false).eq(bytes));
        let mut framer = framer(Breaks::Explicit);
        assert_eq!(elements(&mut framer, bytes), [Element::Block]);
        assert_eq!(framer.data(), [0x06, 0x01, 0x20]);
    }

    #[test]
    fn a_zero_is_a_break_only_before_an_address() {
        assert_eq!(
            elements(&mut framer(Breaks::Inferred), [0x00, 0x00, 0x82, 0x81, 0x00, 0x09]),
            [
                Element::Break { implied: false },
                Element::Poll(Address::FIRST),
                Element::Reserved(0)
            ]
        );
    }

    /// Whether each of four bursts after ESC, 20 ms apart, is a poll. The allowance is 50 ms.
    fn polls_after_escape(burst: &[u8]) -> [bool; 4] {
        let line = LineSettings::new(38_400, 8, Parity::Even);
        let timing = Timing { line, allowance: Duration::from_millis(50) };
        let mut framer = Framer::new(Breaks::Inferred, timing);
        elements(&mut framer, *b"\x82\x80\x03PLAY\r");
        [20, 40, 60, 80].map(|millis| {
            let now = Time::ZERO + Duration::from_millis(millis);
            framer.handle_timeout(now);
            burst
                .iter()
                .any(|&byte| matches!(framer.push(now, byte.into()), Some(Element::Poll(_))))
        })
    }

    #[test]
    fn a_controller_that_never_stops_polling_gets_out_of_escape() {
        assert_eq!(polls_after_escape(&[0x82, 0x81]), [false, false, true, true]);
        assert_eq!(polls_after_escape(&[0x00, 0x82, 0x81]), [false, false, true, true]);
    }

    #[test]
    fn escaped_data_that_comes_in_bursts_is_never_an_address() {
        for data in [&[0x82, 0x81, 0x82, 0x81][..], &[0x82, 0x81, 0x41], &[0x81]] {
            assert_eq!(polls_after_escape(data), [false; 4], "{data:02X?}");
        }
    }

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(113), failure_persistence: None, ..Config::default() })]

        #[test]
        fn any_block_round_trips(data in prop::collection::vec(any::<u8>(), 1..=LONGEST_BLOCK)) {
            for mut framer in [framer(Breaks::Explicit), framer(Breaks::Inferred)] {
                prop_assert_eq!(elements(&mut framer, frame(&data, false)), [Element::Block]);
                prop_assert_eq!(framer.data(), &data[..]);
            }
        }
    }
}
