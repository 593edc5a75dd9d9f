//! Whichever file is at a path.
//!
//! An open file outlives its name, so a write to it can succeed and be lost. Each use therefore
//! first checks that the handle is still the file at the path, and each write checks again
//! afterwards, and is repeated if it is not. The lock is never held across a read, a write or a
//! sync, so that the rack's thread does not wait for them.

use std::fs::{self, OpenOptions, TryLockError};
use std::io::{self, Write};
use std::os::unix::fs::{FileExt, FileTypeExt, MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use machines::{Access, File, Metadata, StorageError};
use parking_lot::Mutex;
use rustix::fs::OFlags;

/// How often a write is tried on a file that is replaced under it each time.
const ATTEMPTS: usize = 4;

#[derive(Debug, thiserror::Error)]
pub(super) enum Failure {
    #[error("is a pipe")]
    Pipe,
    #[error("is in use: another rack or machine has it open for writing")]
    InUse,
    #[error("cannot be opened: {0}")]
    Open(io::Error),
    #[error("cannot be locked: {0}")]
    Lock(io::Error),
    #[error("is replaced faster than it can be written")]
    Replaced,
    #[error("failed: {0}")]
    Io(#[from] io::Error),
}

/// What is done if the path's last part is a symbolic link.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Symlinks {
    Follow,
    Refuse,
}

/// What tells one file from another, and one state of it from the next.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Stamp {
    identity: (u64, u64),
    size: u64,
    modified: (i64, i64),
}

impl From<fs::Metadata> for Stamp {
    fn from(found: fs::Metadata) -> Self {
        let modified = if found.is_file() { (found.mtime(), found.mtime_nsec()) } else { (0, 0) };
        Self { identity: (found.dev(), found.ino()), size: found.len(), modified }
    }
}

#[derive(Default)]
struct State {
    /// The open file, with its identity.
    handle: Option<(Arc<fs::File>, (u64, u64))>,
    /// How the path stood when we last looked or wrote.
    seen: Option<Stamp>,
    edition: u64,
    /// Whether a write of ours is changing the stamp.
    is_writing: bool,
    /// The file that was written since the last sync.
    unsynced: Option<Arc<fs::File>>,
    /// Whether a file was made since then, so that its folder needs a sync too.
    is_new: bool,
}

pub(super) struct DiskFile {
    path: PathBuf,
    access: Access,
    symlinks: Symlinks,
    state: Mutex<State>,
    /// Held during a sync, so that a second one does not return before the first.
    syncing: Mutex<()>,
}

impl DiskFile {
    pub(super) fn new(path: PathBuf, access: Access, symlinks: Symlinks) -> Self {
        Self { path, access, symlinks, state: Mutex::default(), syncing: Mutex::default() }
    }

    /// Opens it now, and makes it if it is missing and will be written.
    pub(super) fn open(&self) -> Result<(), Failure> {
        self.follow(&mut self.state.lock(), self.is_writable()).map(drop)
    }

    pub(super) fn blame(&self, failure: &Failure) -> StorageError {
        StorageError(format!("{} {failure}", self.path.display()))
    }

    fn is_writable(&self) -> bool {
        matches!(self.access, Access::Write | Access::Append)
    }

    fn look(&self) -> Result<Option<Stamp>, Failure> {
        let found = match self.symlinks {
            Symlinks::Follow => self.path.metadata(),
            Symlinks::Refuse => self.path.symlink_metadata(),
        };
        match found {
            Ok(found) if found.file_type().is_fifo() => Err(Failure::Pipe),
            Ok(found) => Ok(Some(found.into())),
            Err(error)
                if error.kind() == io::ErrorKind::NotFound && self.access != Access::Read =>
            {
                Ok(None)
            }
            Err(error) => Err(Failure::Open(error)),
        }
    }

    /// The file that is at the path now. With `creates`, there always is one.
    fn follow(&self, state: &mut State, creates: bool) -> Result<Option<Arc<fs::File>>, Failure> {
        let found = self.look()?;
        if !state.is_writing && std::mem::replace(&mut state.seen, found) != found {
            state.edition += 1;
        }
        state.handle.take_if(|(_, identity)| found.is_none_or(|it| it.identity != *identity));
        if state.handle.is_none() && (found.is_some() || creates) {
            let file = self.open_and_lock(creates)?;
            let stamp = Stamp::from(file.metadata()?);
            (state.handle, state.seen) = (Some((Arc::new(file), stamp.identity)), Some(stamp));
            state.is_new |= found.is_none();
        }
        Ok(state.handle.as_ref().map(|(file, _)| Arc::clone(file)))
    }

    fn open_and_lock(&self, creates: bool) -> Result<fs::File, Failure> {
        let mut flags = OFlags::NOCTTY;
        flags.set(OFlags::NOFOLLOW, self.symlinks == Symlinks::Refuse);
        let file = OpenOptions::new()
            .read(true)
            .write(self.is_writable())
            .append(self.access == Access::Append)
            .create(creates)
            .custom_flags(flags.bits().cast_signed())
            .open(&self.path)
            .map_err(Failure::Open)?;
        match if self.is_writable() { file.try_lock() } else { Ok(()) } {
            Ok(()) => Ok(file),
            Err(TryLockError::WouldBlock) => Err(Failure::InUse),
            Err(TryLockError::Error(error)) => Err(Failure::Lock(error)),
        }
    }

    fn read(&self, offset: u64, buffer: &mut [u8]) -> Result<usize, Failure> {
        let Some(file) = self.follow(&mut self.state.lock(), false)? else { return Ok(0) };
        let mut filled = 0;
        while filled < buffer.len() {
            match file.read_at(&mut buffer[filled..], offset + filled as u64) {
                Ok(0) => break,
                Ok(count) => filled += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error.into()),
            }
        }
        Ok(filled)
    }

    /// Makes a change whose end is at `reach` at least, in the file that is at the path afterwards.
    fn change(
        &self,
        reach: u64,
        change: impl Fn(&fs::File) -> io::Result<()>,
    ) -> Result<(), Failure> {
        for _ in 0..ATTEMPTS {
            let mut state = self.state.lock();
            let Some(file) = self.follow(&mut state, true)? else { continue };
            let identity = state.seen.map(|stamp| stamp.identity);
            state.is_writing = true;
            drop(state);
            let changed = change(&file);

            let mut state = self.state.lock();
            (state.is_writing, state.unsynced) = (false, Some(Arc::clone(&file)));
            let is_ours = |now: &Stamp| Some(now.identity) == identity;
            let stamp = self.look()?.filter(is_ours);
            state.seen = stamp.or(state.seen);
            changed?;
            // A device has no length to go by.
            if stamp.is_some_and(|it| it.size >= reach || it.modified == (0, 0)) {
                return Ok(());
            }
            state.edition += 1;
        }
        Err(Failure::Replaced)
    }

    fn sync_all(&self) -> io::Result<()> {
        let _syncing = self.syncing.lock();
        let mut state = self.state.lock();
        let Some(file) = state.unsynced.take() else { return Ok(()) };
        let is_new = std::mem::take(&mut state.is_new);
        drop(state);
        if file.metadata()?.is_file() {
            file.sync_data()?;
        }
        if is_new {
            let folder = self.path.parent().filter(|it| !it.as_os_str().is_empty());
            // Not every file system can sync a folder, and the data is safe without.
            _ = fs::File::open(folder.unwrap_or(Path::new("."))).and_then(|it| it.sync_all());
        }
        Ok(())
    }
}

impl File for DiskFile {
    fn metadata(&self) -> Result<Metadata, StorageError> {
        let mut state = self.state.lock();
        self.follow(&mut state, false).map_err(|failure| self.blame(&failure))?;
        Ok(Metadata { size: state.seen.map_or(0, |stamp| stamp.size), edition: state.edition })
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<usize, StorageError> {
        self.read(offset, buffer).map_err(|failure| self.blame(&failure))
    }

    fn write_at(&self, offset: u64, data: &[u8]) -> Result<(), StorageError> {
        let reach = if data.is_empty() { 0 } else { offset + data.len() as u64 };
        let written = self.change(reach, |file| file.write_all_at(data, offset));
        written.map_err(|failure| self.blame(&failure))
    }

    fn append(&self, data: &[u8]) -> Result<(), StorageError> {
        self.change(0, |mut file| file.write_all(data)).map_err(|failure| self.blame(&failure))
    }

    fn clear(&self) -> Result<(), StorageError> {
        let clear = |file: &fs::File| match file.metadata()?.is_file() {
            true => file.set_len(0),
            false => Ok(()),
        };
        self.change(0, clear).map_err(|failure| self.blame(&failure))
    }

    fn sync(&self) -> Result<(), StorageError> {
        self.sync_all().map_err(|error| self.blame(&error.into()))
    }

    fn close(&self) {
        if let Some((file, _)) = self.state.lock().handle.take() {
            // A sync may keep it open a little longer. If this fails, closing it unlocks it.
            _ = file.unlock();
        }
    }
}
