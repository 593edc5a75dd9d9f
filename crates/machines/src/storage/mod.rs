use settings::Problem;

/// Why a file could not be read or written.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct StorageError(pub String);

/// A file that a machine keeps data in. The rack supplies it, so machines do no I/O themselves.
pub trait Storage: Send {
    /// Its length in bytes.
    fn size(&self) -> Result<u64, StorageError>;

    /// Fills `buffer` from `offset`, and says how much there was before the end.
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<usize, StorageError>;

    /// Writes in one piece; the data is in the file on return. A gap before it reads as zeros.
    fn write_at(&mut self, offset: u64, data: &[u8]) -> Result<(), StorageError>;
}

/// What a machine will do with a file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// Only read: the file must exist.
    Read,
    /// Read and write: the file is made if missing, never emptied, and locked against other writers.
    Write,
}

/// Opens the files that machines' settings name.
pub trait Store {
    /// Opens `path`, which is relative to the profile.
    fn open(&self, path: &str, access: Access) -> Result<Box<dyn Storage>, Problem>;
}

/// A store whose files are all new, empty and in memory.
#[derive(Debug, Clone, Copy)]
pub struct InMemory;

impl Store for InMemory {
    fn open(&self, _: &str, _: Access) -> Result<Box<dyn Storage>, Problem> {
        Ok(Box::new(Vec::new()))
    }
}

impl Storage for Vec<u8> {
    fn size(&self) -> Result<u64, StorageError> {
        Ok(self.len() as u64)
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<usize, StorageError> {
        let rest = usize::try_from(offset).ok().and_then(|at| self.get(at..)).unwrap_or_default();
        let count = rest.len().min(buffer.len());
        buffer[..count].copy_from_slice(&rest[..count]);
        Ok(count)
    }

    fn write_at(&mut self, offset: u64, data: &[u8]) -> Result<(), StorageError> {
        const LARGEST: u64 = 32 << 20;
        if offset.saturating_add(data.len() as u64) > LARGEST {
            return Err(StorageError(format!("a file in memory holds {LARGEST} bytes at most")));
        }
        let range = offset as usize..offset as usize + data.len();
        self.resize(self.len().max(range.end), 0);
        self[range].copy_from_slice(data);
        Ok(())
    }
}
