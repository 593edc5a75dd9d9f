//! The routers' end of every connection: reading frames, and the deadlines for them.

mod connection;
mod matrix;
mod routers;

use std::any::Any;
use std::time::Duration;

use face::{Context, Face, Moves, Narrator, Peer};
use line::{Symbol, Time, earliest};
use machines::Origin;

use self::connection::Connection;
pub(crate) use self::matrix::Matrix;
use self::routers::{Routers, Sender};
use crate::narrator::Swp08Narrator;
use crate::wire::{ACK_LIMIT, Arrival, Deframer, Flaw};

pub(crate) struct Swp08Face {
    /// In the order of [`Routers::connections`].
    receivers: Vec<Receiver>,
    routers: Routers,
    /// How long either end waits for the other.
    limit: Duration,
}

#[derive(Default)]
struct Receiver {
    deframer: Deframer,
    /// The number of the input in which the frame under way began.
    began: u64,
    /// When the controller will have given up on what it left open.
    deadline: Option<Time>,
}

impl Swp08Face {
    pub(crate) fn new(matrices: Vec<Matrix>, origin: Origin, allowance: Duration) -> Self {
        let routers = Routers::new(matrices, origin);
        Self { receivers: Vec::new(), routers, limit: ACK_LIMIT + allowance }
    }

    fn index_of(&self, peer: Peer) -> Option<usize> {
        self.routers.connections.iter().position(|connection| connection.peer == peer)
    }
}

impl Face for Swp08Face {
    fn handle_connect(&mut self, cx: &mut Context, peer: Peer) {
        self.handle_disconnect(cx, peer);
        self.receivers.push(Receiver::default());
        self.routers.connections.push(Connection::new(peer, self.limit));
    }

    fn handle_disconnect(&mut self, cx: &mut Context, peer: Peer) {
        let Some(index) = self.index_of(peer) else { return };
        let Receiver { mut deframer, began, .. } = self.receivers.remove(index);
        // Hanging up in mid-frame is no offence, but this sender took its frame for ended.
        if let Some(unfinished @ Arrival::Flawed(_, [.., 0x10, 0x03])) = deframer.abandon() {
            self.routers.handle_arrival(cx, Sender { index, began }, unfinished);
        }
        self.routers.connections.remove(index);
    }

    fn handle_input(&mut self, cx: &mut Context, peer: Peer, input: &[Symbol]) {
        let Some(index) = self.index_of(peer) else { return };
        let Receiver { deframer, began, deadline } = &mut self.receivers[index];
        self.routers.connections[index].note_sent(cx.sent_at());
        for &symbol in input {
            if deframer.is_before_frame() {
                *began = self.routers.inputs;
            }
            if let Some(arrival) = deframer.push(symbol) {
                self.routers.handle_arrival(cx, Sender { index, began: *began }, arrival);
                if let Arrival::Flawed(Flaw::Unfinished, _) = arrival {
                    *began = self.routers.inputs;
                }
            }
        }
        *deadline = (!deframer.is_idle()).then(|| cx.now().line + self.limit);
        self.routers.inputs += 1;
    }

    fn handle_change(&mut self, cx: &mut Context, slot: usize) {
        self.routers.tell_news(cx, slot, None);
    }

    fn handle_line_timeout(&mut self, cx: &mut Context) {
        let (now, sent_at) = (cx.now().line, cx.sent_at());
        for (index, Receiver { deframer, began, deadline }) in self.receivers.iter_mut().enumerate()
        {
            let connection = &mut self.routers.connections[index];
            connection.note_sent(sent_at);
            connection.handle_timeout(cx);
            if deadline.take_if(|at| *at <= now).is_none() {
                continue;
            }
            if cx.has_unread(connection.peer) {
                *deadline = Some(now + self.limit);
            } else if let Some(unfinished) = deframer.abandon() {
                self.routers.handle_arrival(cx, Sender { index, began: *began }, unfinished);
            }
        }
    }

    fn handle_reset(&mut self, cx: &mut Context) {
        self.routers.reset(cx);
    }

    fn take_over(&mut self, _: &mut Context, old: &mut dyn Any, moves: &Moves) -> bool {
        let Some(old) = old.downcast_mut::<Self>() else { return false };
        self.receivers = std::mem::take(&mut old.receivers);
        self.routers.take_over(&mut old.routers, moves);
        true
    }

    fn poll_line_timeout(&self) -> Option<Time> {
        let both = self.receivers.iter().zip(&self.routers.connections);
        both.filter_map(|(from, to)| earliest(from.deadline, to.poll_timeout())).min()
    }

    fn address(&self, slot: usize) -> Option<String> {
        self.routers.matrices.get(slot).map(|matrix| matrix.number.to_string())
    }

    fn narrator(&self) -> Box<dyn Narrator> {
        Box::<Swp08Narrator>::default()
    }
}
