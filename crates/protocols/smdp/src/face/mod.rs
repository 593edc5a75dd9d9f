use crate::wire::Deframer;
use line::{Symbol, Time};

mod commands;
pub(crate) mod processor;
mod receive;
pub(crate) mod station;

use self::processor::Processor;
use crate::narrator::SmdpNarrator;
use face::{Context, Face, Narrator, Peer};

/// Apart from its processor, so that a packet can be read where it lies while the processor acts on it.
pub(crate) struct SmdpFace {
    deframer: Deframer,
    /// Whose input the deframer holds.
    peer: Peer,
    processor: Processor,
}

impl SmdpFace {
    pub(crate) fn new(processor: Processor) -> Self {
        Self { deframer: Deframer::default(), peer: Peer::default(), processor }
    }
}

impl Face for SmdpFace {
    fn handle_connect(&mut self, _: &mut Context, _: Peer) {
        self.deframer = Deframer::default();
        self.processor.abandon_exchange();
    }

    fn handle_disconnect(&mut self, cx: &mut Context, peer: Peer) {
        // This connection may already have been taken over.
        if peer == self.peer
            && let Some(leftover) = self.deframer.finish()
        {
            self.processor.handle_frame(cx, leftover);
        }
    }

    fn handle_input(&mut self, cx: &mut Context, peer: Peer, input: &[Symbol]) {
        self.peer = peer;
        self.processor.begin_input();
        for &symbol in input {
            if let Some(frame) = self.deframer.push(symbol) {
                self.processor.handle_frame(cx, frame);
            }
        }
    }

    fn handle_change(&mut self, cx: &mut Context, slot: usize) {
        self.processor.handle_change(cx, slot);
    }

    fn handle_line_timeout(&mut self, cx: &mut Context) {
        self.processor.handle_line_timeout(cx);
    }

    fn handle_machine_timeout(&mut self, cx: &mut Context) {
        self.processor.handle_timeout(cx);
    }

    fn handle_reset(&mut self, cx: &mut Context) {
        self.deframer = Deframer::default();
        self.processor.reset(cx.now().machine);
    }

    fn poll_line_timeout(&self) -> Option<Time> {
        self.processor.poll_line_timeout()
    }

    fn poll_machine_timeout(&self) -> Option<Time> {
        self.processor.poll_machine_timeout()
    }

    fn address(&self, slot: usize) -> Option<String> {
        self.processor.subaddress(slot).map(|subaddress| format!("{subaddress:02X}"))
    }

    fn narrator(&self) -> Box<dyn Narrator> {
        Box::<SmdpNarrator>::default()
    }
}
