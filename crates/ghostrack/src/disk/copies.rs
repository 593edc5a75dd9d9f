//! Files that machines may change without harm, as each is a copy in memory.

use std::sync::Arc;

use machines::{Access, Folder, InMemory, Storage, StorageError, Store};
use settings::Problem;

/// Gives copies of what another store, or a folder, has.
pub(crate) struct Copies<T>(pub(crate) T);

impl<S: Store> Store for Copies<S> {
    fn open(&self, name: &str, access: Access) -> Result<Box<dyn Storage>, Problem> {
        let access = if access == Access::Read { access } else { Access::ReadIfPresent };
        copy(&*self.0.open(name, access)?).map_err(|error| Problem::new(error.0))
    }

    fn folder(&self, name: &str) -> Result<Arc<dyn Folder>, Problem> {
        Ok(Arc::new(Copies(self.0.folder(name)?)))
    }
}

impl Folder for Copies<Arc<dyn Folder>> {
    fn names(&self) -> Result<Vec<String>, StorageError> {
        self.0.names()
    }

    fn open(&self, name: &str, _: Access) -> Result<Box<dyn Storage>, StorageError> {
        copy(&*self.0.open(name, Access::Read)?)
    }
}

fn copy(original: &dyn Storage) -> Result<Box<dyn Storage>, StorageError> {
    let copy = InMemory.open("", Access::Write).map_err(|it| StorageError(it.to_string()))?;
    let (mut block, mut offset) = (vec![0; 1 << 16], 0);
    while let count @ 1.. = original.file().read_at(offset, &mut block)? {
        copy.file().write_at(offset, &block[..count])?;
        offset += count as u64;
    }
    Ok(copy)
}
