//! Moves files on and off a medium. Off it, a file is as lifutils has it: its entry, then its data.
//!
//! Two things stay true after every single write. The directory names no data that is not there.
//! And it keeps the order of the records, deleted entries included, since a calculator takes the
//! last entry to be the last file, and a deleted one to be free.

use std::ops::Range;

use super::entry::{self, Entry, Slot};
use super::{
    DIRECTORY_LENGTH, DIRECTORY_START, Geometry, LABEL, MAGIC, MOST_DIRECTORY_RECORDS,
    MOST_RECORDS, NoVolume, RECORD, Volume, erase, offset_of, read_record, repair, word,
};
use crate::{File, StorageError};

const ENTRIES_PER_RECORD: u32 = (RECORD / entry::SIZE) as u32;
/// Where a new directory begins.
const FIRST_DIRECTORY_RECORD: u32 = 2;

/// Why a medium's files were not read or changed.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum FilesError {
    /// The medium has no directory.
    #[error(transparent)]
    NoVolume(#[from] NoVolume),
    /// The directory cannot be trusted.
    #[error("the directory is damaged: it names records that the medium does not have")]
    Damaged,
    /// No file has this name.
    #[error("the medium has no file {0}")]
    NotFound(String),
    /// A file has this name already.
    #[error("the medium already has a file {0}; delete or replace it")]
    Exists(String),
    /// What was given does not begin with a directory entry.
    #[error(
        "this is not a LIF file, which begins with its 32-byte directory entry as lifget writes it"
    )]
    NotLif,
    /// What was given is shorter or longer than its entry says.
    #[error("the file's entry announces {announced} bytes, but {given} follow it")]
    WrongLength {
        /// What its entry says.
        announced: u64,
        /// What there is.
        given: usize,
    },
    /// A name or a label that calculators would refuse.
    #[error(
        "`{given}` is no LIF name: use up to {longest} letters, digits and `_`, a letter first"
    )]
    BadName {
        /// As it was given.
        given: String,
        /// How long it may be.
        longest: usize,
    },
    /// A directory of no entries, or of too many for the medium.
    #[error("a directory on this medium has 1 to {0} entries")]
    BadDirectory(u32),
    /// No entry is free.
    #[error("the directory is full")]
    DirectoryFull,
    /// No run of records is long enough.
    #[error("the medium has no room for {0} records in a row")]
    NoRoom(u32),
    /// The image is not the one whose directory was read.
    #[error("another program changed the image meanwhile; try again")]
    Changed,
    /// The image file failed.
    #[error(transparent)]
    Storage(#[from] StorageError),
}

/// The files of the medium in an image.
#[derive(Clone, Copy)]
pub struct Files<'a> {
    image: &'a dyn File,
    geometry: Geometry,
}

struct Directory {
    /// Its first record.
    first: u32,
    /// The first record after it.
    end: u32,
    /// How many entries it has room for, as far as it is read.
    capacity: usize,
    /// Its entries, up to the one that ends it.
    slots: Vec<Slot>,
}

/// Where a new file goes.
struct Place {
    /// The deleted entries that it takes over: the first becomes its own.
    slots: Range<usize>,
    extent: Range<u32>,
}

impl Directory {
    /// Capitals are tried second, since an HP-41 tells the cases apart.
    fn find(&self, name: &str) -> Result<usize, FilesError> {
        let found = self.position(name).or_else(|| self.position(&name.to_ascii_uppercase()));
        found.ok_or_else(|| FilesError::NotFound(name.to_owned()))
    }

    fn position(&self, name: &str) -> Option<usize> {
        self.slots.iter().position(|slot| slot.is_file() && slot.name() == name)
    }

    /// The first run of deleted entries with room between its neighbours, or else the end.
    fn place(&self, records: u32, medium: u32) -> Result<Place, FilesError> {
        let files = || self.slots.iter().enumerate().filter(|(_, slot)| slot.is_file());
        let (mut first_free, mut start) = (0, self.end);
        for (index, slot) in files() {
            let extent = start..start.saturating_add(records);
            // lifutils keeps no order, so any later entry may lie in the gap.
            let is_beyond = |later: &Slot| !later.is_file() || later.extent().start >= extent.end;
            if first_free < index
                && extent.end <= medium
                && self.slots[index..].iter().all(is_beyond)
            {
                return Ok(Place { slots: first_free..index, extent });
            }
            (first_free, start) = (index + 1, start.max(slot.extent().end));
        }
        let extent = start..start.saturating_add(records);
        match (self.slots.len() < self.capacity, first_free < self.slots.len()) {
            _ if extent.end > medium => Err(FilesError::NoRoom(records)),
            (true, _) => Ok(Place { slots: first_free..self.capacity, extent }),
            // Entries beyond those that were read may be files.
            (_, true) if self.end - self.first <= MOST_DIRECTORY_RECORDS => {
                Ok(Place { slots: first_free..self.capacity, extent })
            }
            _ => Err(FilesError::DirectoryFull),
        }
    }
}

impl<'a> Files<'a> {
    /// The files in `image`, which stands for a medium of this shape.
    pub fn new(image: &'a dyn File, geometry: Geometry) -> Self {
        Self { image, geometry }
    }

    /// The label and the files.
    pub fn list(self) -> Result<Volume, FilesError> {
        Volume::read(|number| Ok(read_record(self.image, number)?))
    }

    /// A file's entry and data.
    pub fn get(self, name: &str) -> Result<Vec<u8>, FilesError> {
        let directory = self.directory()?;
        let slot = directory.slots[directory.find(name)?];
        if slot.extent().end > MOST_RECORDS {
            return Err(FilesError::Damaged);
        }
        let mut file = slot.0.to_vec();
        file.resize(entry::SIZE + slot.describe().bytes as usize, 0);
        self.image.read_at(offset_of(slot.extent().start), &mut file[entry::SIZE..])?;
        Ok(file)
    }

    /// Adds a file, under `name` or else its own. One that it replaces is deleted last.
    pub fn put(self, file: &[u8], name: Option<&str>, replace: bool) -> Result<Entry, FilesError> {
        let (mut slot, data, records) = split(file)?;
        if let Some(name) = name {
            write_name(&mut slot.0[entry::NAME], name)?;
        }
        let edition = self.image.metadata()?.edition;
        let directory = self.directory()?;
        let replaced = directory.position(&slot.name());
        if replaced.is_some() && !replace {
            return Err(FilesError::Exists(slot.name()));
        }
        let Place { slots, extent } = directory.place(records, self.geometry.records())?;
        let mut padded = data.to_vec();
        padded.resize(records as usize * RECORD, 0);
        self.image.write_at(offset_of(extent.start), &padded)?;
        if self.image.metadata()?.edition != edition {
            return Err(FilesError::Changed);
        }

        let mut others = slots.start + 1..slots.end;
        if slots.end == directory.capacity {
            others.next().map_or(Ok(()), |next| self.write_slot(&directory, next, Slot::END))?;
        } else {
            for index in others {
                let emptied = directory.slots[index].placed(extent.end..extent.end);
                self.write_slot(&directory, index, emptied)?;
            }
        }
        self.image.sync()?;
        let slot = slot.placed(extent);
        self.write_slot(&directory, slots.start, slot)?;
        if let Some(index) = replaced {
            self.image.sync()?;
            self.write_slot(&directory, index, directory.slots[index].deleted())?;
        }
        self.image.sync()?;
        Ok(slot.describe())
    }

    /// Deletes a file.
    pub fn delete(self, name: &str) -> Result<Entry, FilesError> {
        let directory = self.directory()?;
        let index = directory.find(name)?;
        self.write_slot(&directory, index, directory.slots[index].deleted())?;
        self.image.sync()?;
        Ok(directory.slots[index].describe())
    }

    /// Erases the medium, and gives it an empty directory with room for `entries` files.
    pub fn format(self, label: &str, entries: Option<u32>) -> Result<Volume, FilesError> {
        let records = self.geometry.records();
        let most = (records / 3).min(MOST_DIRECTORY_RECORDS) * ENTRIES_PER_RECORD;
        let entries = entries.unwrap_or((records / 8).min(most));
        if !(1..=most).contains(&entries) {
            return Err(FilesError::BadDirectory(most));
        }
        let mut header = [0; RECORD];
        header[..MAGIC.len()].copy_from_slice(&MAGIC);
        header[LABEL].fill(b' ');
        if !label.is_empty() {
            write_name(&mut header[LABEL], label)?;
        }
        let length = entries.div_ceil(ENTRIES_PER_RECORD);
        header[DIRECTORY_START..][..4].copy_from_slice(&FIRST_DIRECTORY_RECORD.to_be_bytes());
        header[DIRECTORY_LENGTH..][..4].copy_from_slice(&length.to_be_bytes());
        repair(&mut header, self.geometry);
        erase(self.image, self.geometry)?;
        self.image.write_at(0, [header, [0; RECORD]].as_flattened())?;
        self.image.sync()?;
        self.list()
    }

    fn directory(self) -> Result<Directory, FilesError> {
        let header = read_record(self.image, 0)?;
        Volume::new(&header)?;
        let records = Volume::directory(&header);
        let end = records.start.saturating_add(word(&header, DIRECTORY_LENGTH));
        if records.start == 0 || end > self.geometry.records() {
            return Err(FilesError::Damaged);
        }
        let capacity = records.len() * ENTRIES_PER_RECORD as usize;
        let mut directory = Directory { first: records.start, end, capacity, slots: Vec::new() };
        for number in records {
            for slot in entry::slots(&read_record(self.image, number)?) {
                if slot.code() == entry::END {
                    return Ok(directory);
                }
                directory.slots.push(slot);
            }
        }
        Ok(directory)
    }

    fn write_slot(
        self,
        directory: &Directory,
        index: usize,
        slot: Slot,
    ) -> Result<(), StorageError> {
        self.image.write_at(offset_of(directory.first) + (index * entry::SIZE) as u64, &slot.0)
    }
}

/// A file's entry, its data, and how many records it needs.
fn split(file: &[u8]) -> Result<(Slot, &[u8], u32), FilesError> {
    let (entry, data) = file.split_first_chunk().ok_or(FilesError::NotLif)?;
    let slot = Some(Slot(*entry)).filter(Slot::is_plausible).ok_or(FilesError::NotLif)?;
    let (stated, reserved) = (slot.kind().1, u64::from(slot.describe().records));
    let room = reserved.max(stated.unwrap_or(0).div_ceil(RECORD as u64)) * RECORD as u64;
    // An HP-41 file may lack its checksum, and a file of whole records the padding of its last.
    let least = stated.map_or(room.saturating_sub(RECORD as u64 - 1), |it| it.saturating_sub(1));
    if !(least..=room).contains(&(data.len() as u64)) {
        return Err(FilesError::WrongLength {
            announced: stated.unwrap_or(room),
            given: data.len(),
        });
    }
    Ok((slot, data, (room / RECORD as u64) as u32))
}

fn write_name(field: &mut [u8], name: &str) -> Result<(), FilesError> {
    let is_sound = name.len() <= field.len()
        && name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    if !is_sound {
        return Err(FilesError::BadName { given: name.to_owned(), longest: field.len() });
    }
    field.fill(b' ');
    field[..name.len()].copy_from_slice(name.to_ascii_uppercase().as_bytes());
    Ok(())
}
