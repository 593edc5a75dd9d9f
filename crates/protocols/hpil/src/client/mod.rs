//! The controller behind `ghostrack send`.

mod error;
mod inventory;
mod job;
mod reading;
mod text;

use std::time::Duration;

use face::{Client, Narrator, SendOptions};
use line::{Symbol, Time, earliest};
use serde::Deserialize;
use settings::Problem;

use self::error::SendError;
use self::job::{Addressing, Job};
use crate::narrator::HpilNarrator;
use crate::wire::{Arrival, BoxCommand, EndOptions, Frame, Framing, LineEnd, Session};

#[derive(Deserialize)]
struct Options {
    link: Option<Framing>,
    #[serde(default)]
    addressing: Addressing,
}

pub(super) struct HpilClient {
    session: Session<Result<String, SendError>>,
    end: LineEnd,
    patience: Duration,
    /// Until the link is up: when it stops waiting for that.
    opening_until: Option<Time>,
    /// The mode of the box, real or played.
    mode: Option<BoxCommand>,
    outcome: Option<Result<String, SendError>>,
    bytes: Vec<u8>,
}

impl HpilClient {
    pub(super) fn new(options: SendOptions) -> Result<Self, Problem> {
        let Options { link, addressing } = options.keys.take_rest()?;
        let job = Job::new(options.request, options.address, addressing)?;
        let framing = Framing::choose(link, options.line.medium);
        Ok(Self {
            session: Session::new(options.patience, |controller| job.run(controller)),
            end: LineEnd::new(EndOptions {
                framing,
                baud: (!options.line.finds_baud).then_some(options.line.settings.baud),
                allowance: options.line.allowance,
                mode: BoxCommand::CON,
                awaits_ack: false,
            }),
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
        let usable = match self.end.framing() {
            Framing::Pilbox => mode == BoxCommand::CON,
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

impl Client for HpilClient {
    fn start(&mut self, now: Time, out: &mut Vec<Symbol>) {
        self.end.open(now, &mut self.bytes);
        match self.end.framing() {
            Framing::Loop => self.session.start(now),
            // The box has two orders to echo.
            Framing::Pilbox => {
                self.opening_until = Some(now + self.end.search_time() + 2 * self.patience)
            }
            Framing::AsPilbox => self.opening_until = Some(now + self.patience),
        }
        self.flush(now, out);
    }

    fn handle_input(&mut self, now: Time, input: &[Symbol], out: &mut Vec<Symbol>) {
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
        // If half a frame is dropped, the session's time-out tells of it.
        _ = self.end.handle_timeout(now, &mut self.bytes);
        match self.opening_until {
            Some(deadline) if deadline <= now && self.end.framing() == Framing::Pilbox => {
                self.outcome = Some(Err(SendError::NoBox));
            }
            // A host that was running before us has set the mode already, and will not again.
            Some(deadline) if deadline <= now => self.handle_mode(now, BoxCommand::COFI),
            Some(_) => {}
            None => self.session.handle_timeout(now),
        }
        self.flush(now, out);
    }

    fn poll_timeout(&self) -> Option<Time> {
        earliest(self.opening_until.or(self.session.poll_timeout()), self.end.poll_timeout())
    }

    fn poll_outcome(&mut self) -> Option<face::Outcome> {
        self.outcome.take().map(|outcome| Ok(outcome?))
    }

    fn baud(&self) -> Option<u32> {
        self.end.tried_baud()
    }

    fn narrator(&self) -> Box<dyn Narrator> {
        HpilNarrator::boxed(self.end.framing())
    }
}
