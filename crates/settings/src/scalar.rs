use std::borrow::Cow;
use std::time::Duration;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::Problem;

/// Reads `33408`, `0x8280`, `8280h` or `$8280`.
pub fn parse_integer(text: &str) -> Option<i64> {
    let text = text.trim().replace('_', "").to_ascii_lowercase();
    let hex = text.strip_prefix("0x").or(text.strip_prefix('$')).or(text.strip_suffix('h'));
    match hex {
        Some(digits) => u32::from_str_radix(digits, 16).ok().map(i64::from),
        None => text.parse().ok(),
    }
}

/// Reads bytes written as `20 01 21`, `200121` or `0x20, 0x01`.
pub fn parse_hex(text: &str) -> Result<Vec<u8>, Problem> {
    let mut bytes = Vec::new();
    for word in text.split(|c: char| c.is_whitespace() || c == ',').filter(|word| !word.is_empty())
    {
        let digits = word.strip_prefix("0x").or(word.strip_prefix("0X")).unwrap_or(word);
        let nibbles: Option<Vec<u8>> =
            digits.chars().map(|c| c.to_digit(16).map(|n| n as u8)).collect();
        match nibbles {
            Some(nibbles) if !nibbles.is_empty() && nibbles.len() % 2 == 0 => {
                bytes.extend(nibbles.chunks(2).map(|pair| pair[0] << 4 | pair[1]));
            }
            _ => {
                let problem = Problem::new(format!("`{}` is not hex", word.escape_debug()));
                return Err(problem.help("write two digits a byte, as in `20 01`"));
            }
        }
    }
    Ok(bytes)
}

/// A length of time, written with its unit: `"50ms"`, `"1.5s"`, `"1h 30m"`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Span(pub Duration);

impl Span {
    /// Keeps every sum of spans and instants far from overflow.
    pub const LONGEST: Duration = Duration::from_secs(366 * 24 * 3600);
}

impl std::str::FromStr for Span {
    type Err = Problem;

    fn from_str(text: &str) -> Result<Self, Problem> {
        let text = text.trim().to_lowercase().replace('µ', "u");
        let wrong = |what: &str| Problem::new(format!("`{}` {what}", text.escape_debug()));
        if text.parse::<f64>().is_ok_and(|number| number != 0.0) {
            return Err(wrong("has no unit").help(format!("write \"{text}ms\" or \"{text}s\"")));
        }
        match humantime::parse_duration(&text) {
            Ok(duration) if duration <= Self::LONGEST => Ok(Self(duration)),
            Ok(_) => Err(wrong("is too long").help("the limit is 366 days")),
            Err(_) => Err(wrong("is not a length of time")
                .help("write it as \"50ms\", \"1.5s\" or \"1h 30m\"")),
        }
    }
}

impl<'de> Deserialize<'de> for Span {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(Problem::into_serde)
    }
}

impl Serialize for Span {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&humantime::format_duration(self.0))
    }
}

impl JsonSchema for Span {
    fn schema_name() -> Cow<'static, str> {
        "Span".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({"type": "string", "description": "A length of time", "examples": ["50ms", "1h 30m"]})
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integers_in_every_notation() {
        for text in ["33408", "0x8280", "0X8280", "8280h", " 8280H ", "$8280", "33_408"] {
            assert_eq!(parse_integer(text), Some(0x8280), "{text}");
        }
        assert_eq!(parse_integer("82A0"), None);
    }

    #[test]
    fn hex_bytes() {
        assert_eq!(parse_hex("20 01,0xff a0B1"), Ok(vec![0x20, 1, 0xFF, 0xA0, 0xB1]));
        assert!(parse_hex("2").is_err());
        assert!(parse_hex("é0").is_err());
    }

    #[test]
    fn spans_need_a_unit() {
        assert_eq!("1.5s".parse(), Ok(Span(Duration::from_millis(1500))));
        assert_eq!("1H 30M".parse(), Ok(Span(Duration::from_secs(5400))));
        assert_eq!("0".parse(), Ok(Span(Duration::ZERO)));
        assert!("50".parse::<Span>().unwrap_err().message.contains("no unit"));
        assert!("9999years".parse::<Span>().unwrap_err().message.contains("too long"));
    }
}
