//! What is on a printer's or a plotter's paper.
//!
//! Whatever a controller sends, a picture stays within [`BUDGET`], and so does the SVG made of it,
//! roughly. Marks are kept in shared batches, so that a copy to render elsewhere costs little.

mod svg;

use std::collections::VecDeque;
use std::ops::{Add, Mul, Sub};
use std::sync::Arc;

/// About how many bytes a picture's marks may take, in memory or as SVG.
const BUDGET: usize = 4 << 20;
/// How many of them a batch holds.
const BATCH: usize = 16 << 10;
/// How many bytes of text one mark holds.
const LONGEST_TEXT: usize = 256;

/// A place or a step on the paper, in its dots. Y runs down.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Point {
    pub(super) x: f64,
    pub(super) y: f64,
}

impl Point {
    pub(super) const fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }

    pub(super) fn length(self) -> f64 {
        self.x.hypot(self.y)
    }
}

impl Add for Point {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::new(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Point {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + other * -1.0
    }
}

impl Mul<f64> for Point {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self::new(self.x * factor, self.y * factor)
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Ink {
    #[default]
    Black,
    Red,
}

/// How characters are drawn.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Font {
    /// From one character to the next.
    pub(super) advance: Point,
    /// From the base line to the top of a capital.
    pub(super) rise: Point,
    pub(super) ink: Ink,
    pub(super) is_bold: bool,
}

impl Font {
    /// Upright, black and running to the right.
    pub(super) fn upright(advance: f64, height: f64) -> Self {
        let (advance, rise) = (Point::new(advance, 0.0), Point::new(0.0, -height));
        Self { advance, rise, ink: Ink::Black, is_bold: false }
    }
}

/// How lines are drawn.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Pen {
    pub(super) ink: Ink,
    /// Lengths with ink and without, in hundredths of `period`. None is a solid line.
    pub(super) dashes: &'static [u8],
    pub(super) period: u16,
}

#[derive(Debug, Clone)]
struct Text {
    /// The left end of its base line.
    at: Point,
    font: Font,
    text: String,
}

#[derive(Debug, Clone)]
enum Mark {
    Text(Text),
    /// A row of dots, each of the size `dot`. The first is the top bit of the first byte.
    Dots {
        at: Point,
        dot: Point,
        bits: Box<[u8]>,
    },
    Line {
        from: Point,
        to: Point,
        pen: Pen,
    },
}

impl Mark {
    fn weight(&self) -> usize {
        let changes = |byte: &u8| (byte ^ byte >> 1).count_ones() as usize;
        size_of::<Self>()
            + match self {
                Self::Text(Text { text, .. }) => 64 + 5 * text.len(),
                Self::Dots { bits, .. } => bits.iter().map(|byte| 1 + 4 * changes(byte)).sum(),
                Self::Line { .. } => 0,
            }
    }

    fn top(&self) -> f64 {
        match self {
            Self::Text(Text { at, font, .. }) => at.y + font.rise.y,
            Self::Dots { at, .. } | Self::Line { from: at, .. } => at.y,
        }
    }
}

/// A kind of paper.
#[derive(Debug, Clone, Copy)]
pub(super) struct Paper {
    /// In dots.
    pub(super) width: f64,
    /// A sheet's height, or how much of a roll is kept.
    pub(super) length: f64,
    /// A roll loses its oldest marks when it is full; a sheet takes no more.
    pub(super) is_roll: bool,
    /// The size of a dot.
    pub(super) millimetres: f64,
    /// How many dots wide a line is.
    pub(super) line_width: f64,
}

/// What is on the paper.
#[derive(Debug, Clone)]
pub struct Picture {
    paper: Paper,
    /// Each with its weight.
    batches: VecDeque<(Arc<[Mark]>, usize)>,
    latest: Vec<Mark>,
    latest_weight: usize,
    /// Of the batches.
    weight: usize,
    /// The text that the next character may continue, with the place where it would.
    open: Option<(Text, Point)>,
    /// The part of a roll that is kept.
    top: f64,
    bottom: f64,
    revision: u64,
}

impl Picture {
    pub(super) fn new(paper: Paper) -> Self {
        let (batches, latest, latest_weight, weight, open, top, bottom, revision) =
            Default::default();
        Self { paper, batches, latest, latest_weight, weight, open, top, bottom, revision }
    }

    /// A count that changes whenever the picture does.
    pub(super) fn revision(&self) -> u64 {
        self.revision
    }

    /// Whether it is a sheet that takes no more.
    pub(super) fn is_full(&self) -> bool {
        self.weight > BUDGET
    }

    /// Takes a new sheet, or tears the roll off at `top`.
    pub(super) fn clear(&mut self, top: f64) {
        *self = Self { top, bottom: top, revision: self.revision + 1, ..Self::new(self.paper) };
    }

    /// Shows a roll down to `bottom`, at least.
    pub(super) fn feed_to(&mut self, bottom: f64) {
        self.revision += u64::from(bottom > self.bottom);
        self.bottom = self.bottom.max(bottom);
        self.top = self.top.max(self.bottom - self.paper.length);
    }

    /// Draws a character whose base line starts at `at`.
    pub(super) fn character(&mut self, character: char, at: Point, font: Font) {
        let continues = |(open, next): &(Text, Point)| {
            open.font == font && (*next - at).length() < 0.01 && open.text.len() < LONGEST_TEXT
        };
        if !self.open.as_ref().is_some_and(continues) {
            self.close_text();
            if character == ' ' || self.is_full() {
                return;
            }
        }
        let (open, next) = self.open.get_or_insert((Text { at, font, text: String::new() }, at));
        open.text.push(character);
        *next = at + font.advance;
        self.revision += 1;
    }

    /// Draws a row of dots of the size `dot`, the first in the top bit of the first byte.
    pub(super) fn dots(&mut self, at: Point, dot: Point, bits: &[u8]) {
        if let Some(last) = bits.iter().rposition(|byte| *byte != 0) {
            self.add(Mark::Dots { at, dot, bits: bits[..=last].into() });
        }
    }

    /// Fills a rectangle.
    pub(super) fn bar(&mut self, at: Point, size: Point) {
        self.dots(at, size, &[0x80]);
    }

    /// Draws a line, or a dot if it has no length.
    pub(super) fn line(&mut self, from: Point, to: Point, pen: Pen) {
        self.add(Mark::Line { from, to, pen });
    }

    fn close_text(&mut self) {
        if let Some((text, _)) = self.open.take() {
            self.add(Mark::Text(text));
        }
    }

    fn add(&mut self, mark: Mark) {
        if self.is_full() {
            return;
        }
        self.revision += 1;
        self.latest_weight += mark.weight();
        self.latest.push(mark);
        if self.latest_weight >= BATCH {
            let weight = std::mem::take(&mut self.latest_weight);
            self.batches.push_back((std::mem::take(&mut self.latest).into(), weight));
            self.weight += weight;
        }
        while self.paper.is_roll && self.is_full() {
            self.weight -= self.batches.pop_front().map_or(self.weight, |(_, weight)| weight);
            let oldest = self.marks().next().map_or(self.top, Mark::top);
            self.top = self.top.max(oldest);
        }
    }

    fn marks(&self) -> impl Iterator<Item = &Mark> {
        self.batches.iter().flat_map(|(marks, _)| &**marks).chain(&self.latest)
    }
}
