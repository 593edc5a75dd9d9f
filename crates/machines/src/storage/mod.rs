//! The files that machines keep data in. The rack supplies them, so machines do no I/O themselves.
//!
//! A short read is made at once. Whatever writes, or may take long, is a [`Job`], which runs where
//! it holds up no other machine. [`crate::Mechanism::poll_writes`] keeps the machine's own buses
//! waiting meanwhile, so nothing is acknowledged before it is done.

mod memory;

use std::sync::{Arc, OnceLock};
use std::task::Waker;

use settings::Problem;

pub use self::memory::InMemory;
pub(crate) use self::memory::MemoryFile;

/// Why a file could not be read or written.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct StorageError(pub String);

/// How a file stands.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Metadata {
    /// Its length in bytes.
    pub size: u64,
    /// Differs from the last one whenever another program has changed or replaced the file.
    pub edition: u64,
}

/// Whichever file is at one path at the time of each call. A missing one is empty, and is made
/// again by a write.
pub trait File: Send + Sync {
    /// How it stands now.
    fn metadata(&self) -> Result<Metadata, StorageError>;

    /// Fills `buffer` from `offset`, and says how much there was before the end.
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<usize, StorageError>;

    /// Writes in one piece; the data is in the file on return. A gap before it reads as zeros.
    fn write_at(&self, offset: u64, data: &[u8]) -> Result<(), StorageError>;

    /// Adds to the end of a file that was opened with [`Access::Append`].
    fn append(&self, data: &[u8]) -> Result<(), StorageError>;

    /// Empties it.
    fn clear(&self) -> Result<(), StorageError>;

    /// Returns once what was written would outlast a power cut.
    fn sync(&self) -> Result<(), StorageError>;

    /// Leaves it to other writers until it is next used.
    fn close(&self);
}

/// Work on a file.
pub type Job = Box<dyn FnOnce(&dyn File) + Send>;

/// A file with its queue of jobs. Dropping it finishes them, and syncs the file.
pub trait Storage: Send {
    /// The file, for short reads.
    fn file(&self) -> &dyn File;

    /// Runs `job` after those queued before it.
    fn queue(&self, job: Job);

    /// Whether jobs are under way. If so, `waker` is woken when they have ended.
    fn poll_jobs(&self, waker: &Waker) -> bool;
}

impl dyn Storage {
    /// Queues a job that has a result.
    pub(crate) fn start(
        &self,
        job: impl FnOnce(&dyn File) -> Result<(), StorageError> + Send + 'static,
    ) -> Pending {
        let pending = Pending(Arc::default());
        let outcome = Arc::clone(&pending.0);
        self.queue(Box::new(move |file| _ = outcome.set(job(file))));
        pending
    }
}

/// The result of a job, once it has one.
#[derive(Debug, Clone)]
pub struct Pending(Arc<OnceLock<Result<(), StorageError>>>);

impl Pending {
    /// `None` while the job is under way.
    pub fn outcome(&self) -> Option<&Result<(), StorageError>> {
        self.0.get()
    }
}

/// What a machine will do with a file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// Only read: the file must exist.
    Read,
    /// Only read, whenever the file exists.
    ReadIfPresent,
    /// Read and write: the file is made if missing, never emptied, and locked against other writers.
    Write,
    /// As [`Self::Write`], but only at its end.
    Append,
}

/// The plain files that lie directly in one folder. Nothing else can be reached through it.
pub trait Folder: Send + Sync {
    /// Their names, in order.
    fn names(&self) -> Result<Vec<String>, StorageError>;

    /// Opens one of them, which must exist.
    fn open(&self, name: &str, access: Access) -> Result<Box<dyn Storage>, StorageError>;
}

/// Opens the files and folders that machines' settings name, by paths relative to the profile.
pub trait Store {
    /// Opens a file.
    fn open(&self, path: &str, access: Access) -> Result<Box<dyn Storage>, Problem>;

    /// Opens a folder, which must exist.
    fn folder(&self, path: &str) -> Result<Arc<dyn Folder>, Problem>;
}
