//! The face of a bus with `role = "controller"`.

use crate::wire::{BusController, Circuit};
use line::{Symbol, Time, earliest};

use super::tributaries::TributaryFace;
use face::{Context, Direction, Face, Narrator, Peer, To};

/// So many transmissions are made in one go, so that local machines which talk to one another
/// without end cannot hold the task.
const MOST_IN_ONE_GO: usize = 512;
const BREATHER: std::time::Duration = std::time::Duration::from_millis(1);

/// A bus controller, with the bus's own machines as tributaries that are off the wire.
pub(crate) struct ControllerFace {
    controller: BusController,
    /// Builds the controller afresh, with the profile's linkages.
    build: Box<dyn Fn() -> BusController + Send>,
    local: TributaryFace,
    /// What the local machines say goes here, and not to the line.
    local_context: Context,
    peer: Option<Peer>,
    /// A BREAK has gone to the local machines alone.
    owes_break: bool,
    resume_at: Option<Time>,
    out: Vec<Symbol>,
}

impl ControllerFace {
    /// `circuits` must be ones that a controller from `blank` accepts.
    pub(crate) fn new(
        blank: impl Fn() -> BusController + Send + 'static,
        circuits: Vec<Circuit>,
        local: TributaryFace,
    ) -> Self {
        let build = Box::new(move || {
            let mut controller = blank();
            let linked = circuits.iter().all(|circuit| controller.link(*circuit).is_ok());
            debug_assert!(linked, "the profile's links have been checked");
            controller
        });
        let (local_context, out) = Default::default();
        Self {
            controller: build(),
            build,
            local,
            local_context,
            peer: None,
            owes_break: false,
            resume_at: None,
            out,
        }
    }

    fn with_local(&mut self, cx: &Context, call: impl FnOnce(&mut TributaryFace, &mut Context)) {
        self.local_context.prepare(face::Circumstances { now: cx.now(), ..Default::default() });
        call(&mut self.local, &mut self.local_context);
        // What a panel sends through us is not the controller's to answer for.
        self.local_context.take_violations();
    }

    fn drive(&mut self, cx: &mut Context) {
        let (now, mut out) = (cx.now().line, std::mem::take(&mut self.out));
        self.resume_at = Some(now + BREATHER);
        for _ in 0..MOST_IN_ONE_GO {
            let reachable = |address| self.peer.is_some() || self.local.holds(address);
            let Some(address) = self.controller.poll_transmit(now, reachable, &mut out) else {
                self.resume_at = None;
                break;
            };
            // They hear the wire too, so as to follow its BREAKs and its groups.
            self.with_local(cx, |local, cx| local.handle_input(cx, Peer(0), &out));
            if self.local.holds(address) {
                self.owes_break |= out.contains(&Symbol::Break);
                for (_, answer) in self.local_context.transmissions() {
                    self.controller.handle_input(now, answer);
                }
            } else {
                self.transmit(cx, &mut out);
            }
        }
        self.out = out;
        self.controller.take_notices().into_iter().for_each(|notice| cx.notice(notice));
    }

    fn transmit(&mut self, cx: &mut Context, out: &mut [Symbol]) {
        if !self.controller.is_sending_block() {
            cx.begin_unasked(To::All, None);
        } else if cx.begin_reply(To::All, None).bad_checksum
            && let Some(checksum) = out.last_mut()
        {
            *checksum = Symbol::Byte(checksum.plain() ^ 1);
        }
        let owed = std::mem::take(&mut self.owes_break) && out.first() != Some(&Symbol::Break);
        cx.send(owed.then_some(&Symbol::Break).into_iter().chain(&*out));
    }
}

impl Face for ControllerFace {
    fn handle_connect(&mut self, cx: &mut Context, peer: Peer) {
        self.peer = Some(peer);
        self.controller.resynchronize();
        self.drive(cx);
    }

    fn handle_disconnect(&mut self, _: &mut Context, peer: Peer) {
        self.peer = self.peer.filter(|ours| *ours != peer);
    }

    fn handle_input(&mut self, cx: &mut Context, _: Peer, input: &[Symbol]) {
        self.controller.handle_input(cx.now().line, input);
        self.drive(cx);
    }

    fn handle_change(&mut self, cx: &mut Context, slot: usize) {
        self.with_local(cx, |local, cx| local.handle_change(cx, slot));
    }

    fn handle_line_timeout(&mut self, cx: &mut Context) {
        self.with_local(cx, TributaryFace::handle_line_timeout);
        self.drive(cx);
    }

    fn handle_machine_timeout(&mut self, cx: &mut Context) {
        self.with_local(cx, TributaryFace::handle_machine_timeout);
    }

    fn handle_reset(&mut self, cx: &mut Context) {
        self.with_local(cx, TributaryFace::handle_reset);
        self.controller = (self.build)();
        self.drive(cx);
    }

    fn poll_line_timeout(&self) -> Option<Time> {
        earliest(self.resume_at.or(self.controller.poll_timeout()), self.local.poll_line_timeout())
    }

    fn poll_machine_timeout(&self) -> Option<Time> {
        self.local.poll_machine_timeout()
    }

    fn address(&self, slot: usize) -> Option<String> {
        self.local.address(slot)
    }

    fn narrator(&self) -> Box<dyn Narrator> {
        self.local.narrator_for(Direction::Out)
    }
}
