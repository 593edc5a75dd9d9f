//! Machines driven through their text commands, on a virtual clock.

mod common;
mod disc;
mod editing;
mod motion;
mod router;
mod telecine;

use std::sync::Arc;

use serde_json::Value;
use settings::{Problem, Section, Span};

use crate::{Cursor, Device, Event, InMemory, Machine, Origin, Owner, Reason, shipped};

struct Bench {
    machine: Machine,
    cursor: Cursor,
}

fn controller(station: u16) -> Origin {
    Origin::Remote(Owner { bus: "bus".into(), station })
}

impl Bench {
    fn try_new(device: &str, overrides: &str) -> Result<Self, Problem> {
        let mut definition = shipped::definition(device)?;
        definition.merge(Section::from_toml(overrides)?);
        let device = Arc::new(Device::read(device, &mut definition)?);
        definition.finish()?;
        Ok(Self { machine: Machine::new("it", device, &InMemory)?, cursor: Cursor::default() })
    }

    fn new(device: &str, overrides: &str) -> Self {
        Self::try_new(device, overrides).unwrap()
    }

    /// Runs steps joined by `|`, where `+5s` lets time pass. Gives the replies, joined by spaces.
    #[track_caller]
    fn run(&mut self, script: &str) -> String {
        let mut replies = Vec::new();
        for step in script.split('|').map(str::trim) {
            match step.strip_prefix('+') {
                Some(span) => {
                    self.machine.advance(self.machine.now() + span.parse::<Span>().unwrap().0)
                }
                None => replies.extend(
                    self.machine
                        .command(step, &controller(0))
                        .unwrap_or_else(|refusal| panic!("{step}: {refusal}")),
                ),
            }
        }
        replies.join(" ")
    }

    #[track_caller]
    fn refusal(&mut self, command: &str) -> Reason {
        self.machine.command(command, &controller(0)).unwrap_err().reason
    }

    fn patch(&mut self, changes: Value) -> Result<(), Problem> {
        self.machine.patch(Section::new(changes)?)
    }

    fn events(&mut self) -> Vec<Event> {
        self.machine.events(&mut self.cursor)
    }
}
