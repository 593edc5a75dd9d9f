//! How one value looks on the wire, in both directions.

mod read;
mod write;

pub use read::literal_regex;
use settings::Problem;
pub use write::Misfit;

use crate::Notation;

const WIDEST: usize = 1024;
const MOST_DECIMALS: usize = 17;
/// As in C's `%E`.
const USUAL_DECIMALS: usize = 6;

/// What a field holds.
#[derive(Debug, Clone, PartialEq)]
pub enum Value {
    /// A whole number.
    Integer(i64),
    /// Any other number.
    Float(f64),
    /// True or false.
    Bool(bool),
    /// Characters.
    Text(String),
    /// Bytes of any value.
    Bytes(Vec<u8>),
    /// Values one after another.
    List(Vec<Value>),
}

/// What follows the colon in `{level:03d}`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Format {
    kind: Kind,
    /// In bytes, of one item.
    width: Option<usize>,
    zeros: bool,
    plus: bool,
    /// It stands for any number of items.
    repeats: bool,
}

#[derive(Debug, Clone, PartialEq, Eq)]
enum Kind {
    Decimal,
    Hex { upper: bool },
    Float { decimals: Option<usize> },
    Scientific { decimals: usize, upper: bool },
    Text,
    Binary { signed: bool, little: bool },
    BinaryFloat { little: bool },
    Bcd,
    Nibbles,
    Bits { little: bool },
    Bytes,
    Block,
    Choice(Vec<Vec<u8>>),
}

impl Format {
    /// `u8`.
    pub const BYTE: Self = Self::plain(Kind::Binary { signed: false, little: false }, Some(1));
    /// `s`.
    pub const TEXT: Self = Self::plain(Kind::Text, None);

    const fn plain(kind: Kind, width: Option<usize>) -> Self {
        Self { kind, width, zeros: false, plus: false, repeats: false }
    }

    /// Reads a format as it is written.
    pub fn parse(source: &str) -> Result<Self, Problem> {
        if source.contains('|') {
            let choices = source.split('|').map(|choice| Notation::Text.bytes(choice));
            return Ok(Self::plain(Kind::Choice(choices.collect::<Result<_, _>>()?), None));
        }
        let source = source.trim();
        let single = |source| Self::binary(source).or_else(|| Self::sized(source));
        let format = match source.strip_suffix('*') {
            Some(item) => single(item)
                .filter(|item| item.width.is_some())
                .map(|item| Self { repeats: true, ..item }),
            None => single(source),
        };
        format.ok_or_else(|| {
            Problem::new(format!("unknown format `{}`", source.escape_debug())).help(
                "use d, x, X, f, e, E, s, bcd, nibbles or bytes, with any width before it as in \
                 03d; u8, i8, u16, u16le and so on to 32 bits; f32 or f64; bits, 8bits, 16bits \
                 and so on; or block. `*` may follow a format of fixed width",
            )
        })
    }

    fn binary(source: &str) -> Option<Self> {
        let little = source.ends_with("le");
        let name = source.strip_suffix("le").or(source.strip_suffix("be")).unwrap_or(source);
        let (kind, bits) = match name.split_at_checked(1)? {
            (sign @ ("u" | "i"), bits @ ("8" | "16" | "24" | "32")) => {
                (Kind::Binary { signed: sign == "i", little }, bits)
            }
            ("f", bits @ ("32" | "64")) => (Kind::BinaryFloat { little }, bits),
            _ => return None,
        };
        Some(Self::plain(kind, Some(bits.parse::<usize>().ok()? / 8)))
    }

    fn sized(source: &str) -> Option<Self> {
        let unsigned = source.strip_prefix('+').unwrap_or(source);
        let (digits, name) = unsigned.split_at(unsigned.find(|c: char| !c.is_ascii_digit())?);
        let width = match digits {
            "" => None,
            _ => Some(digits.parse().ok().filter(|width| (1..=WIDEST).contains(width))?),
        };
        let upper = name.ends_with(['X', 'E']);
        let kind = match name.trim_start() {
            "d" => Kind::Decimal,
            "x" | "X" => Kind::Hex { upper },
            "f" => Kind::Float { decimals: None },
            "e" | "E" => Kind::Scientific { decimals: USUAL_DECIMALS, upper },
            "s" => Kind::Text,
            "bytes" => Kind::Bytes,
            "block" if width.is_none() => Kind::Block,
            "bcd" => return Some(Self::plain(Kind::Bcd, width.or(Some(1)))),
            "nibbles" => return Some(Self::plain(Kind::Nibbles, width.or(Some(1)))),
            "bits" | "bitsle" if width.is_none_or(|bits| bits % 8 == 0) => {
                let kind = Kind::Bits { little: name.ends_with("le") };
                return Some(Self::plain(kind, width.map(|bits| bits / 8)));
            }
            name => {
                let decimals = name.strip_prefix('.')?.strip_suffix(['f', 'e', 'E'])?.parse().ok();
                let decimals = decimals.filter(|count| *count <= MOST_DECIMALS)?;
                match name.ends_with('f') {
                    true => Kind::Float { decimals: Some(decimals) },
                    false => Kind::Scientific { decimals, upper },
                }
            }
        };
        let (zeros, plus) = (digits.starts_with('0'), unsigned != source);
        Some(Self { zeros, plus, ..Self::plain(kind, width) })
    }

    /// How many bytes it takes, if always the same.
    pub fn width(&self) -> Option<usize> {
        self.width.filter(|_| !self.repeats)
    }

    /// Whether it stands for a whole number.
    pub fn is_integer(&self) -> bool {
        use Kind::{Bcd, Binary, Decimal, Hex, Nibbles};
        matches!(self.kind, Decimal | Hex { .. } | Binary { .. } | Bcd | Nibbles)
    }

    /// Whether it stands for text.
    pub fn is_text(&self) -> bool {
        self.kind == Kind::Text
    }

    /// Whether it takes any bytes whatever.
    pub fn is_opaque(&self) -> bool {
        matches!(self.kind, Kind::Text | Kind::Bytes)
    }

    /// Whether it stands for a counted block; see [`crate::Scanner`].
    pub fn is_block(&self) -> bool {
        self.kind == Kind::Block
    }

    /// Whether it writes a list as a whole, and not item after item.
    pub fn packs_lists(&self) -> bool {
        matches!(self.kind, Kind::Bits { .. } | Kind::Block)
    }

    /// The words that it stands for one of, if any.
    pub fn choices(&self) -> &[Vec<u8>] {
        if let Kind::Choice(choices) = &self.kind { choices } else { &[] }
    }

    /// The greatest whole number that fits.
    pub fn largest(&self) -> i64 {
        let (base, sign): (i64, _) = match self.kind {
            Kind::Decimal => (10, false),
            Kind::Hex { .. } | Kind::Nibbles => (16, false),
            Kind::Bcd => (100, false),
            Kind::Binary { signed, .. } => (256, signed),
            _ => return 0,
        };
        let values = self.width.and_then(|width| base.checked_pow(width as u32));
        values.map_or(i64::MAX, |values| (values >> u8::from(sign)) - 1)
    }
}

/// Which bit of its byte the item at `index` of packed bits is.
fn bit_mask(index: usize, little: bool) -> u8 {
    if little { 1 << (index % 8) } else { 0x80 >> (index % 8) }
}
