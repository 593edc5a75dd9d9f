//! LAPB, the link procedure of CCITT X.25, whose clauses are cited.
//!
//! What it keeps true: an information field stays in `queue` until the other end has acknowledged
//! it, through any number of resets and lost connections. So none is lost or reordered. One whose
//! acknowledgement a reset swallowed is sent again, and the level above must know it for a copy.

use std::collections::VecDeque;
use std::time::Duration;

use line::{LineSettings, Time};

use super::frame::{Control, Frame, MODULUS, Supervision};

/// T3: an idle link is polled after this long, to learn whether anyone is still there.
const IDLE_TIME: Duration = Duration::from_secs(1);
/// The most frames that modulo 8 lets go unacknowledged.
pub(crate) const LARGEST_WINDOW: u8 = MODULUS - 1;
/// Flags, address, control field and FCS.
const FRAME_OVERHEAD: usize = 6;

/// The causes in an FRMR (2.3.4.9).
const BAD_CONTROL: u8 = 0x01;
const NEEDLESS_INFORMATION: u8 = 0x02;
const BAD_SEQUENCE: u8 = 0x08;

/// An end of the link, with the address of the commands that it receives (2.4.2).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    Dte = 0x03,
    Dce = 0x01,
}

impl Side {
    fn other(self) -> Self {
        if self == Self::Dte { Self::Dce } else { Self::Dte }
    }
}

/// The system parameters (2.4.8).
#[derive(Debug, Clone, Copy)]
pub(crate) struct LapbSettings {
    pub(crate) line: LineSettings,
    /// The side that it starts as.
    pub(crate) side: Side,
    /// Whether it changes sides when a SABM shows that the other end has taken its own.
    pub(crate) yields_side: bool,
    /// T1, beyond the time that the frames sent take on the line.
    pub(crate) timeout: Duration,
    /// N2.
    pub(crate) retries: u8,
    /// k.
    pub(crate) window: u8,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Phase {
    /// Nobody is on the line.
    NoCarrier,
    /// SABM follows at the deadline.
    Disconnected,
    /// SABM has been sent.
    Connecting,
    InformationTransfer,
}

/// All that a reset of the link returns to zero.
#[derive(Debug, Default)]
struct Transfer {
    /// V(A): the number of the frame at the front of the queue.
    acknowledged: u8,
    /// How many frames of the queue lie before V(S), and the most that have.
    sent: u8,
    outstanding: u8,
    /// V(R).
    expected: u8,
    owes_acknowledgement: bool,
    /// REJ has been sent, and the frame that it asks for has not come.
    rejecting: bool,
    /// A frame was dropped while we were busy.
    discarded: bool,
    other_is_busy: bool,
    /// How many polls in a row await their final bit: timer recovery (2.4.5.9).
    polls: u8,
}

/// One end of a link.
#[derive(Debug)]
pub(super) struct Lapb {
    settings: LapbSettings,
    side: Side,
    phase: Phase,
    transfer: Transfer,
    queue: VecDeque<Vec<u8>>,
    busy: bool,
    deadline: Option<Time>,
    out: VecDeque<Frame>,
    was_set_up: bool,
}

impl Lapb {
    pub(super) fn new(settings: LapbSettings) -> Self {
        Self {
            settings,
            side: settings.side,
            phase: Phase::NoCarrier,
            transfer: Transfer::default(),
            queue: VecDeque::new(),
            busy: false,
            deadline: None,
            out: VecDeque::new(),
            was_set_up: false,
        }
    }

    pub(super) fn is_up(&self) -> bool {
        self.phase == Phase::InformationTransfer
    }

    /// Whether the link has been set up since this was last asked.
    pub(super) fn take_set_up(&mut self) -> bool {
        std::mem::take(&mut self.was_set_up)
    }

    /// Whether the other end has sent RNR.
    pub(super) fn other_is_busy(&self) -> bool {
        self.transfer.other_is_busy
    }

    /// How many information fields have yet to be acknowledged.
    pub(super) fn backlog(&self) -> usize {
        self.queue.len()
    }

    pub(super) fn send(&mut self, information: Vec<u8>) {
        self.queue.push_back(information);
    }

    /// Somebody is on the line, or nobody is.
    pub(super) fn set_carrier(&mut self, now: Time, present: bool) {
        self.out.clear();
        match present {
            true => self.connect(now),
            false => (self.phase, self.deadline) = (Phase::NoCarrier, None),
        }
    }

    /// Drops all that waits, and sets the link up again.
    pub(super) fn reset(&mut self, now: Time) {
        (self.queue, self.busy) = (VecDeque::new(), false);
        self.set_carrier(now, self.phase != Phase::NoCarrier);
    }

    /// 2.4.4.3
    pub(super) fn disconnect(&mut self, now: Time) {
        if self.is_up() {
            self.command(Control::Disc, Vec::new());
            self.rest(now, IDLE_TIME);
        }
    }

    /// Whether information can be taken (2.4.5.8).
    pub(super) fn set_busy(&mut self, busy: bool) {
        if std::mem::replace(&mut self.busy, busy) == busy || !self.is_up() {
            return;
        }
        let resume = !busy && std::mem::take(&mut self.transfer.discarded);
        self.transfer.rejecting |= resume;
        let kind = if resume { Supervision::Rej } else { self.readiness() };
        self.supervise(kind, false);
    }

    /// Takes a sound frame, and gives its information field if that is the next in sequence.
    pub(super) fn handle_frame(&mut self, now: Time, frame: Frame) -> Option<Vec<u8>> {
        let is_command = frame.address == self.side as u8;
        if self.phase == Phase::NoCarrier || !is_command && frame.address != self.side.other() as u8
        {
            return None;
        }
        let is_up = self.is_up();
        match (frame.control, is_command) {
            // 2.4.4.1. In a collision too, the phase is entered on sending UA (2.4.4.5.1).
            (Control::Sabm, _) if is_command || self.settings.yields_side => {
                self.side = if is_command { self.side } else { self.side.other() };
                self.respond(Control::Ua, frame.poll_final, Vec::new());
                self.begin_transfer(now);
            }
            // Both ends have yielded at once. The first to call again keeps its side.
            (Control::Ua, true) | (Control::Information { .. }, false) if is_up => {
                let sixteenths = 1 + (now.as_nanos() % 31) as u32;
                self.rest(now, self.settings.timeout * sixteenths / 16);
            }
            (Control::Ua, false) if self.phase == Phase::Connecting => self.begin_transfer(now),
            (Control::Dm, false) if self.phase == Phase::Connecting && frame.poll_final => {
                self.rest(now, IDLE_TIME);
            }
            // 2.4.4.4.2, 2.4.6
            (Control::Dm | Control::Frmr, false) if self.phase != Phase::Connecting => {
                self.connect(now);
            }
            (Control::Disc, true) => {
                let answer = if is_up { Control::Ua } else { Control::Dm };
                self.respond(answer, frame.poll_final, Vec::new());
                self.rest(now, IDLE_TIME);
            }
            // 2.4.4.4.1
            (_, true) if self.phase == Phase::Disconnected && frame.poll_final => {
                self.respond(Control::Dm, true, Vec::new());
            }
            _ if is_up => return self.handle_transfer(now, frame, is_command),
            _ => {}
        }
        None
    }

    fn handle_transfer(&mut self, now: Time, frame: Frame, is_command: bool) -> Option<Vec<u8>> {
        let cause = match frame.control {
            Control::Supervisory { .. } if !frame.information.is_empty() => {
                BAD_CONTROL | NEEDLESS_INFORMATION
            }
            Control::Information { expected, .. } | Control::Supervisory { expected, .. }
                if !self.take_acknowledgement(now, expected) =>
            {
                BAD_SEQUENCE
            }
            Control::Information { sent, .. } => {
                return self.accept(sent, frame.poll_final).then_some(frame.information);
            }
            Control::Supervisory { kind, .. } => {
                self.handle_supervision(now, kind, frame.poll_final, is_command);
                return None;
            }
            Control::Unknown(_) => BAD_CONTROL,
            // The UA for our half of a collision, or for a SABM that was sent twice.
            _ => return None,
        };
        let Transfer { acknowledged, sent, expected, .. } = self.transfer;
        let state =
            expected << 5 | u8::from(!is_command) << 4 | ((acknowledged + sent) % MODULUS) << 1;
        let report = vec![frame.control_byte(), state, cause];
        self.respond(Control::Frmr, is_command && frame.poll_final, report);
        // It is for the other end to reset the link (2.4.7.3). If it does not, we do.
        self.rest(now, self.settings.timeout);
        None
    }

    /// Drops what N(R) acknowledges (2.4.5.5). Gives `false` if that was never sent.
    fn take_acknowledgement(&mut self, now: Time, expected: u8) -> bool {
        let transfer = &mut self.transfer;
        let count = (MODULUS + expected - transfer.acknowledged) % MODULUS;
        if count > transfer.outstanding {
            return false;
        }
        self.queue.drain(..usize::from(count));
        transfer.acknowledged = expected;
        transfer.sent = transfer.sent.saturating_sub(count);
        transfer.outstanding -= count;
        if transfer.polls == 0 && (count > 0 || self.queue.is_empty()) {
            self.restart_timer(now);
        }
        true
    }

    /// Answers an I frame, and gives whether it is the one expected (2.4.5.2, 2.4.5.4).
    fn accept(&mut self, sent: u8, poll: bool) -> bool {
        let transfer = &mut self.transfer;
        let accepted = !self.busy && sent == transfer.expected;
        if accepted {
            transfer.expected = (sent + 1) % MODULUS;
            (transfer.rejecting, transfer.owes_acknowledgement) = (false, true);
        }
        transfer.discarded |= self.busy;
        if !accepted && !self.busy && !std::mem::replace(&mut transfer.rejecting, true) {
            self.supervise(Supervision::Rej, poll);
        } else if poll || self.busy {
            self.supervise(self.readiness(), poll);
        }
        accepted
    }

    /// 2.4.5.6, 2.4.5.7, 2.4.5.9
    fn handle_supervision(&mut self, now: Time, kind: Supervision, bit: bool, is_command: bool) {
        let transfer = &mut self.transfer;
        let was_busy = std::mem::replace(&mut transfer.other_is_busy, kind == Supervision::Rnr);
        let recovered = bit && !is_command && std::mem::take(&mut transfer.polls) > 0;
        let resumed = was_busy && !transfer.other_is_busy;
        if recovered || transfer.polls == 0 && (resumed || kind == Supervision::Rej) {
            transfer.sent = 0;
            self.restart_timer(now);
        }
        if bit && is_command {
            self.supervise(self.readiness(), true);
        }
    }

    pub(super) fn poll_timeout(&self) -> Option<Time> {
        self.deadline
    }

    pub(super) fn handle_timeout(&mut self, now: Time) {
        if self.deadline.is_none_or(|deadline| now < deadline) {
            return;
        }
        if !self.is_up() || self.transfer.polls == self.settings.retries {
            return self.connect(now);
        }
        // 2.4.5.9: the oldest frame goes again, or else a bare poll.
        let transfer = &mut self.transfer;
        transfer.polls += 1;
        transfer.owes_acknowledgement = false;
        let Transfer { acknowledged: sent, expected, outstanding, other_is_busy, .. } = *transfer;
        match self.queue.front().filter(|_| outstanding > 0 && !other_is_busy) {
            Some(oldest) => self.command(Control::Information { sent, expected }, oldest.clone()),
            None => {
                self.command(Control::Supervisory { kind: self.readiness(), expected }, Vec::new());
            }
        }
        self.restart_timer(now);
    }

    /// The next frame to send.
    pub(super) fn poll_transmit(&mut self, now: Time) -> Option<Frame> {
        if !self.out.is_empty() || !self.is_up() {
            return self.out.pop_front();
        }
        let transfer = &mut self.transfer;
        let may_send =
            transfer.sent < self.settings.window && transfer.polls == 0 && !transfer.other_is_busy;
        let Some(information) = self.queue.get(transfer.sent.into()).filter(|_| may_send).cloned()
        else {
            if transfer.owes_acknowledgement {
                self.supervise(self.readiness(), false);
            }
            return self.out.pop_front();
        };
        let sent = (transfer.acknowledged + transfer.sent) % MODULUS;
        let control = Control::Information { sent, expected: transfer.expected };
        transfer.sent += 1;
        transfer.outstanding = transfer.outstanding.max(transfer.sent);
        transfer.owes_acknowledgement = false;
        self.restart_timer(now);
        Some(Frame { address: self.side.other() as u8, control, poll_final: false, information })
    }

    fn connect(&mut self, now: Time) {
        self.command(Control::Sabm, Vec::new());
        (self.phase, self.transfer) = (Phase::Connecting, Transfer::default());
        self.deadline = Some(now + self.settings.timeout);
    }

    fn rest(&mut self, now: Time, span: Duration) {
        (self.phase, self.deadline) = (Phase::Disconnected, Some(now + span));
    }

    fn begin_transfer(&mut self, now: Time) {
        (self.phase, self.transfer) = (Phase::InformationTransfer, Transfer::default());
        self.was_set_up = true;
        self.restart_timer(now);
        if self.busy {
            self.supervise(Supervision::Rnr, false);
        }
    }

    /// Runs T1 while anything awaits an answer, and otherwise T3.
    fn restart_timer(&mut self, now: Time) {
        let Transfer { outstanding, polls, other_is_busy, .. } = self.transfer;
        let unacknowledged = self.queue.iter().take(outstanding.into());
        let bytes: usize = unacknowledged.map(|field| field.len() + FRAME_OVERHEAD).sum();
        self.deadline = Some(match outstanding > 0 || polls > 0 || other_is_busy {
            true => now + self.settings.timeout + self.settings.line.word_times(bytes as u64),
            false => now + IDLE_TIME,
        });
    }

    fn readiness(&self) -> Supervision {
        if self.busy { Supervision::Rnr } else { Supervision::Rr }
    }

    fn supervise(&mut self, kind: Supervision, is_final: bool) {
        self.transfer.owes_acknowledgement = false;
        let control = Control::Supervisory { kind, expected: self.transfer.expected };
        self.respond(control, is_final, Vec::new());
    }

    /// Sends a command with the poll bit.
    fn command(&mut self, control: Control, information: Vec<u8>) {
        let address = self.side.other() as u8;
        self.out.push_back(Frame { address, control, poll_final: true, information });
    }

    fn respond(&mut self, control: Control, poll_final: bool, information: Vec<u8>) {
        self.out.push_back(Frame { address: self.side as u8, control, poll_final, information });
    }
}
