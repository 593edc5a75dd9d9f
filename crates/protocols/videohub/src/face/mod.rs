//! The router's end of every connection.
//!
//! Each client has been told all that has happened, in order, before its next block is answered.
//! So an update never comes after a newer one, and the answer to a ping shows that none is owed.

mod hub;
mod ports;
mod updates;

use std::collections::BTreeMap;
use std::sync::Arc;

use face::{Context, Face, Narrator, Peer, To};
use line::{Escaped, Symbol, Time};
use machines::{Cursor, Event, Machine, Origin, Owner, Shared, Verdict};

use self::hub::{Hub, Presence, Update};
use crate::config::{DeviceConfig, NAME};
use crate::narrator::VideohubNarrator;
use crate::wire::{ACK, Block, BlockReader, Column, Header, NAK, Request, Table, referee};

/// The only machine of the bus.
const SLOT: Option<usize> = Some(0);

pub(crate) struct VideohubFace {
    machine: Shared,
    bus: Arc<str>,
    readers: BTreeMap<Peer, Reader>,
    clients: Clients,
}

#[derive(Default)]
struct Reader {
    blocks: BlockReader,
    /// The router was off for some of the block under way, or has been reset since it began.
    is_missed: bool,
}

/// All but the readers, whose blocks it is handed.
struct Clients {
    hub: Hub,
    /// Each client, as the owner of locks.
    origins: BTreeMap<Peer, Origin>,
    cursor: Cursor,
    /// What they were last told.
    presence: Presence,
    /// Whether anything has changed since the start, which a reset would then undo.
    has_changed: bool,
    /// The text at hand, kept for its room.
    text: String,
}

impl VideohubFace {
    pub(crate) fn new(
        machine: Shared,
        config: Arc<DeviceConfig>,
        level: Option<u16>,
        bus: Arc<str>,
    ) -> Self {
        let opened = machine.at(Time::ZERO);
        let clients = Clients {
            hub: Hub::new(config, level),
            origins: BTreeMap::new(),
            cursor: opened.cursor(),
            presence: Presence::of(&opened),
            has_changed: false,
            text: String::new(),
        };
        drop(opened);
        Self { machine, bus, readers: BTreeMap::new(), clients }
    }

    /// Tells the clients what has happened to the machine.
    fn catch_up(&mut self, cx: &mut Context) {
        if self.clients.tell_events(cx, &mut self.machine.at(cx.now().machine)) {
            self.miss_open_blocks();
        }
    }

    /// Their rest is still read, so that it is not taken for a block of its own.
    fn miss_open_blocks(&mut self) {
        for reader in self.readers.values_mut() {
            reader.is_missed = !reader.blocks.pending().is_empty();
        }
    }
}

impl Face for VideohubFace {
    fn handle_connect(&mut self, cx: &mut Context, peer: Peer) {
        self.clients.origins.remove(&peer);
        self.catch_up(cx);
        let bus = cx.peer_address().map_or_else(
            || Arc::clone(&self.bus),
            |address| format!("{}:{}", self.bus, address.to_canonical()).into(),
        );
        let origin = Origin::Remote(Owner { bus, station: 0 });
        let Clients { hub, origins, presence, .. } = &mut self.clients;
        if *presence != Presence::Off {
            let mut dump = String::new();
            hub.write_dump(
                &self.machine.at(cx.now().machine),
                Header::Preamble,
                &origin,
                &mut dump,
            );
            cx.begin_unasked(To::Peer(peer), SLOT);
            cx.send(dump.bytes());
        }
        origins.insert(peer, origin);
        self.readers.insert(peer, Reader::default());
    }

    fn handle_disconnect(&mut self, cx: &mut Context, peer: Peer) {
        self.clients.origins.remove(&peer);
        let reader = self.readers.remove(&peer).unwrap_or_default();
        let pending = reader.blocks.pending();
        if !pending.trim_ascii().is_empty() && !reader.is_missed {
            let start = Escaped(&pending[..pending.len().min(64)]);
            cx.notice(format!("a client left before the empty line that would end `{start}`"));
        }
    }

    fn handle_input(&mut self, cx: &mut Context, peer: Peer, input: &[Symbol]) {
        self.catch_up(cx);
        let Some(reader) = self.readers.get_mut(&peer) else { return };
        let is_off = self.clients.presence == Presence::Off;
        for &symbol in input {
            if let Some(block) = reader.blocks.push(symbol)
                && !(std::mem::take(&mut reader.is_missed) || is_off)
            {
                self.clients.answer(cx, &mut self.machine.at(cx.now().machine), peer, block);
            }
        }
        reader.is_missed |= is_off && !reader.blocks.pending().is_empty();
    }

    fn handle_change(&mut self, cx: &mut Context, _: usize) {
        self.catch_up(cx);
    }

    fn handle_line_timeout(&mut self, _: &mut Context) {}

    fn handle_reset(&mut self, cx: &mut Context) {
        self.miss_open_blocks();
        let (clients, machine) = (&mut self.clients, self.machine.at(cx.now().machine));
        let is_untold =
            std::mem::replace(&mut clients.cursor, machine.cursor()) != machine.cursor();
        clients.hub.reset();
        if clients.has_changed || is_untold {
            clients.tell_all(cx, &machine, Header::Device);
        }
        clients.has_changed = false;
    }

    fn poll_line_timeout(&self) -> Option<Time> {
        None
    }

    fn address(&self, _: usize) -> Option<String> {
        None
    }

    fn narrator(&self) -> Box<dyn Narrator> {
        Box::<VideohubNarrator>::default()
    }
}

impl Clients {
    /// Answers one block, and tells everyone what it changed.
    fn answer(&mut self, cx: &mut Context, machine: &mut Machine, peer: Peer, block: Block<'_>) {
        let Some(origin) = self.origins.get(&peer) else { return };
        if cx.begin_reply(To::Peer(peer), SLOT).nak {
            return cx.send(NAK);
        }
        let verdict = (block.flaw.is_none())
            .then(|| cx.apply_rule(machine, NAME, block.bytes, origin))
            .flatten();
        let (mut update, mut reply) = (None, String::new());
        match verdict {
            Some(Verdict::Done) => cx.send(ACK),
            Some(Verdict::Failed(_)) => cx.send(NAK),
            Some(Verdict::Reply(reply)) => {
                cx.send(ACK);
                send_block(cx, &reply);
            }
            None => match Request::parse(block)
                .map(|it| self.hub.obey(machine, it, origin, &mut reply))
            {
                Ok(Ok(change)) => {
                    cx.send(ACK.iter().chain(reply.as_bytes()));
                    update = change;
                }
                Ok(Err(refusal)) => refuse(cx, refusal),
                Err(bad) => match referee::judge(block, &bad) {
                    Some(violation) => {
                        cx.violation(violation);
                        cx.send(NAK);
                    }
                    None => refuse(cx, bad),
                },
            },
        }
        update.inspect(|update| self.tell(cx, machine, update));
        self.tell_events(cx, machine);
    }

    /// Returns whether the power has been off since the last call.
    fn tell_events(&mut self, cx: &mut Context, machine: &mut Machine) -> bool {
        let events = machine.events_for(NAME, &mut self.cursor);
        if events.is_empty() {
            return false;
        }
        self.has_changed = true;
        let was_off =
            events.iter().any(|event| matches!(event, Event::PoweredOff | Event::PoweredOn));
        if was_off {
            self.tell_all(cx, machine, Header::Preamble);
        } else if events[0] == Event::Missed || Presence::of(machine) != self.presence {
            self.tell_all(cx, machine, Header::Device);
        } else if self.presence == Presence::Present {
            for update in updates::of(&events, &self.hub, machine) {
                self.tell(cx, machine, &update);
            }
        }
        for event in events.iter().filter(|_| machine.is_powered()) {
            if let Event::Announced(announcement) = event {
                cx.begin_unasked(To::All, SLOT);
                send_block(cx, &announcement.message);
            }
        }
        was_off
    }

    /// Sends the dump again from the block `first`, or whole to clients that have found it off.
    fn tell_all(&mut self, cx: &mut Context, machine: &Machine, first: Header) {
        let before = std::mem::replace(&mut self.presence, Presence::of(machine));
        let first = if before == Presence::Off { Header::Preamble } else { first };
        if self.presence != Presence::Off {
            self.send_each(cx, true, |hub, viewer, out| {
                hub.write_dump(machine, first, viewer, out)
            });
        }
    }

    fn tell(&mut self, cx: &mut Context, machine: &Machine, update: &Update) {
        self.has_changed = true;
        let has_locks = matches!(update, Update::Ports(Table(_, Column::Locks), _));
        self.send_each(cx, has_locks, |hub, viewer, out| {
            hub.write_update(machine, update, viewer, out)
        });
    }

    /// Sends every client some text. Only locks differ with the address that looks at them.
    fn send_each(
        &mut self,
        cx: &mut Context,
        has_locks: bool,
        write: impl Fn(&Hub, &Origin, &mut String),
    ) {
        let Some(first) = self.origins.values().next() else { return };
        let mut send = |to, viewer| {
            self.text.clear();
            write(&self.hub, viewer, &mut self.text);
            cx.begin_unasked(to, SLOT);
            cx.send(self.text.bytes());
        };
        if has_locks && self.origins.values().any(|other| other != first) {
            self.origins.iter().for_each(|(peer, viewer)| send(To::Peer(*peer), viewer));
        } else {
            send(To::All, first);
        }
    }
}

/// Nothing on the wire says why, so the journal does.
fn refuse(cx: &mut Context, cause: impl std::fmt::Display) {
    cx.notice(format!("a block is refused: {cause}"));
    cx.send(NAK);
}

/// Sends what a rule wrote, with exactly one empty line after it.
fn send_block(cx: &mut Context, lines: &[u8]) {
    let end = lines.iter().rposition(|byte| *byte != b'\n').map_or(0, |last| last + 1);
    cx.send(lines[..end].iter().chain(b"\n\n"));
}
