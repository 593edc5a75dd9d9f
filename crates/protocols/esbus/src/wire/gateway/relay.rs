//! The gateway's system service level: its virtual tributaries, and what crosses for them.
//!
//! What it keeps true: a message that was acknowledged on one network is offered on the other
//! once, and in order. The stream sees to that on the link, and no queue ever drops a message.
//! A full one stops what feeds it: first by BSY at one tributary, then by RNR on the link, then by NAK.
//! The exception is a message for a tributary that the other gateway lacks: both tell of its loss.

use line::{Hex, Symbol, Time, Violation};

use super::frame::{Deframer, Frame};
use super::lapb::{Lapb, LapbSettings};
use super::packet::{Content, LONGEST_PART, Packet};
use super::stream::{Arrival, Stream};
use crate::wire::service::{
    Incoming, LONGEST_MESSAGE, Outgoing, Part, Reason, ServiceCodes, ServiceKeyword,
};
use crate::wire::supervisory::Address;

/// With so many messages or packets waiting, or so many bytes, their source is told BSY.
const CONGESTED: usize = 64;
const CONGESTED_BYTES: usize = CONGESTED * LONGEST_PART;
/// With so many packets waiting for the link, blocks are refused.
const MOST_PACKETS: usize = 4096;

/// One entry of the linkage directory.
#[derive(Debug)]
struct VirtualTributary {
    address: Address,
    remote: Address,
    /// From the local bus controller.
    incoming: Incoming,
    /// From the other network, with the start of a message whose last part has yet to come.
    outgoing: Outgoing,
    partial: Vec<u8>,
    /// What the other gateway has been told of this one, and has told of its `remote`.
    said_busy: bool,
    remote_is_busy: bool,
    /// The other gateway has started again since this one was last polled.
    remote_was_reset: bool,
}

/// A gateway. Its virtual tributaries are known by their place in the directory.
#[derive(Debug)]
pub(crate) struct Gateway {
    codes: ServiceCodes,
    /// In the order of their addresses.
    tributaries: Vec<VirtualTributary>,
    stream: Stream,
    deframer: Deframer,

    /// What the user was last told of the link.
    was_up: bool,
    /// How many tributaries have no room for another message.
    full: usize,
    notices: Vec<String>,
}

impl Gateway {
    /// `directory` has each local address, in order, with its remote one.
    pub(crate) fn new(
        directory: impl Iterator<Item = (Address, Address)>,
        codes: ServiceCodes,
        settings: LapbSettings,
    ) -> Self {
        Self {
            codes,
            tributaries: directory.map(VirtualTributary::new).collect(),
            stream: Stream::new(Lapb::new(settings)),
            deframer: Deframer::default(),

            was_up: false,
            full: 0,
            notices: Vec::new(),
        }
    }

    pub(crate) fn addresses(&self) -> impl Iterator<Item = Address> {
        self.tributaries.iter().map(|tributary| tributary.address)
    }

    pub(crate) fn codes(&self) -> &ServiceCodes {
        &self.codes
    }

    /// Starts again as at power-on.
    pub(crate) fn reset(&mut self, now: Time) {
        for tributary in &mut self.tributaries {
            let mut fresh = VirtualTributary::new((tributary.address, tributary.remote));
            tributary.incoming.restart();
            std::mem::swap(&mut fresh.incoming, &mut tributary.incoming);
            *tributary = fresh;
        }
        self.full = 0;
        self.stream.reset(now);
    }

    /// Hands over what the user should be told.
    pub(crate) fn take_notices(&mut self) -> Vec<String> {
        std::mem::take(&mut self.notices)
    }
}

/// The local network's side.
impl Gateway {
    /// Whether a poll is to get BSY. That hides SVC (RP 113 6.3.1), so mere congestion yields to
    /// a message: otherwise two congested gateways would wait on each other for ever.
    pub(crate) fn is_busy(&self, index: usize) -> bool {
        let lapb = &self.stream.lapb;
        let congested = self.tributaries[index].remote_is_busy
            || lapb.other_is_busy()
            || self.stream.backlog() >= CONGESTED;
        !lapb.is_up() || congested && !self.has_message(index)
    }

    /// Whether a poll is to get RST for the other gateway's sake. If so, the tributary is reset.
    pub(crate) fn take_reset(&mut self, index: usize) -> bool {
        let tributary = &mut self.tributaries[index];
        if tributary.remote_was_reset {
            tributary.incoming.restart();
            tributary.outgoing.rewind(Some(0));
        }
        std::mem::take(&mut tributary.remote_was_reset)
    }

    /// Whether another block can be taken.
    pub(crate) fn has_room(&self) -> bool {
        self.stream.backlog() < MOST_PACKETS
    }

    pub(crate) fn has_message(&self, index: usize) -> bool {
        !self.tributaries[index].outgoing.is_empty()
    }

    pub(crate) fn incoming(&mut self, index: usize) -> &mut Incoming {
        &mut self.tributaries[index].incoming
    }

    /// Takes the data of a block for one tributary, and gives the rules that it broke.
    pub(crate) fn receive(&mut self, now: Time, index: usize, data: &[u8]) -> Vec<Violation> {
        use ServiceKeyword::*;
        let VirtualTributary { incoming, outgoing, remote, .. } = &mut self.tributaries[index];
        let (codes, stream, mut directory_asked) = (self.codes, &mut self.stream, false);
        let receipt = incoming.receive(&codes, data, |machine, part| {
            match part {
                Part::Control(message) => send_message(stream, now, *remote, machine, message),
                // Virtual groups are made in the destination.
                Part::Service(keyword @ (Attach | Disconnect), &[group]) => {
                    send_message(stream, now, *remote, machine, &[codes.code(keyword), group]);
                }
                Part::Service(Reset, _) => outgoing.rewind(Some(0)),
                Part::Service(ReadLinkages, _) => directory_asked = true,
                Part::Service(NoOperation | Select | Error | LinkageReport, _) => {}
                Part::Service(..) => return Err(Reason::NotEquipped),
            }
            Ok(part.len())
        });
        let report = directory_asked.then(|| self.linkage_report());
        for answer in report.into_iter().chain(receipt.error) {
            self.enqueue(now, index, None, answer);
        }
        receipt.violations
    }

    fn linkage_report(&self) -> Vec<u8> {
        let count = (self.tributaries.len() as u16).to_be_bytes();
        let ends = self.tributaries.iter().flat_map(|one| [one.address, one.remote]);
        let circuits = ends.flat_map(|address| address.select().into_iter().chain([0]));
        [self.codes.code(ServiceKeyword::LinkageReport)]
            .into_iter()
            .chain(count)
            .chain(circuits)
            .collect()
    }

    /// The data of the block to send, if a message waits.
    pub(crate) fn offer(&mut self, now: Time, index: usize) -> Option<&[u8]> {
        let codes = self.codes;
        self.change_queue(now, index, |outgoing| _ = outgoing.block(&codes));
        self.tributaries[index].outgoing.block(&codes)
    }

    pub(crate) fn delivered(&mut self, index: usize) {
        self.tributaries[index].outgoing.delivered();
    }

    /// RNR leaves room for what crosses, so only our own answers can find none.
    fn enqueue(&mut self, now: Time, index: usize, machine: Option<u8>, message: Vec<u8>) {
        self.change_queue(now, index, |outgoing| {
            if outgoing.has_room(message.len()) {
                _ = outgoing.push(machine, message);
            }
        });
    }

    /// Changes a tributary's queue, and tells the other gateway if that makes it busy or ready.
    fn change_queue(&mut self, now: Time, index: usize, change: impl FnOnce(&mut Outgoing)) {
        let tributary = &mut self.tributaries[index];
        self.full -= usize::from(tributary.is_full());
        change(&mut tributary.outgoing);
        self.full += usize::from(tributary.is_full());
        self.stream.lapb.set_busy(self.full > 0);
        let (messages, bytes) = tributary.outgoing.backlog();
        let congested = messages >= CONGESTED || bytes >= CONGESTED_BYTES;
        let has_changed = if tributary.said_busy { messages == 0 } else { congested };
        if has_changed {
            tributary.said_busy = congested;
            self.stream.send(now, Content::Status { address: tributary.address, busy: congested });
        }
    }
}

/// The interconnection bus's side.
impl Gateway {
    /// Somebody is on the link's line, or nobody is.
    pub(crate) fn set_carrier(&mut self, now: Time, present: bool) {
        self.deframer = Deframer::default();
        self.stream.lapb.set_carrier(now, present);
    }

    pub(crate) fn disconnect(&mut self, now: Time) {
        self.stream.lapb.disconnect(now);
    }

    pub(crate) fn handle_input(&mut self, now: Time, input: &[Symbol]) {
        for &symbol in input {
            if let Some(Ok(frame)) = self.deframer.push(symbol) {
                self.handle_frame(now, frame);
            }
        }
    }

    fn handle_frame(&mut self, now: Time, frame: Frame) {
        let Some(information) = self.stream.lapb.handle_frame(now, frame) else { return };
        let Some(packet) = Packet::parse(&information) else {
            let start = Hex(&information[..information.len().min(16)]);
            return self
                .notices
                .push(format!("the gateway cannot read a frame that holds {start}"));
        };
        match self.stream.receive(packet) {
            Arrival::Dropped => return,
            Arrival::InOrder => {}
            Arrival::AfterRestart => self.note_restart(now),
            Arrival::AfterLoss => self.notices.push("the gateway's link has lost messages".into()),
        }
        match packet.content {
            Content::Start | Content::Resend => {}
            Content::Message { to, machine, part, data, more } => {
                let Some(index) = self.find_addressee(now, to) else { return };
                if let Some(message) = self.tributaries[index].join(part, data, more) {
                    self.enqueue(now, index, Some(machine), message);
                }
            }
            Content::Status { address, busy } => self.set_remote_busy(address, busy),
            Content::Unknown { address } => {
                self.set_remote_busy(address, true);
                self.notices.push(format!(
                    "a message for {address} was dropped: the other gateway has no such tributary"
                ));
            }
        }
    }

    fn set_remote_busy(&mut self, remote: Address, busy: bool) {
        let linked = self.tributaries.iter_mut().filter(|one| one.remote == remote);
        linked.for_each(|tributary| tributary.remote_is_busy = busy);
    }

    fn note_restart(&mut self, now: Time) {
        for tributary in &mut self.tributaries {
            (tributary.remote_was_reset, tributary.remote_is_busy) = (true, false);
            tributary.partial.clear();
        }
        // It has forgotten which of ours are busy.
        let has_room = self.has_room();
        for busy in self.tributaries.iter().filter(|one| has_room && one.said_busy) {
            self.stream.send(now, Content::Status { address: busy.address, busy: true });
        }
    }

    /// A tributary that is not in the directory shows as busy, so that no more is lost.
    fn find_addressee(&mut self, now: Time, to: Address) -> Option<usize> {
        let found = self.tributaries.binary_search_by_key(&to, |one| one.address).ok();
        if found.is_none() && self.has_room() {
            self.stream.send(now, Content::Unknown { address: to });
            self.notices
                .push(format!("a message for {to} was dropped: the gateway has no such tributary"));
        }
        found
    }

    pub(crate) fn poll_timeout(&self) -> Option<Time> {
        self.stream.lapb.poll_timeout()
    }

    pub(crate) fn handle_timeout(&mut self, now: Time) {
        self.stream.lapb.handle_timeout(now);
    }

    /// The next frame to send. Call it after anything else, until it gives `None`.
    pub(crate) fn poll_transmit(&mut self, now: Time) -> Option<Frame> {
        let is_up = self.stream.lapb.is_up();
        if std::mem::replace(&mut self.was_up, is_up) != is_up {
            let state = if is_up { "up" } else { "down" };
            self.notices.push(format!("the gateway's link is {state}"));
        }
        self.stream.feed(now);
        self.stream.lapb.poll_transmit(now)
    }
}

impl VirtualTributary {
    fn new((address, remote): (Address, Address)) -> Self {
        Self {
            address,
            remote,
            incoming: Incoming::default(),
            outgoing: Outgoing::default(),
            partial: Vec::new(),
            said_busy: false,
            remote_is_busy: false,
            remote_was_reset: false,
        }
    }

    /// Gives the message that a part completes. After a reset, the rest of one may come alone.
    fn join(&mut self, part: u8, data: &[u8], more: bool) -> Option<Vec<u8>> {
        let mut message = std::mem::take(&mut self.partial);
        if part == 0 {
            message.clear();
        }
        if message.len() != usize::from(part) * LONGEST_PART {
            return None;
        }
        message.extend(data);
        if more {
            self.partial = message;
            return None;
        }
        Some(message)
    }

    fn is_full(&self) -> bool {
        !self.outgoing.has_room(LONGEST_MESSAGE)
    }
}

fn send_message(stream: &mut Stream, now: Time, to: Address, machine: u8, message: &[u8]) {
    let count = message.len().div_ceil(LONGEST_PART);
    for (part, data) in (0..=u8::MAX).zip(message.chunks(LONGEST_PART)) {
        let more = usize::from(part) + 1 < count;
        stream.send(now, Content::Message { to, machine, part, data, more });
    }
}
