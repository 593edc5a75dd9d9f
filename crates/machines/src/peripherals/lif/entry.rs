//! A directory entry, and the file types that tell its length.

use std::ops::Range;

use schemars::JsonSchema;
use serde::Serialize;

use super::{MOST_RECORDS, Record, offset_of, text, word};

/// The bytes in an entry.
pub(super) const SIZE: usize = 32;
/// The type of a deleted file.
pub(super) const DELETED: u16 = 0x0000;
/// The type that ends a directory.
pub(super) const END: u16 = 0xFFFF;

pub(super) const NAME: Range<usize> = 0..10;
const TYPE: Range<usize> = 10..12;
const START: usize = 12;
const RECORDS: usize = 16;
const DATE: Range<usize> = 20..26;
const BY_TYPE: usize = 28;

/// A file.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, JsonSchema)]
#[schemars(rename = "LifEntry")]
pub struct Entry {
    /// Its name.
    pub name: String,
    /// Its type in words, or else in hex.
    #[serde(rename = "type")]
    pub kind: String,
    /// Its first record.
    pub start: u32,
    /// How many records it takes.
    pub records: u32,
    /// Its length, as exactly as its type tells it.
    pub bytes: u64,
    /// When it was made, as `YY-MM-DD hh:mm:ss`, or empty.
    pub date: String,
}

impl Entry {
    /// The entry that `bytes` begin with, if they look like a file as `lifget` writes it.
    pub(super) fn of_single_file(bytes: &[u8]) -> Option<Self> {
        Some(Slot(*bytes.first_chunk()?)).filter(Slot::is_plausible).map(|slot| slot.describe())
    }
}

/// An entry as it is stored.
#[derive(Debug, Clone, Copy)]
pub(super) struct Slot(pub(super) [u8; SIZE]);

/// The eight entries of a directory record.
pub(super) fn slots(record: &Record) -> impl Iterator<Item = Slot> + '_ {
    record.as_chunks().0.iter().copied().map(Slot)
}

impl Slot {
    pub(super) const END: Self = Self([0xFF; SIZE]);

    pub(super) fn code(&self) -> u16 {
        u16::from_be_bytes([self.0[TYPE.start], self.0[TYPE.start + 1]])
    }

    pub(super) fn name(&self) -> String {
        text(&self.0[NAME])
    }

    pub(super) fn is_file(&self) -> bool {
        !matches!(self.code(), DELETED | END)
    }

    pub(super) fn is_plausible(&self) -> bool {
        let name = self.0[NAME].trim_ascii_end();
        let is_named = !name.is_empty() && name.iter().all(u8::is_ascii_graphic);
        is_named && self.is_file() && word(&self.0, RECORDS) <= MOST_RECORDS
    }

    /// The records that it takes.
    pub(super) fn extent(&self) -> Range<u32> {
        let start = word(&self.0, START);
        start..start.saturating_add(word(&self.0, RECORDS))
    }

    pub(super) fn placed(mut self, extent: Range<u32>) -> Self {
        self.0[START..][..4].copy_from_slice(&extent.start.to_be_bytes());
        self.0[RECORDS..][..4].copy_from_slice(&(extent.end - extent.start).to_be_bytes());
        self
    }

    pub(super) fn deleted(mut self) -> Self {
        self.0[TYPE].copy_from_slice(&DELETED.to_be_bytes());
        self
    }

    /// The name of its type, and its length in bytes if that type states one.
    pub(super) fn kind(&self) -> (Option<&'static str>, Option<u64>) {
        let [a, b, c, d] = word(&self.0, BY_TYPE).to_be_bytes().map(u64::from);
        let count = a << 8 | b;
        let (registers, nibbles) = (count * 8 + 1, (c << 16 | b << 8 | a).div_ceil(2));
        let (name, bytes) = match self.code() {
            0x0001 | 0xE0D1 => ("TEXT", None),
            0xE0D0 => ("SDATA", Some(count * 8)),
            0xE020 => ("WAXM41", Some(registers)),
            0xE030 => ("XM41", Some(registers)),
            0xE040 => ("ALL41", Some(registers)),
            0xE050 => ("KEY41", Some(registers)),
            0xE060 => ("STAT41", Some(registers)),
            0xE070 => ("ROM41", Some(registers)),
            0xE080 => ("PGM41", Some(count + 1)),
            0x00FF => ("DLEX71", Some(nibbles)),
            0xE0F0 | 0xE0F1 => ("DATA71", Some((b << 8 | a) * (d << 8 | c))),
            0xE204..=0xE207 => ("BIN71", Some(nibbles)),
            0xE208..=0xE20B => ("LEX71", Some(nibbles)),
            0xE20C..=0xE20D => ("KEY71", Some(nibbles)),
            0xE214..=0xE217 => ("BASIC71", Some(nibbles)),
            0xE218..=0xE21B => ("FORTH71", None),
            0xE21C => ("ROM71", Some(nibbles)),
            0xE222 => ("GRAPH71", Some(nibbles)),
            0xE224 => ("ADDR71", Some(nibbles)),
            0xE22E => ("SYMB71", Some(nibbles)),
            0xE052 => ("TEXT75", None),
            0xE053 => ("APPT75", None),
            0xE058 => ("DATA75", None),
            0xE088 | 0xE0FE => ("BASIC75", None),
            0xE089 => ("LEX75", None),
            0xE08A => ("SHEET75", None),
            0xE08B => ("ROM75", None),
            _ => return (None, None),
        };
        // The HP-85 uses E020 too, and means something else by these bytes.
        let whole = offset_of(word(&self.0, RECORDS));
        (Some(name), bytes.filter(|bytes| whole == 0 || *bytes <= whole))
    }

    pub(super) fn describe(&self) -> Entry {
        let (records, (kind, bytes)) = (word(&self.0, RECORDS), self.kind());
        Entry {
            name: self.name(),
            kind: kind.map_or_else(|| format!("{:04X}", self.code()), str::to_owned),
            start: word(&self.0, START),
            records,
            bytes: bytes.unwrap_or(u64::MAX).min(offset_of(records)),
            date: date(&self.0[DATE]),
        }
    }
}

fn date(bcd: &[u8]) -> String {
    match *bcd {
        [year, month @ 0x01..=0x12, day, hour, minute, second] => {
            format!("{year:02X}-{month:02X}-{day:02X} {hour:02X}:{minute:02X}:{second:02X}")
        }
        _ => String::new(),
    }
}
