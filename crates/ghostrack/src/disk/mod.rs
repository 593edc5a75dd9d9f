//! The real files behind drives and printers.

mod copies;
mod file;
mod queue;
#[cfg(test)]
mod tests;

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use machines::{Access, Folder, Storage, StorageError, Store};
use settings::{Problem, TypedPath};

pub(crate) use self::copies::Copies;
use self::file::{DiskFile, Failure, Symlinks};
use self::queue::Queue;

/// Opens files relative to a folder.
pub(crate) struct Disk<'a>(pub(crate) &'a Path);

impl Store for Disk<'_> {
    fn open(&self, name: &str, access: Access) -> Result<Box<dyn Storage>, Problem> {
        let file = DiskFile::new(self.0.join(TypedPath::new(name).path), access, Symlinks::Follow);
        file.open()
            .map_err(|failure| Problem::new(file.blame(&failure).0).help(advice(&failure)))?;
        Ok(Box::new(Queue::new(file)))
    }

    fn folder(&self, name: &str) -> Result<Arc<dyn Folder>, Problem> {
        let folder = DiskFolder(self.0.join(TypedPath::new(name).path));
        let help = "name a folder that exists, relative to the profile";
        folder.names().map_err(|error| Problem::new(error.0).help(help))?;
        Ok(Arc::new(folder))
    }
}

fn advice(failure: &Failure) -> &'static str {
    match failure {
        Failure::Pipe => "name a plain file",
        Failure::InUse => "stop the other, use a copy, or set `read_only = true`",
        Failure::Lock(_) => "keep it on a file system with locks",
        Failure::Open(error) if error.kind() == io::ErrorKind::NotFound => {
            "check the path, which is relative to the profile"
        }
        _ => "check the file's permissions; a drive can do with less if it has `read_only = true`",
    }
}

struct DiskFolder(PathBuf);

impl DiskFolder {
    /// How many of its files are listed. The others can still be opened.
    const MOST_NAMES: usize = 4096;
}

impl Folder for DiskFolder {
    fn names(&self) -> Result<Vec<String>, StorageError> {
        let entries = self.0.read_dir().map_err(|error| {
            StorageError(format!("cannot read the folder {}: {error}", self.0.display()))
        })?;
        let files = entries.flatten().filter(|it| it.file_type().is_ok_and(|it| it.is_file()));
        let names = files.filter_map(|file| file.file_name().into_string().ok());
        let mut names: Vec<_> = names.filter(|it| is_plain(it)).take(Self::MOST_NAMES).collect();
        names.sort_unstable();
        Ok(names)
    }

    fn open(&self, name: &str, access: Access) -> Result<Box<dyn Storage>, StorageError> {
        let path = self.0.join(name);
        if !is_plain(name) || !path.symlink_metadata().is_ok_and(|found| found.is_file()) {
            return Err(StorageError(format!("the folder has no file `{name}`")));
        }
        let file = DiskFile::new(path, access, Symlinks::Refuse);
        file.open().map_err(|failure| file.blame(&failure))?;
        Ok(Box::new(Queue::new(file)))
    }
}

/// Whether a name stays in its folder, and is not hidden.
fn is_plain(name: &str) -> bool {
    !name.starts_with('.') && !name.contains('/')
}
