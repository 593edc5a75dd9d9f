use std::collections::BTreeMap;

use settings::{Problem, Within, parse_hex};

/// The bytes that may not stand for themselves inside a frame, each with the pair that does.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Stuffing(Vec<(u8, [u8; 2])>);

impl Stuffing {
    /// Reads a table such as `{ 10 = "10 10" }`.
    pub(crate) fn read(table: &BTreeMap<String, String>) -> Result<Self, Problem> {
        let mut stuffing = Self::default();
        for (byte, pair) in table {
            stuffing.add(byte, pair).within(byte.as_str())?;
        }
        match stuffing.0.iter().find(|(_, [escape, _])| stuffing.pair(*escape).is_none()) {
            Some((_, [escape, _])) => {
                let problem =
                    Problem::new(format!("{escape:02X} starts a pair, and has none itself"));
                Err(problem.help(format!("add `{escape:02X} = \"...\"`")))
            }
            None => Ok(stuffing),
        }
    }

    fn add(&mut self, byte: &str, pair: &str) -> Result<(), Problem> {
        let (&[byte], &[escape, second]) = (&parse_hex(byte)?[..], &parse_hex(pair)?[..]) else {
            return Err(Problem::new("one byte is sent as two").help("write `7E = \"7D 5E\"`"));
        };
        if self.byte([escape, second]).is_some() {
            return Err(Problem::new("this pair stands for another byte already"));
        }
        self.0.push((byte, [escape, second]));
        Ok(())
    }

    pub(crate) fn pair(&self, byte: u8) -> Option<[u8; 2]> {
        self.0.iter().find(|entry| entry.0 == byte).map(|entry| entry.1)
    }

    pub(super) fn byte(&self, pair: [u8; 2]) -> Option<u8> {
        self.0.iter().find(|entry| entry.1 == pair).map(|entry| entry.0)
    }

    pub(super) fn is_escape(&self, byte: u8) -> bool {
        self.0.iter().any(|(_, [escape, _])| *escape == byte)
    }

    pub(super) fn stuff(&self, bytes: &[u8], out: &mut Vec<u8>) {
        for &byte in bytes {
            match self.pair(byte) {
                Some(pair) => out.extend(pair),
                None => out.push(byte),
            }
        }
    }

    /// The bytes that `stuffed` stands for, unless one of them was not stuffed.
    pub(super) fn unstuff(&self, mut stuffed: &[u8]) -> Option<Vec<u8>> {
        let mut bytes = Vec::with_capacity(stuffed.len());
        while let Some(&first) = stuffed.split_off_first() {
            bytes.push(match self.pair(first) {
                Some(_) => self.byte([first, *stuffed.split_off_first()?])?,
                None => first,
            });
        }
        Some(bytes)
    }
}
