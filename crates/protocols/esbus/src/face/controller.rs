//! The face of a bus with `role = "controller"`.
//!
//! The bus's own machines are tributaries like any other, but off the wire. They hear all that the
//! bus controller sends, so as to follow its BREAKs and its groups, and answer it directly.

use std::any::Any;
use std::time::Duration;

use face::{Circumstances, Context, Direction, Face, Moves, Narrator, Peer, To};
use line::{FaultPlan, Symbol, Time, earliest};

use super::tributaries::EsbusFace;
use crate::wire::{Address, BusController, Character, Sending};

/// So many transmissions are made in one call, so that local machines which talk to one another
/// without end cannot hold the rack. The next follow after a pause.
const MOST_IN_ONE_CALL: usize = 512;
const PAUSE: Duration = Duration::from_millis(1);

pub(super) struct ControllerFace {
    controller: BusController,
    /// The controller as the profile describes it, for a reset.
    initial: BusController,
    local: EsbusFace,
    /// What the local machines say goes here, and not to the line.
    local_context: Context,
    peer: Option<Peer>,
    /// A BREAK has gone to the local machines alone.
    owes_break: bool,
    resume_at: Option<Time>,
    out: Vec<Symbol>,
}

impl ControllerFace {
    pub(super) fn new(controller: BusController, local: EsbusFace) -> Self {
        Self {
            initial: controller.clone(),
            controller,
            local,
            local_context: Context::default(),
            peer: None,
            owes_break: false,
            resume_at: None,
            out: Vec::new(),
        }
    }

    fn drive(&mut self, cx: &mut Context) {
        let (now, mut out) = (cx.now().line, std::mem::take(&mut self.out));
        self.resume_at = Some(now + PAUSE);
        for _ in 0..MOST_IN_ONE_CALL {
            let reachable = |address| self.peer.is_some() || self.local.holds(address);
            let next = self.controller.poll_transmit(now, reachable, &mut out);
            self.controller.take_violations().into_iter().for_each(|one| cx.violation(one));
            match next {
                Some((address, sending)) if self.local.holds(address) => {
                    self.transmit_locally(cx, address, sending, &out);
                }
                Some((_, sending)) => self.transmit(cx, sending, &mut out),
                None => {
                    self.resume_at = None;
                    break;
                }
            }
        }
        self.out = out;
        self.controller.take_notices().into_iter().for_each(|notice| cx.notice(notice));
        self.local.run_gateway(cx);
    }

    fn transmit(&mut self, cx: &mut Context, sending: Sending, out: &mut [Symbol]) {
        // A fault's `times` counts only what that fault can spoil.
        let counts = |plan: &FaultPlan| match refuses(plan) {
            true => sending == Sending::Acknowledgement,
            false => sending == Sending::Block,
        };
        let is_counted = cx.faults.plans().next().is_none() || cx.faults.plans().any(counts);
        let mut faults = Default::default();
        match is_counted {
            true => faults = cx.begin_reply(To::All, None),
            false => cx.begin_unasked(To::All, None),
        }
        match (sending, out.last_mut()) {
            (Sending::Block, Some(checksum)) if faults.bad_checksum => {
                *checksum = Symbol::Byte(checksum.plain() ^ 1);
            }
            // A bus controller cannot say BSY, so it has only the one refusal.
            (Sending::Acknowledgement, Some(ack)) if faults.nak || faults.busy => {
                *ack = Character::Nak.into();
                self.controller.refuse_block();
            }
            _ => {}
        }
        let owed = std::mem::take(&mut self.owes_break) && out.first() != Some(&Symbol::Break);
        cx.send(owed.then_some(&Symbol::Break).into_iter().chain(&*out));
        self.with_local(cx, |local, cx| local.listen(cx, To::All, out));
    }

    fn transmit_locally(
        &mut self,
        cx: &mut Context,
        address: Address,
        sending: Sending,
        out: &[Symbol],
    ) {
        self.owes_break |= out.contains(&Symbol::Break);
        // Their polls would use up a counted fault that is meant for the wire.
        let is_theirs =
            |plan: &FaultPlan| plan.machine.is_some() || refuses(plan) && plan.times.is_none();
        let lends_faults = cx.faults.plans().any(is_theirs);
        if lends_faults {
            self.local_context.faults = std::mem::take(&mut cx.faults);
        }
        self.with_local(cx, |local, cx| local.listen(cx, To::All, out));
        if lends_faults {
            cx.faults = std::mem::take(&mut self.local_context.faults);
        }
        let answer: Vec<Symbol> =
            self.local_context.transmissions().flat_map(|(_, symbols)| symbols).copied().collect();
        self.controller.handle_input(cx.now().line, &answer);
        self.controller.take_violations();
        if sending != Sending::Poll || answer != [Character::Ack.into()] {
            let slot = self.local.slot_at(address);
            cx.record(Direction::Out, slot, out);
            cx.record(Direction::In, slot, &answer);
        }
    }

    fn with_local(&mut self, cx: &Context, call: impl FnOnce(&mut EsbusFace, &mut Context)) {
        self.local_context.prepare(Circumstances { now: cx.now(), ..Circumstances::default() });
        call(&mut self.local, &mut self.local_context);
        // What a panel sends through us is not the controller's to answer for.
        self.local_context.take_violations();
    }
}

fn refuses(plan: &FaultPlan) -> bool {
    plan.nak.is_possible() || plan.busy.is_possible()
}

impl Face for ControllerFace {
    fn handle_connect(&mut self, cx: &mut Context, peer: Peer) {
        self.peer = Some(peer);
        self.controller.resynchronize(|address| !self.local.holds(address));
        self.drive(cx);
    }

    fn handle_disconnect(&mut self, _: &mut Context, peer: Peer) {
        if self.peer.take_if(|ours| *ours == peer).is_some() {
            self.controller.resynchronize(|address| !self.local.holds(address));
        }
    }

    fn handle_input(&mut self, cx: &mut Context, _: Peer, input: &[Symbol]) {
        self.controller.handle_input(cx.now().line, input);
        self.drive(cx);
    }

    fn handle_change(&mut self, cx: &mut Context, slot: usize) {
        self.with_local(cx, |local, cx| local.handle_change(cx, slot));
    }

    fn handle_line_timeout(&mut self, cx: &mut Context) {
        let now = cx.now().line;
        self.with_local(cx, EsbusFace::run_time_outs);
        self.controller.handle_timeout(now, cx.sent_at().unwrap_or(now));
        self.drive(cx);
    }

    fn handle_machine_timeout(&mut self, cx: &mut Context) {
        self.with_local(cx, EsbusFace::handle_machine_timeout);
    }

    fn handle_far_link(&mut self, cx: &mut Context, is_up: bool) {
        self.local.handle_far_link(cx, is_up);
    }

    fn handle_far_input(&mut self, cx: &mut Context, input: &[Symbol]) {
        self.local.handle_far_input(cx, input);
    }

    fn handle_reset(&mut self, cx: &mut Context) {
        self.local.restart(cx.now());
        self.controller = self.initial.clone();

        // An answer to the last request may still be on its way.
        cx.excuse_turns();
        self.drive(cx);
    }

    fn handle_shutdown(&mut self, cx: &mut Context) {
        self.local.handle_shutdown(cx);
    }

    fn take_over(&mut self, cx: &mut Context, old: &mut dyn Any, moves: &Moves) -> bool {
        let Some(old) = old.downcast_mut::<Self>() else { return false };
        self.controller.take_over(&mut old.controller);
        (self.peer, self.owes_break, self.resume_at) = (old.peer, old.owes_break, old.resume_at);
        self.local.take_over(cx, &mut old.local, moves)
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

    fn far_narrator(&self) -> Box<dyn Narrator> {
        self.local.far_narrator()
    }
}
