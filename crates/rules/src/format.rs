//! How one value looks on the wire, in both directions.

use rhai::Dynamic;
use settings::Problem;

use crate::failure::{Failure, type_of};
use crate::notation::{to_bytes, to_text};

const WIDEST: usize = 1024;
const MOST_DECIMALS: usize = 17;

/// What follows the colon in `{level:03d}`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Format {
    kind: Kind,
    width: Option<usize>,
    zeros: bool,
    plus: bool,
}

#[derive(Debug, Clone, PartialEq, Eq)]
enum Kind {
    Decimal,
    Hex { upper: bool },
    Float { decimals: Option<usize> },
    Text,
    Binary { signed: bool, little: bool },
    Bcd,
    Bytes,
    Choice(Vec<Vec<u8>>),
}

impl Format {
    /// `u8`.
    pub const BYTE: Self = Self::unsigned(1);
    pub(crate) const TEXT: Self = Self::plain(Kind::Text, None);

    const fn plain(kind: Kind, width: Option<usize>) -> Self {
        Self { kind, width, zeros: false, plus: false }
    }

    /// An unsigned binary number of `width` bytes, the high one first.
    pub const fn unsigned(width: usize) -> Self {
        Self::plain(Kind::Binary { signed: false, little: false }, Some(width))
    }

    pub(crate) fn parse(source: &str) -> Result<Self, Problem> {
        if source.contains('|') {
            let choices: Result<_, _> = source.split('|').map(to_bytes).collect();
            return Ok(Self::plain(Kind::Choice(choices?), None));
        }
        let source = source.trim();
        Self::binary(source).or_else(|| Self::sized(source)).ok_or_else(|| {
            Problem::new(format!("unknown format `{}`", source.escape_debug())).help(
                "use d, x, X, f, s, bcd or bytes, with any width before it as in 03d, \
                 or u8, i8, u16, u16le and so on to 32 bits",
            )
        })
    }

    fn binary(source: &str) -> Option<Self> {
        let order = source.strip_prefix(['u', 'i'])?;
        let bits = order.strip_suffix("le").or(order.strip_suffix("be")).unwrap_or(order);
        let width = ["8", "16", "24", "32"].iter().position(|known| *known == bits)? + 1;
        let kind = Kind::Binary { signed: source.starts_with('i'), little: order.ends_with("le") };
        Some(Self::plain(kind, Some(width)))
    }

    fn sized(source: &str) -> Option<Self> {
        let unsigned = source.strip_prefix('+').unwrap_or(source);
        let (digits, name) = unsigned.split_at(unsigned.find(|c: char| !c.is_ascii_digit())?);
        let width = match digits {
            "" => None,
            _ => Some(digits.parse().ok().filter(|width| (1..=WIDEST).contains(width))?),
        };
        let kind = match name.trim_start() {
            "d" => Kind::Decimal,
            "x" | "X" => Kind::Hex { upper: name.ends_with('X') },
            "f" => Kind::Float { decimals: None },
            "s" => Kind::Text,
            "bcd" => return Some(Self::plain(Kind::Bcd, width.or(Some(1)))),
            "bytes" => Kind::Bytes,
            name => {
                let decimals = name.strip_prefix('.')?.strip_suffix('f')?.parse().ok();
                Kind::Float { decimals: Some(decimals.filter(|count| *count <= MOST_DECIMALS)?) }
            }
        };
        Some(Self { kind, width, zeros: digits.starts_with('0'), plus: unsigned != source })
    }

    /// How many bytes it takes, if always the same.
    pub fn width(&self) -> Option<usize> {
        self.width
    }

    /// Whether it stands for a whole number.
    pub fn is_integer(&self) -> bool {
        matches!(self.kind, Kind::Decimal | Kind::Hex { .. } | Kind::Binary { .. } | Kind::Bcd)
    }

    /// Whether it takes any bytes whatever.
    pub fn is_opaque(&self) -> bool {
        matches!(self.kind, Kind::Text | Kind::Bytes)
    }

    pub(crate) fn choices(&self) -> &[Vec<u8>] {
        if let Kind::Choice(choices) = &self.kind { choices } else { &[] }
    }

    /// The greatest whole number that fits.
    pub fn largest(&self) -> i64 {
        let (base, sign): (i64, _) = match self.kind {
            Kind::Decimal => (10, false),
            Kind::Hex { .. } => (16, false),
            Kind::Bcd => (100, false),
            Kind::Binary { signed, .. } => (256, signed),
            _ => return 0,
        };
        let values = self.width.and_then(|width| base.checked_pow(width as u32));
        values.map_or(i64::MAX, |values| (values >> u8::from(sign)) - 1)
    }

    /// The regular expression for it. An open field leaves what it can unless it is the `last`.
    pub(crate) fn regex(&self, last: bool) -> String {
        let lazy = if last { "" } else { "?" };
        match (&self.kind, self.width) {
            (Kind::Choice(choices), _) => {
                let mut choices: Vec<&Vec<u8>> = choices.iter().collect();
                choices.sort_by_key(|choice| std::cmp::Reverse(choice.len()));
                choices
                    .into_iter()
                    .map(|choice| literal_regex(choice))
                    .collect::<Vec<_>>()
                    .join("|")
            }
            (Kind::Decimal, Some(width)) => format!("[-+ 0-9]{{{width}}}"),
            (Kind::Hex { .. }, Some(width)) => format!("[ 0-9A-Fa-f]{{{width}}}"),
            (Kind::Float { .. }, Some(width)) => format!("[-+ .0-9]{{{width}}}"),
            (_, Some(width)) => format!(".{{{width}}}"),
            (Kind::Decimal, None) => "[-+]?[0-9]+".to_owned(),
            (Kind::Hex { .. }, None) => "[0-9A-Fa-f]+".to_owned(),
            (Kind::Float { .. }, None) => {
                r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?".to_owned()
            }
            (Kind::Bytes, None) => format!(".*{lazy}"),
            (_, None) => format!(".+{lazy}"),
        }
    }

    /// The value of the bytes that [`Self::regex`] matched, if they have one.
    pub(crate) fn read(&self, bytes: &[u8]) -> Option<Dynamic> {
        match &self.kind {
            Kind::Text => Some(to_text(bytes).into()),
            Kind::Bytes => Some(Dynamic::from_blob(bytes.to_vec())),
            Kind::Choice(choices) => {
                let exact = choices.iter().find(|choice| *choice == bytes);
                let choice = exact.or(choices.iter().find(|c| c.eq_ignore_ascii_case(bytes)));
                choice.map(|choice| to_text(choice).into())
            }
            Kind::Float { .. } => {
                let number: f64 = str::from_utf8(bytes).ok()?.trim().parse().ok()?;
                number.is_finite().then(|| number.into())
            }
            _ => self.read_integer(bytes).map(Dynamic::from),
        }
    }

    /// The whole number that `bytes` stand for, if any.
    pub fn read_integer(&self, bytes: &[u8]) -> Option<i64> {
        let digits = |radix| i64::from_str_radix(str::from_utf8(bytes).ok()?.trim(), radix).ok();
        match self.kind {
            Kind::Decimal => digits(10),
            Kind::Hex { .. } => digits(16),
            Kind::Bcd => bytes
                .iter()
                .flat_map(|byte| [byte >> 4, byte & 0xF])
                .try_fold(0_i64, |sum, digit| {
                    sum.checked_mul(10)?.checked_add(digit.into()).filter(|_| digit < 10)
                }),
            Kind::Binary { signed, little } if Some(bytes.len()) == self.width => {
                let append = |sum: i64, byte: &u8| sum << 8 | i64::from(*byte);
                let all = bytes.iter();
                let number = if little { all.rev().fold(0, append) } else { all.fold(0, append) };
                let spare = 64 - 8 * bytes.len();
                Some(if signed { number << spare >> spare } else { number })
            }
            _ => None,
        }
    }

    /// A value such as it reads; each `variant` gives another.
    pub(crate) fn sample(&self, variant: usize) -> Dynamic {
        let number = variant as i64;
        match &self.kind {
            Kind::Text => number.to_string().into(),
            Kind::Bytes => Dynamic::from_blob(vec![variant as u8; self.width.unwrap_or(8)]),
            Kind::Choice(choices) => to_text(&choices[variant % choices.len()]).into(),
            Kind::Float { .. } => (number as f64).into(),
            _ => number.into(),
        }
    }

    /// Appends `value`. Bytes in a number's format give one number each.
    pub(crate) fn write(&self, value: &Dynamic, out: &mut Vec<u8>) -> Result<(), Failure> {
        let integer = value.as_int().ok().or(value.as_bool().ok().map(i64::from));
        let float = value.as_float().ok().or(integer.map(|integer| integer as f64));
        match (&self.kind, integer, float, value.as_blob_ref()) {
            (_, Some(integer), ..) if self.is_integer() => self.write_integer(integer, out),
            (.., Ok(bytes)) if self.is_integer() => {
                bytes.iter().try_for_each(|byte| self.write_integer((*byte).into(), out))
            }
            (Kind::Float { decimals }, _, Some(float), _) if float.is_finite() => {
                let digits = match decimals {
                    Some(decimals) => format!("{:.decimals$}", float.abs()),
                    None => float.abs().to_string(),
                };
                self.write_digits(float < 0.0, &digits, out)
            }
            (Kind::Float { .. }, _, Some(float), _) => Err(format!("{float} has no digits")),
            (Kind::Text | Kind::Bytes, .., Ok(bytes)) => {
                self.write_bytes(&bytes, out);
                Ok(())
            }
            (Kind::Text | Kind::Bytes, ..)
                if value.is_string()
                    || value.is_char()
                    || (self.kind == Kind::Text && float.is_some()) =>
            {
                to_bytes(&value.to_string())
                    .map_err(|problem| problem.to_string())
                    .map(|bytes| self.write_bytes(&bytes, out))
            }
            _ => {
                let cause =
                    format!("the value is {}, which this format cannot show", type_of(value));
                return Err(Failure::wrong_type(value, cause));
            }
        }
        .map_err(Failure::Circumstance)
    }

    /// Appends a whole number, or says that it does not fit.
    pub fn write_integer(&self, number: i64, out: &mut Vec<u8>) -> Result<(), String> {
        let signed = matches!(self.kind, Kind::Binary { signed: true, .. });
        let (least, most) = (if signed { -self.largest() - 1 } else { 0 }, self.largest());
        let width = self.width.unwrap_or(1);
        match self.kind {
            Kind::Decimal => {
                return self.write_digits(number < 0, &number.unsigned_abs().to_string(), out);
            }
            _ if !(least..=most).contains(&number) => {
                return Err(format!("{number} is outside {least} to {most}"));
            }
            Kind::Hex { upper: true } => self.write_digits(false, &format!("{number:X}"), out)?,
            Kind::Hex { .. } => self.write_digits(false, &format!("{number:x}"), out)?,
            Kind::Bcd => {
                let digits = format!("{number:0count$}", count = width * 2);
                out.extend(digits.as_bytes().chunks(2).map(|pair| pair[0] << 4 | pair[1] & 0xF));
            }
            Kind::Binary { little: true, .. } => out.extend(&number.to_le_bytes()[..width]),
            _ => out.extend(&number.to_be_bytes()[8 - width.min(8)..]),
        }
        Ok(())
    }

    fn write_digits(&self, negative: bool, digits: &str, out: &mut Vec<u8>) -> Result<(), String> {
        let sign = if negative { "-" } else { &"+"[..usize::from(self.plus)] };
        let length = sign.len() + digits.len();
        let width = self.width.unwrap_or(length);
        let spare = width.checked_sub(length);
        let spare = spare.ok_or_else(|| format!("{sign}{digits} is wider than {width}"))?;
        let (spaces, zeros) = if self.zeros { (0, spare) } else { (spare, 0) };
        out.extend(std::iter::repeat_n(b' ', spaces).chain(sign.bytes()));
        out.extend(std::iter::repeat_n(b'0', zeros).chain(digits.bytes()));
        Ok(())
    }

    fn write_bytes(&self, bytes: &[u8], out: &mut Vec<u8>) {
        let width = self.width.unwrap_or(bytes.len());
        let padding = if self.kind == Kind::Text { b' ' } else { 0 };
        out.extend(bytes.iter().copied().chain(std::iter::repeat(padding)).take(width));
    }
}

pub(crate) fn literal_regex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!(r"\x{byte:02X}")).collect()
}
