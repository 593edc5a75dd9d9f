//! A run of devices on a loop.

use crate::wire::controller::DeviceController;
use crate::wire::interface::{Disposition, Interface};
use crate::wire::{Address, Command, Device, Frame, Ready, Setup};

/// The most devices that two-byte addresses can tell apart (2.12).
pub(crate) const MOST_DEVICES: usize = 31 * 31;

struct Node<D> {
    interface: Interface,
    device: D,
    /// While it is the controller.
    controller: Option<Box<DeviceController>>,
}

impl<D: Device> Node<D> {
    fn handle_frame(&mut self, frame: Frame, cx: &mut D::Context) -> Option<Frame> {
        if let Some(controller) = &mut self.controller
            && !matches!(frame, Frame::Idy { .. })
        {
            match controller.handle_frame(frame) {
                Some(next) => return Some(next),
                None => self.controller = None,
            }
            if frame == Frame::Rdy(Ready::Tct) {
                return None;
            }
        }
        match self.interface.handle_frame(frame, &mut self.device, cx) {
            Disposition::Sent(frame) => Some(frame),
            Disposition::Lost => None,
            Disposition::TookControl => {
                let (controller, first) = DeviceController::begin();
                self.controller = Some(Box::new(controller));
                Some(first)
            }
        }
    }

    fn is_attentive(&self) -> bool {
        self.controller.is_some() || self.interface.is_attentive()
    }
}

/// Devices in the order in which a frame reaches them.
///
/// A frame visits only those that it can concern, so data costs the same on a loop of any length.
pub(crate) struct Segment<D> {
    nodes: Vec<Node<D>>,
    /// In order, the places of the devices that any frame may concern.
    attentive: Vec<usize>,
    /// Each primary address with a place, in order; empty when addresses may have changed.
    directory: Vec<(u8, usize)>,
    /// Whether a command has passed whose RFC has not.
    awaiting_rfc: bool,
}

impl<D: Device> Segment<D> {
    /// Joins the devices, each just switched on.
    pub(crate) fn new(devices: impl IntoIterator<Item = (Setup, D)>) -> Self {
        let node =
            |(setup, device)| Node { interface: Interface::new(setup), device, controller: None };
        let nodes: Vec<_> = devices.into_iter().map(node).collect();
        let attentive = (0..nodes.len()).filter(|&at| nodes[at].is_attentive()).collect();
        Self { nodes, attentive, directory: Vec::new(), awaiting_rfc: false }
    }

    /// Passes `frame` through every device, and gives what leaves the last.
    pub(crate) fn handle_frame(&mut self, frame: Frame, cx: &mut D::Context) -> Option<Frame> {
        match frame {
            Frame::Cmd(_) => self.awaiting_rfc = true,
            Frame::Idy { .. } => {}
            _ => self.awaiting_rfc = false,
        }
        self.carry(frame, 0, cx)
    }

    /// An asynchronous service request, as it leaves the last device. None is sent between a
    /// command and its RFC.
    pub(crate) fn poll_request(&mut self, cx: &mut D::Context) -> Option<Frame> {
        if self.awaiting_rfc {
            return None;
        }
        let mut places = self.attentive.iter();
        let (place, frame) =
            places.find_map(|&at| Some((at, self.nodes[at].interface.poll_request()?)))?;
        self.carry(frame, place + 1, cx)
    }

    /// Has the talk-only device at `place` begin a transmission, or repeat the byte that it awaits.
    pub(crate) fn talk_alone(&mut self, place: usize, cx: &mut D::Context) -> Option<Frame> {
        let Node { interface, device, .. } = &mut self.nodes[place];
        let frame = interface.talk_alone(device, cx)?;
        self.carry(frame, place + 1, cx)
    }

    /// Works the power switch of one device. While it is off, the loop is broken.
    pub(crate) fn set_power(&mut self, place: usize, on: bool) {
        self.nodes[place].interface.set_power(on);
        self.nodes[place].controller = None;
        self.directory.clear();
        self.alert(place);
    }

    /// Changes a device from outside the loop, and takes in its local messages.
    pub(crate) fn change<T>(&mut self, place: usize, change: impl FnOnce(&mut D) -> T) -> T {
        let Node { interface, device, .. } = &mut self.nodes[place];
        let result = change(device);
        interface.update(device);
        if interface.is_attentive() {
            self.alert(place);
        }
        result
    }

    /// Takes the devices that stay, as they are, each from its place in `old` to its place here.
    pub(crate) fn take_over(
        &mut self,
        old: &mut Self,
        staying: impl Iterator<Item = (usize, usize)>,
    ) {
        for (from, to) in staying {
            old.nodes[from].interface.set_default_address(self.setup(to).default_address);
            std::mem::swap(&mut old.nodes[from], &mut self.nodes[to]);
        }
        self.attentive =
            (0..self.nodes.len()).filter(|&at| self.nodes[at].is_attentive()).collect();
        self.directory.clear();
        self.awaiting_rfc = old.awaiting_rfc;
    }

    pub(crate) fn setup(&self, place: usize) -> &Setup {
        self.nodes[place].interface.setup()
    }

    /// How many devices there are.
    pub(crate) fn device_count(&self) -> usize {
        self.nodes.len()
    }

    /// The present address of a device.
    pub(crate) fn address(&self, place: usize) -> Address {
        self.nodes[place].interface.address()
    }

    /// Whether a device is in REMS or RWLS.
    #[cfg(test)]
    pub(crate) fn is_remote(&self, place: usize) -> bool {
        self.nodes[place].interface.is_remote()
    }

    /// Whether a device is in RWLS.
    pub(crate) fn is_locked_out(&self, place: usize) -> bool {
        self.nodes[place].interface.is_locked_out()
    }

    /// The place of the device that is addressed to talk.
    pub(crate) fn talker(&self) -> Option<usize> {
        self.find(Interface::is_talker)
    }

    /// The place of the first device that is addressed to listen.
    pub(crate) fn listener(&self) -> Option<usize> {
        self.find(Interface::is_listener)
    }

    /// The byte that a talker here has sent and not yet had back.
    pub(crate) fn awaited(&self) -> Option<Frame> {
        self.attentive.iter().find_map(|&at| self.nodes[at].interface.awaited())
    }

    fn find(&self, wanted: impl Fn(&Interface) -> bool) -> Option<usize> {
        self.attentive.iter().copied().find(|&at| wanted(&self.nodes[at].interface))
    }

    fn carry(&mut self, mut frame: Frame, from: usize, cx: &mut D::Context) -> Option<Frame> {
        self.alert_those_named(frame);
        let mut next = self.attentive.partition_point(|&at| at < from);
        let outcome = loop {
            let Some(&place) = self.attentive.get(next) else { break Some(frame) };
            let before = self.nodes[place].interface.addressing();
            let Some(passed_on) = self.nodes[place].handle_frame(frame, cx) else { break None };
            if self.nodes[place].interface.addressing() != before {
                self.share_address(place);
            }
            next += 1;
            if self.nodes[place].controller.is_some() {
                self.alert_those_named(passed_on);
                next = self.attentive.partition_point(|&at| at <= place);
            }
            frame = passed_on;
        };
        self.attentive.retain(|&at| self.nodes[at].is_attentive());
        outcome
    }

    fn alert_those_named(&mut self, frame: Frame) {
        match frame {
            Frame::Cmd(Command::Lad(primary) | Command::Tad(primary)) => {
                if self.directory.is_empty() {
                    let primaries = self.nodes.iter().map(|it| it.interface.address().primary);
                    self.directory.extend(primaries.zip(0..));
                    self.directory.sort_unstable();
                }
                let mut entry = self.directory.partition_point(|(other, _)| *other < primary);
                while let Some(&(_, place)) = self.directory.get(entry).filter(|e| e.0 == primary) {
                    self.alert(place);
                    entry += 1;
                }
            }
            Frame::Cmd(command) if command.is_universal() => self.alert_all(),
            Frame::Rdy(ready) if ready.is_auto_address() => self.alert_all(),
            _ => {}
        }
    }

    fn alert(&mut self, place: usize) {
        if let Err(at) = self.attentive.binary_search(&place) {
            self.attentive.insert(at, place);
        }
    }

    fn alert_all(&mut self) {
        self.attentive.clear();
        self.attentive.extend(0..self.nodes.len());
    }

    /// The device at `place` has a new address, which its unit's other functions may share.
    fn share_address(&mut self, place: usize) {
        self.directory.clear();
        let first = &self.nodes[place].interface;
        let (addressing, functions) = (first.addressing(), first.setup().functions);
        for (index, node) in (1..functions).zip(&mut self.nodes[place + 1..]) {
            node.interface.follow(addressing, index);
        }
    }
}
