//! The instructions that move the pen.

use super::{HpglError, INTEGERS, Interpreter};
use crate::peripherals::picture::{Pen, Point};
use crate::peripherals::plotter::lettering::Cell;
use crate::peripherals::plotter::parser::Mnemonic;

/// Provisional: line types 1 to 6, in hundredths of the pattern's length. Type 0 is only its ends.
const DASHES: [&[u8]; 7] = [
    &[],
    &[0, 100],
    &[50, 50],
    &[70, 30],
    &[80, 10, 0, 10],
    &[70, 10, 10, 10],
    &[50, 10, 10, 10, 10, 10],
];
/// A shorter pattern is lost in the width of the pen.
const SHORTEST_PATTERN: f64 = 24.0;
/// In UC, a number this large lowers the pen, or if negative lifts it.
const PEN_CONTROL: f64 = 99.0;
/// UC's grid: the steps in a cell's width, and in a character's height.
const GRID: Point = Point::new(6.0, 8.0);

fn is_in_range(Point { x, y }: Point) -> bool {
    INTEGERS.contains(&x) && INTEGERS.contains(&y)
}

impl Interpreter {
    /// PA, PR, PU or PD, with one point at most.
    pub(super) fn plot(&mut self, mnemonic: Mnemonic, numbers: &[f64]) -> Result<(), HpglError> {
        match &mnemonic {
            b"PA" | b"PR" => self.modes.is_relative = &mnemonic == b"PR",
            b"PU" => self.carriage.is_down = false,
            _ if std::mem::replace(&mut self.carriage.is_down, true) => {}
            _ => self.carriage.line(self.carriage.commanded, self.carriage.commanded, self.pen()),
        }
        let point = match *numbers {
            [] => return Ok(()),
            [x, y] => Point::new(x, y),
            _ => return Err(HpglError::Count),
        };
        let (from, to) = (self.carriage.commanded, self.destination(point));
        if !is_in_range(point) || !is_in_range(to) {
            return Err(HpglError::Parameter);
        }
        if self.carriage.is_down {
            let from = if self.modes.line_type == Some(0) { to } else { from };
            self.carriage.line(from, to, self.pen());
        }
        self.move_margin(to);
        if let Some(symbol) = self.modes.symbol {
            let (font, character) = (self.cell().font, self.modes.lettering.character(symbol));
            self.carriage.character(character, to - (font.advance + font.rise) * 0.5, font);
        }
        if self.carriage.is_stopped { Err(HpglError::WheelsUp) } else { Ok(()) }
    }

    /// One character of a label.
    pub(super) fn letter(&mut self, byte: u8) -> Result<(), HpglError> {
        match byte {
            0x08 => self.step(-1.0, 0.0),
            b'\t' => self.step(-0.5, 0.0),
            b'\n' => self.step(0.0, -1.0),
            0x0B => self.step(0.0, 1.0),
            b'\r' => {
                self.carriage.go(self.margin);
                Ok(())
            }
            0x0E | 0x0F => {
                self.modes.lettering.uses_alternate = byte == 0x0E;
                Ok(())
            }
            b' '..=b'~' => {
                let (at, font) = (self.carriage.commanded, self.cell().font);
                // A font has a character in the middle of its cell, and a plotter at its left.
                let character = self.modes.lettering.character(byte);
                self.carriage.character(character, at - font.advance * (1.0 / 6.0), font);
                self.step(1.0, 0.0)
            }
            _ => Ok(()),
        }
    }

    /// Moves by cells and lines. The margin follows from line to line.
    pub(super) fn step(&mut self, across: f64, up: f64) -> Result<(), HpglError> {
        let Cell { font, line } = self.cell();
        let to = self.carriage.commanded + font.advance * across + line * up;
        if !is_in_range(to) {
            return Err(HpglError::Overflow);
        }
        self.carriage.go(to);
        self.margin = self.margin + line * up;
        Ok(())
    }

    /// UC: strokes on a grid in the next cell.
    pub(super) fn user_character(&mut self, mut numbers: &[f64]) -> Result<(), HpglError> {
        let (font, mut at, mut is_down) = (self.cell().font, self.carriage.commanded, false);
        while !numbers.is_empty() {
            numbers = match *numbers {
                [control, ref rest @ ..] if control.abs() >= PEN_CONTROL => {
                    is_down = control > 0.0;
                    rest
                }
                [x, y, ref rest @ ..] if x.is_finite() && y.abs() < PEN_CONTROL => {
                    let to = at + font.advance * (x / GRID.x) + font.rise * (y / GRID.y);
                    if is_down {
                        self.carriage.line(at, to, Pen::default());
                    }
                    at = to;
                    rest
                }
                _ => return Err(HpglError::Count),
            };
        }
        self.step(1.0, 0.0)
    }

    /// XT or YT, whose lengths are hundredths of `span`.
    pub(super) fn tick(&mut self, span: Point) {
        let (at, [up, down]) = (self.carriage.commanded, self.modes.ticks);
        self.carriage.line(at + span * (up / 100.0), at - span * (down / 100.0), Pen::default());
    }

    pub(super) fn move_margin(&mut self, to: Point) {
        self.carriage.go(to);
        self.margin = to;
    }

    pub(super) fn in_user_units(&self, at: Point) -> Point {
        let Some((origin, unit)) = self.user_units() else { return at };
        Point::new((at.x - origin.x) / unit.x, (at.y - origin.y) / unit.y)
    }

    /// With scaling on: where the user's origin lies, and how long the user's units are.
    fn user_units(&self) -> Option<(Point, Point)> {
        let ([low, high], span) = (self.modes.scale?, self.span());
        let unit = Point::new(span.x / (high.x - low.x), span.y / (high.y - low.y));
        Some((self.corners[0] - Point::new(low.x * unit.x, low.y * unit.y), unit))
    }

    fn destination(&self, Point { x, y }: Point) -> Point {
        let (origin, step) = match self.user_units() {
            Some((origin, unit)) => (origin, Point::new(x * unit.x, y * unit.y)),
            None => (Point::default(), Point::new(x.floor(), y.floor())),
        };
        step + if self.modes.is_relative { self.carriage.commanded } else { origin }
    }

    fn cell(&self) -> Cell {
        self.modes.lettering.cell(self.span())
    }

    fn pen(&self) -> Pen {
        let period = self.span().length() * self.modes.pattern_length / 100.0;
        let pattern = self.modes.line_type.filter(|_| period >= SHORTEST_PATTERN);
        let dashed = |it| Pen { dashes: DASHES[it], period: period as u16, ..Pen::default() };
        pattern.map(dashed).unwrap_or_default()
    }
}
