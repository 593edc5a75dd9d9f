//! What the line does with each packet that arrives (figure 2).

use face::{Context, To};
use line::Medium;
use machines::{Reason, Refusal, SelfTest};

use super::{Processor, RunningTest};
use crate::face::commands::{Sequel, error_for};
use crate::wire::{
    ACK, Assembled, Buffers, Command, ErrorCode, Flaw, Frame, Message, NACK, Packet,
};

impl Processor {
    pub(in crate::face) fn begin_input(&mut self, cx: &Context) {
        (self.just_responded, self.just_acknowledged, self.was_sending) =
            (false, false, cx.is_sending());
    }

    pub(in crate::face) fn handle_frame(&mut self, cx: &mut Context, frame: Frame<'_>) {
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
                    self.refusals.note(bytes);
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
        self.listener.filter(|&slot| self.hears(slot))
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
                self.hears(slot).then_some(slot)
            }
            Ok(Command::Unselect(subaddress)) if selected != Some(subaddress) => None,
            // Every machine reads this command, selected or not.
            Err(_) if listener.is_none() && Command::is_selection(packet.field) => {
                if (0..self.stations.len()).any(|slot| self.hears(slot)) {
                    cx.violation(Flaw::BadSelection.violation(packet.emit()));
                }
                None
            }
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
            cx.withdraw(None, "*RST cancels what is being sent");
            self.abandon_exchange();
        } else if let Some(flaw) = self.judge_turn(cx, packet) {
            cx.violation(flaw.violation(packet.emit()));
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
            self.refusals.note(&packet.enclosed());
            return cx.send(NACK);
        }
        cx.send(ACK);
        (self.just_acknowledged, self.refusals) = (true, Default::default());
        match self.assembler.push(packet, |flaw| cx.violation(flaw.violation(packet.emit()))) {
            Some(Assembled { message, error }) if self.is_at_work() => {
                self.waiting = Some(Assembled { message: message.into_owned(), error });
            }
            Some(whole) => self.execute(cx, slot, whole, faults.busy),
            None => {}
        }
        self.transmit(cx, |_, _| {});
    }

    /// What is wrong with the moment at which `packet` came (9.2.2). Unless it continues a
    /// sequence, it ends the last message set, which the supervisor should have seen out.
    fn judge_turn(&mut self, cx: &Context, packet: Packet<'_>) -> Option<Flaw> {
        let continues = self.assembler.is_midway();
        let last_set =
            if continues { Ok(()) } else { self.transmitter.handle_command(cx.now().line) };
        match last_set {
            _ if !continues && (self.is_at_work() || self.just_responded) => {
                Some(Flaw::CommandOutOfTurn)
            }
            Err(Flaw::ResponseUnacknowledged) if cx.is_sending() => Some(Flaw::CommandOutOfTurn),
            // A real port does not tell whether anyone was there to hear the call.
            Err(Flaw::CallUnacknowledged) if self.medium == Medium::Uart => None,
            Err(flaw) => Some(flaw),
            Ok(()) if self.just_acknowledged || continues && self.was_sending => {
                Some(Flaw::AckNotAwaited)
            }
            Ok(()) => self.refusals.is_unheeded(packet).then_some(Flaw::NotResent),
        }
    }

    pub(super) fn execute(&mut self, cx: &mut Context, slot: usize, whole: Assembled, busy: bool) {
        let Assembled { message, error } = whole;
        let sequel = error.map_or_else(|| self.dispatch(cx, slot, &message, busy), Err);
        let fail = |error| Sequel::Respond(self.stations[slot].fail(&message.field, &error));
        match sequel.unwrap_or_else(fail) {
            Sequel::Respond(response) => self.answer(cx, response),
            Sequel::RespondAfter(delay, response) => {
                self.delayed = Some((cx.now().line + delay, response));
            }
            Sequel::Test(test) => self.start_test(cx, slot, test),
            Sequel::Piped(reply) => {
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
    ) -> Result<Sequel, ErrorCode> {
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
            _ if busy && command != Ok(Command::NextError) => {
                return Err(error_for(Refusal::new(Reason::Busy, "the machine is busy")));
            }
            _ => {
                let station = &mut self.stations[slot];
                if let Some(sequel) = station.apply_rule(now, message, &self.origin) {
                    return Ok(sequel);
                }
                if command.as_ref().is_err_and(|error| *error != ErrorCode::NotRecognized) {
                    let is_selection = Command::is_selection(&message.field);
                    let flaw =
                        if is_selection { Flaw::BadSelection } else { Flaw::CommonParameters };
                    cx.violation(flaw.violation(message.field.bytes()));
                }
                return station.obey(now, command?, message, &self.origin);
            }
        }
        Ok(Sequel::Respond(Message::OPC))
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
