//! Where SMDP meets the machines.
//!
//! The `processor` runs the exchange under way on the line, and `commands` gives each command to
//! the `station` that is selected.

mod commands;
mod processor;
mod station;

use std::any::Any;
use std::sync::Arc;

use face::{BusPlan, Context, Face, Member, Moves, Narrator, NoKeys, Peer};
use line::{Symbol, Time};
use settings::Problem;

use self::processor::Processor;
use self::station::Station;
use crate::config::{BusKeys, DeviceConfig, SUBADDRESSES};
use crate::narrator::SmdpNarrator;
use crate::wire::{Deframer, SYN};

/// The deframer is kept apart, so that a packet can be read where it lies while the processor acts.
pub(crate) struct SmdpFace {
    deframer: Deframer,
    /// Whose input the deframer holds.
    peer: Peer,
    processor: Processor,
}

impl SmdpFace {
    pub(crate) fn new(
        plan: &BusPlan<BusKeys, NoKeys>,
        config_of: fn(&Member) -> &Arc<DeviceConfig>,
    ) -> Result<Self, Problem> {
        let subaddresses = SUBADDRESSES.assign(&plan.attach, |_| 1)?;
        if subaddresses.len() > 1
            && let Some(index) = plan.attach.iter().position(|entry| entry.address.is_none())
        {
            return Err(Problem::new("machines that share an SMDP bus each need a sub-address")
                .help("add `address = 1`, or set `each = true` for a bus each")
                .at(index)
                .at("attach"));
        }
        let stations = plan.members().zip(subaddresses);
        let stations = stations.map(|(member, at)| Station::new(member, config_of(member), at));
        let attention = plan.keys.attention.unwrap_or(true);
        let processor = Processor::new(stations.collect(), plan.line, plan.origin(), attention);
        Ok(Self { deframer: Deframer::default(), peer: Peer::default(), processor })
    }
}

impl Face for SmdpFace {
    fn handle_connect(&mut self, _: &mut Context, _: Peer) {
        self.deframer = Deframer::default();
        self.processor.end_packet();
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
        self.processor.begin_input(cx);
        for &symbol in input {
            if let Some(frame) = self.deframer.push(symbol) {
                self.processor.handle_frame(cx, frame);
                self.processor.end_packet();
            } else if symbol == Symbol::Byte(SYN) {
                self.processor.end_packet();
            }
        }
        self.processor.end_input(self.deframer.is_midway());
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
        self.processor.reset(cx.now().machine);
    }

    fn take_over(&mut self, _: &mut Context, old: &mut dyn Any, moves: &Moves) -> bool {
        let Some(old) = old.downcast_mut::<Self>() else { return false };
        (self.deframer, self.peer) = (std::mem::take(&mut old.deframer), old.peer);
        self.processor.take_over(&mut old.processor, moves);
        true
    }

    fn poll_line_timeout(&self) -> Option<Time> {
        self.processor.poll_line_timeout()
    }

    fn poll_machine_timeout(&self) -> Option<Time> {
        self.processor.poll_machine_timeout()
    }

    fn address(&self, slot: usize) -> Option<String> {
        self.processor.subaddress(slot).map(|subaddress| format!("{subaddress:#04X}"))
    }

    fn narrator(&self) -> Box<dyn Narrator> {
        Box::<SmdpNarrator>::default()
    }
}
