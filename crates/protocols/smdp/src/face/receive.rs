//! What the line does with each packet that arrives (figure 2).

use crate::wire::{
    ACK, Assembled, Buffers, Command, ErrorCode, Flaw, Frame, Message, NACK, Packet,
};
use line::Medium;
use machines::{Reason, Refusal, SelfTest};

use super::commands::{Outcome, error_for};
use super::processor::{Processor, RunningTest};
use face::{Context, To};

impl Processor {
    pub(crate) fn begin_input(&mut self) {
        self.just_responded = false;
    }

    pub(crate) fn handle_frame(&mut self, cx: &mut Context, frame: Frame<'_>) {
        match frame {
            Frame::Packet { packet, opened } => self.handle_packet(cx, packet, opened),
            Frame::Ack => {
                let taken = self.transmitter.handle_ack();
                self.after_answer(cx, taken, ACK);
            }
            Frame::Nack => {
                let taken = self.transmitter.handle_nack();
                self.after_answer(cx, taken, NACK);
            }
            Frame::Damaged(bytes, flaw) | Frame::Junk(bytes, flaw) => {
                let Some(slot) = self.live_listener(cx) else { return };
                if let Some(flaw) = flaw {
                    cx.violation(flaw.violation(bytes.iter().copied()));
                }
                if matches!(frame, Frame::Damaged(..)) {
                    cx.begin_reply(To::All, Some(slot));
                    cx.send(NACK);
                }
            }
        }
    }

    fn after_answer(&mut self, cx: &mut Context, taken: Result<(), Flaw>, packet: [u8; 3]) {
        if let Some(slot) = self.listener {
            cx.concerns(slot);
            if let Err(flaw) = taken {
                cx.violation(flaw.violation(packet));
            }
        }
        self.transmit(cx, |cx, slot| {
            cx.begin_reply(To::All, slot);
        });
    }

    /// The machine that listens, once it is known not to have lost its power meanwhile.
    fn live_listener(&mut self, cx: &mut Context) -> Option<usize> {
        self.catch_up(cx, self.listener?);
        self.listener.filter(|&slot| self.stations[slot].powered)
    }

    /// The machine that is to answer `packet`, if it is one of ours (6.11).
    fn addressee(&mut self, cx: &mut Context, packet: Packet<'_>) -> Option<usize> {
        let listener = self.live_listener(cx);
        if self.slots.is_empty() {
            return listener;
        }
        let selected = listener.and_then(|slot| self.subaddress(slot));
        match Command::parse(packet.field) {
            Ok(Command::Select(subaddress)) if selected != Some(subaddress) => {
                if selected.is_some() {
                    cx.violation(Flaw::TwoSelected.violation(packet.emit()));
                    self.abandon_exchange();
                    self.unselect();
                }
                let slot = *self.slots.get(&subaddress)?;
                self.catch_up(cx, slot);
                self.stations[slot].powered.then_some(slot)
            }
            Ok(Command::Unselect(subaddress)) if selected != Some(subaddress) => None,
            _ => listener,
        }
    }

    fn handle_packet(&mut self, cx: &mut Context, packet: Packet<'_>, opened: bool) {
        let Some(slot) = self.addressee(cx, packet) else {
            // The supervisor has moved on, and its next ACK is for someone else.
            if self.listener.is_none() {
                self.transmitter.cancel();
            }
            return;
        };
        let command = Command::parse(packet.field);
        if command == Ok(Command::Reset) {
            self.abandon_exchange();
        } else if !self.assembler.is_midway() {
            self.judge_turn(cx, packet);
        }
        if !opened {
            cx.violation(Flaw::Unopened.violation(packet.emit()));
        }
        if let Some(flaw) = packet_type_flaw(packet, &command) {
            cx.violation(flaw.violation(packet.emit()));
        }
        self.speaker = Some(slot);
        let faults = cx.begin_reply(To::All, Some(slot));
        // With one command waiting already, the input buffer has overflowed (table 6).
        if faults.nak || self.waiting.is_some() {
            return cx.send(NACK);
        }
        cx.send(ACK);
        match self.assembler.push(packet, |flaw| cx.violation(flaw.violation(packet.emit()))) {
            Some(Assembled { message, error }) if self.is_at_work() => {
                self.waiting = Some(Assembled { message: message.into_owned(), error });
            }
            Some(whole) => self.execute(cx, slot, whole, faults.busy),
            None => {}
        }
        self.transmit(cx, |_, _| {});
    }

    /// Ends the last message set, which the supervisor should have seen out (9.2.2).
    fn judge_turn(&mut self, cx: &mut Context, packet: Packet<'_>) {
        let flaw = match self.transmitter.handle_command() {
            _ if self.is_at_work() || self.just_responded => Flaw::CommandOutOfTurn,
            Err(Flaw::ResponseUnacknowledged) if cx.is_sending() => Flaw::CommandOutOfTurn,
            // A real port does not tell whether anyone was there to hear the call.
            Err(Flaw::CallUnacknowledged) if self.medium == Medium::Uart => return,
            Err(flaw) => flaw,
            Ok(()) => return,
        };
        cx.violation(flaw.violation(packet.emit()));
    }

    pub(crate) fn execute(&mut self, cx: &mut Context, slot: usize, whole: Assembled, busy: bool) {
        let Assembled { message, error } = whole;
        let outcome = error.map_or_else(|| self.dispatch(cx, slot, &message, busy), Err);
        let fail = |error| Outcome::Respond(self.stations[slot].fail(&message.field, &error));
        match outcome.unwrap_or_else(fail) {
            Outcome::Respond(response) => self.answer(cx, response),
            Outcome::RespondAfter(delay, response) => {
                self.delayed = Some((cx.now().line + delay, response));
            }
            Outcome::Test(test) => self.start_test(cx, slot, test),
            Outcome::Piped(reply) => {
                reply.into_iter().for_each(|reply| self.call(cx, slot, reply));
                self.drain_pipe(cx, slot);
            }
        }
    }

    fn dispatch(
        &mut self,
        cx: &mut Context,
        slot: usize,
        message: &Message<'_>,
        busy: bool,
    ) -> Result<Outcome, ErrorCode> {
        let (now, command) = (cx.now().machine, Command::parse(&message.field));
        let multidrop = !self.slots.is_empty();
        match command {
            Ok(Command::Reset) => {
                let station = &mut self.stations[slot];
                (station.buffers, station.pipe) = (Buffers::default(), None);
                self.test.take_if(|running| running.slot == slot);
                self.drain_pipe(cx, slot);
                self.unselect();
            }
            Ok(Command::Select(_)) if multidrop => self.listener = Some(slot),
            Ok(Command::Unselect(_)) if multidrop => self.unselect(),
            // The supervisor must still be able to learn why it was refused.
            _ if busy && command != Ok(Command::CommandError) => {
                return Err(error_for(Refusal::new(Reason::Busy, "the machine is busy")));
            }
            _ => {
                let station = &mut self.stations[slot];
                if let Some(outcome) = station.apply_rule(now, message, &self.origin) {
                    return Ok(outcome);
                }
                if command.as_ref().is_err_and(|error| *error != ErrorCode::NotRecognized) {
                    cx.violation(Flaw::CommonParameters.violation(message.field.bytes()));
                }
                return station.obey(now, command?, message, &self.origin);
            }
        }
        Ok(Outcome::Respond(Message::OPC))
    }

    fn start_test(&mut self, cx: &mut Context, slot: usize, test: SelfTest) {
        let now = cx.now().machine;
        if let Some(abandoned) = self.test.take() {
            self.stations[abandoned.slot].finish_test(now, &abandoned.test);
        }
        if test.duration.0.is_zero() {
            self.stations[slot].finish_test(now, &test);
            self.answer(cx, Message::OPC);
        } else {
            self.test =
                Some(RunningTest { slot, ends: now + test.duration.0, test, awaited: true });
        }
    }
}

/// Of the common commands, `*PIPE` alone has data, and it has one packet (6.9, 9.2).
fn packet_type_flaw(packet: Packet<'_>, command: &Result<Command, ErrorCode>) -> Option<Flaw> {
    let has_data = packet.mode().is_some();
    match command {
        Ok(Command::Private) | Err(_) => None,
        Ok(Command::Pipe(_)) => (!has_data || packet.has_more()).then_some(Flaw::PipePacket),
        Ok(_) => (has_data && packet.flaw().is_none()).then_some(Flaw::NeedlessData),
    }
}
