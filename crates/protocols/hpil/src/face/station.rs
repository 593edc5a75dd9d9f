//! A machine as the device functions of a loop device.

use face::{Member, Protocol};
use line::Time;
use machines::{Cursor, Event, Machine, Origin, Verdict};

use super::device::{DeviceState, FrameContext};
use super::personality::{self, Personality};
use crate::Hpil;
use crate::wire::{Command, Report, Signal};

pub(super) struct Station {
    device: DeviceState,
    personality: Box<dyn Personality>,
    cursor: Cursor,
    powered: bool,
    /// Whether the machine is in local mode because the controller sent it there.
    sent_to_local: bool,
    /// Whether it is in local mode for any other reason, which is the local message `rtl`.
    held_in_local: bool,
    /// Whether the transmission at hand is of queued replies, and no more.
    replying: bool,
}

impl Station {
    pub(super) fn new(member: &Member, origin: Origin) -> Self {
        let device = DeviceState::new(member, origin);
        let personality = personality::of(&member.machine.at(Time::ZERO));
        let (cursor, powered, sent_to_local, held_in_local, replying) = Default::default();
        Self { device, personality, cursor, powered, sent_to_local, held_in_local, replying }
    }

    /// Returns to the start, and says whether the machine is switched on.
    pub(super) fn restart(&mut self, now: Time) -> bool {
        let shared = self.device.machine.clone();
        let machine = shared.at(now);
        self.power_up(&machine);
        (self.cursor, self.powered) = (machine.cursor(), machine.is_powered());
        (self.sent_to_local, self.held_in_local) = (false, machine.is_local());
        self.powered
    }

    /// Takes in what has happened to the machine. Gives the power switch if it has been worked.
    pub(super) fn handle_change(&mut self, now: Time, locked_out: bool) -> Option<bool> {
        let shared = self.device.machine.clone();
        let mut machine = shared.at(now);
        let mut switched = false;
        for event in machine.events_for(Hpil::NAME, &mut self.cursor) {
            match event {
                Event::PoweredOn | Event::PoweredOff => {
                    self.power_up(&machine);
                    switched = true;
                }
                Event::Announced(it) => {
                    self.device.reply_line(it.message.clone());
                    self.device.requesting = true;
                }
                Event::Cued => self.personality.call_for_service(&mut self.device, &machine),
                Event::Raised(index)
                    if machine.device().conditions[index].calls_for_attention() =>
                {
                    self.personality.call_for_service(&mut self.device, &machine);
                }
                Event::Missed if machine.conditions().any(|it| it.calls_for_attention()) => {
                    self.personality.call_for_service(&mut self.device, &machine);
                }
                _ => {}
            }
        }
        self.personality.handle_change(&mut self.device, &machine);
        switched |= std::mem::replace(&mut self.powered, machine.is_powered()) != self.powered;
        if locked_out && !switched {
            machine.set_local(false);
        }
        self.sent_to_local &= machine.is_local();
        self.held_in_local = machine.is_local() && !self.sent_to_local;
        self.device.remote &= !self.held_in_local;
        switched.then_some(self.powered)
    }

    fn power_up(&mut self, machine: &Machine) {
        self.device.clear();
        self.device.remote = false;
        self.personality = personality::of(machine);
    }

    /// Offers a command to the rules by its name, and says whether one took it.
    fn rule_takes(&mut self, cx: &mut FrameContext, command: Command) -> bool {
        let name = self.device.has_rules.then(|| command.to_string());
        let ruled = name.and_then(|name| self.device.apply_rule(cx, name.as_bytes()));
        let Some(verdict) = ruled else { return false };
        self.device.reply(verdict.reply().unwrap_or_default());
        true
    }
}

impl crate::wire::Device for Station {
    type Context = FrameContext;

    fn accept(&mut self, cx: &mut FrameContext, byte: u8, end: bool) {
        self.personality.accept(&mut self.device, cx, byte, end);
    }

    fn next_byte(&mut self, cx: &mut FrameContext) -> Option<u8> {
        match (cx.busy, self.replying) {
            (true, _) => None,
            (_, true) => self.device.next_reply_byte(),
            (_, false) => self.personality.next_byte(&mut self.device, cx),
        }
    }

    fn report(&mut self, cx: &mut FrameContext, report: Report) -> Vec<u8> {
        match report {
            Report::AccessoryId => vec![self.device.config.accessory_id],
            Report::DeviceId => format!("{}\r\n", self.device.config.device_id).into(),
            Report::Status => {
                let ruled = self.device.apply_rule(cx, b"SST").and_then(Verdict::reply);
                let bytes = ruled.unwrap_or_else(|| self.personality.status(&mut self.device, cx));
                self.device.requesting = false;
                bytes
            }
        }
    }

    fn handle_signal(&mut self, cx: &mut FrameContext, signal: Signal) {
        if signal == Signal::Clear {
            self.device.clear();
        }
        let ruled = match signal {
            Signal::Clear => self.rule_takes(cx, Command::Dcl),
            Signal::Trigger => self.rule_takes(cx, Command::Get),
            Signal::Listener(number) => self.rule_takes(cx, Command::Ddl(number)),
            Signal::Talker(number) => self.rule_takes(cx, Command::Ddt(number)),
            Signal::Remote(remote) => {
                self.device.machine.at(cx.now).set_local(!remote);
                (self.device.remote, self.sent_to_local) = (remote, !remote);
                self.held_in_local = false;
                false
            }
            Signal::PowerDown => {
                self.device.remote = false;
                false
            }
            Signal::Talk | Signal::InterfaceClear => false,
        };
        if !ruled {
            self.personality.handle_signal(&mut self.device, cx, signal);
        }
        self.replying = self.device.has_replies();
    }

    fn requests_service(&self) -> bool {
        self.device.requesting
    }

    fn wants_halt(&self, cx: &FrameContext) -> bool {
        let machine = self.device.machine.at(cx.now);
        cx.busy || machine.is_busy() || self.personality.is_blocked(&machine)
    }

    fn returns_to_local(&self) -> bool {
        self.held_in_local
    }
}
