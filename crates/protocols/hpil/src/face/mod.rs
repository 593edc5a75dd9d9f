//! A run of loop devices on one line.

mod device;
mod personality;
mod setup;
mod station;

use std::time::Duration;

use face::{Context, Face, Narrator, Peer, To};
use line::{ProtocolFaults, Symbol, Time, earliest};
use settings::Problem;

use self::device::FrameContext;
use self::station::Station;
use crate::config::Plan;
use crate::narrator::HpilNarrator;
use crate::wire::{Arrival, BoxCommand, Frame, Framing, LineEnd, Ready, Referee, Segment};

/// How often a talk-only device repeats its first byte (2.8), and starts its next transmission.
const TALK_ONLY_INTERVAL: Duration = Duration::from_secs(1);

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
    /// Scratch for what the link gives to send.
    bytes: Vec<u8>,
}

impl HpilFace {
    pub(super) fn new(plan: &Plan) -> Result<Self, Problem> {
        let setups = setup::setups(plan)?;
        let link = Framing::choose(plan.keys.link, plan.line.medium);
        let mode = if plan.keys.idy == Some(false) { BoxCommand::COFF } else { BoxCommand::COFI };
        let talk_only = setups.iter().position(|setup| setup.talk_only);
        let stations = plan.members().map(|member| Station::new(member, plan.origin()));
        let mut face = Self {
            segment: Segment::new(setups.into_iter().zip(stations)),
            end: LineEnd::new(
                link,
                plan.line.settings.baud,
                plan.line.allowance,
                mode,
                plan.keys.await_ack == Some(true),
            ),
            referee: Referee::new(link != Framing::Loop),
            to: if plan.keys.next.is_some() { To::Far } else { To::All },
            talk_only: talk_only.map(|slot| TalkOnly { slot, due: Some(Time::ZERO) }),
            complained: false,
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
        self.referee = Referee::new(self.end.framing() != Framing::Loop);
    }

    fn handle_frame(&mut self, cx: &mut Context, frame: Frame) {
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

    /// Sends what the link itself has to say.
    fn flush_link(&mut self, cx: &mut Context) {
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
        self.referee = Referee::new(self.end.framing() != Framing::Loop);
        self.end.open(cx.now().line, &mut self.bytes);
        self.flush_link(cx);
        self.wake_talker(cx.now().line);
    }

    fn handle_disconnect(&mut self, cx: &mut Context, _: Peer) {
        self.end.close();
        self.wake_talker(cx.now().line);
    }

    fn handle_input(&mut self, cx: &mut Context, _: Peer, input: &[Symbol]) {
        let now = cx.now().line;
        if let Err(error) = self.end.expire(now) {
            cx.violation(Referee::judge_byte(error));
        }
        for &symbol in input {
            let arrival = self.end.push(now, symbol, &mut self.bytes);
            self.flush_link(cx);
            match arrival {
                Some(Arrival::Frame(frame)) => self.handle_frame(cx, frame),
                Some(Arrival::Dropped(error)) => cx.violation(Referee::judge_byte(error)),
                Some(Arrival::Mode(_)) => self.complained = false,
                None => {}
            }
        }
    }

    fn handle_change(&mut self, cx: &mut Context, slot: usize) {
        let (now, locked_out) = (cx.now().machine, self.segment.is_locked_out(slot));
        let switched = self.segment.change(slot, |station| station.handle_change(now, locked_out));
        if let Some(on) = switched {
            self.segment.set_power(slot, on);
            // The interface has started afresh, and has yet to hear of any request.
            self.segment.change(slot, |_| ());
            self.wake_talker(cx.now().line);
        }
        self.request_service(cx);
    }

    fn handle_line_timeout(&mut self, cx: &mut Context) {
        let now = cx.now().line;
        self.end.handle_timeout(now, &mut self.bytes);
        if self.end.is_opening() && !self.bytes.is_empty() && !self.complained {
            self.complained = true;
            cx.notice("the PIL-Box has not answered; check that `baud` matches its jumper".into());
        }
        self.flush_link(cx);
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
        self.wake_talker(cx.now().line);
    }

    fn poll_line_timeout(&self) -> Option<Time> {
        earliest(self.end.poll_timeout(), self.talk_only.as_ref().and_then(|talker| talker.due))
    }

    fn handle_shutdown(&mut self, cx: &mut Context) {
        self.end.part(&mut self.bytes);
        self.flush_link(cx);
    }

    fn address(&self, slot: usize) -> Option<String> {
        Some(self.segment.address(slot).to_string())
    }

    fn narrator(&self) -> Box<dyn Narrator> {
        HpilNarrator::boxed(self.end.framing())
    }
}
