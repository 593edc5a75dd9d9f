//! TCP segments, put back into the bytes that each end sent.
//!
//! Each byte is given once and in order. A segment that comes early is held until the gap before it
//! fills. A gap is given up, and reported, when the other end has long acknowledged it, when too
//! much is held, or when the connection or the capture ends.

use std::collections::{BTreeMap, BTreeSet};
use std::net::SocketAddr;
use std::time::Duration;

use etherparse::TcpSlice;
use line::{Party, Time, symbols};

use super::finding::{Assumption, Findings, Flaw, Place, opposite};
use crate::recording::Happening;

/// Beyond this many, the half that has been quiet for longest is forgotten.
const MOST_CONNECTIONS: usize = 4096;
/// Bytes held behind gaps, on all connections.
const MOST_HELD: usize = 8 << 20;
/// What holding a segment costs besides its bytes.
const OVERHEAD: usize = 64;
/// How far out of order a capture may have a segment and its acknowledgement.
const LONGEST_DISORDER: Duration = Duration::from_millis(500);
/// So many ports are named as left out.
const MOST_NAMED: usize = 16;

pub(super) struct Segment<'a> {
    /// Of its packet.
    pub(super) number: u64,
    pub(super) time: Time,
    pub(super) source: SocketAddr,
    pub(super) destination: SocketAddr,
    pub(super) tcp: TcpSlice<'a>,
}

/// One direction of a connection.
#[derive(Default)]
struct Stream {
    /// The sequence number of the first byte.
    origin: Option<u32>,
    /// How many bytes have been given, or given up.
    position: i64,
    /// By position.
    held: BTreeMap<i64, Held>,
    /// The position of its FIN.
    end: Option<i64>,
}

struct Held {
    number: u64,
    time: Time,
    bytes: Vec<u8>,
}

impl Stream {
    /// Sequence numbers wrap, so the nearest position that has this one is meant.
    fn position_of(&mut self, sequence: u32) -> i64 {
        let next = self.origin.get_or_insert(sequence).wrapping_add(self.position as u32);
        self.position + i64::from(sequence.wrapping_sub(next).cast_signed())
    }
}

#[derive(Default)]
struct Connection {
    /// Its number in the events, once it has had one.
    number: Option<u32>,
    /// By sender.
    streams: [Stream; 2],
    /// The cost of what they hold.
    held: usize,
    /// Whether the capture has its start, which shows who listened.
    has_start: bool,
    is_closed: bool,
    last_packet: u64,
    time: Time,
}

impl Connection {
    fn emit(&self, happening: Happening, found: &mut Findings) {
        if let Some(number) = self.number {
            found.event(self.time, number, happening);
        }
    }

    fn hold(&mut self, sender: Party, position: i64, segment: &Segment<'_>) {
        let (held, bytes) = (&mut self.streams[sender as usize].held, segment.tcp.payload());
        if held.get(&position).is_none_or(|old| old.bytes.len() < bytes.len()) {
            let new = Held { number: segment.number, time: segment.time, bytes: bytes.to_vec() };
            self.held += bytes.len() + OVERHEAD;
            self.held -= held.insert(position, new).map_or(0, |old| old.bytes.len() + OVERHEAD);
        }
    }

    /// Gives what is in order, going past each gap before a segment that `gives_up` accepts.
    fn release(
        &mut self,
        sender: Party,
        gives_up: impl Fn(i64, &Held) -> bool,
        found: &mut Findings,
    ) {
        loop {
            let stream = &mut self.streams[sender as usize];
            let Some(first) = stream.held.first_entry() else { return };
            let (start, gap) = (*first.key(), *first.key() - stream.position);
            if gap > 0 && !gives_up(start, first.get()) {
                return;
            }
            let Held { number, bytes, .. } = first.remove();
            stream.position = stream.position.max(start + bytes.len() as i64);
            self.held -= bytes.len() + OVERHEAD;
            if gap > 0 {
                found.unreadable(Place::Packet(number), Flaw::Missing(gap.unsigned_abs()));
                self.emit(Happening::Lost(1), found);
            }
            let repeated = gap.min(0).unsigned_abs() as usize;
            if repeated < bytes.len() {
                self.emit(Happening::Traffic(sender, symbols(&bytes[repeated..])), found);
            }
        }
    }

    fn release_all(&mut self, found: &mut Findings) {
        for sender in [Party::Controller, Party::Device] {
            self.release(sender, |_, _| true, found);
        }
    }

    fn close(&mut self, found: &mut Findings) {
        self.release_all(found);
        if !std::mem::replace(&mut self.is_closed, true) {
            self.emit(Happening::Disconnected, found);
        }
    }

    fn take(&mut self, sender: Party, segment: &Segment<'_>, found: &mut Findings) {
        let (tcp, now) = (&segment.tcp, segment.time);
        let other = &mut self.streams[opposite(sender) as usize];
        if tcp.ack() && !other.held.is_empty() {
            let acknowledged = other.position_of(tcp.acknowledgment_number());
            let was_missed = |start, held: &Held| {
                start <= acknowledged && now.since(held.time) > LONGEST_DISORDER
            };
            self.release(opposite(sender), was_missed, found);
        }
        let stream = &mut self.streams[sender as usize];
        let position = stream.position_of(tcp.sequence_number().wrapping_add(tcp.syn().into()));
        if tcp.fin() {
            stream.end = Some(position + tcp.payload().len() as i64);
        }
        if !tcp.payload().is_empty() && !tcp.rst() {
            self.hold(sender, position, segment);
            self.release(sender, |_, _| false, found);
        }
        let has_ended = |stream: &Stream| stream.end.is_some_and(|end| end <= stream.position);
        if tcp.rst() || self.streams.iter().all(has_ended) {
            self.close(found);
        }
    }
}

/// The connections to one port.
pub(super) struct Connections {
    /// The equipment's: the user's choice, else the first that has traffic.
    port: Option<u16>,
    /// The ports that were left out, unless the user chose one.
    others: Option<BTreeSet<u16>>,
    /// By the controller's address and the equipment's.
    open: BTreeMap<(SocketAddr, SocketAddr), Connection>,
    numbered: u32,
    held: usize,
}

impl Connections {
    pub(super) fn new(port: Option<u16>) -> Self {
        let others = port.is_none().then(BTreeSet::new);
        Self { port, others, open: BTreeMap::new(), numbered: 0, held: 0 }
    }

    pub(super) fn take(&mut self, segment: &Segment<'_>, found: &mut Findings) {
        let (tcp, sender) = (&segment.tcp, self.sender_of(segment));
        let key = match sender {
            Party::Controller => (segment.source, segment.destination),
            Party::Device => (segment.destination, segment.source),
        };
        if self.open.len() >= MOST_CONNECTIONS {
            self.forget_quiet(found);
        }
        let connection = self.open.entry(key).or_default();
        self.held -= connection.held;
        let origin = connection.streams[sender as usize].origin;
        if tcp.syn() && origin.is_some_and(|it| it != tcp.sequence_number().wrapping_add(1)) {
            // The same ports serve a new connection.
            std::mem::take(connection).close(found);
        }
        connection.has_start |= tcp.syn();
        (connection.last_packet, connection.time) = (segment.number, segment.time);
        let (port, has_bytes) = (key.1.port(), !tcp.payload().is_empty());
        if has_bytes && self.port.is_none() {
            self.port = Some(port);
            if !connection.has_start {
                found.assume(Assumption::EquipmentPort(port));
            }
        }
        if self.port.is_some_and(|wanted| wanted != port) {
            if let Some(others) = &mut self.others
                && has_bytes
                && others.len() < MOST_NAMED
                && others.insert(port)
            {
                found.assume(Assumption::OtherPort(port));
            }
            return;
        }
        if has_bytes && connection.number.is_none() {
            connection.number = Some(self.numbered);
            self.numbered = self.numbered.wrapping_add(1);
            if connection.has_start {
                connection.emit(Happening::Connected, found);
            }
        }
        // A bare acknowledgement may be a keep-alive, whose sequence number is one too low.
        if connection.has_start || connection.number.is_some() && (has_bytes || origin.is_some()) {
            connection.take(sender, segment, found);
        }
        self.held += connection.held;
        if self.held > MOST_HELD {
            self.finish(found);
        }
    }

    /// Gives all that is held.
    pub(super) fn finish(&mut self, found: &mut Findings) {
        self.open.values_mut().for_each(|connection| connection.release_all(found));
        self.held = 0;
    }

    fn sender_of(&self, Segment { source, destination, tcp, .. }: &Segment<'_>) -> Party {
        let is_known = |port: u16| self.port == Some(port);
        let is_controller = if self.open.contains_key(&(*source, *destination)) {
            true
        } else if self.open.contains_key(&(*destination, *source)) {
            false
        } else if is_known(source.port()) != is_known(destination.port()) {
            is_known(destination.port())
        } else if tcp.syn() {
            !tcp.ack()
        } else {
            destination.port() < source.port()
        };
        if is_controller { Party::Controller } else { Party::Device }
    }

    fn forget_quiet(&mut self, found: &mut Findings) {
        let mut packets: Vec<u64> = self.open.values().map(|it| it.last_packet).collect();
        let median = *packets.select_nth_unstable(MOST_CONNECTIONS / 2).1;
        for (_, mut connection) in self.open.extract_if(.., |_, it| it.last_packet <= median) {
            self.held -= connection.held;
            connection.close(found);
        }
    }
}
