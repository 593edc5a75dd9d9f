use crate::wire::Deframer;
use line::{Symbol, Time};

use super::link::Link;
use super::narrator::SmdpNarrator;
use face::{Context, Face, Narrator, Peer};

/// Apart from its link, so that a packet can be read where it lies while the link acts on it.
pub(super) struct SmdpFace {
    deframer: Deframer,
    /// Whose input the deframer holds.
    peer: Peer,
    link: Link,
}

impl SmdpFace {
    pub(super) fn new(link: Link) -> Self {
        Self { deframer: Deframer::default(), peer: Peer::default(), link }
    }
}

impl Face for SmdpFace {
    fn handle_connect(&mut self, _: &mut Context, _: Peer) {
        self.deframer = Deframer::default();
        self.link.abandon_exchange();
    }

    fn handle_disconnect(&mut self, cx: &mut Context, peer: Peer) {
        // This connection may already have been taken over.
        if peer == self.peer
            && let Some(leftover) = self.deframer.finish()
        {
            self.link.handle_frame(cx, leftover);
        }
    }

    fn handle_input(&mut self, cx: &mut Context, peer: Peer, input: &[Symbol]) {
        self.peer = peer;
        self.link.begin_input();
        for &symbol in input {
            if let Some(frame) = self.deframer.push(symbol) {
                self.link.handle_frame(cx, frame);
            }
        }
    }

    fn handle_change(&mut self, cx: &mut Context, slot: usize) {
        self.link.handle_change(cx, slot);
    }

    fn handle_line_timeout(&mut self, cx: &mut Context) {
        self.link.handle_line_timeout(cx);
    }

    fn handle_machine_timeout(&mut self, cx: &mut Context) {
        self.link.handle_timeout(cx);
    }

    fn handle_reset(&mut self, cx: &mut Context) {
        self.deframer = Deframer::default();
        self.link.reset(cx.now().machine);
    }

    fn poll_line_timeout(&self) -> Option<Time> {
        self.link.poll_line_timeout()
    }

    fn poll_machine_timeout(&self) -> Option<Time> {
        self.link.poll_machine_timeout()
    }

    fn address(&self, slot: usize) -> Option<String> {
        self.link.subaddress(slot).map(|subaddress| format!("{subaddress:02X}"))
    }

    fn narrator(&self) -> Box<dyn Narrator> {
        Box::<SmdpNarrator>::default()
    }
}
