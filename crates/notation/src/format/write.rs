//! From a value to bytes.

use super::{Format, Kind, Value, bit_mask};
use crate::{WideCharacter, to_bytes};

/// Why a value cannot be written in a format.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Misfit {
    /// No value of that type could.
    #[error("the value is {0}, which this format cannot show")]
    Type(&'static str),
    /// A number is beyond the least or the most.
    #[error("{0} is outside {1} to {2}")]
    Range(i64, i64, i64),
    /// A number has too many digits.
    #[error("{0} is wider than {1}")]
    Width(String, usize),
    /// It is infinite, or not a number.
    #[error("{0} has no digits")]
    NotFinite(f64),
    /// A number is too great for `f32`.
    #[error("{0:e} is too great for f32")]
    Overflow(f64),
    /// Text has a character that is no byte.
    #[error(transparent)]
    Character(#[from] WideCharacter),
}

impl Format {
    /// Appends `value`. A list, or bytes in a number's format, give their items one after another.
    pub fn write(&self, value: &Value, out: &mut Vec<u8>) -> Result<(), Misfit> {
        let takes_bytes = self.is_opaque() || self.is_block();
        match (&self.kind, value) {
            (Kind::Bits { little }, Value::List(items)) => self.write_bits(items, *little, out),
            (Kind::Block, Value::List(items)) => {
                let mut data = Vec::new();
                items.iter().try_for_each(|item| Self::BYTE.write(item, &mut data))?;
                self.write(&Value::Bytes(data), out)
            }
            (_, Value::List(items)) => items.iter().try_for_each(|item| self.write(item, out)),
            (_, Value::Bool(bit)) => self.write(&Value::Integer((*bit).into()), out),
            (_, Value::Integer(number)) if self.is_integer() => self.write_integer(*number, out),
            (_, Value::Integer(number)) => self.write_float(*number as f64, "an integer", out),
            (_, Value::Float(number)) => self.write_float(*number, "a float", out),
            (_, Value::Bytes(bytes)) if self.is_integer() => {
                bytes.iter().try_for_each(|byte| self.write_integer((*byte).into(), out))
            }
            (_, Value::Bytes(bytes)) if takes_bytes => {
                self.write_bytes(bytes, out);
                Ok(())
            }
            (_, Value::Text(text)) if takes_bytes => {
                self.write_bytes(&to_bytes(text)?, out);
                Ok(())
            }
            (_, Value::Bytes(_)) => Err(Misfit::Type("bytes")),
            (_, Value::Text(_)) => Err(Misfit::Type("text")),
        }
    }

    /// Appends a whole number.
    pub fn write_integer(&self, number: i64, out: &mut Vec<u8>) -> Result<(), Misfit> {
        let signed = matches!(self.kind, Kind::Binary { signed: true, .. });
        let most = self.largest();
        let (least, width) = (if signed { -most - 1 } else { 0 }, self.width.unwrap_or(1));
        match self.kind {
            Kind::Decimal => {
                self.write_digits(number < 0, &number.unsigned_abs().to_string(), out)?
            }
            _ if !(least..=most).contains(&number) => {
                return Err(Misfit::Range(number, least, most));
            }
            Kind::Hex { upper: true } => self.write_digits(false, &format!("{number:X}"), out)?,
            Kind::Hex { .. } => self.write_digits(false, &format!("{number:x}"), out)?,
            Kind::Bcd => {
                let digits = format!("{number:0count$}", count = width * 2);
                out.extend(digits.as_bytes().chunks(2).map(|pair| pair[0] << 4 | pair[1] & 0xF));
            }
            Kind::Nibbles => {
                let nibble = |place| number.checked_shr(4 * place).unwrap_or(0) as u8 & 0xF;
                out.extend((0..width as u32).rev().map(nibble));
            }
            _ => self.write_binary(number as u64, out),
        }
        Ok(())
    }

    fn write_binary(&self, bits: u64, out: &mut Vec<u8>) {
        let width = self.width.unwrap_or(1).min(8);
        match self.kind {
            Kind::Binary { little: true, .. } | Kind::BinaryFloat { little: true } => {
                out.extend(&bits.to_le_bytes()[..width]);
            }
            _ => out.extend(&bits.to_be_bytes()[8 - width..]),
        }
    }

    /// `given` is the type that the number had.
    fn write_float(
        &self,
        number: f64,
        given: &'static str,
        out: &mut Vec<u8>,
    ) -> Result<(), Misfit> {
        let size = number.abs();
        let digits = match self.kind {
            Kind::BinaryFloat { .. } => {
                let bits = match (self.width, number as f32) {
                    (Some(8), _) => number.to_bits(),
                    (_, single) if single.is_finite() == number.is_finite() => {
                        single.to_bits().into()
                    }
                    _ => return Err(Misfit::Overflow(number)),
                };
                self.write_binary(bits, out);
                return Ok(());
            }
            Kind::Float { .. } | Kind::Scientific { .. } if !number.is_finite() => {
                return Err(Misfit::NotFinite(number));
            }
            Kind::Float { decimals: Some(decimals) } => format!("{size:.decimals$}"),
            Kind::Float { decimals: None } => size.to_string(),
            Kind::Scientific { decimals, upper } => {
                // Rust gives the exponent neither a sign nor two digits.
                let plain = format!("{size:.decimals$e}");
                let (mantissa, exponent) = plain.split_once('e').unwrap_or_default();
                let exponent: i32 = exponent.parse().unwrap_or_default();
                format!("{mantissa}{}{exponent:+03}", if upper { 'E' } else { 'e' })
            }
            _ => return Err(Misfit::Type(given)),
        };
        self.write_digits(number < 0.0, &digits, out)
    }

    fn write_digits(&self, negative: bool, digits: &str, out: &mut Vec<u8>) -> Result<(), Misfit> {
        let sign = if negative { "-" } else { &"+"[..usize::from(self.plus)] };
        let length = sign.len() + digits.len();
        let width = self.width.unwrap_or(length);
        let spare = width.checked_sub(length);
        let spare = spare.ok_or_else(|| Misfit::Width(format!("{sign}{digits}"), width))?;
        let (spaces, zeros) = if self.zeros { (0, spare) } else { (spare, 0) };
        out.extend(std::iter::repeat_n(b' ', spaces).chain(sign.bytes()));
        out.extend(std::iter::repeat_n(b'0', zeros).chain(digits.bytes()));
        Ok(())
    }

    fn write_bits(&self, items: &[Value], little: bool, out: &mut Vec<u8>) -> Result<(), Misfit> {
        let mut bytes = vec![0; items.len().div_ceil(8)];
        for (index, item) in items.iter().enumerate() {
            match item {
                Value::Bool(true) | Value::Integer(1) => {
                    bytes[index / 8] |= bit_mask(index, little)
                }
                Value::Bool(false) | Value::Integer(0) => {}
                Value::Integer(number) => return Err(Misfit::Range(*number, 0, 1)),
                _ => return Err(Misfit::Type("a list of more than bits")),
            }
        }
        self.write_bytes(&bytes, out);
        Ok(())
    }

    fn write_bytes(&self, bytes: &[u8], out: &mut Vec<u8>) {
        if self.is_block() {
            let count = bytes.len().to_string();
            out.extend(format!("#{}{count}", count.len()).bytes());
        }
        let width = self.width.unwrap_or(bytes.len());
        let padding = if self.is_text() { b' ' } else { 0 };
        out.extend(bytes.iter().copied().chain(std::iter::repeat(padding)).take(width));
    }
}
