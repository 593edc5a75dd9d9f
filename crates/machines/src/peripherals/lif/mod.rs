//! The Logical Interchange Format: a volume header and a directory, in records of 256 bytes.

mod entry;
mod files;
#[cfg(test)]
mod tests;

use schemars::JsonSchema;
use serde::Serialize;

pub use self::entry::Entry;
pub use self::files::{Files, FilesError};
use crate::{File, StorageError};

/// The bytes in a record.
pub const RECORD: usize = 256;
/// The most records that a drive can seek to.
pub const MOST_RECORDS: u32 = 1 << 16;
/// How much of a directory is read, at eight entries a record.
const MOST_DIRECTORY_RECORDS: u32 = 256;

const MAGIC: [u8; 2] = [0x80, 0x00];
const LABEL: std::ops::Range<usize> = 2..8;
const DIRECTORY_START: usize = 8;
const DIRECTORY_LENGTH: usize = 16;
const VERSION: std::ops::Range<usize> = 20..22;
const GEOMETRY: std::ops::Range<usize> = 24..36;
/// Tracks, surfaces and records on a track, of the media in use and of the largest possible.
const MEDIA: [[u32; 3]; 8] = [
    [2, 1, 256],
    [77, 2, 16],
    [80, 2, 16],
    [125, 1, 64],
    [125, 2, 64],
    [125, 4, 64],
    [125, 8, 64],
    [128, 8, 64],
];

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

impl From<[u32; 3]> for Geometry {
    fn from([tracks, surfaces, records_per_track]: [u32; 3]) -> Self {
        Self { tracks, surfaces, records_per_track }
    }
}

impl Geometry {
    /// The smallest medium that has this many records, or else the largest.
    pub(super) fn holding(records: u64) -> Self {
        let [.., largest] = MEDIA;
        let mut media = MEDIA.into_iter().map(Self::from);
        media.find(|medium| u64::from(medium.records()) >= records).unwrap_or(largest.into())
    }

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
        let geometry = Self::from([0, 4, 8].map(|at| word(header, GEOMETRY.start + at)));
        let sound = header.starts_with(&MAGIC) && !is_filler(header);
        (sound && (1..=MOST_RECORDS).contains(&geometry.records())).then_some(geometry)
    }
}

/// The HP-41 writes no geometry and an early HP-71 a wrong one: three words that are the same.
fn is_filler(header: &Record) -> bool {
    header[GEOMETRY].chunks(4).all(|word| *word == header[GEOMETRY][..4])
}

/// Whether `record` is a volume header that lifutils refuses, for want of a geometry.
pub(super) fn needs_repair(record: &Record) -> bool {
    record.starts_with(&MAGIC) && is_filler(record)
}

/// Why a medium has no volume, as far as its first record tells.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum NoVolume {
    /// It is new, or has only been filled.
    #[error("the medium is not formatted")]
    Blank,
    /// It is one file with its directory entry, as `lifget` writes it.
    #[error("the image is not a medium but the single LIF file {name} ({kind}); put it on one")]
    SingleFile {
        /// The file's name.
        name: String,
        /// Its type.
        kind: String,
    },
    /// It has yet to be unpacked.
    #[error("the image is not a medium but a {0} archive; unpack it")]
    Archive(&'static str),
    /// It is something else.
    #[error("the image holds data that is no LIF volume; formatting would destroy it")]
    Foreign,
}

impl NoVolume {
    fn of(first: &Record) -> Self {
        match (Entry::of_single_file(first), first) {
            (Some(Entry { name, kind, .. }), _) => Self::SingleFile { name, kind },
            (_, [b'P', b'K', 3, 4, ..]) => Self::Archive("ZIP"),
            (_, [0x1F, 0x8B, ..]) => Self::Archive("gzip"),
            _ if first.iter().all(|byte| *byte == first[0]) => Self::Blank,
            _ => Self::Foreign,
        }
    }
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

/// What a medium holds.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, JsonSchema)]
pub struct Volume {
    /// Its label.
    pub label: String,
    /// Its files, without those that were deleted.
    pub files: Vec<Entry>,
}

impl Volume {
    /// Reads the header and the directory from records given by number.
    pub fn read<E: From<NoVolume>>(
        mut record: impl FnMut(u32) -> Result<Record, E>,
    ) -> Result<Self, E> {
        let header = record(0)?;
        let mut volume = Self::new(&header)?;
        for number in Self::directory(&header) {
            if !record(number).is_ok_and(|entries| volume.add_files(&entries)) {
                break;
            }
        }
        Ok(volume)
    }

    /// A volume without files yet, if `header` is a volume header.
    pub fn new(header: &Record) -> Result<Self, NoVolume> {
        if !header.starts_with(&MAGIC) {
            return Err(NoVolume::of(header));
        }
        Ok(Self { label: text(&header[LABEL]), files: Vec::new() })
    }

    /// The records of the directory that `header` describes, as far as it is read.
    pub fn directory(header: &Record) -> std::ops::Range<u32> {
        let first = word(header, DIRECTORY_START);
        first..first.saturating_add(word(header, DIRECTORY_LENGTH).min(MOST_DIRECTORY_RECORDS))
    }

    /// Adds the files of one directory record, and says whether the directory goes on.
    pub fn add_files(&mut self, record: &Record) -> bool {
        for slot in entry::slots(record) {
            match slot.code() {
                entry::END => return false,
                entry::DELETED => {}
                _ => self.files.push(slot.describe()),
            }
        }
        true
    }
}

/// Reads a record of an image. What a short image lacks is zeros.
pub(super) fn read_record(image: &dyn File, number: u32) -> Result<Record, StorageError> {
    let mut record = [0; RECORD];
    image.read_at(offset_of(number), &mut record)?;
    Ok(record)
}

/// Where a record lies in an image.
pub(super) fn offset_of(record: u32) -> u64 {
    u64::from(record) * RECORD as u64
}

/// Hands `each` the offset and a buffer of FF for `records`, many records at a time.
pub(super) fn in_strides(
    records: std::ops::Range<u32>,
    mut each: impl FnMut(u64, &mut [u8]) -> Result<(), StorageError>,
) -> Result<(), StorageError> {
    const STRIDE: usize = 256;
    let mut buffer = vec![0xFF; STRIDE * RECORD];
    records.clone().step_by(STRIDE).try_for_each(|first| {
        let count = STRIDE.min((records.end - first) as usize);
        each(offset_of(first), &mut buffer[..count * RECORD])
    })
}

/// Fills a whole medium with FF, as a drive formats it.
pub(super) fn erase(image: &dyn File, geometry: Geometry) -> Result<(), StorageError> {
    in_strides(0..geometry.records(), |offset, filler| image.write_at(offset, filler))
}

fn word(bytes: &[u8], at: usize) -> u32 {
    u32::from_be_bytes(std::array::from_fn(|index| bytes[at + index]))
}

fn text(bytes: &[u8]) -> String {
    line::ascii(String::from_utf8_lossy(bytes).trim_end_matches([' ', '\0'])).into_owned()
}
