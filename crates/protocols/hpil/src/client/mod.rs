//! The controller behind `ghostrack send`.

mod errands;
mod inventory;

use std::time::Duration;

use crate::wire::{BoxCommand, Frame, Session};
use line::{Symbol, Time, earliest};
use serde::Deserialize;
use settings::Problem;

use self::errands::{Addressing, Job};
use super::link::{Arrival, Link, LinkEnd};
use super::narrator::FrameNarrator;
use face::{Client, Narrator, SendOptions};

#[derive(Deserialize)]
struct Options {
    link: Option<Link>,
    #[serde(default)]
    addressing: Addressing,
}

pub(super) struct LoopClient {
    session: Session<Result<String, String>>,
    end: LinkEnd,
    patience: Duration,
    /// Until the link is up: when it stops waiting for that.
    opening_until: Option<Time>,
    /// The mode of the box, real or played.
    mode: Option<BoxCommand>,
    outcome: Option<Result<String, String>>,
    bytes: Vec<u8>,
}

impl LoopClient {
    pub(super) fn new(options: SendOptions) -> Result<Self, Problem> {
        let Options { link, addressing } = options.keys.take_rest()?;
        let job = Job::new(options.request, options.address, addressing)?;
        let link = Link::choose(link, options.line);
        Ok(Self {
            session: Session::new(options.patience, |port| job.run(port)),
            end: LinkEnd::new(link, options.line, BoxCommand::CON, false),
            patience: options.patience,
            opening_until: None,
            mode: None,
            outcome: None,
            bytes: Vec::new(),
        })
    }

    fn flush(&mut self, now: Time, out: &mut Vec<Symbol>) {
        while let Some(frame) = self.session.poll_frame() {
            // These never cross the serial line: the box sends them round itself.
            let kept_back = match frame {
                Frame::RFC => self.mode.is_some(),
                Frame::Idy { .. } => self.mode == Some(BoxCommand::COFF),
                _ => false,
            };
            if kept_back {
                self.session.handle_frame(now, frame);
            } else {
                self.end.send(now, frame, &mut self.bytes);
            }
        }
        if let Some(result) = self.session.poll_result() {
            self.outcome = Some(result);
            self.end.part(&mut self.bytes);
        }
        out.extend(self.bytes.drain(..).map(Symbol::Byte));
    }

    fn handle_mode(&mut self, now: Time, mode: BoxCommand) {
        let usable = match self.end.link() {
            Link::Pilbox => mode == BoxCommand::CON,
            _ => mode == BoxCommand::COFF || mode == BoxCommand::COFI,
        };
        if usable {
            self.mode = Some(mode);
            if self.opening_until.take().is_some() {
                self.session.start(now);
            }
        }
    }
}

impl Client for LoopClient {
    fn start(&mut self, now: Time, out: &mut Vec<Symbol>) {
        self.end.open(now, &mut self.bytes);
        match self.end.link() {
            Link::Loop => self.session.start(now),
            _ => self.opening_until = Some(now + self.patience),
        }
        self.flush(now, out);
    }

    fn handle_input(&mut self, now: Time, input: &[Symbol], out: &mut Vec<Symbol>) {
        // Half a frame is dropped, and the session's time-out tells of it.
        _ = self.end.expire(now);
        for &symbol in input {
            match self.end.push(now, symbol, &mut self.bytes) {
                Some(Arrival::Frame(frame)) if self.opening_until.is_none() => {
                    self.session.handle_frame(now, frame);
                }
                Some(Arrival::Mode(mode)) => self.handle_mode(now, mode),
                _ => {}
            }
            self.flush(now, out);
        }
    }

    fn handle_timeout(&mut self, now: Time, out: &mut Vec<Symbol>) {
        match self.opening_until {
            Some(deadline) if deadline <= now && self.end.link() == Link::Pilbox => {
                let cause = "no PIL-Box answered: check the baud rate and the link";
                self.outcome = Some(Err(cause.to_owned()));
            }
            // A host that was running before us has set the mode already, and will not again.
            Some(deadline) if deadline <= now => self.handle_mode(now, BoxCommand::COFI),
            Some(_) => self.end.handle_timeout(now, &mut self.bytes),
            None => self.session.handle_timeout(now),
        }
        self.flush(now, out);
    }

    fn poll_timeout(&self) -> Option<Time> {
        let opening = earliest(self.opening_until, self.end.poll_timeout());
        opening.or(self.session.poll_timeout())
    }

    fn poll_outcome(&mut self) -> Option<face::Outcome> {
        self.outcome.take().map(|outcome| Ok(outcome?))
    }

    fn narrator(&self) -> Box<dyn Narrator> {
        FrameNarrator::boxed(self.end.link())
    }
}
