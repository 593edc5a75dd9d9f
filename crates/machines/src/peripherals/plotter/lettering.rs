//! The size, direction, slant and character sets of labels.

use crate::peripherals::picture::{Font, Point};

pub(super) const UNITS_PER_CENTIMETRE: f64 = 400.0;
/// A character's cell is this much wider and higher than the character.
const CELL: Point = Point::new(1.5, 2.0);

/// Provisional: where sets 1 to 4 differ from ASCII, but for their accents.
const SETS: [&[(u8, char)]; 5] = [
    &[],
    &[(b'\\', '√'), (b'^', '↑'), (b'{', 'π'), (b'|', '⊢'), (b'}', '→')],
    &[(b'#', '£'), (b'\\', 'ç')],
    &[(b'#', '£'), (b'[', 'Ø'), (b'\\', 'Æ'), (b']', 'ø'), (b'^', 'æ')],
    &[(b'#', '¿'), (b'\\', '¡')],
];

/// Two lengths that may follow P1 and P2.
#[derive(Debug, Clone, Copy)]
pub(super) enum Measure {
    /// In plotter units.
    Absolute(Point),
    /// In hundredths of the distances from P1 to P2.
    Relative(Point),
}

impl Measure {
    fn within(self, span: Point) -> Point {
        match self {
            Self::Absolute(measure) => measure,
            Self::Relative(Point { x, y }) => Point::new(x * span.x, y * span.y) * 0.01,
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Lettering {
    pub(super) size: Measure,
    pub(super) direction: Measure,
    /// The tangent of the angle from the upright.
    pub(super) slant: f64,
    /// The standard set, and the alternate one.
    pub(super) sets: [usize; 2],
    pub(super) uses_alternate: bool,
}

/// The steps that lettering takes, in plotter units.
pub(super) struct Cell {
    pub(super) font: Font,
    /// To the line above.
    pub(super) line: Point,
}

impl Lettering {
    pub(super) const SETS: usize = SETS.len();
    pub(super) const DEFAULT: Self = Self {
        size: Measure::Relative(Point::new(0.75, 1.5)),
        direction: Measure::Absolute(Point::new(1.0, 0.0)),
        slant: 0.0,
        sets: [0, 0],
        uses_alternate: false,
    };

    /// `span` leads from P1 to P2.
    pub(super) fn cell(&self, span: Point) -> Cell {
        let (size, direction) = (self.size.within(span), self.direction.within(span));
        let along = match direction.length() {
            0.0 => Point::new(1.0, 0.0),
            length => direction * length.recip(),
        };
        let up = Point::new(-along.y, along.x);
        let (advance, rise) = (along * (size.x * CELL.x), (up + along * self.slant) * size.y);
        Cell {
            font: Font { advance, rise, ..Font::upright(0.0, 0.0) },
            line: up * (size.y * CELL.y),
        }
    }

    pub(super) fn character(&self, byte: u8) -> char {
        let set = SETS[self.sets[usize::from(self.uses_alternate)]];
        set.iter().find(|(code, _)| *code == byte).map_or(byte.into(), |(_, special)| *special)
    }
}
