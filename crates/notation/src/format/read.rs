//! From bytes to a value.

use super::{Format, Kind, Value, bit_mask};
use crate::to_text;

impl Format {
    /// The regular expression for it. An open field leaves what it can unless it is the `last`.
    ///
    /// That of a block expects its data to have been overwritten with `FF`.
    pub fn regex(&self, last: bool) -> String {
        let lazy = if last { "" } else { "?" };
        let one = match (&self.kind, self.width) {
            (Kind::Choice(choices), _) => {
                let mut choices: Vec<&Vec<u8>> = choices.iter().collect();
                choices.sort_by_key(|choice| std::cmp::Reverse(choice.len()));
                let choices = choices.into_iter().map(|choice| literal_regex(choice));
                choices.collect::<Vec<_>>().join("|")
            }
            (Kind::Decimal, Some(width)) => format!("[-+ 0-9]{{{width}}}"),
            (Kind::Hex { .. }, Some(width)) => format!("[ 0-9A-Fa-f]{{{width}}}"),
            (Kind::Float { .. }, Some(width)) => format!("[-+ .0-9]{{{width}}}"),
            (_, Some(width)) => format!(".{{{width}}}"),
            (Kind::Decimal, None) => "[-+]?[0-9]+".to_owned(),
            (Kind::Hex { .. }, None) => "[0-9A-Fa-f]+".to_owned(),
            (Kind::Float { .. } | Kind::Scientific { .. }, None) => {
                r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?".to_owned()
            }
            (Kind::Block, None) => r"#[0-9]+\xFF*".to_owned(),
            (Kind::Bytes | Kind::Bits { .. }, None) => format!(".*{lazy}"),
            (_, None) => format!(".+{lazy}"),
        };
        if self.repeats { format!("(?:{one})*{lazy}") } else { one }
    }

    /// The value of the bytes that [`Self::regex`] matched, if they have one.
    pub fn read(&self, bytes: &[u8]) -> Option<Value> {
        match self.width.filter(|_| self.repeats) {
            Some(width) => {
                let items = bytes.chunks(width).map(|item| self.read_one(item));
                items.collect::<Option<_>>().map(Value::List)
            }
            None => self.read_one(bytes),
        }
    }

    fn read_one(&self, bytes: &[u8]) -> Option<Value> {
        let finite = |number: f64| number.is_finite().then_some(Value::Float(number));
        match &self.kind {
            Kind::Text => Some(Value::Text(to_text(bytes))),
            Kind::Bytes => Some(Value::Bytes(bytes.to_vec())),
            Kind::Block => block_data(bytes).map(|data| Value::Bytes(data.to_vec())),
            Kind::Choice(choices) => {
                let exact = choices.iter().find(|choice| *choice == bytes);
                let choice = exact.or(choices.iter().find(|c| c.eq_ignore_ascii_case(bytes)));
                choice.map(|choice| Value::Text(to_text(choice)))
            }
            Kind::Float { .. } | Kind::Scientific { .. } => {
                finite(str::from_utf8(bytes).ok()?.trim().parse().ok()?)
            }
            Kind::BinaryFloat { little } => finite(match unsigned(bytes, *little) {
                bits if bytes.len() == 4 => f32::from_bits(bits as u32).into(),
                bits => f64::from_bits(bits),
            }),
            Kind::Bits { little } => {
                let bit = |index| Value::Bool(bytes[index / 8] & bit_mask(index, *little) != 0);
                Some(Value::List((0..bytes.len() * 8).map(bit).collect()))
            }
            _ => self.read_integer(bytes).map(Value::Integer),
        }
    }

    /// The whole number that `bytes` stand for, if any.
    pub fn read_integer(&self, bytes: &[u8]) -> Option<i64> {
        let digits = |radix| i64::from_str_radix(str::from_utf8(bytes).ok()?.trim(), radix).ok();
        match self.kind {
            Kind::Decimal => digits(10),
            Kind::Hex { .. } => digits(16),
            Kind::Bcd => from_digits(bytes.iter().flat_map(|byte| [byte >> 4, byte & 0xF]), 10),
            Kind::Nibbles => from_digits(bytes.iter().copied(), 16),
            Kind::Binary { signed, little } if Some(bytes.len()) == self.width => {
                let (number, spare) = (unsigned(bytes, little) as i64, 64 - 8 * bytes.len());
                Some(if signed { number << spare >> spare } else { number })
            }
            _ => None,
        }
    }

    /// A value such as it reads; each `variant` gives another.
    pub fn sample(&self, variant: usize) -> Value {
        let bytes = self.width.unwrap_or(8);
        let one = match &self.kind {
            Kind::Text => Value::Text(variant.to_string()),
            Kind::Bytes | Kind::Block => Value::Bytes(vec![variant as u8; bytes]),
            Kind::Bits { .. } => Value::List(vec![Value::Bool(variant % 2 == 1); bytes * 8]),
            Kind::Choice(choices) => Value::Text(to_text(&choices[variant % choices.len()])),
            _ if self.is_integer() => Value::Integer(variant as i64),
            _ => Value::Float(variant as f64),
        };
        if self.repeats { Value::List(vec![one; variant]) } else { one }
    }
}

fn unsigned(bytes: &[u8], little: bool) -> u64 {
    let append = |sum: u64, byte: &u8| sum << 8 | u64::from(*byte);
    if little { bytes.iter().rev().fold(0, append) } else { bytes.iter().fold(0, append) }
}

fn from_digits(mut digits: impl Iterator<Item = u8>, radix: u8) -> Option<i64> {
    digits.try_fold(0_i64, |sum, digit| {
        sum.checked_mul(radix.into())?.checked_add(digit.into()).filter(|_| digit < radix)
    })
}

fn block_data(block: &[u8]) -> Option<&[u8]> {
    let [b'#', digits @ b'0'..=b'9', rest @ ..] = block else { return None };
    let (count, data) = rest.split_at_checked((digits - b'0').into())?;
    let count_is_right = || str::from_utf8(count).is_ok_and(|n| n.parse() == Ok(data.len()));
    (count.is_empty() || count_is_right()).then_some(data)
}

/// The regular expression for these very bytes.
pub fn literal_regex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!(r"\x{byte:02X}")).collect()
}
