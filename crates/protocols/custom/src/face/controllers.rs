//! The connections of a bus, and the sending of frames to them.

use std::collections::BTreeMap;
use std::sync::Arc;

use face::{Context, Line, Peer, To};
use line::Medium;
use machines::{Connection, Directive};

use crate::config::DeviceConfig;
use crate::wire::{Envelope, Field, Frame, Receiver};

pub(super) struct Controller {
    pub(super) receiver: Receiver,
    /// That of its last request, in whose manner it is sent what it did not ask for.
    pub(super) envelope: Envelope,
    /// Its last request was for someone else, whose reply need not look like a request.
    pub(super) overhearing: bool,
    /// A rule has closed it, so nothing more is heard or sent.
    pub(super) is_closed: bool,
}

/// A machine that sends.
#[derive(Clone, Copy)]
pub(super) struct Speaker {
    pub(super) slot: usize,
    pub(super) address: Option<u32>,
}

pub(super) struct Controllers {
    pub(super) all: BTreeMap<Peer, Controller>,
    pub(super) are_many: bool,
    config: Arc<DeviceConfig>,
    bus: Arc<str>,
    line: Line,
}

impl Controllers {
    pub(super) fn new(config: Arc<DeviceConfig>, bus: Arc<str>, line: Line) -> Self {
        let are_many = config.many_connections || line.medium == Medium::Datagram;
        Self { all: BTreeMap::new(), are_many, config, bus, line }
    }

    pub(super) fn add(&mut self, peer: Peer) {
        let receiver = self.config.request_receiver(&self.line);
        let (envelope, overhearing, is_closed) = Default::default();
        self.all.insert(peer, Controller { receiver, envelope, overhearing, is_closed });
    }

    /// The controller on `peer`, unless it has been closed.
    pub(super) fn open(&mut self, peer: Peer) -> Option<&mut Controller> {
        self.all.get_mut(&peer).filter(|controller| !controller.is_closed)
    }

    /// What the rules call `peer`.
    pub(super) fn connection(&self, peer: Peer) -> Connection {
        Connection { bus: Arc::clone(&self.bus), number: peer.0 }
    }

    /// Where what is meant for `peer` goes. A line with one controller is a wire.
    pub(super) fn destination(&self, peer: Peer) -> To {
        if self.are_many { To::Peer(peer) } else { To::All }
    }

    fn frame(&self, envelope: Envelope) -> &Frame {
        &self.config.reply_frames(self.line.medium)[envelope.framing]
    }

    /// Adds the frame of `message` to the transmission last begun.
    pub(super) fn send(
        &self,
        cx: &mut Context,
        envelope: Envelope,
        message: &[u8],
        bad_checksum: bool,
    ) {
        let (frame, mut bytes) = (self.frame(envelope), Vec::new());
        if bad_checksum && frame.format(Field::Checksum).is_none() {
            cx.notice("`bad_checksum` does nothing, since the reply has no checksum".to_owned());
        }
        match frame.emit(envelope, message, bad_checksum, &mut bytes) {
            Ok(()) => cx.send(&bytes),
            Err(why) => cx.notice(format!("`{}` was not sent: {why}", self.config.show(message))),
        }
    }

    /// Sends `message` unasked to each controller that is `chosen`.
    pub(super) fn announce(
        &self,
        cx: &mut Context,
        speaker: Speaker,
        message: &[u8],
        chosen: impl Fn(Peer) -> bool,
    ) {
        for (&peer, controller) in
            self.all.iter().filter(|(peer, it)| !it.is_closed && chosen(**peer))
        {
            cx.begin_unasked(self.destination(peer), Some(speaker.slot));
            self.send(
                cx,
                Envelope { address: speaker.address, ..controller.envelope },
                message,
                false,
            );
        }
    }

    pub(super) fn follow(&mut self, cx: &mut Context, speaker: Speaker, directive: &Directive) {
        let peer_of = |it: &Connection| (it.bus == self.bus).then_some(Peer(it.number));
        match directive {
            Directive::SendTo(it, message) => {
                self.announce(cx, speaker, message, |peer| Some(peer) == peer_of(it));
            }
            Directive::SendToOthers(it, message) => {
                self.announce(cx, speaker, message, |peer| Some(peer) != peer_of(it));
            }
            Directive::Close(it) => {
                if let Some(peer) = peer_of(it)
                    && let Some(controller) = self.open(peer)
                {
                    controller.receiver.clear();
                    controller.is_closed = true;
                    cx.close(peer);
                }
            }
        }
    }
}
