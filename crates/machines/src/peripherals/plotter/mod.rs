//! The HP 7470A plotter, with two pens.

mod carriage;
mod hpgl;
mod lettering;
mod parser;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use settings::{Problem, Section};

use self::carriage::Carriage;
use self::hpgl::Interpreter;
use super::picture::{Ink, Picture, Point};
use crate::{
    Blueprint, Command, Condition, Effect, Kind, Mechanism, Origin, Refusal, Store, Usages,
};

pub(super) const PLOTTER: Kind = Kind {
    name: "plotter",
    sensors: &["sheet_full"],
    read: |section| Ok(Box::new(section.take::<PlotterKeys>()?)),
    schema: PlotterKeys::json_schema,
};

/// The paper switch.
#[derive(Clone, Copy, Default, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum PaperSize {
    /// 10,900 by 7,650 plotter units.
    #[default]
    A4,
    /// US letter: 10,300 by 7,650 plotter units.
    #[serde(alias = "letter")]
    Us,
}

impl PaperSize {
    fn corner(self) -> Point {
        match self {
            Self::A4 => Point::new(10900.0, 7650.0),
            Self::Us => Point::new(10300.0, 7650.0),
        }
    }
}

#[derive(Deserialize, JsonSchema)]
struct PlotterKeys {
    /// The size of a plotter's paper.
    #[serde(default)]
    paper: PaperSize,
}

impl Blueprint for PlotterKeys {
    fn build(&self, _: &str, _: &dyn Store) -> Result<Box<dyn Mechanism>, Problem> {
        let hpgl = Interpreter::new(Carriage::new(self.paper.corner()));
        Ok(Box::new(Plotter { paper: self.paper, hpgl, was_full: false }))
    }
}

/// A plotter.
pub struct Plotter {
    paper: PaperSize,
    hpgl: Interpreter,
    /// Whether the user has been told that the sheet takes no more.
    was_full: bool,
}

impl Plotter {
    /// Takes one byte of HP-GL, and gives the answer to an instruction that it ends.
    pub fn push(&mut self, byte: u8) -> Option<String> {
        self.hpgl.push(byte)
    }

    /// Drops a half-read instruction. Its settings stay.
    pub fn abandon_instruction(&mut self) {
        self.hpgl.parser.abandon();
    }

    /// The status byte, as OS gives it.
    pub fn status_byte(&self) -> u8 {
        self.hpgl.status()
    }

    fn digitize(&mut self, command: &Command<'_>) -> Result<(), Refusal> {
        let limit = self.paper.corner();
        let x: u16 = command.number(0, 0..=limit.x as u16)?;
        let y: u16 = command.number(1, 0..=limit.y as u16)?;
        if !self.hpgl.is_digitizing() {
            return Err(Refusal::impossible("no controller has asked for a point, with DP"));
        }
        self.hpgl.digitize(Point::new(x.into(), y.into()));
        Ok(())
    }

    /// Runs HP-GL apart from whatever a controller is in the middle of. Answers are dropped.
    fn plot(&mut self, hpgl: &str) -> Result<(), Refusal> {
        let (parser, error) = (std::mem::take(&mut self.hpgl.parser), self.hpgl.error.take());
        hpgl.bytes().chain([parser::ETX, b';']).for_each(|byte| _ = self.push(byte));
        self.hpgl.parser = parser;
        let own_error = std::mem::replace(&mut self.hpgl.error, error);
        own_error
            .map_or(Ok(()), |it| Err(Refusal::bad_parameter(format!("error {}: {it}", it as u8))))
    }
}

impl Mechanism for Plotter {
    fn usages(&self) -> Usages {
        &[&["PLOT hpgl[,...]", "DIGITIZE x,y", "TEAR"]]
    }

    fn query(&self, command: &Command<'_>) -> Result<String, Refusal> {
        Err(command.unknown([]))
    }

    fn obey(&mut self, command: &Command<'_>, _: &Origin) -> Result<(), Refusal> {
        match command.keyword() {
            "PLOT" => self.plot(&command.rest())?,
            "DIGITIZE" => self.digitize(command)?,
            _ => self.hpgl.carriage.picture.clear(0.0),
        }
        Ok(())
    }

    fn status(&self) -> String {
        match self.hpgl.error {
            Some(error) => format!("Error {}: {error}", error as u8),
            None if self.hpgl.is_digitizing() => "Waiting for a point".to_owned(),
            None => "Ready".to_owned(),
        }
    }

    fn state(&self) -> Value {
        let Interpreter { carriage, error, corners, .. } = &self.hpgl;
        let whole = |Point { x, y }| [x, y].map(|it| it.round() as i32);
        json!({
            "paper": self.paper,
            "area": whole(carriage.area.1),
            "p1": whole(corners[0]),
            "p2": whole(corners[1]),
            "position": whole(carriage.actual),
            "pen": carriage.ink.map_or(0, |ink| if ink == Ink::Black { 1 } else { 2 }),
            "pen_down": carriage.touches(),
            "error": error.map_or(0, |error| error as u8),
            "digitizing": self.hpgl.is_digitizing(),
            "picture": carriage.picture.revision(),
        })
    }

    fn picture(&self) -> Option<&Picture> {
        Some(&self.hpgl.carriage.picture)
    }

    fn patch(&mut self, changes: Section) -> Result<(), Problem> {
        changes.finish()
    }

    fn reset(&mut self) {
        let mut carriage = Carriage::new(self.paper.corner());
        // Its revision goes on counting, so that whoever shows it sees the change.
        std::mem::swap(&mut carriage.picture, &mut self.hpgl.carriage.picture);
        carriage.picture.clear(0.0);
        self.hpgl = Interpreter::new(carriage);
    }

    fn take_notices(&mut self) -> Vec<String> {
        let is_full = self.hpgl.carriage.picture.is_full();
        let has_filled = !std::mem::replace(&mut self.was_full, is_full) && is_full;
        Vec::from_iter(has_filled.then(|| "the sheet is full: nothing is drawn until TEAR".into()))
    }

    fn sense(&self, _sheet_full: &str) -> bool {
        self.hpgl.carriage.picture.is_full()
    }

    fn suffer(&mut self, active: &[&Condition]) {
        self.hpgl.carriage.is_stopped = active.iter().any(|it| it.effects.contains(&Effect::Stop));
    }

    fn power_off(&mut self) {
        self.abandon_instruction();
        self.hpgl.initialize();
    }
}
