//! The deck's end of the link: gaps, line errors, and the pause after a NAK.

use std::time::Duration;

use line::{LineSettings, Parity, Symbol, Time};

use super::{BadChecksum, Block, Framer, Nak};

pub(crate) const LINE: LineSettings = LineSettings::new(38_400, 8, Parity::Odd);
pub(crate) const LINE_RULE: &str = "Sony 9-pin, line";
/// The longest pause between two bytes of a command.
pub(crate) const GAP_LIMIT: Duration = Duration::from_millis(10);
/// How long a deck ignores the line after a NAK, and a controller keeps quiet.
pub(crate) const HOLD_OFF: Duration = Duration::from_millis(10);
/// A deck answers within this.
pub(crate) const REPLY_TIME: Duration = Duration::from_millis(9);
/// A controller with no reply by then takes the link to have failed.
pub(crate) const REPLY_LIMIT: Duration = Duration::from_millis(10);

/// What a deck makes of the line.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Arrival {
    /// A sound block.
    Block(Block),
    /// A block with the wrong sum.
    BadChecksum(BadChecksum),
    /// The start of a command, up to a BREAK or a damaged byte.
    LineError(Nak, Vec<Symbol>),
    /// The start of a command, after which nothing came in time.
    Stalled(Vec<u8>),
    /// The first symbol ignored after a NAK.
    TooSoon(Symbol),
}

impl Arrival {
    /// The NAK that a deck gives for the way that it arrived.
    pub(crate) fn nak(&self) -> Option<Nak> {
        match self {
            Self::Block(_) | Self::TooSoon(_) => None,
            Self::BadChecksum(_) => Some(Nak::CHECKSUM),
            Self::LineError(nak, _) => Some(*nak),
            Self::Stalled(_) => Some(Nak::TIMEOUT),
        }
    }
}

#[derive(Debug, Clone, Copy)]
enum State {
    Idle,
    Receiving { stalls_at: Time },
    HoldingOff { until: Time, expects_quiet: bool },
}

/// Turns symbols and their times into [`Arrival`]s.
#[derive(Debug, Clone)]
pub(crate) struct Receiver {
    state: State,
    framer: Framer,
    gap_limit: Duration,
    /// The last arrival ended within a command, whose rest may still be on its way.
    cut_short: bool,
}

impl Receiver {
    /// `allowance` is added to the [`GAP_LIMIT`].
    pub(crate) fn new(allowance: Duration) -> Self {
        let gap_limit = GAP_LIMIT + allowance;
        Self { state: State::Idle, framer: Framer::default(), gap_limit, cut_short: false }
    }

    /// Forgets all that it has heard.
    pub(crate) fn clear(&mut self) {
        self.state = State::Idle;
        self.framer.clear();
    }

    /// Takes one symbol. However late it is, that is no gap: only [`Self::handle_timeout`] finds one.
    pub(crate) fn handle_symbol(&mut self, now: Time, symbol: Symbol) -> Option<Arrival> {
        if let State::HoldingOff { until, expects_quiet } = &mut self.state
            && now < *until
        {
            return std::mem::take(expects_quiet).then_some(Arrival::TooSoon(symbol));
        }
        let Symbol::Byte(byte) = symbol else {
            // A UART does not say which error damaged a byte, but a BREAK has no stop bit.
            let reason = if symbol == Symbol::Break { Nak::FRAMING } else { Nak::PARITY };
            let heard = self.abandon().into_iter().map(Symbol::Byte).chain([symbol]);
            return Some(Arrival::LineError(reason, heard.collect()));
        };
        let Some(block) = self.framer.push(byte) else {
            // A gap of just the limit is allowed.
            let stalls_at = now + self.gap_limit + Duration::from_nanos(1);
            self.state = State::Receiving { stalls_at };
            return None;
        };
        (self.state, self.cut_short) = (State::Idle, false);
        Some(block.map_or_else(Arrival::BadChecksum, Arrival::Block))
    }

    /// Drops a command that has stalled.
    pub(crate) fn handle_timeout(&mut self, now: Time) -> Option<Arrival> {
        self.poll_timeout().filter(|due| *due <= now).map(|_| Arrival::Stalled(self.abandon()))
    }

    /// When the command under way will have stalled.
    pub(crate) fn poll_timeout(&self) -> Option<Time> {
        match self.state {
            State::Receiving { stalls_at } => Some(stalls_at),
            State::Idle | State::HoldingOff { .. } => None,
        }
    }

    /// Whether some of a command has come, but not all.
    pub(crate) fn is_within_command(&self) -> bool {
        !self.framer.partial().is_empty()
    }

    /// The deck has refused the last arrival, which came no sooner than `since`.
    pub(crate) fn handle_nak(&mut self, since: Time, nak: Nak) {
        if nak.holds_off() {
            self.state =
                State::HoldingOff { until: since + HOLD_OFF, expects_quiet: !self.cut_short };
        }
    }

    fn abandon(&mut self) -> Vec<u8> {
        let heard = self.framer.partial().to_vec();
        self.clear();
        self.cut_short = true;
        heard
    }
}
