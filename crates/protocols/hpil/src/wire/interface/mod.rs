//! The interface functions of one device.
//!
//! Frames arrive whole and a device is always ready, so R, D, AH and SH (2.3 to 2.6) come down to
//! one decision for each frame: pass it on, changed or not, or replace it. PD, DC, DT and DD are
//! here too; the larger functions have a file each.

mod addressing;
mod listener;
mod remote;
mod service;
mod talker;

pub(crate) use self::addressing::Address;
use self::addressing::Addressing;
use self::listener::Listener;
use self::remote::RemoteLocal;
use self::service::Service;
use self::talker::{Source, Talker};
use crate::wire::Function::{C, Dc, Dd, Dt, L, Pd, Pp, Rl, Sr, T};
use crate::wire::{Command, Device, Frame, Function, Ready, Report, Signal, Subsets, status};

/// What a device's maker and its switches decide.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Setup {
    /// Its subsets.
    pub(crate) subsets: Subsets,
    /// Its address until it is given one.
    pub(crate) default_address: u8,
    /// For multiple addressing: how many devices from this one on are functions of one unit.
    /// It is 1 for a device by itself, and 0 for a unit's later functions.
    pub(crate) functions: u8,
    /// How many frames it loses while it wakes from a loop power down.
    pub(crate) wake_frames: u8,
    /// The local message `ton`.
    pub(crate) talk_only: bool,
    /// The local message `lon`.
    pub(crate) listen_only: bool,
}

impl Setup {
    /// A device by itself, that wakes at once.
    pub(crate) fn new(subsets: Subsets, default_address: u8) -> Self {
        let (talk_only, listen_only) = (false, false);
        Self { subsets, default_address, functions: 1, wake_frames: 0, talk_only, listen_only }
    }

    /// Whether they differ in the default address at most, which may follow from a device's place.
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        *self == Self { default_address: self.default_address, ..*other }
    }
}

/// The PD function (2.13).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Power {
    /// POFS, with `pof` true.
    Off,
    /// POFS after LPD, then PONS for as long as frames are still to be lost.
    Asleep {
        losing: u8,
    },
    Pups,
    Pdas,
}

/// Which primary address has just been heard: TPAS, LPAS, or TPIS with LPIS.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Primary {
    Neither,
    Tpas,
    Lpas,
}

/// What becomes of a frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Disposition {
    /// This frame goes on to the next device.
    Sent(Frame),
    /// The device has no power to pass it on.
    Lost,
    /// It was TCT, and the device is now the controller.
    TookControl,
}

#[derive(Debug)]
pub(crate) struct Interface {
    setup: Setup,
    power: Power,
    addressing: Addressing,
    primary: Primary,
    talker: Talker,
    listener: Listener,
    service: Service,
    remote: RemoteLocal,
}

impl Interface {
    /// The state after PONS.
    pub(crate) fn new(setup: Setup) -> Self {
        let mut interface = Self {
            setup,
            power: Power::Pups,
            addressing: Addressing::default(),
            primary: Primary::Neither,
            talker: Talker::default(),
            listener: Listener::default(),
            service: Service::default(),
            remote: RemoteLocal::default(),
        };
        interface.obey_switches();
        interface
    }

    pub(crate) fn set_default_address(&mut self, address: u8) {
        self.setup.default_address = address;
    }

    pub(crate) fn setup(&self) -> &Setup {
        &self.setup
    }

    pub(crate) fn set_power(&mut self, on: bool) {
        *self = Self::new(self.setup);
        if !on {
            self.power = Power::Off;
        }
    }

    pub(crate) fn address(&self) -> Address {
        self.addressing.address(self.setup.default_address)
    }

    pub(crate) fn addressing(&self) -> Addressing {
        self.addressing
    }

    pub(crate) fn follow(&mut self, first: Addressing, index: u8) {
        self.addressing.follow(first, index);
    }

    pub(crate) fn is_talker(&self) -> bool {
        self.talker.is_addressed()
    }

    pub(crate) fn is_listener(&self) -> bool {
        self.listener.is_active()
    }

    pub(crate) fn is_remote(&self) -> bool {
        self.remote.is_remote()
    }

    pub(crate) fn is_locked_out(&self) -> bool {
        self.remote.is_locked_out()
    }

    /// The byte that it has sent as talker and not yet had back.
    pub(crate) fn awaited(&self) -> Option<Frame> {
        self.talker.awaited()
    }

    /// Whether anything can concern it but a universal command, auto addressing and its address.
    pub(crate) fn is_attentive(&self) -> bool {
        self.is_talker()
            || self.is_listener()
            || self.primary != Primary::Neither
            || self.power != Power::Pups
            || self.service.marks_frames()
    }

    pub(crate) fn handle_frame<D: Device>(
        &mut self,
        frame: Frame,
        device: &mut D,
        cx: &mut D::Context,
    ) -> Disposition {
        match &mut self.power {
            Power::Off => return Disposition::Lost,
            Power::Asleep { losing: losing @ 1.. } => {
                *losing -= 1;
                return Disposition::Lost;
            }
            Power::Asleep { .. } => self.set_power(true),
            Power::Pdas if frame == Frame::RFC => {
                self.power = Power::Asleep { losing: self.setup.wake_frames };
                self.addressing = Addressing::Aaus;
                device.handle_signal(cx, Signal::PowerDown);
            }
            Power::Pdas | Power::Pups => self.power = Power::Pups,
        }
        if !matches!(frame, Frame::RFC | Frame::Idy { .. } | Frame::Cmd(Command::Sad(_))) {
            self.primary = Primary::Neither;
        }
        let passed_on = match frame {
            Frame::Doe { .. } if self.awaited().is_some() => {
                // Without a controller nobody would take an ETE off the loop (2.8).
                self.talker.handle_echo(frame, !self.setup.talk_only, device, cx)
            }
            // A first byte that was repeated may come back more than once.
            Frame::Doe { .. } if self.setup.talk_only => return Disposition::Lost,
            Frame::Doe { .. } => self.listener.handle_data(frame, device, cx),
            Frame::Cmd(command) => {
                self.handle_command(command, device, cx);
                frame
            }
            Frame::Rdy(Ready::Tct) if self.is_talker() && self.has(C, 4) => {
                // It is about to address another talker, and will not hear itself do so.
                self.talker = Talker::Tids;
                return Disposition::TookControl;
            }
            Frame::Rdy(ready) => self.handle_ready(ready, device, cx),
            Frame::Idy { .. } => frame,
        };
        self.update(device);
        if self.setup.talk_only && passed_on != frame && passed_on == Frame::Rdy(Ready::Eto) {
            return Disposition::Lost;
        }
        Disposition::Sent(self.service.mark(passed_on, device.requests_service()))
    }

    /// Takes in the device's local messages.
    pub(crate) fn update(&mut self, device: &impl Device) {
        let requested = self.setup.subsets.has_any(Sr) && device.requests_service();
        self.service.update(requested, self.talker.is_polled());
        if device.returns_to_local() {
            self.remote.return_to_local();
        }
    }

    /// Its asynchronous service request, if one is due. Sleep does not prevent it (2.13).
    pub(crate) fn poll_request(&mut self) -> Option<Frame> {
        self.service.poll_request()
    }

    /// The first byte of a transmission in talk-only mode, or again the one that is awaited.
    pub(crate) fn talk_alone<D: Device>(
        &mut self,
        device: &mut D,
        cx: &mut D::Context,
    ) -> Option<Frame> {
        if self.power == Power::Pups && self.awaited().is_none() {
            device.handle_signal(cx, Signal::Talk);
            self.talker.send(Source::Data, device, cx);
        }
        self.awaited()
    }

    fn has(&self, function: Function, number: u8) -> bool {
        self.setup.subsets.has(function, number)
    }

    fn handle_command<D: Device>(&mut self, command: Command, device: &mut D, cx: &mut D::Context) {
        // The diagram lets only IFC end a transmission, but a talker that went on waiting for its
        // byte would take the controller's next one for it.
        self.talker.abandon();
        self.listener.handle_command(command == Command::Eln && self.has(L, 4));
        if self.has(Sr, 2) {
            self.service.handle_command(command);
        }
        let was_remote = self.is_remote();
        if self.setup.subsets.has_any(Rl) {
            self.remote.handle_command(command, self.is_listener(), self.has(Rl, 2));
        }
        self.handle_address(command, device.returns_to_local());
        self.obey_switches();
        if self.is_remote() != was_remote {
            device.handle_signal(cx, Signal::Remote(!was_remote));
        }

        let listening = self.is_listener();
        let mut signal = |signal| device.handle_signal(cx, signal);
        match command {
            Command::Aau => self.addressing = Addressing::Aaus,
            Command::Lpd if self.has(Pd, 1) => self.power = Power::Pdas,
            Command::Ppe(code) if listening && self.has(Pp, 1) => {
                self.service.configure_poll(Some(code));
            }
            Command::Ppd if listening => self.service.configure_poll(None),
            Command::Ppu => self.service.configure_poll(None),
            Command::Ifc => signal(Signal::InterfaceClear),
            Command::Dcl if self.setup.subsets.has_any(Dc) => signal(Signal::Clear),
            Command::Sdc if listening && self.has(Dc, 2) => signal(Signal::Clear),
            Command::Get if listening && self.has(Dt, 1) => signal(Signal::Trigger),
            Command::Ddl(number) if listening && self.has(Dd, 1) => {
                signal(Signal::Listener(number));
            }
            Command::Ddt(number) if self.is_talker() && self.has(Dd, 1) => {
                signal(Signal::Talker(number));
            }
            _ => {}
        }
    }

    /// The addressing of T and L (figures 2-8 and 2-9).
    fn handle_address(&mut self, command: Command, returning_to_local: bool) {
        let Address { primary, secondary } = self.address();
        match (command, self.primary) {
            (Command::Tad(n), _) if n == primary && secondary.is_some() => {
                self.primary = Primary::Tpas;
            }
            (Command::Lad(n), _) if n == primary && secondary.is_some() => {
                self.primary = Primary::Lpas;
            }
            (Command::Tad(n), _) if n == primary => self.become_talker(),
            (Command::Lad(n), _) if n == primary => self.become_listener(returning_to_local),
            (Command::Sad(n), Primary::Tpas) if Some(n) == secondary => self.become_talker(),
            (Command::Sad(n), Primary::Lpas) if Some(n) == secondary => {
                self.become_listener(returning_to_local);
            }
            (Command::Tad(_) | Command::Unt, _) | (Command::Sad(_), Primary::Tpas) => {
                self.talker = Talker::Tids;
            }
            (Command::Unl, _) => self.listener = Listener::Lids,
            (Command::Ifc, _) => (self.talker, self.listener) = Default::default(),
            _ => {}
        }
    }

    fn become_talker(&mut self) {
        self.listener = Listener::Lids;
        if self.setup.subsets.has_any(T) {
            self.talker = Talker::Tads;
        }
    }

    fn become_listener(&mut self, returning_to_local: bool) {
        self.talker = Talker::Tids;
        if self.has(L, 1) {
            self.listener = Listener::Lacs;
            self.remote.handle_listen_address(returning_to_local);
        }
    }

    fn obey_switches(&mut self) {
        if self.setup.talk_only && !self.is_talker() {
            self.talker = Talker::Tads;
        }
        if self.setup.listen_only && !self.is_listener() {
            self.listener = Listener::Lacs;
        }
    }

    fn handle_ready<D: Device>(
        &mut self,
        ready: Ready,
        device: &mut D,
        cx: &mut D::Context,
    ) -> Frame {
        let source = match ready {
            Ready::Nrd => {
                self.talker.handle_not_ready();
                return self.listener.release().unwrap_or(Frame::Rdy(ready));
            }
            _ if ready.is_auto_address() => {
                let Setup { subsets, functions, .. } = self.setup;
                return Frame::Rdy(self.addressing.handle(ready, subsets, functions));
            }
            _ if !self.is_talker() => return Frame::Rdy(ready),
            Ready::Sda if self.has(T, 1) => {
                device.handle_signal(cx, Signal::Talk);
                Source::Data
            }
            Ready::Sst if self.has(T, 2) => Source::Status(self.status(device, cx).into_iter()),
            Ready::Sai if self.has(T, 3) => {
                Source::Identity(device.report(cx, Report::AccessoryId).into_iter())
            }
            Ready::Sdi if self.has(T, 4) => {
                Source::Identity(device.report(cx, Report::DeviceId).into_iter())
            }
            _ => return Frame::Rdy(ready),
        };
        self.talker.send(source, device, cx)
    }

    /// Bit 6 is `rsv` as it stood when the poll came (2.8).
    fn status<D: Device>(&self, device: &mut D, cx: &mut D::Context) -> Vec<u8> {
        let requested = self.setup.subsets.has_any(Sr) && device.requests_service();
        let mut bytes = device.report(cx, Report::Status);
        if let Some(first) = bytes.first_mut() {
            *first = *first & !status::SERVICE | if requested { status::SERVICE } else { 0 };
        }
        bytes
    }
}
