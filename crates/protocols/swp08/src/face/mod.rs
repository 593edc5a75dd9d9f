//! The routers' end of every connection: acknowledgements, rules, news and the referee.

mod connection;
mod matrix;

use std::time::Duration;

use crate::wire::{
    ACK, ACK_LIMIT, Arrival, BadRequest, Deframer, Flaw, Form, NAK, Plane, Reply, Request, frame,
};
use line::{Symbol, Time, Violation};
use machines::{Extent, Machine, Origin};

use self::connection::Connection;
pub(crate) use self::matrix::Matrix;
use self::matrix::{News, Objection, tally};
use crate::Swp08;
use crate::config::{KeepAlive, ShortNameRequest};
use crate::narrator::Swp08Narrator;
use face::Protocol;
use face::{Context, Face, Narrator, Peer};

pub(super) struct Swp08Face {
    /// In the order of [`Routers::links`].
    listeners: Vec<Listener>,
    routers: Routers,
}

#[derive(Default)]
struct Listener {
    deframer: Deframer,
    last_heard: Time,
}

impl Listener {
    /// When the controller will have given up on a frame that it left open.
    fn deadline(&self, allowance: Duration) -> Option<Time> {
        self.deframer.is_within_frame().then(|| self.last_heard + ACK_LIMIT + allowance)
    }
}

struct Routers {
    /// By slot.
    matrices: Vec<Matrix>,
    /// The slot of each matrix number.
    slots: Vec<Option<u8>>,
    links: Vec<Connection>,
    origin: Origin,
    allowance: Duration,
}

impl Swp08Face {
    pub(super) fn new(matrices: Vec<Matrix>, origin: Origin, allowance: Duration) -> Self {
        let numbers = || matrices.iter().map(|matrix| usize::from(matrix.number));
        let mut slots = vec![None; numbers().max().map_or(0, |highest| highest + 1)];
        numbers().zip(0..=u8::MAX).for_each(|(number, slot)| slots[number] = Some(slot));
        Self {
            listeners: Vec::new(),
            routers: Routers { matrices, slots, links: Vec::new(), origin, allowance },
        }
    }

    fn index_of(&self, peer: Peer) -> Option<usize> {
        self.routers.links.iter().position(|link| link.peer == peer)
    }
}

impl Face for Swp08Face {
    fn handle_connect(&mut self, cx: &mut Context, peer: Peer) {
        self.handle_disconnect(cx, peer);
        self.listeners.push(Listener::default());
        self.routers.links.push(Connection::new(peer));
    }

    fn handle_disconnect(&mut self, cx: &mut Context, peer: Peer) {
        if let Some(index) = self.index_of(peer) {
            // Hanging up in mid-frame is no offence, but this sender took its frame for ended.
            if let Some(unfinished @ Arrival::Flawed(_, [.., 0x10, 0x03])) =
                self.listeners[index].deframer.abandon()
            {
                self.routers.handle_arrival(cx, index, unfinished);
            }
            self.listeners.remove(index);
            self.routers.links.remove(index);
        }
    }

    fn handle_input(&mut self, cx: &mut Context, peer: Peer, input: &[Symbol]) {
        let Some(index) = self.index_of(peer) else { return };
        let (Listener { deframer, last_heard }, now) = (&mut self.listeners[index], cx.now().line);
        // After a pause nothing carries over, not even a lone DLE between frames.
        if now.since(std::mem::replace(last_heard, now)) > ACK_LIMIT + self.routers.allowance
            && let Some(unfinished) = deframer.abandon()
        {
            self.routers.handle_arrival(cx, index, unfinished);
        }
        for &symbol in input {
            if let Some(arrival) = deframer.push(symbol) {
                self.routers.handle_arrival(cx, index, arrival);
            }
        }
    }

    fn handle_change(&mut self, cx: &mut Context, slot: usize) {
        self.routers.tell_news(cx, slot, None);
    }

    fn handle_line_timeout(&mut self, cx: &mut Context) {
        for (index, listener) in self.listeners.iter_mut().enumerate() {
            if listener.deadline(self.routers.allowance).is_some_and(|at| at <= cx.now().line)
                && let Some(unfinished) = listener.deframer.abandon()
            {
                self.routers.handle_arrival(cx, index, unfinished);
            }
        }
    }

    fn handle_reset(&mut self, cx: &mut Context) {
        self.listeners.fill_with(Listener::default);
        self.routers.links.iter_mut().for_each(Connection::clear);
        for slot in 0..self.routers.matrices.len() {
            self.routers.matrices[slot].reset(cx.now().machine);
            self.routers.tell_news(cx, slot, None);
        }
    }

    fn poll_line_timeout(&self) -> Option<Time> {
        self.listeners.iter().filter_map(|listener| listener.deadline(self.routers.allowance)).min()
    }

    fn address(&self, slot: usize) -> Option<String> {
        self.routers.matrices.get(slot).map(|matrix| matrix.number.to_string())
    }

    fn narrator(&self) -> Box<dyn Narrator> {
        Box::<Swp08Narrator>::default()
    }
}

impl Routers {
    fn handle_arrival(&mut self, cx: &mut Context, from: usize, arrival: Arrival<'_>) {
        match arrival {
            Arrival::Ack => self.links[from].handle_ack(),
            Arrival::Message(message) if !message.is_empty() => {
                self.handle_message(cx, from, message)
            }
            _ => {
                let Some(slot) = self.speaker(cx, None) else { return };
                let link = &mut self.links[from];
                let refused = match (arrival, self.matrices[slot].config.keep_alive) {
                    (Arrival::Nak, _) => return link.handle_nak(cx),
                    (Arrival::Flawed(flaw, bytes), _) => {
                        cx.violation(Violation::malformed(
                            rule_against(flaw),
                            flaw.to_string(),
                            bytes,
                        ));
                        flaw.calls_for_nak().then_some(true)
                    }
                    (_, KeepAlive::Ack) => Some(false),
                    (_, KeepAlive::Nak) => Some(true),
                    (_, KeepAlive::Ignore) => None,
                };
                if let Some(refused) = refused {
                    let refused = link.begin_reply(cx, slot) || refused;
                    cx.send(if refused { NAK } else { ACK });
                }
            }
        }
    }

    /// The slot that answers for a matrix, if it is switched on. What is for no matrix on the bus
    /// falls to the first that is on.
    fn speaker(&self, cx: &Context, matrix: Option<u8>) -> Option<usize> {
        let is_on = |slot: &usize| self.matrices[*slot].machine.at(cx.now().machine).is_powered();
        match matrix.and_then(|number| *self.slots.get(usize::from(number))?) {
            Some(slot) => Some(slot.into()).filter(is_on),
            None => (0..self.matrices.len()).find(is_on),
        }
    }

    fn handle_message(&mut self, cx: &mut Context, from: usize, message: &[u8]) {
        let request = Request::parse(message);
        let target = request.ok().and_then(Request::target);
        let Some(slot) = self.speaker(cx, target.map(|(_, plane)| plane.matrix)) else { return };
        // Older changes go first, or they would undo this answer.
        self.tell_news(cx, slot, None);
        let (link, matrix) = (&mut self.links[from], &self.matrices[slot]);
        link.check_acknowledged(cx, self.allowance, message);
        if link.begin_reply(cx, slot) {
            return cx.send(NAK);
        }
        cx.send(ACK);
        link.form = link.form.max(target.map(|(form, _)| form).unwrap_or_default());
        let mut machine = matrix.machine.at(cx.now().machine);
        let ruling = machine.apply_rule(Swp08::NAME, message, Extent::Whole, &self.origin);
        let delay = ruling.as_ref().map(|ruling| ruling.delay).unwrap_or_default();
        link.pause(cx, delay);
        let understood = match ruling {
            Some(ruling) => {
                let reply = ruling.reply.filter(|_| ruling.failure.is_none());
                reply.inspect(|reply| link.send_message(cx, reply));
                ruling.failure.is_none()
            }
            None => understand(cx, matrix, request, message).is_some_and(|request| {
                serve(cx, link, matrix, &mut machine, &self.origin, request)
            }),
        };
        drop(machine);
        if !understood {
            link.send(cx, &Reply::Invalid(message[0]));
        }
        if let Ok(Request::Connect(form, _)) = request {
            self.tell_news(cx, slot, Some((from, form)));
        }
        self.links[from].expect_ack(cx, delay);
    }

    /// Tells every controller what has happened to a matrix. News that a connect has just caused
    /// takes the form of that request, and for the link that sent it, ends the reply under way.
    fn tell_news(&mut self, cx: &mut Context, slot: usize, cause: Option<(usize, Form)>) {
        let matrix = &mut self.matrices[slot];
        let news = matrix.news(cx.now().machine);
        if news.is_empty() {
            return;
        }
        if let Some((from, form)) = cause {
            tell(cx, &mut self.links[from], &news, form, true);
        }
        for (index, link) in self.links.iter_mut().enumerate() {
            let form = match cause {
                Some((from, _)) if from == index => continue,
                Some((_, form)) => form,
                None => matrix.form_for(link.form),
            };
            link.begin_unasked(cx, slot);
            tell(cx, link, &news, form, false);
        }
    }
}

/// The request that this router takes `message` for.
fn understand(
    cx: &mut Context,
    matrix: &Matrix,
    parsed: Result<Request, BadRequest>,
    message: &[u8],
) -> Option<Request> {
    match parsed {
        Ok(request) => request
            .target()
            .is_none_or(|(_, plane)| plane.matrix == matrix.number)
            .then_some(request),
        Err(BadRequest::ShortNames(side, width))
            if matrix.config.short_name_request == ShortNameRequest::Accept =>
        {
            let plane = Plane { matrix: matrix.number, level: 0 };
            Some(Request::Names(plane.form(), side, plane, width))
        }
        // Routers differ, and controllers find out how by trying.
        Err(BadRequest::Unknown | BadRequest::Width) => None,
        Err(bad) => {
            let words = format!("command {:02X}: {bad}", message[0]);
            cx.violation(Violation::malformed("SW-P-08, commands", words, frame(message, true)));
            None
        }
    }
}

/// Answers a request, unless it names something that the router does not have.
fn serve(
    cx: &mut Context,
    link: &mut Connection,
    matrix: &Matrix,
    machine: &mut Machine,
    origin: &Origin,
    request: Request,
) -> bool {
    match matrix.answer(machine, origin, request, |reply| link.send(cx, reply)) {
        Ok(()) => true,
        Err(Objection::Invalid) => false,
        Err(Objection::Kept(point, refusal)) => {
            // Nothing on the wire says why.
            cx.notice(format!("{request} is acknowledged but not obeyed: {refusal}"));
            link.send(
                cx,
                &tally(request.target().map(|(form, _)| form).unwrap_or_default(), point),
            );
            true
        }
    }
}

/// Only a controller that `asked` in the standard form is known to read all of its multiplier.
fn tell(cx: &mut Context, link: &mut Connection, news: &[News], form: Form, asked: bool) {
    for one in news {
        match one {
            News::Connected(point) => {
                let form = if asked && point.fits(form) { form } else { form.max(point.form()) };
                link.send(cx, &Reply::Connected(form, *point));
            }
            News::Level(plane, sources) => {
                let dump = Reply::dump(form.max(plane.form()), *plane, sources);
                dump.iter().for_each(|reply| link.send(cx, reply));
            }
            News::Announced(announcement) => link.send_message(cx, &announcement.message),
        }
    }
}

fn rule_against(flaw: Flaw) -> &'static str {
    match flaw {
        Flaw::Count { .. } => "SW-P-08, count",
        Flaw::Checksum { .. } => "SW-P-08, checksum",
        Flaw::Damaged => Swp08::LINE_RULE,
        Flaw::TooShort | Flaw::TooLong | Flaw::LoneDle | Flaw::Unfinished | Flaw::Stray => {
            "SW-P-08, frame"
        }
    }
}
