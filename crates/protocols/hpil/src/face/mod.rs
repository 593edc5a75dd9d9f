//! A run of loop devices on one line.
//!
//! One frame is handled at a time, and at most one leaves for each that comes. The loop is whole
//! only while every device is on, so a power switch loses whatever is on its way through.

mod device;
mod personality;
mod setup;
mod station;

use std::any::Any;
use std::time::Duration;

use face::{Context, Face, Moves, Narrator, Peer, To};
use line::{ProtocolFaults, Symbol, Time, earliest};
use machines::Pending;
use settings::Problem;

use self::device::FrameContext;
use self::station::Station;
use crate::config::Plan;
use crate::narrator::HpilNarrator;
use crate::wire::{
    Arrival, BoxCommand, Command, EndOptions, Frame, Framing, LineEnd, Ready, Referee, Segment,
};

/// How often a talk-only device repeats its first byte (2.8), and starts its next transmission.
const TALK_ONLY_INTERVAL: Duration = Duration::from_secs(1);
/// How much input may wait for a job. The rack reads no more meanwhile, so this is one read.
const MOST_WAITING: usize = 64 << 10;

struct TalkOnly {
    slot: usize,
    due: Option<Time>,
}

pub(super) struct HpilFace {
    segment: Segment<Station>,
    end: LineEnd,
    referee: Referee,
    to: To,
    talk_only: Option<TalkOnly>,
    /// Whether the user has been told that the box does not answer.
    complained: bool,
    /// The job on a medium that the last frame started, and the input that waits for it.
    job: Option<Pending>,
    waiting: Vec<Symbol>,
    /// The last frame that was passed on, and when.
    last_sent: Option<(Frame, Time)>,
    /// How long pacing alone can keep a frame.
    frame_time: Duration,
    /// Scratch for what the line's end gives to send.
    bytes: Vec<u8>,
}

impl HpilFace {
    pub(super) fn new(plan: &Plan) -> Result<Self, Problem> {
        let setups = setup::setups(plan)?;
        let framing = Framing::choose(plan.keys.link, plan.line.medium);
        let end = LineEnd::new(EndOptions {
            framing,
            baud: (!plan.line.finds_baud).then_some(plan.line.settings.baud),
            allowance: plan.line.allowance,
            mode: if plan.keys.idy == Some(false) { BoxCommand::COFF } else { BoxCommand::COFI },
            awaits_ack: plan.keys.await_ack == Some(true),
        });
        let talk_only = setups.iter().position(|setup| setup.talk_only);
        let stations = plan.members().map(|member| Station::new(member, plan.origin()));
        let mut face = Self {
            segment: Segment::new(setups.into_iter().zip(stations)),
            end,
            referee: Referee::new(framing != Framing::Loop),
            to: if plan.keys.next.is_some() { To::Far } else { To::All },
            talk_only: talk_only.map(|slot| TalkOnly { slot, due: Some(Time::ZERO) }),
            complained: false,
            job: None,
            waiting: Vec::new(),
            last_sent: None,
            frame_time: plan.line.settings.word_times(3),
            bytes: Vec::new(),
        };
        face.restart(Time::ZERO);
        Ok(face)
    }

    fn restart(&mut self, now: Time) {
        for slot in 0..self.segment.device_count() {
            let powered = self.segment.change(slot, |station| station.restart(now));
            self.segment.set_power(slot, powered);
        }
    }

    /// A frame that follows a write waits for it, as it could otherwise read what was there before.
    fn take_input(&mut self, cx: &mut Context, mut input: &[Symbol]) {
        while self.job.as_ref().is_none_or(|job| job.outcome().is_some())
            && let Some(&symbol) = input.split_off_first()
        {
            let arrival = self.end.push(cx.now().line, symbol, &mut self.bytes);
            self.flush_end(cx);
            match arrival {
                Some(Arrival::Frame(frame)) => self.handle_frame(cx, frame),
                Some(Arrival::Dropped(error)) => cx.violation(Referee::judge_byte(error)),
                Some(Arrival::Mode(_)) => {
                    self.complained = false;
                    if let Some(baud) = self.baud() {
                        cx.notice(format!("the PIL-Box answers at {baud} baud"));
                    }
                }
                None => {}
            }
        }
        self.waiting.extend(input.iter().take(MOST_WAITING.saturating_sub(self.waiting.len())));
    }

    fn take_waiting_input(&mut self, cx: &mut Context) {
        if !self.waiting.is_empty() {
            let waiting = std::mem::take(&mut self.waiting);
            self.take_input(cx, &waiting);
        }
    }

    /// Loses the frame that is on its way through the rack, if there is one.
    fn take_back(&mut self, cx: &mut Context, cause: &'static str) {
        let has_left = |at| cx.sent_at().is_some_and(|sent_at| sent_at >= at);
        if self.last_sent.take().is_some_and(|(_, at)| !has_left(at)) {
            self.end.take_back();
            cx.withdraw(None, cause);
        }
    }

    /// The loop was broken for a moment, which is no fault of the controller's.
    fn break_off(&mut self, cx: &mut Context, cause: &'static str) {
        self.take_back(cx, cause);
        self.waiting.clear();
        self.referee.forget();
        self.wake_talker(cx.now().line);
    }

    fn handle_frame(&mut self, cx: &mut Context, frame: Frame) {
        const IFC: Frame = Frame::Cmd(Command::Ifc);
        // IFC ends all else (2.7). But it is repeated until one returns, and half a frame must not.
        let is_delayed = |(last, at)| last != IFC && cx.now().line.since(at) > self.frame_time;
        if frame == IFC && cx.is_sending() && self.last_sent.is_some_and(is_delayed) {
            self.take_back(cx, "IFC cleared the loop");
        }
        if let Some(violation) = self.referee.judge(frame, cx.is_sending(), &self.segment) {
            cx.violation(violation);
        }
        let faults = self.begin_reply(cx, frame);
        let mut frame_cx =
            FrameContext { busy: faults.busy, ..FrameContext::new(cx.now().machine) };
        let passed_on = match frame {
            Frame::Doe { byte, end, srq } if faults.nak => {
                let damaged = Frame::Doe { byte: byte ^ 1, end, srq };
                // A talker finds the damage itself; a listener passes it on, and takes nothing.
                match self.segment.awaited() {
                    Some(_) => self.segment.handle_frame(damaged, &mut frame_cx),
                    None => Some(damaged),
                }
            }
            _ => self.segment.handle_frame(frame, &mut frame_cx),
        };
        // A box keeps RFC to the real loop, and returns a command once its RFC has gone round.
        if self.end.framing() != Framing::Loop
            && matches!(frame, Frame::Cmd(_))
            && passed_on == Some(frame)
        {
            self.segment.handle_frame(Frame::RFC, &mut frame_cx);
        }
        self.pass_on(cx, passed_on, &frame_cx);
        self.job = frame_cx.job;
        if let (Some(talker), Frame::Doe { .. }) = (&mut self.talk_only, frame) {
            let resting = self.segment.awaited().is_none();
            talker.due = resting.then(|| cx.now().line + TALK_ONLY_INTERVAL);
        }
        self.request_service(cx);
    }

    /// Each frame is a reply, but one that `nak` or `busy` could not touch does not use them up.
    fn begin_reply(&self, cx: &mut Context, frame: Frame) -> ProtocolFaults {
        let (talker, listener) = (self.segment.talker(), self.segment.listener());
        let (slot, can_nak, can_be_busy) = match frame {
            Frame::Doe { .. } if self.segment.awaited().is_some() => (talker, true, false),
            Frame::Doe { .. } => (listener, listener.is_some(), listener.is_some()),
            Frame::Rdy(Ready::Sda | Ready::Sst) => (talker, false, talker.is_some()),
            Frame::Rdy(Ready::Sdi | Ready::Sai | Ready::Nrd | Ready::Tct) => (talker, false, false),
            _ => (None, false, false),
        };
        let (mut any_own, mut any_apt) = (false, false);
        for ProtocolFaults { nak, busy, .. } in cx.faults.plans().map(|it| it.protocol_faults()) {
            any_own |= nak || busy;
            any_apt |= nak && can_nak || busy && can_be_busy;
        }
        if any_own && !any_apt {
            cx.begin_unasked(self.to, slot);
            return ProtocolFaults::NONE;
        }
        let faults = cx.begin_reply(self.to, slot);
        ProtocolFaults { nak: faults.nak && can_nak, ..faults }
    }

    /// Adds a frame to the transmission last begun.
    fn pass_on(&mut self, cx: &mut Context, frame: Option<Frame>, frame_cx: &FrameContext) {
        let Some(frame) = frame else { return };
        self.referee.observe(frame);
        self.last_sent = Some((frame, cx.now().line));
        self.end.send(cx.now().line, frame, &mut self.bytes);
        cx.delay(frame_cx.delay);
        cx.send(self.bytes.drain(..));
        let has_faults = cx.faults.plans().next().is_some();
        if has_faults && cx.transmissions().last().is_some_and(|(it, _)| it.tampering.is_some()) {
            self.referee.excuse();
        }
    }

    fn request_service(&mut self, cx: &mut Context) {
        let mut frame_cx = FrameContext::new(cx.now().machine);
        while let Some(request) = self.segment.poll_request(&mut frame_cx) {
            cx.begin_unasked(self.to, None);
            self.pass_on(cx, Some(request), &frame_cx);
        }
    }

    /// Sends what the line's end itself has to say.
    fn flush_end(&mut self, cx: &mut Context) {
        if !self.bytes.is_empty() {
            cx.begin_unasked(self.to, None);
            cx.send(self.bytes.drain(..));
        }
    }

    fn wake_talker(&mut self, now: Time) {
        self.talk_only.iter_mut().for_each(|talker| talker.due = Some(now + TALK_ONLY_INTERVAL));
    }
}

impl Face for HpilFace {
    fn handle_connect(&mut self, cx: &mut Context, _: Peer) {
        self.referee.forget();
        (self.waiting, self.last_sent) = (Vec::new(), None);
        self.end.open(cx.now().line, &mut self.bytes);
        self.flush_end(cx);
        self.wake_talker(cx.now().line);
    }

    fn handle_disconnect(&mut self, cx: &mut Context, _: Peer) {
        self.end.close();
        self.wake_talker(cx.now().line);
    }

    fn handle_input(&mut self, cx: &mut Context, _: Peer, input: &[Symbol]) {
        self.take_waiting_input(cx);
        self.take_input(cx, input);
    }

    fn handle_change(&mut self, cx: &mut Context, slot: usize) {
        let (now, locked_out) = (cx.now().machine, self.segment.is_locked_out(slot));
        let switched = self.segment.change(slot, |station| station.handle_change(now, locked_out));
        if let Some(on) = switched {
            self.segment.set_power(slot, on);
            // The interface has started afresh, and has yet to hear of any request.
            self.segment.change(slot, |_| ());
            self.end.lose_begun_frame();
            self.break_off(cx, "a device on the loop was switched off");
        }
        self.request_service(cx);
        self.take_waiting_input(cx);
    }

    fn handle_line_timeout(&mut self, cx: &mut Context) {
        let now = cx.now().line;
        if let Err(error) = self.end.handle_timeout(now, &mut self.bytes) {
            cx.violation(Referee::judge_byte(error));
        }
        if self.end.has_found_no_box() && !self.complained {
            self.complained = true;
            let advice = match self.baud() {
                Some(_) => " at any speed; check its cable",
                None => "; check that `baud` matches its jumper, or set it to \"auto\"",
            };
            cx.notice(format!("the PIL-Box has not answered{advice}"));
        }
        self.flush_end(cx);
        let is_due = |talker: &&TalkOnly| talker.due.is_some_and(|due| due <= now);
        if let Some(slot) = self.talk_only.as_ref().filter(is_due).map(|talker| talker.slot) {
            let mut frame_cx = FrameContext::new(cx.now().machine);
            let first = self.segment.talk_alone(slot, &mut frame_cx);
            cx.begin_unasked(self.to, Some(slot));
            self.pass_on(cx, first, &frame_cx);
            self.wake_talker(now);
        }
    }

    fn handle_reset(&mut self, cx: &mut Context) {
        self.restart(cx.now().machine);
        self.break_off(cx, "the rack was reset");
    }

    fn take_over(&mut self, cx: &mut Context, old: &mut dyn Any, moves: &Moves) -> bool {
        let Some(old) = old.downcast_mut::<Self>() else { return false };
        std::mem::swap(&mut self.end, &mut old.end);
        std::mem::swap(&mut self.referee, &mut old.referee);
        (self.complained, self.last_sent) = (old.complained, old.last_sent);
        (self.job, self.waiting) = (old.job.take(), std::mem::take(&mut old.waiting));
        let moves = moves.only(|from, to| old.segment.setup(from).is_like(self.segment.setup(to)));
        self.segment.take_over(&mut old.segment, moves.staying());
        if moves.gone().next().is_some() {
            self.break_off(cx, "a device was taken off the loop");
        }
        true
    }

    fn poll_line_timeout(&self) -> Option<Time> {
        earliest(self.end.poll_timeout(), self.talk_only.as_ref().and_then(|talker| talker.due))
    }

    fn handle_shutdown(&mut self, cx: &mut Context) {
        self.end.part(&mut self.bytes);
        self.flush_end(cx);
    }

    fn baud(&self) -> Option<u32> {
        self.end.tried_baud()
    }

    fn address(&self, slot: usize) -> Option<String> {
        Some(self.segment.address(slot).to_string())
    }

    fn narrator(&self) -> Box<dyn Narrator> {
        HpilNarrator::boxed(self.end.framing())
    }
}
