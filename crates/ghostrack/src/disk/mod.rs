//! The real files behind drives and printers.

use std::fs::{File, OpenOptions, TryLockError};
use std::io;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use machines::{Access, Storage, StorageError, Store};
use settings::{Problem, TypedPath};

/// Opens files relative to a folder.
pub(crate) struct Disk<'a>(pub(crate) &'a Path);

struct DiskFile {
    file: File,
    path: PathBuf,
}

impl Store for Disk<'_> {
    fn open(&self, name: &str, access: Access) -> Result<Box<dyn Storage>, Problem> {
        let path = self.0.join(TypedPath::new(name).path);
        let shown = path.display();
        // Opening a pipe would wait for its other end.
        if path
            .metadata()
            .is_ok_and(|found| std::os::unix::fs::FileTypeExt::is_fifo(&found.file_type()))
        {
            return Err(Problem::new(format!("{shown} is a pipe")).help("name a plain file"));
        }
        let writes = access == Access::Write;
        let opened =
            OpenOptions::new().read(true).write(writes).create(writes).truncate(false).open(&path);
        let file = opened.map_err(|error| {
            let help = match error.kind() {
                io::ErrorKind::NotFound => "check the path, which is relative to the profile",
                _ => "check the file's permissions; a drive can do with less if it has `read_only = true`",
            };
            Problem::new(format!("cannot open {shown}: {error}")).help(help)
        })?;
        match if writes { file.try_lock() } else { Ok(()) } {
            Ok(()) => Ok(Box::new(DiskFile { file, path })),
            Err(TryLockError::WouldBlock) => {
                let problem = Problem::new(format!(
                    "{shown} is in use: another rack or machine has it open for writing"
                ));
                Err(problem.help("stop the other, use a copy, or set `read_only = true`"))
            }
            Err(TryLockError::Error(error)) => {
                Err(Problem::new(format!("cannot lock {shown}: {error}"))
                    .help("keep it on a file system with locks"))
            }
        }
    }
}

impl DiskFile {
    fn blame(&self, error: io::Error) -> StorageError {
        StorageError(format!("{}: {error}", self.path.display()))
    }
}

impl Storage for DiskFile {
    fn size(&self) -> Result<u64, StorageError> {
        self.file.metadata().map(|found| found.len()).map_err(|error| self.blame(error))
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<usize, StorageError> {
        let mut filled = 0;
        while filled < buffer.len() {
            match self.file.read_at(&mut buffer[filled..], offset + filled as u64) {
                Ok(0) => break,
                Ok(count) => filled += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(self.blame(error)),
            }
        }
        Ok(filled)
    }

    fn write_at(&mut self, offset: u64, data: &[u8]) -> Result<(), StorageError> {
        self.file.write_all_at(data, offset).map_err(|error| self.blame(error))
    }
}
