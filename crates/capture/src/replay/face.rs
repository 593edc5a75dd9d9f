//! Answers controllers from a script.

use std::collections::BTreeMap;
use std::time::Duration;

use face::{Context, Direction, Face, Message, MessageCutter, Monitor, Narrator, Peer, To};
use line::{Hex, Symbol, Time};

use super::Script;
use super::place::Place;
use super::script::{Key, Said};

/// Unasked messages that may wait for their time, or be caught up with, at once.
const MOST_UNASKED: usize = 1024;
const MOST_SHOWN: usize = 32;

/// The face of a bus with `replay`.
pub struct ReplayFace {
    script: Script,
    monitor: Box<dyn Monitor>,
    keeps_timing: bool,
    /// Each with the key of its last request.
    connections: BTreeMap<Peer, (MessageCutter, Key)>,
    progress: Progress,
}

#[derive(Default)]
struct Progress {
    place: Place,
    greeted: usize,
    /// How many of the unasked messages have been sent or given a time.
    told: usize,
    /// Those with a time, by it and their place among them.
    waiting: std::collections::BTreeSet<(Time, usize)>,
}

impl ReplayFace {
    /// With `keeps_timing`, the equipment takes as long as it did; without, it speaks at once.
    pub fn new(script: Script, monitor: Box<dyn Monitor>, keeps_timing: bool) -> Self {
        Self {
            script,
            monitor,
            keeps_timing,
            connections: BTreeMap::new(),
            progress: Progress::default(),
        }
    }

    fn answer(&mut self, cx: &mut Context, peer: Peer, request: &[Symbol], meaning: &str) {
        let Some((_, previous)) = self.connections.get_mut(&peer) else { return };
        *previous = Key::of(request, self.monitor.classify(request), *previous);
        let (script, asked) = (&self.script, || shown(request, meaning));
        let Some(found) = script.find(*previous, request) else {
            let nearest = script.nearest(request).map(|(symbols, meaning)| shown(symbols, meaning));
            let nearest = nearest.map(|nearest| format!("; the nearest that was is {nearest}"));
            return cx.notice(format!(
                "{} was never recorded{}",
                asked(),
                nearest.unwrap_or_default()
            ));
        };
        match self.progress.place.take(script, found) {
            Ok(index) => {
                self.tell_unasked(cx, index, false);
                let answer = self.script.exchanges[index].answer.clone();
                self.say(cx, peer, &answer, true);
                self.tell_unasked(cx, index + 1, self.keeps_timing);
            }
            Err(order) => {
                let (symbols, meaning) = script.request(&script.exchanges[order]);
                cx.notice(format!(
                    "{} was recorded only after {}, which has not come",
                    asked(),
                    shown(symbols, meaning)
                ));
            }
        }
    }

    /// At once it is one transmission, as a machine's answer is; in time, one for each message.
    fn say(&mut self, cx: &mut Context, peer: Peer, messages: &[Said], is_reply: bool) {
        for (index, said) in messages.iter().enumerate() {
            if index == 0 && is_reply {
                cx.begin_reply(To::Peer(peer), None);
            } else if index == 0 || self.keeps_timing {
                cx.begin_unasked(To::Peer(peer), None);
            }
            cx.delay(if self.keeps_timing { said.after } else { Duration::ZERO });
            let symbols = self.script.symbols_of(said);
            cx.send(symbols);
            // Its narrator may need both sides to know where the next request ends.
            if let Some((cutter, _)) = self.connections.get_mut(&peer) {
                cutter.push(cx.now().line, Direction::Out, symbols, &mut |_| {});
            }
        }
    }

    /// Tells, once, what the equipment said unasked before so many exchanges had been made.
    fn tell_unasked(&mut self, cx: &mut Context, exchanges: usize, in_time: bool) {
        let Progress { told, waiting, .. } = &mut self.progress;
        let due = self.script.unasked[*told..].iter().take_while(|(after, _)| *after <= exchanges);
        for (_, said) in due.take(MOST_UNASKED.saturating_sub(waiting.len())) {
            if in_time {
                waiting.insert((cx.now().line + said.after, *told));
            } else {
                cx.begin_unasked(To::All, None);
                cx.send(self.script.symbols_of(said));
            }
            *told += 1;
        }
    }
}

fn shown(symbols: &[Symbol], meaning: &str) -> String {
    let more = if symbols.len() > MOST_SHOWN { " ..." } else { "" };
    let meaning: String = meaning.chars().take(4 * MOST_SHOWN).collect();
    format!("`{meaning}` ({}{more})", Hex(&symbols[..symbols.len().min(MOST_SHOWN)]))
}

impl Face for ReplayFace {
    fn handle_connect(&mut self, cx: &mut Context, peer: Peer) {
        self.connections
            .insert(peer, (MessageCutter::new(self.monitor.narrator()), Key::default()));
        let greetings = &self.script.greetings;
        let greeting = greetings.get(self.progress.greeted).or(greetings.last()).cloned();
        self.progress.greeted += 1;
        self.say(cx, peer, &greeting.unwrap_or_default(), false);
        self.tell_unasked(cx, 0, self.keeps_timing);
    }

    fn handle_disconnect(&mut self, _: &mut Context, peer: Peer) {
        self.connections.remove(&peer);
    }

    fn handle_input(&mut self, cx: &mut Context, peer: Peer, input: &[Symbol]) {
        let Some((cutter, _)) = self.connections.get_mut(&peer) else { return };
        let mut requests = Vec::new();
        let mut keep = |message: Message<'_>| {
            requests.push((message.symbols.to_vec(), message.meaning.to_owned()))
        };
        cutter.push(cx.now().line, Direction::In, input, &mut keep);
        requests.iter().for_each(|(symbols, meaning)| self.answer(cx, peer, symbols, meaning));
    }

    fn handle_change(&mut self, _: &mut Context, _: usize) {}

    fn handle_line_timeout(&mut self, cx: &mut Context) {
        let now = cx.now().line;
        while let Some((_, index)) =
            self.progress.waiting.first().copied().filter(|(due, _)| *due <= now)
        {
            self.progress.waiting.pop_first();
            cx.begin_unasked(To::All, None);
            cx.send(self.script.symbols_of(&self.script.unasked[index].1));
        }
    }

    fn handle_reset(&mut self, _: &mut Context) {
        self.progress = Progress::default();
        let fresh = || (MessageCutter::new(self.monitor.narrator()), Key::default());
        self.connections.values_mut().for_each(|connection| *connection = fresh());
    }

    fn poll_line_timeout(&self) -> Option<Time> {
        self.progress.waiting.first().map(|(due, _)| *due)
    }

    fn address(&self, _: usize) -> Option<String> {
        None
    }

    fn narrator(&self) -> Box<dyn Narrator> {
        self.monitor.narrator()
    }
}
