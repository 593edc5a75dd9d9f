//! The routers of a bus: which of them answers a frame, and what every controller is told.

use face::{Context, Moves};
use machines::{Extent, Machine, Origin, Verdict};

use super::connection::Connection;
use super::matrix::{Matrix, News, Objection, tally};
use crate::config::{KeepAlive, NAME, Stance};
use crate::wire::{ACK, Arrival, BadRequest, Form, NAK, Plane, Reply, Request, referee};

/// Where a frame comes from.
#[derive(Debug, Clone, Copy)]
pub(super) struct Sender {
    /// The index of its connection.
    pub(super) index: usize,
    /// The number of the input in which it began.
    pub(super) began: u64,
}

pub(super) struct Routers {
    /// By slot.
    pub(super) matrices: Vec<Matrix>,
    pub(super) connections: Vec<Connection>,
    /// How many inputs have been handled, which numbers the one at hand.
    pub(super) inputs: u64,
    /// The slot of each matrix number.
    slots: Vec<Option<u8>>,
    origin: Origin,
}

impl Routers {
    pub(super) fn new(matrices: Vec<Matrix>, origin: Origin) -> Self {
        let numbers = || matrices.iter().map(|matrix| usize::from(matrix.number));
        let mut slots = vec![None; numbers().max().map_or(0, |highest| highest + 1)];
        numbers().zip(0..=u8::MAX).for_each(|(number, slot)| slots[number] = Some(slot));
        Self { matrices, connections: Vec::new(), inputs: 0, slots, origin }
    }

    pub(super) fn take_over(&mut self, old: &mut Self, moves: &Moves) {
        let moves = moves.only(|from, to| old.matrices[from].number == self.matrices[to].number);
        (self.connections, self.inputs) = (std::mem::take(&mut old.connections), old.inputs);
        self.matrices.iter_mut().for_each(|matrix| matrix.hears_from = self.inputs);
        moves.carry(&mut old.matrices, &mut self.matrices);
        self.connections.iter_mut().for_each(|connection| connection.renumber(&moves));
    }

    pub(super) fn reset(&mut self, cx: &mut Context) {
        (0..self.matrices.len()).for_each(|slot| self.restart(slot));
        for slot in 0..self.matrices.len() {
            self.matrices[slot].reset(cx.now().machine);
            self.tell_news(cx, slot, None);
        }
    }

    /// A frame under way is read to its end, so that its rest is not taken for stray bytes, but
    /// this router neither obeys nor judges it.
    fn restart(&mut self, slot: usize) {
        self.matrices[slot].hears_from = self.inputs;
        self.connections.iter_mut().for_each(|connection| connection.forget(slot));
    }

    pub(super) fn handle_arrival(&mut self, cx: &mut Context, from: Sender, arrival: Arrival<'_>) {
        let flaw = match arrival {
            Arrival::Ack => return self.connections[from.index].handle_ack(cx),
            Arrival::Nak => return self.handle_nak(cx, from.index),
            Arrival::Message([]) => None,
            Arrival::Message(message) => return self.handle_message(cx, from, message),
            Arrival::Flawed(flaw, bytes) => Some((flaw, bytes)),
        };
        let Some(slot) = self.speaker(cx, None, from) else { return };
        let is_refused = match (flaw, self.matrices[slot].config.keep_alive) {
            (Some((flaw, bytes)), _) => {
                cx.violation(referee::judge_flaw(flaw, bytes));
                flaw.calls_for_nak().then_some(true)
            }
            (None, KeepAlive::Ack) => Some(false),
            (None, KeepAlive::Nak) => Some(true),
            (None, KeepAlive::Ignore) => None,
        };
        if let Some(is_refused) = is_refused {
            let is_refused = self.connections[from.index].begin_reply(cx, slot) || is_refused;
            cx.send(if is_refused { NAK } else { ACK });
        }
    }

    /// A repeated tally may be older than one that the controller has had since, so the routes
    /// that have changed are told again after it.
    fn handle_nak(&mut self, cx: &mut Context, index: usize) {
        let connection = &mut self.connections[index];
        if let Some((sending, message)) = connection.handle_nak(cx)
            && let Some(repeated) = Reply::parse(&message).filter(|_| !sending.is_ruled)
        {
            let matrix = &self.matrices[sending.slot];
            let news = matrix.changes_since(&repeated, cx.now().machine);
            tell(cx, connection, &news, Form::split(message[0]).0, false);
        }
    }

    /// The slot that answers for a matrix, if it has heard all of the frame. What is for no matrix
    /// on the bus falls to the first that is on.
    fn speaker(&mut self, cx: &mut Context, matrix: Option<u8>, from: Sender) -> Option<usize> {
        let is_on = |slot: &usize| self.matrices[*slot].machine.at(cx.now().machine).is_powered();
        let slot = match matrix.and_then(|number| *self.slots.get(usize::from(number))?) {
            Some(slot) => Some(slot.into()).filter(is_on),
            None => (0..self.matrices.len()).find(is_on),
        }?;
        // Older changes go first, or they would undo the answer.
        self.tell_news(cx, slot, None);
        (from.began >= self.matrices[slot].hears_from).then_some(slot)
    }

    fn handle_message(&mut self, cx: &mut Context, from: Sender, message: &[u8]) {
        let request = Request::parse(message);
        let target = match request {
            Err(BadRequest::PushedNames(plane)) => Some((Form::split(message[0]).0, plane)),
            _ => request.ok().and_then(Request::target),
        };
        let Some(slot) = self.speaker(cx, target.map(|(_, plane)| plane.matrix), from) else {
            return;
        };
        let (connection, matrix) = (&mut self.connections[from.index], &self.matrices[slot]);
        connection.referee.judge_request(message).into_iter().for_each(|it| cx.violation(it));
        if connection.begin_reply(cx, slot) {
            return cx.send(NAK);
        }
        cx.send(ACK);
        connection.form = connection.form.max(target.map(|(form, _)| form).unwrap_or_default());
        let mut machine = matrix.machine.at(cx.now().machine);
        let ruling = machine.apply_rule(NAME, message, Extent::Whole, &self.origin);
        let delay = ruling.as_ref().map(|ruling| ruling.delay).unwrap_or_default();
        connection.pause(cx, matrix.config.reply_pause + delay);
        let is_understood = match ruling.map(|ruling| ruling.verdict) {
            Some(Verdict::Failed(_)) => false,
            Some(verdict) => {
                verdict.reply().inspect(|reply| connection.send_ruled(cx, reply));
                true
            }
            None if target.is_some_and(|(_, plane)| plane.matrix != matrix.number) => false,
            None => serve(cx, connection, matrix, &mut machine, &self.origin, message, request),
        };
        drop(machine);
        if !is_understood {
            connection.send(cx, &Reply::Invalid(message[0]));
        }
        if let Ok(Request::Connect(form, _)) = request {
            self.tell_news(cx, slot, Some((from.index, form)));
        }
    }

    /// Tells every controller what has happened to a matrix. News that a connect has just caused
    /// takes the form of that request, and for the connection that sent it, ends the reply under way.
    pub(super) fn tell_news(
        &mut self,
        cx: &mut Context,
        slot: usize,
        cause: Option<(usize, Form)>,
    ) {
        let (news, has_restarted) = self.matrices[slot].news(cx.now().machine);
        if has_restarted {
            self.restart(slot);
        }
        if news.is_empty() {
            return;
        }
        if let Some((from, form)) = cause {
            tell(cx, &mut self.connections[from], &news, form, true);
        }
        for (index, connection) in self.connections.iter_mut().enumerate() {
            let form = match cause {
                Some((from, _)) if from == index => continue,
                Some((_, form)) => form,
                None => self.matrices[slot].form_for(connection.form),
            };
            connection.begin_unasked(cx, slot);
            tell(cx, connection, &news, form, false);
        }
    }
}

/// Answers a message, unless it makes no sense or names something that the router does not have.
fn serve(
    cx: &mut Context,
    connection: &mut Connection,
    matrix: &Matrix,
    machine: &mut Machine,
    origin: &Origin,
    message: &[u8],
    parsed: Result<Request, BadRequest>,
) -> bool {
    let config = &matrix.config;
    let mut answer =
        |request| matrix.answer(machine, origin, request, |it| connection.send(cx, it));
    let served = match parsed {
        Ok(request) => answer(request),
        Err(BadRequest::ShortNames(side, width)) if config.short_name_request == Stance::Accept => {
            let plane = Plane { matrix: matrix.number, level: 0 };
            answer(Request::Names(plane.form(), side, plane, width))
        }
        Err(BadRequest::PushedNames(_)) if config.pushed_names == Stance::Accept => {
            matrix.take_names(machine, origin, message)
        }
        Err(bad) => {
            referee::judge_command(bad, message).into_iter().for_each(|it| cx.violation(it));
            Err(Objection::Invalid)
        }
    };
    if let Err(Objection::Refused(refusal, standing)) = &served {
        // Nothing on the wire says why.
        let what = parsed.map_or_else(|_| "a push of names".to_owned(), |it| it.to_string());
        cx.notice(format!("{what} is acknowledged but not obeyed: {refusal}"));
        standing.inspect(|point| connection.send(cx, &tally(Form::split(message[0]).0, *point)));
    }
    !matches!(served, Err(Objection::Invalid))
}

/// Only a controller that `asked` in the standard form is known to read all of its multiplier.
fn tell(cx: &mut Context, connection: &mut Connection, news: &[News], form: Form, asked: bool) {
    for one in news {
        match one {
            News::Connected(point) => {
                let form = if asked && point.fits(form) { form } else { form.max(point.form()) };
                connection.send(cx, &Reply::Connected(form, *point));
            }
            News::Level(plane, sources, least) => {
                let dump = Reply::dump(form.max(plane.form()), *plane, sources, *least);
                dump.iter().for_each(|reply| connection.send(cx, reply));
            }
            News::Announced(announcement) => connection.send_ruled(cx, &announcement.message),
        }
    }
}
