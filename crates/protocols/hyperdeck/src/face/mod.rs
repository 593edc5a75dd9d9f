//! The deck's end of its connections: who is let in, who hears what, and the watchdog.
//!
//! Each command gets exactly one reply, written in one piece, and what it changed is notified
//! before the next command is read.

mod format;
mod notifier;
mod orders;
mod queries;
mod reports;
mod responder;
mod session;
mod terms;

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use face::{Context, Face, Narrator, Peer, To};
use line::{Symbol, Time};
use machines::deck::Deck;
use machines::deck::disc::{DiscError, Setting};
use machines::{Cursor, Event, Machine, Origin, Shared};

use self::format::Formatter;
use self::notifier::Notifier;
use self::reports::Report;
use self::responder::{Responder, Sequel, THE_DECK, send_lines};
use self::session::{Applicant, Session, Topics};
use crate::config::{DeviceConfig, NAME};
use crate::narrator::HyperDeckNarrator;
use crate::wire::{Failure, Head, Key};

pub(crate) struct HyperDeckFace {
    machine: Shared,
    port: Port,
}

struct Port {
    responder: Responder,
    notifier: Notifier,
    sessions: BTreeMap<Peer, Session>,
    /// Oldest first.
    applicants: VecDeque<Applicant>,
    cursor: Cursor,
    /// The text being written, kept for its memory.
    out: String,
}

impl HyperDeckFace {
    pub(crate) fn new(machine: Shared, config: Arc<DeviceConfig>, origin: Origin) -> Self {
        let port = Port {
            responder: Responder { config, origin, formatter: Formatter::default() },
            notifier: Notifier::default(),
            sessions: BTreeMap::new(),
            applicants: VecDeque::new(),
            cursor: machine.at(Time::ZERO).cursor(),
            out: String::new(),
        };
        Self { machine, port }
    }

    /// Catches up with the machine, and then does `work`.
    fn with_machine(
        &mut self,
        cx: &mut Context,
        work: impl FnOnce(&mut Port, &mut Context, &mut Machine),
    ) {
        let mut machine = self.machine.at(cx.now().machine);
        self.port.catch_up(cx, &mut machine);
        work(&mut self.port, cx, &mut machine);
    }
}

impl Face for HyperDeckFace {
    fn handle_connect(&mut self, cx: &mut Context, peer: Peer) {
        self.with_machine(cx, |port, cx, machine| {
            let rejected_at = cx.now().line + Applicant::GRACE;
            port.applicants.push_back(Applicant { peer, rejected_at, input: Vec::new() });
            port.admit(cx, machine);
        });
    }

    fn handle_disconnect(&mut self, cx: &mut Context, peer: Peer) {
        self.with_machine(cx, |port, cx, machine| {
            // One that has only finished sending can still hear why it got no reply.
            if port.applicants.iter().any(|applicant| applicant.peer == peer) {
                port.reject(cx, machine, peer);
            }
            port.sessions.remove(&peer);
            port.admit(cx, machine);
        });
    }

    fn handle_input(&mut self, cx: &mut Context, peer: Peer, input: &[Symbol]) {
        match self.port.applicants.iter_mut().find(|applicant| applicant.peer == peer) {
            Some(applicant) if applicant.input.len() < Applicant::MOST_INPUT => {
                applicant.input.extend(input)
            }
            Some(_) => self.with_machine(cx, |port, cx, machine| port.reject(cx, machine, peer)),
            None => {
                self.with_machine(cx, |port, cx, machine| port.listen(cx, machine, peer, input))
            }
        }
    }

    fn handle_change(&mut self, cx: &mut Context, _: usize) {
        self.with_machine(cx, |port, cx, machine| port.notify(cx, machine));
    }

    fn handle_line_timeout(&mut self, cx: &mut Context) {
        self.with_machine(cx, |port, cx, machine| {
            port.run_watchdogs(cx);
            port.admit(cx, machine);
            while let Some(first) =
                port.applicants.front().filter(|it| it.rejected_at <= cx.now().line)
            {
                port.reject(cx, machine, first.peer);
            }
        });
    }

    fn handle_machine_timeout(&mut self, cx: &mut Context) {
        self.handle_change(cx, 0);
    }

    /// What a client has asked for belongs to its connection, and so stays.
    fn handle_reset(&mut self, cx: &mut Context) {
        let machine = self.machine.at(cx.now().machine);
        (self.port.cursor, self.port.responder.formatter) =
            (machine.cursor(), Formatter::default());
        self.port.follow_power(cx, &machine);
        self.port.notify(cx, &machine);
    }

    fn poll_line_timeout(&self) -> Option<Time> {
        let watchdogs = self.port.sessions.values().filter_map(Session::expires_at);
        watchdogs.chain(self.port.applicants.front().map(|first| first.rejected_at)).min()
    }

    fn poll_machine_timeout(&self) -> Option<Time> {
        self.port.notifier.due
    }

    fn address(&self, _: usize) -> Option<String> {
        None
    }

    fn narrator(&self) -> Box<dyn Narrator> {
        Box::new(HyperDeckNarrator::default())
    }
}

/// Connections.
impl Port {
    fn admit(&mut self, cx: &mut Context, machine: &mut Machine) {
        while self.sessions.len() < self.responder.config.max_clients
            && let Some(Applicant { peer, input, .. }) = self.applicants.pop_front()
        {
            self.sessions.insert(peer, Session::new(cx.now().line));
            self.follow_power(cx, machine);
            self.listen(cx, machine, peer, &input);
        }
    }

    fn reject(&mut self, cx: &mut Context, machine: &Machine, peer: Peer) {
        self.applicants.retain(|applicant| applicant.peer != peer);
        if machine.is_powered() {
            cx.notice(format!(
                "rejected a client: the deck takes {} at once",
                self.responder.config.max_clients
            ));
            cx.begin_unasked(To::Peer(peer), THE_DECK);
            Failure::ConnectionRejected.head().emit_line(&mut self.out);
            self.flush(cx);
        }
        cx.close(peer);
    }

    fn run_watchdogs(&mut self, cx: &mut Context) {
        let now = cx.now().line;
        self.sessions.retain(|&peer, session| {
            if cx.has_unread(peer) {
                session.heard_at = now;
            }
            let expired =
                session.preferences.watchdog.filter(|period| session.heard_at + *period <= now);
            if let Some(period) = expired {
                cx.notice(format!("the watchdog closed a client that was silent for {period:?}"));
                cx.close(peer);
            }
            expired.is_none()
        });
    }

    /// A deck that is on has greeted all its clients, and one that is off has lost those it had.
    fn follow_power(&mut self, cx: &mut Context, machine: &Machine) {
        if !machine.is_powered() {
            return self.restart(cx);
        }
        for (&peer, session) in self.sessions.iter_mut().filter(|(_, session)| !session.is_greeted)
        {
            (session.is_greeted, session.missed_start) = (true, session.reader.is_within_message());
            let mut text = String::new();
            let (report, config) = (Report::of(machine), &self.responder.config);
            Head::CONNECTION_INFO
                .emit_block(&mut text, |fields| queries::greeting(fields, report, config));
            cx.begin_unasked(To::Peer(peer), THE_DECK);
            cx.send(text.bytes());
        }
    }

    fn restart(&mut self, cx: &mut Context) {
        self.sessions
            .extract_if(.., |_, session| session.is_greeted)
            .for_each(|(peer, _)| cx.close(peer));
        (self.responder.formatter, self.notifier) = Default::default();
    }
}

/// Messages.
impl Port {
    fn catch_up(&mut self, cx: &mut Context, machine: &mut Machine) {
        for event in machine.events_for(NAME, &mut self.cursor) {
            match event {
                Event::PoweredOff => self.restart(cx),
                Event::PoweredOn if machine.is_powered() => {
                    if let Some(Err(why)) = machine.mechanism_mut().map(play_on_startup) {
                        cx.notice(format!("the deck cannot play on startup: {why}"));
                    }
                    self.follow_power(cx, machine);
                }
                Event::Announced(news) => {
                    self.tell(cx, |session| session.is_greeted, |cx| send_lines(cx, &news.message))
                }
                _ => {}
            }
        }
    }

    fn listen(&mut self, cx: &mut Context, machine: &mut Machine, peer: Peer, input: &[Symbol]) {
        let mut input = input.iter();
        while let Some(session) = self.sessions.get_mut(&peer) {
            session.heard_at = cx.now().line;
            let Session { reader, preferences, is_greeted, missed_start, .. } = session;
            if !input.any(|symbol| reader.push(*symbol).is_some()) {
                return;
            }
            if !*is_greeted {
                continue;
            }
            let message = (!std::mem::take(missed_start)).then(|| reader.message());
            let overrode = preferences.overrides_remote;
            let sequel =
                self.responder.answer(cx, &mut self.out, (peer, preferences), message, machine);
            let preferences = *preferences;
            self.flush(cx);
            if preferences.overrides_remote != overrode && preferences.topics.has(Key::Remote) {
                cx.begin_unasked(To::Peer(peer), THE_DECK);
                Head::REMOTE_CHANGE
                    .emit_block(&mut self.out, |fields| _ = fields.put("override", !overrode));
                self.flush(cx);
            }
            match sequel {
                Sequel::Stay => self.notify(cx, machine),
                Sequel::Quit => {
                    self.sessions.remove(&peer).into_iter().for_each(|_| cx.close(peer))
                }
                Sequel::Reboot => self.restart(cx),
            }
        }
    }

    fn notify(&mut self, cx: &mut Context, machine: &Machine) {
        let topics = self.sessions.values().map(|session| session.preferences.topics);
        let wanted = topics.fold(Topics::default(), Topics::union);
        for (topic, text) in
            self.notifier.changes(Report::of(machine), wanted, &self.responder.config)
        {
            self.tell(
                cx,
                |session| session.preferences.topics.has(topic),
                |cx| cx.send(text.bytes()),
            );
        }
    }

    /// Sends something unasked to each client that `hears` it; in one transmission, if all do.
    fn tell(
        &self,
        cx: &mut Context,
        hears: impl Fn(&Session) -> bool,
        send: impl Fn(&mut Context),
    ) {
        let mut send_to = |to| {
            cx.begin_unasked(to, THE_DECK);
            send(cx);
        };
        if self.applicants.is_empty() && self.sessions.values().all(&hears) {
            return send_to(To::All);
        }
        let hearers = self.sessions.iter().filter(|(_, session)| hears(session));
        hearers.for_each(|(peer, _)| send_to(To::Peer(*peer)));
    }

    fn flush(&mut self, cx: &mut Context) {
        cx.send(self.out.bytes());
        self.out.clear();
    }
}

fn play_on_startup(deck: &mut Deck) -> Result<(), DiscError> {
    let setup = deck.discs()?.setup();
    if setup.is_on(Setting::PlayOnStartup) {
        deck.set_play_options(Some(true), Some(setup.is_on(Setting::SingleClipOnStartup)))?;
        deck.go_to(0)?;
        deck.play()?;
    }
    Ok(())
}
