//! The deck's end of the line: turns, NAKs, faults, rules and the referee.

mod controls;
mod orders;
mod remote;
mod senses;
mod status;

use std::sync::Arc;
use std::time::Duration;

use face::{BusPlan, Context, Face, Narrator, NoKeys, Peer, To};
use line::{Symbol, Time};
use machines::{Cursor, Effect, Event, Machine, Reason, Shared, Verdict};

use self::remote::{Memory, Remote};
use crate::config::{BusKeys, DeviceConfig, NAME};
use crate::narrator::Sony9PinNarrator;
use crate::wire::{Arrival, Block, Command, Nak, REPLY_LIMIT, Receiver, Reply, referee};

const THE_DECK: Option<usize> = Some(0);

pub(crate) struct Sony9PinFace {
    machine: Shared,
    port: Port,
}

struct Port {
    remote: Remote,
    receiver: Receiver,
    cursor: Cursor,
    allowance: Duration,
    injected_nak: Nak,
    /// Until then, the controller must wait for the reply to its last command.
    reply_due: Time,
}

impl Sony9PinFace {
    pub(crate) fn new(
        machine: Shared,
        config: Arc<DeviceConfig>,
        plan: &BusPlan<BusKeys, NoKeys>,
    ) -> Self {
        let (remote, injected_nak) =
            (Remote::new(config, plan.origin()), plan.keys.nak_reason.into());
        let (allowance, cursor) = (plan.line.allowance, machine.at(Time::ZERO).cursor());
        let (receiver, reply_due) = (Receiver::new(allowance), Time::ZERO);
        Self {
            machine,
            port: Port { remote, receiver, cursor, allowance, injected_nak, reply_due },
        }
    }

    /// Catches up with the machine, and then has the deck deal with what `hear` makes of the line.
    fn listen<T>(
        &mut self,
        cx: &mut Context,
        happenings: impl IntoIterator<Item = T>,
        hear: impl Fn(&mut Receiver, Time, T) -> Option<Arrival>,
    ) {
        let (port, now) = (&mut self.port, cx.now());
        let mut machine = self.machine.at(now.machine);
        port.catch_up(cx, &mut machine);
        for happening in happenings {
            // Switched off, it follows the line only to know whether it wakes within a command.
            let arrival = hear(&mut port.receiver, now.line, happening);
            if let Some(arrival) = arrival.filter(|_| machine.is_powered()) {
                port.handle_arrival(cx, &mut machine, &arrival);
            }
        }
    }
}

impl Face for Sony9PinFace {
    fn handle_connect(&mut self, _: &mut Context, _: Peer) {
        self.port.receiver.clear();
        self.port.reply_due = Time::ZERO;
    }

    fn handle_disconnect(&mut self, _: &mut Context, _: Peer) {
        self.port.receiver.clear();
    }

    fn handle_input(&mut self, cx: &mut Context, _: Peer, input: &[Symbol]) {
        self.listen(cx, input.iter().copied(), Receiver::handle_symbol);
    }

    fn handle_change(&mut self, cx: &mut Context, _: usize) {
        self.port.catch_up(cx, &mut self.machine.at(cx.now().machine));
    }

    fn handle_line_timeout(&mut self, cx: &mut Context) {
        self.listen(cx, [()], |receiver, now, ()| receiver.handle_timeout(now));
    }

    fn handle_reset(&mut self, cx: &mut Context) {
        self.port.cursor = self.machine.at(cx.now().machine).cursor();
        self.port.power_up(cx);
    }

    fn poll_line_timeout(&self) -> Option<Time> {
        self.port.receiver.poll_timeout()
    }

    fn address(&self, _: usize) -> Option<String> {
        None
    }

    fn narrator(&self) -> Box<dyn Narrator> {
        Box::new(Sony9PinNarrator::new(self.port.allowance))
    }
}

impl Port {
    fn power_up(&mut self, cx: &mut Context) {
        if self.receiver.is_within_command() {
            cx.excuse_remnant();
        }
        self.remote.memory = Memory::default();
        self.receiver.clear();
    }

    fn catch_up(&mut self, cx: &mut Context, machine: &mut Machine) {
        for event in machine.events_for(NAME, &mut self.cursor) {
            match event {
                Event::PoweredOn => self.power_up(cx),
                // The deck's own switch outranks what a controller did to its panel.
                Event::Local(true) => self.remote.free_panel(machine),
                Event::Announced(news) => {
                    if let Some(block) = block_from_rule(cx, &news.message) {
                        cx.begin_unasked(To::All, THE_DECK);
                        cx.send(block.bytes());
                    }
                }
                _ => {}
            }
        }
        self.remote.observe(machine);
    }

    fn handle_arrival(&mut self, cx: &mut Context, machine: &mut Machine, arrival: &Arrival) {
        referee::judge_arrival(arrival).into_iter().for_each(|violation| cx.violation(violation));
        if let Arrival::Block(block) = arrival {
            self.handle_block(cx, machine, block);
        } else if let Some(nak) = arrival.nak() {
            let faults = cx.begin_reply(To::All, THE_DECK);
            self.send(cx, Reply::Nak(nak).emit(), faults.bad_checksum);
        }
    }

    fn handle_block(&mut self, cx: &mut Context, machine: &mut Machine, block: &Block) {
        let early = cx.is_hasty() && cx.now().line < self.reply_due;
        if early {
            cx.violation(referee::out_of_turn(block));
        }
        self.reply_due = cx.arrived_after() + REPLY_LIMIT;
        let faults = cx.begin_reply(To::All, THE_DECK);
        let reply = if faults.nak {
            Err(self.injected_nak)
        } else if faults.busy || (early && self.remote.config.overrun) {
            Err(Nak::OVERRUN)
        } else if let Some(verdict) =
            cx.apply_rule(machine, NAME, block.message(), &self.remote.origin)
        {
            self.remote.observe(machine);
            match verdict {
                Verdict::Done => Ok(Reply::Ack.emit()),
                Verdict::Reply(reply) => block_from_rule(cx, &reply).ok_or(Nak::UNDEFINED),
                Verdict::Failed(_) => Err(Nak::UNDEFINED),
            }
        } else {
            self.answer(cx, machine, block)
        };
        self.send(cx, reply.unwrap_or_else(|nak| Reply::Nak(nak).emit()), faults.bad_checksum);
    }

    fn answer(
        &mut self,
        cx: &mut Context,
        machine: &mut Machine,
        block: &Block,
    ) -> Result<Block, Nak> {
        let command = Command::parse(block).map_err(|bad| {
            referee::judge_block(block, bad)
                .into_iter()
                .for_each(|violation| cx.violation(violation));
            Nak::UNDEFINED
        })?;
        match command {
            Command::Sense(sense) => self.remote.tell(machine, sense).ok_or(Nak::UNDEFINED),
            Command::Order(_) if machine.has_effect(Effect::Busy) => Err(Nak::OVERRUN),
            Command::Order(order) => match self.remote.obey(machine, order) {
                Err(refusal) if refusal.reason == Reason::Unsupported => Err(Nak::UNDEFINED),
                Err(refusal) => {
                    // Nothing on the wire says why.
                    cx.notice(format!("{command} is acknowledged but not obeyed: {refusal}"));
                    Ok(Reply::Ack.emit())
                }
                Ok(()) => Ok(Reply::Ack.emit()),
            },
        }
    }

    fn send(&mut self, cx: &mut Context, reply: Block, bad_checksum: bool) {
        if let Some(Reply::Nak(nak)) = Reply::parse(&reply) {
            self.receiver.handle_nak(cx.arrived_after(), nak);
        }
        cx.send(reply.message());
        cx.send([reply.checksum() ^ u8::from(bad_checksum)]);
    }
}

fn block_from_rule(cx: &mut Context, message: &[u8]) -> Option<Block> {
    let tell = |bad: &_| cx.notice(format!("a rule's message cannot be sent: {bad}"));
    Block::from_message(message).inspect_err(tell).ok()
}
