//! The Logical Interchange Format: a volume header and a directory, in records of 256 bytes.

use serde::Serialize;

/// The bytes in a record.
pub const RECORD: usize = 256;
/// The most records that a drive can seek to.
pub const MOST_RECORDS: u32 = 1 << 16;
/// How much of a directory is read, at eight entries a record.
const MOST_DIRECTORY_RECORDS: u32 = 256;

const MAGIC: [u8; 2] = [0x80, 0x00];
const LABEL: std::ops::Range<usize> = 2..8;
const VERSION: std::ops::Range<usize> = 20..22;
const GEOMETRY: std::ops::Range<usize> = 24..36;
const ENTRY: usize = 32;
const DELETED: u16 = 0x0000;
const END: u16 = 0xFFFF;

/// One record.
pub type Record = [u8; RECORD];

/// The shape of a medium.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub struct Geometry {
    /// Tracks on a surface.
    pub tracks: u32,
    /// Surfaces.
    pub surfaces: u32,
    /// Records on a track.
    pub records_per_track: u32,
}

impl Geometry {
    /// How many records it holds.
    pub fn records(self) -> u32 {
        self.tracks.saturating_mul(self.surfaces).saturating_mul(self.records_per_track)
    }

    /// As the header has it: three big-endian words.
    pub fn to_bytes(self) -> Vec<u8> {
        [self.tracks, self.surfaces, self.records_per_track].map(u32::to_be_bytes).concat()
    }

    /// The geometry in a volume header, if a medium can have it.
    pub(super) fn of(header: &Record) -> Option<Self> {
        let [tracks, surfaces, records_per_track] =
            [0, 4, 8].map(|at| word(header, GEOMETRY.start + at));
        let geometry = Self { tracks, surfaces, records_per_track };
        let sound = header.starts_with(&MAGIC) && !is_filler(header);
        (sound && (1..=MOST_RECORDS).contains(&geometry.records())).then_some(geometry)
    }
}

/// The HP-41 writes no geometry and an early HP-71 a wrong one: three words that are the same.
fn is_filler(header: &Record) -> bool {
    header[GEOMETRY].chunks(4).all(|word| *word == header[GEOMETRY][..4])
}

/// Completes a volume header as a disc drive does when it is written. Other records are left alone.
pub(super) fn repair(header: &mut Record, geometry: Geometry) {
    if !header.starts_with(&MAGIC) {
        return;
    }
    if is_filler(header) {
        header[GEOMETRY].copy_from_slice(&geometry.to_bytes());
    }
    header[VERSION].copy_from_slice(&[0, 1]);
    if !header[LABEL].iter().all(|byte| *byte == b' ' || byte.is_ascii_graphic()) {
        header[LABEL].fill(b' ');
    }
}

/// A file.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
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
    fn parse(entry: &[u8], code: u16) -> Self {
        let records = word(entry, 16);
        let [a, b, c, d] = word(entry, 28).to_be_bytes().map(u64::from);
        let (count, whole) = (a << 8 | b, u64::from(records) * RECORD as u64);
        let nibbles = (c << 16 | b << 8 | a).div_ceil(2);
        let (kind, bytes) = match code {
            0x0001 | 0xE0D1 => ("TEXT", whole),
            0xE080 => ("PGM41", count + 1),
            0xE040 => ("ALL41", count * 8 + 1),
            0xE050 => ("KEY41", count * 8 + 1),
            0xE060 => ("STAT41", count * 8 + 1),
            0xE070 => ("ROM41", count * 8 + 1),
            0xE0D0 => ("SDATA", count * 8),
            0xE204..=0xE207 => ("BIN71", nibbles),
            0xE208..=0xE20B => ("LEX71", nibbles),
            0xE20C..=0xE20D => ("KEY71", nibbles),
            0xE214..=0xE217 => ("BASIC71", nibbles),
            0xE0F0 => ("DATA71", (b << 8 | a) * (d << 8 | c)),
            0xE052 => ("TEXT75", whole),
            0xE053 => ("APPT75", whole),
            0xE088 => ("BASIC75", whole),
            0xE089 => ("LEX75", whole),
            _ => ("", whole),
        };
        Self {
            name: text(&entry[..10]),
            kind: if kind.is_empty() { format!("{code:04X}") } else { kind.to_owned() },
            start: word(entry, 12),
            records,
            bytes,
            date: date(&entry[20..26]),
        }
    }
}

/// What a medium holds.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Volume {
    /// Its label.
    pub label: String,
    /// Its files, without those that were deleted.
    pub files: Vec<Entry>,
}

impl Volume {
    /// Reads the header and the directory from an image, which may be short. `None` if it is no
    /// LIF volume.
    pub fn parse(image: &[u8]) -> Option<Self> {
        Self::read(|number| {
            let rest = image.get(usize::try_from(number).ok()?.checked_mul(RECORD)?..)?;
            Some(std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0)))
        })
    }

    /// As [`Self::parse`], from records given by number.
    pub fn read(mut record: impl FnMut(u32) -> Option<Record>) -> Option<Self> {
        let header = record(0)?;
        let mut volume = Self::new(&header)?;
        for records in Self::directory(&header).map_while(record) {
            if !volume.add_files(&records) {
                break;
            }
        }
        Some(volume)
    }

    /// A volume without files yet, if `header` is a volume header.
    pub fn new(header: &Record) -> Option<Self> {
        header.starts_with(&MAGIC).then(|| Self { label: text(&header[LABEL]), files: Vec::new() })
    }

    /// The records of the directory that `header` describes.
    pub fn directory(header: &Record) -> std::ops::Range<u32> {
        let first = word(header, 8);
        first..first.saturating_add(word(header, 16).min(MOST_DIRECTORY_RECORDS))
    }

    /// Adds the files of one directory record, and says whether the directory goes on.
    pub fn add_files(&mut self, record: &Record) -> bool {
        for entry in record.chunks(ENTRY) {
            match u16::from_be_bytes([entry[10], entry[11]]) {
                END => return false,
                DELETED => {}
                code => self.files.push(Entry::parse(entry, code)),
            }
        }
        true
    }
}

fn word(bytes: &[u8], at: usize) -> u32 {
    u32::from_be_bytes(std::array::from_fn(|index| bytes[at + index]))
}

fn text(bytes: &[u8]) -> String {
    line::ascii(String::from_utf8_lossy(bytes).trim_end_matches([' ', '\0'])).into_owned()
}

fn date(bcd: &[u8]) -> String {
    match *bcd {
        [year, month @ 0x01..=0x12, day, hour, minute, second] => {
            format!("{year:02X}-{month:02X}-{day:02X} {hour:02X}:{minute:02X}:{second:02X}")
        }
        _ => String::new(),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use settings::parse_hex;

    use super::*;

    /// As an HP-41 formats a cassette: version 0, and no geometry.
    fn image(entries: &[(&str, &str)]) -> Vec<u8> {
        let mut image = parse_hex("8000 544150453120 00000002 1000 0000 00000001").unwrap();
        image.resize(2 * RECORD, 0);
        for (name, rest) in entries {
            image.extend(format!("{name:10}").bytes().chain(parse_hex(rest).unwrap()));
        }
        image
    }

    #[test]
    fn lengths_follow_the_type() {
        let volume = Volume::parse(&image(&[
            ("PRIMES", "E080 00000003 00000001 000000000000 8001 00410020"),
            ("GONE", "0000 00000004 00000001 000000000000 8001 00000000"),
            ("EDITOR", "E208 00000005 00000007 840229123000 8001 7D0D0000"),
            ("", "FFFF 00000000 00000000 000000000000 0000 00000000"),
            ("BEYOND", "0001 00000009 00000001 000000000000 8001 00000000"),
        ]))
        .unwrap();
        let files: Vec<_> =
            volume.files.iter().map(|it| (&*it.name, &*it.kind, it.bytes, &*it.date)).collect();
        assert_eq!(volume.label, "TAPE1");
        assert_eq!(
            files,
            [("PRIMES", "PGM41", 66, ""), ("EDITOR", "LEX71", 1727, "84-02-29 12:30:00")]
        );
    }

    #[test]
    fn repair_supplies_what_an_hp_41_leaves_out() {
        let mut header: Record = image(&[])[..RECORD].try_into().unwrap();
        let disc = Geometry { tracks: 77, surfaces: 2, records_per_track: 16 };
        assert_eq!(Geometry::of(&header), None);
        repair(&mut header, disc);
        assert_eq!((Geometry::of(&header), &header[VERSION]), (Some(disc), &[0, 1][..]));
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
        })]

        #[test]
        fn any_directory_is_read_safely(junk in prop::collection::vec(any::<u8>(), 0..600)) {
            let listed = Volume::parse(&[image(&[]), junk.clone()].concat()).unwrap();
            prop_assert!(listed.files.len() <= RECORD / ENTRY);
            prop_assert!(Volume::parse(&[&MAGIC, &junk[..]].concat()).is_some());
        }
    }
}
