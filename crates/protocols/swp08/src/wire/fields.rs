//! The parts that requests and replies share.

use std::fmt;

/// Which of a command's two layouts is used.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Form {
    /// Matrix and level share a byte, and numbers are split at 128.
    #[default]
    Standard,
    /// The code has its top bit set, matrix and level have a byte each, and numbers two.
    Extended,
}

impl Form {
    const EXTENDED: u8 = 0x80;

    /// The form of a code, and the code of the standard form.
    pub(crate) fn split(code: u8) -> (Self, u8) {
        let form = if code & Self::EXTENDED == 0 { Self::Standard } else { Self::Extended };
        (form, code & !Self::EXTENDED)
    }

    pub(crate) fn code(self, standard: u8) -> u8 {
        if self == Self::Standard { standard } else { standard | Self::EXTENDED }
    }

    /// The first form that has room.
    fn needed(fits_standard: bool) -> Self {
        if fits_standard { Self::Standard } else { Self::Extended }
    }

    pub(crate) fn prefix(self) -> &'static str {
        if self == Self::Standard { "" } else { "extended " }
    }
}

/// One level of one matrix.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Plane {
    /// The matrix.
    pub(crate) matrix: u8,
    /// The level.
    pub(crate) level: u8,
}

impl Plane {
    /// The first form that has room for it.
    pub(crate) fn form(self) -> Form {
        Form::needed(self.matrix < 16 && self.level < 16)
    }

    pub(crate) fn parse(form: Form, bytes: &[u8]) -> Option<(Self, &[u8])> {
        match (form, bytes) {
            (Form::Standard, [both, rest @ ..]) => {
                Some((Self { matrix: both >> 4, level: both & 0x0F }, rest))
            }
            (Form::Extended, &[matrix, level, ref rest @ ..]) => {
                Some((Self { matrix, level }, rest))
            }
            _ => None,
        }
    }

    pub(crate) fn emit(self, form: Form, out: &mut Vec<u8>) {
        match form {
            Form::Standard => out.push(self.matrix << 4 | self.level),
            Form::Extended => out.extend([self.matrix, self.level]),
        }
    }
}

impl fmt::Display for Plane {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "matrix {} level {}", self.matrix, from_one(self.level.into()))
    }
}

pub(crate) fn from_one(number: u16) -> u32 {
    u32::from(number) + 1
}

/// A destination and its source.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Crosspoint {
    /// Where it is.
    pub(crate) plane: Plane,
    /// The destination.
    pub(crate) destination: u16,
    /// The source.
    pub(crate) source: u16,
}

impl Crosspoint {
    /// The first form that every controller reads it rightly in. The multiplier has room for
    /// numbers up to 2047, but controllers take only three bits of each half.
    pub(crate) fn form(self) -> Form {
        self.plane.form().max(Form::needed(self.destination < 1024 && self.source < 1024))
    }

    /// Whether `form` has room for it at all.
    pub(crate) fn fits(self, form: Form) -> bool {
        form >= self.plane.form().max(Form::needed(self.destination < 2048 && self.source < 2048))
    }

    /// Reads one, and gives the bytes after it. Without `with_source`, its source is 0.
    pub(crate) fn parse(form: Form, bytes: &[u8], with_source: bool) -> Option<(Self, &[u8])> {
        let (plane, bytes) = Plane::parse(form, bytes)?;
        let length = if form == Form::Standard {
            2 + usize::from(with_source)
        } else {
            2 << u8::from(with_source)
        };
        let (numbers, rest) = bytes.split_at_checked(length)?;
        let byte = |index: usize| u16::from(numbers.get(index).copied().unwrap_or(0));
        let (destination, source) = match form {
            Form::Standard => ((byte(0) >> 4) * 128 + byte(1), (byte(0) & 0x0F) * 128 + byte(2)),
            Form::Extended => (byte(0) << 8 | byte(1), byte(2) << 8 | byte(3)),
        };
        Some((Self { plane, destination, source: source * u16::from(with_source) }, rest))
    }

    pub(crate) fn emit(self, form: Form, with_source: bool, out: &mut Vec<u8>) {
        let Self { plane, destination, source } = self;
        plane.emit(form, out);
        let numbers = [destination, source].into_iter().take(1 + usize::from(with_source));
        match form {
            Form::Standard => {
                out.push((((destination / 128) << 4) | (source / 128)) as u8);
                out.extend(numbers.map(|number| (number % 128) as u8));
            }
            Form::Extended => out.extend(numbers.flat_map(u16::to_be_bytes)),
        }
    }
}

impl fmt::Display for Crosspoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (source, destination) = (from_one(self.source), from_one(self.destination));
        write!(f, "source {source} to destination {destination}, {}", self.plane)
    }
}

/// Whose names are meant.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    /// The sources of one level.
    Source,
    /// The destinations, which are named alike on every level.
    Destination,
}

/// The characters in each name.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Width {
    /// Code 0.
    Four,
    /// Code 1.
    Eight,
    /// Code 2.
    Twelve,
}

impl Width {
    /// How many.
    pub(crate) fn characters(self) -> usize {
        4 * (self as usize + 1)
    }

    pub(crate) fn parse(code: u8) -> Option<Self> {
        [Self::Four, Self::Eight, Self::Twelve].get(usize::from(code)).copied()
    }
}

impl Side {
    /// Reads a plane as messages about these names have it: that of destinations has no level.
    pub(crate) fn parse_plane(self, form: Form, bytes: &[u8]) -> Option<(Plane, &[u8])> {
        let (plane, rest) = match (self, form, bytes) {
            (Self::Destination, Form::Extended, &[matrix, ref rest @ ..]) => {
                (Plane { matrix, level: 0 }, rest)
            }
            _ => Plane::parse(form, bytes)?,
        };
        Some((if self == Self::Source { plane } else { Plane { level: 0, ..plane } }, rest))
    }

    pub(crate) fn emit_plane(self, form: Form, plane: Plane, out: &mut Vec<u8>) {
        match (self, form) {
            (Self::Source, _) => plane.emit(form, out),
            (Self::Destination, Form::Standard) => out.push(plane.matrix << 4),
            (Self::Destination, Form::Extended) => out.push(plane.matrix),
        }
    }
}

impl fmt::Display for Side {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Source { "source" } else { "destination" })
    }
}
