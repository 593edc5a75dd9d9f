//! A cassette or disc drive, whose medium is an image file.
//!
//! Nothing of the image is cached but its geometry, which is read again whenever the medium may
//! have changed: at `LOAD`, and when another program has touched the file. Controllers do cache
//! the directory, so each such change, and each file put or deleted for the user, counts as a load.

mod commands;
mod keys;
mod medium;

use std::ops::Range;
use std::sync::Arc;

use schemars::JsonSchema;
use settings::{Problem, Within};

use self::keys::DriveKeys;
use self::medium::Medium;
use super::lif::{self, Files, Geometry, Record};
use crate::storage::MemoryFile;
use crate::{Blueprint, File, Folder, Kind, Mechanism, Pending, Storage, StorageError, Store};

pub(super) const DRIVE: Kind = Kind {
    name: "drive",
    sensors: &["no_medium", "wrong_medium"],
    read: |section| Ok(Box::new(section.take::<DriveKeys>()?.checked()?)),
    schema: DriveKeys::json_schema,
};

const REPAIR_ADVICE: &str = "the volume header has no geometry, as an HP-41 writes it, so lifutils \
    will refuse this image; with `repair_header = true` the drive adds it whenever it is written";

impl Blueprint for DriveKeys {
    fn build(&self, name: &str, store: &dyn Store) -> Result<Box<dyn Mechanism>, Problem> {
        let opened = self.image.as_ref().map(|path| super::open(store, path, name, self.access()));
        let (image, storage) = opened.transpose().within("image")?.unzip();
        let folder = self.images.as_ref().map(|path| store.folder(&path.replace("{name}", name)));
        let mut drive = Drive {
            keys: DriveKeys { image, ..self.clone() },
            folder: folder.transpose().within("images")?,
            own: storage.unwrap_or_else(MemoryFile::boxed),
            chosen: None,
            medium: None,
            loads: 0,
            stalled: false,
            protected: false,
            is_written: false,
            under_way: Vec::new(),
            notices: Vec::new(),
        };
        drive.start().map_err(|error| Problem::new(error.to_string()).at("image"))?;
        Ok(Box::new(drive))
    }
}

/// Why a drive did not read or write.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum DriveError {
    /// It is empty.
    #[error("there is no medium in the drive")]
    NoMedium,
    /// A condition stops it.
    #[error("the drive has stalled")]
    Stalled,
    /// The medium may not be written.
    #[error("the medium is write-protected")]
    Protected,
    /// The medium is not that long.
    #[error("the medium has no such record")]
    OutOfRange,
    /// The image file failed.
    #[error(transparent)]
    Storage(#[from] StorageError),
}

/// A job on the image, named by what its failure means.
#[derive(Debug, Clone, Copy, thiserror::Error)]
enum Task {
    #[error("record {0} was not written")]
    Write(u32),
    #[error("the medium was not formatted")]
    Format,
    #[error("the medium could not be read")]
    Verify,
    #[error("the image was not synced")]
    Sync,
    #[error("the medium's files were not changed")]
    Change,
}

/// A drive. Each record goes to the image in one write.
pub struct Drive {
    keys: DriveKeys,
    folder: Option<Arc<dyn Folder>>,
    /// The image that the settings name, or one in memory.
    own: Box<dyn Storage>,
    /// The image from the folder that has taken its place, with its name.
    chosen: Option<(String, Box<dyn Storage>)>,
    /// `None` while it is empty.
    medium: Option<Medium>,
    loads: u32,
    stalled: bool,
    protected: bool,
    /// Whether a controller has written since the medium was put in.
    is_written: bool,
    under_way: Vec<(Task, Pending)>,
    notices: Vec<String>,
}

impl Drive {
    /// The shape of the medium, or of the drive's own if it is empty.
    pub fn geometry(&self) -> Geometry {
        self.medium.as_ref().map_or_else(|| self.keys.geometry(), |medium| medium.geometry)
    }

    /// How often the medium has changed since the start, other than by a controller's writes.
    pub fn loads(&self) -> u32 {
        self.loads
    }

    /// Whether another program has changed the image, which calls for [`Self::reread`].
    pub fn is_outdated(&self) -> bool {
        let edition = || self.storage().file().metadata().map(|it| it.edition);
        self.medium.as_ref().is_some_and(|medium| edition().is_ok_and(|it| it != medium.edition))
    }

    /// Takes the image as it is now for a new medium. If that fails, so will what comes next.
    pub fn reread(&mut self) {
        _ = self.load();
    }

    /// Whether the medium can be moved.
    pub fn check_ready(&self) -> Result<(), DriveError> {
        match (&self.medium, self.stalled) {
            (None, _) => Err(DriveError::NoMedium),
            (_, true) => Err(DriveError::Stalled),
            _ => Ok(()),
        }
    }

    /// Whether a record can be reached.
    pub fn check_record(&self, number: u32) -> Result<(), DriveError> {
        self.check_ready()?;
        (number < self.geometry().records()).then_some(()).ok_or(DriveError::OutOfRange)
    }

    /// Reads a record.
    pub fn read(&self, number: u32) -> Result<Record, DriveError> {
        self.check_record(number)?;
        Ok(lif::read_record(self.storage().file(), number)?)
    }

    /// Starts to write a record.
    pub fn write(&mut self, number: u32, mut record: Record) -> Result<Pending, DriveError> {
        self.begin_write(number)?;
        if number == 0 && self.keys.repair_header {
            lif::repair(&mut record, self.geometry());
        } else if number == 0 {
            self.advise_repair(lif::needs_repair(&record));
        }
        Ok(self
            .run(Task::Write(number), move |image| image.write_at(lif::offset_of(number), &record)))
    }

    /// Starts to fill the whole medium with FF.
    pub fn format(&mut self) -> Result<Pending, DriveError> {
        self.begin_write(0)?;
        let geometry = self.geometry();
        Ok(self.run(Task::Format, move |image| lif::erase(image, geometry)))
    }

    /// Starts to check that these records can be read.
    pub fn verify(&mut self, records: Range<u32>) -> Result<Pending, DriveError> {
        records.clone().next_back().map_or(Ok(()), |last| self.check_record(last))?;
        Ok(self.run(Task::Verify, |image| {
            lif::in_strides(records, |offset, buffer| image.read_at(offset, buffer).map(drop))
        }))
    }

    /// Has `job` read the medium's files, where it holds up no other machine.
    pub fn read_files(
        &mut self,
        job: impl FnOnce(Files<'_>) + Send + 'static,
    ) -> Result<(), DriveError> {
        let geometry = self.present_geometry()?;
        self.storage().queue(Box::new(move |image| job(Files::new(image, geometry))));
        Ok(())
    }

    /// As [`Self::read_files`], for a job that changes them.
    pub fn change_files(
        &mut self,
        job: impl FnOnce(Files<'_>) + Send + 'static,
    ) -> Result<(), DriveError> {
        self.check_writable()?;
        let geometry = self.present_geometry()?;
        self.run(Task::Change, move |image| {
            job(Files::new(image, geometry));
            Ok(())
        });
        self.loads = self.loads.wrapping_add(1);
        Ok(())
    }

    fn present_geometry(&mut self) -> Result<Geometry, DriveError> {
        if self.is_outdated() {
            self.reread();
        }
        self.check_ready().map(|()| self.geometry())
    }

    /// Takes in the jobs that have ended.
    fn finish_jobs(&mut self) {
        let ended = self.under_way.extract_if(.., |(_, pending)| pending.outcome().is_some());
        for (task, pending) in ended.collect::<Vec<_>>() {
            match (task, pending.outcome()) {
                (_, Some(Err(error))) => self.notices.push(format!("{task}: {error}")),
                // A format may have made a medium of what was none.
                (Task::Change, _) if self.medium.is_some() => {
                    let changed = Medium::of(self.storage().file(), &self.keys);
                    self.medium = changed.ok().or(self.medium.take());
                }
                _ => {}
            }
        }
    }

    fn storage(&self) -> &(dyn Storage + 'static) {
        self.chosen.as_ref().map_or(&*self.own, |(_, storage)| &**storage)
    }

    fn run(
        &mut self,
        task: Task,
        job: impl FnOnce(&dyn File) -> Result<(), StorageError> + Send + 'static,
    ) -> Pending {
        let pending = self.storage().start(job);
        self.under_way.push((task, pending.clone()));
        pending
    }

    fn is_protected(&self) -> bool {
        self.keys.read_only || self.protected
    }

    fn check_writable(&self) -> Result<(), DriveError> {
        self.check_ready()?;
        if self.is_protected() { Err(DriveError::Protected) } else { Ok(()) }
    }

    fn begin_write(&mut self, number: u32) -> Result<(), DriveError> {
        self.check_record(number)?;
        self.check_writable()?;
        self.is_written = true;
        self.medium.iter_mut().filter(|_| number == 0).for_each(Medium::forget_contents);
        Ok(())
    }

    fn advise_repair(&mut self, is_needed: bool) {
        if is_needed && (self.keys.image.is_some() || self.chosen.is_some()) {
            self.notices.push(REPAIR_ADVICE.to_owned());
        }
    }

    /// With a folder and no image of its own it starts empty: what is saved in memory is lost.
    fn has_image(&self) -> bool {
        self.chosen.is_some() || self.keys.image.is_some() || self.folder.is_none()
    }

    /// Returns to the medium that the settings give it.
    fn start(&mut self) -> Result<(), StorageError> {
        self.eject();
        self.replace_chosen(None);
        let loaded = if self.has_image() { self.load() } else { Ok(()) };
        self.loads = 0;
        loaded
    }

    fn load(&mut self) -> Result<(), StorageError> {
        let medium = Medium::of(self.storage().file(), &self.keys)?;
        self.insert(medium);
        Ok(())
    }

    /// Changes to an image from the folder. If that fails, the medium stays as it was.
    fn load_from(&mut self, folder: &dyn Folder, name: &str) -> Result<(), StorageError> {
        // It may be the very file that is in the drive, whose lock would then refuse it.
        self.storage().file().close();
        let storage = folder.open(name, self.keys.access())?;
        let medium = Medium::of(storage.file(), &self.keys)?;
        self.eject();
        self.replace_chosen(Some((name.to_owned(), storage)));
        self.insert(medium);
        Ok(())
    }

    /// The image that goes is dropped by a job, since that waits for its sync.
    fn replace_chosen(&mut self, chosen: Option<(String, Box<dyn Storage>)>) {
        if let Some(old) = std::mem::replace(&mut self.chosen, chosen) {
            self.storage().queue(Box::new(move |_| drop(old)));
        }
    }

    fn insert(&mut self, medium: Medium) {
        self.notices.extend(medium.misfit.as_ref().map(ToString::to_string));
        self.advise_repair(medium.needs_repair);
        (self.medium, self.loads) = (Some(medium), self.loads.wrapping_add(1));
    }

    fn eject(&mut self) {
        if self.medium.take().is_some() {
            self.storage().file().close();
        }
        if std::mem::take(&mut self.is_written) {
            self.run(Task::Sync, |image| image.sync());
        }
    }
}
