//! The face of a bus that stands between a controller and real equipment.
//!
//! Symbols go on at once and unchanged. Only while faults are set is a reply held until it is
//! whole, since a fault is drawn for a reply and not for each read of it.

use std::collections::BTreeMap;
use std::time::Duration;

use face::{
    Context, Direction, Face, Message, MessageCutter, Monitor, Narrator, Peer, Referee, To,
};
use line::{Party, Symbol, Time, earliest};

/// The start of a reply is held no longer than this for its rest.
const LONGEST_HOLD: Duration = Duration::from_millis(50);

/// How a tap reaches its equipment.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TapKind {
    /// By one line, which is there whether or not a controller is.
    Shared,
    /// By a connection of its own for each controller, as if that had dialled it.
    Dialled,
    /// It only listens, on one port or two.
    Listening {
        /// Whom the bus's `transport` hears; with `None`, it may be either, and nobody is judged.
        near: Option<Party>,
    },
}

impl TapKind {
    /// Marks the far connection that belongs to a near one.
    const FAR: u32 = 1 << 31;

    /// The number for a new connection, which is never that of a partner.
    pub fn next_number(last: u32) -> u32 {
        last.wrapping_add(1) & !Self::FAR
    }

    /// The connection at the other end of a dialled tap.
    pub fn partner(peer: Peer) -> Peer {
        Peer(peer.0 ^ Self::FAR)
    }

    /// Whether a tap's transmission is for the equipment.
    pub fn leads_upstream(to: To) -> bool {
        match to {
            To::Peer(peer) => peer.0 & Self::FAR != 0,
            To::All => false,
            To::Far => true,
        }
    }

    /// Who is heard on the near line.
    pub fn near_party(self) -> Party {
        match self {
            Self::Listening { near: Some(party) } => party,
            _ => Party::Controller,
        }
    }

    /// The number under which the traffic of a connection, near or far, is filed. `holder` is the
    /// controller that has the line.
    pub fn conversation(self, peer: Peer, holder: Option<Peer>) -> Peer {
        match self {
            Self::Dialled => Peer(peer.0 & !Self::FAR),
            Self::Shared => holder.unwrap_or_default(),
            Self::Listening { .. } => Peer::default(),
        }
    }
}

/// The face of a bus with `upstream` or `listen_only`.
pub struct TapFace {
    kind: TapKind,
    monitor: Box<dyn Monitor>,
    holder: Option<Peer>,
    conversations: BTreeMap<Peer, Conversation>,
}

struct Conversation {
    referee: Box<dyn Referee>,
    /// While faults are set.
    held: Option<Held>,
}

struct Held {
    cutter: MessageCutter,
    until: Option<Time>,
}

impl TapFace {
    /// A tap that watches through `monitor`.
    pub fn new(kind: TapKind, monitor: Box<dyn Monitor>) -> Self {
        Self { kind, monitor, holder: None, conversations: BTreeMap::new() }
    }

    fn pass(&mut self, cx: &mut Context, peer: Peer, from: Party, input: &[Symbol]) {
        let id = self.kind.conversation(peer, self.holder);
        let new = || Conversation { referee: self.monitor.referee(), held: None };
        let Conversation { referee, held } = self.conversations.entry(id).or_insert_with(new);
        if self.kind != (TapKind::Listening { near: None }) {
            referee.observe(cx, from, input);
        }
        let has_faults = cx.faults.plans().next().is_some();
        if has_faults || held.as_ref().is_some_and(|held| held.until.is_some()) {
            held.get_or_insert_with(|| Held {
                cutter: MessageCutter::new(self.monitor.narrator()),
                until: None,
            });
        } else {
            *held = None;
        }
        match (self.kind, from, held) {
            (TapKind::Listening { .. }, ..) => {}
            (kind, Party::Controller, held) => {
                if let Some(held) = held {
                    held.cutter.push(cx.now().line, Direction::In, input, &mut |_| {});
                }
                cx.begin_unspoilt(if kind == TapKind::Dialled {
                    To::Peer(TapKind::partner(peer))
                } else {
                    To::Far
                });
                cx.send(input);
            }
            (_, Party::Device, Some(held)) => held.pass_whole(cx, id, input),
            (_, Party::Device, None) => {
                cx.begin_reply(To::Peer(id), None);
                cx.send(input);
            }
        }
    }
}

impl Held {
    /// The messages that one read completes are one reply.
    fn pass_whole(&mut self, cx: &mut Context, peer: Peer, input: &[Symbol]) {
        let (now, mut whole) = (cx.now().line, Vec::<Symbol>::new());
        self.cutter.push(now, Direction::Out, input, &mut |message| whole.extend(message.symbols));
        self.until = self.cutter.is_midway(Direction::Out).then(|| now + LONGEST_HOLD);
        if !whole.is_empty() {
            cx.begin_reply(To::Peer(peer), None);
            cx.send(whole);
        }
    }
}

impl Face for TapFace {
    fn handle_connect(&mut self, _: &mut Context, peer: Peer) {
        if self.kind == TapKind::Shared {
            // What the equipment said to nobody is no part of this conversation.
            self.conversations.clear();
        }
        self.holder = Some(peer);
    }

    fn handle_disconnect(&mut self, _: &mut Context, peer: Peer) {
        self.conversations.remove(&self.kind.conversation(peer, self.holder));
        self.holder = self.holder.filter(|holder| *holder != peer);
    }

    fn handle_input(&mut self, cx: &mut Context, peer: Peer, input: &[Symbol]) {
        self.pass(cx, peer, self.kind.near_party(), input);
    }

    /// Neither end is to blame for what was cut off, or for waiting in vain.
    fn handle_far_link(&mut self, cx: &mut Context, is_up: bool) {
        let id = self.kind.conversation(cx.peer(), self.holder);
        if !is_up && self.conversations.remove(&id).is_some() {
            cx.excuse_turns();
        }
    }

    fn handle_far_input(&mut self, cx: &mut Context, input: &[Symbol]) {
        self.pass(cx, cx.peer(), Party::Device, input);
    }

    fn handle_change(&mut self, _: &mut Context, _: usize) {}

    fn handle_line_timeout(&mut self, cx: &mut Context) {
        let now = cx.now().line;
        for (&peer, Conversation { referee, held }) in &mut self.conversations {
            if referee.poll_timeout().is_some_and(|due| due <= now) {
                match cx.has_unread(peer) || cx.has_unread(TapKind::partner(peer)) {
                    // No silence can be shown, so what was under way is not judged.
                    true => *referee = self.monitor.referee(),
                    false => referee.handle_timeout(cx),
                }
            }
            if let Some(held) =
                held.as_mut().filter(|held| held.until.is_some_and(|due| due <= now))
            {
                held.until = None;
                held.cutter.flush(Direction::Out, &mut |rest: Message<'_>| {
                    cx.begin_reply(To::Peer(peer), None);
                    cx.send(rest.symbols);
                });
            }
        }
    }

    /// The equipment is not ours to reset, so its conversations go on.
    fn handle_reset(&mut self, _: &mut Context) {}

    fn poll_line_timeout(&self) -> Option<Time> {
        let due = |it: &Conversation| {
            earliest(it.referee.poll_timeout(), it.held.as_ref().and_then(|held| held.until))
        };
        self.conversations.values().filter_map(due).min()
    }

    fn address(&self, _: usize) -> Option<String> {
        None
    }

    fn narrator(&self) -> Box<dyn Narrator> {
        self.monitor.narrator()
    }
}
