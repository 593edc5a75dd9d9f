//! Files that last only as long as their machines.

use std::sync::Arc;
use std::task::Waker;

use parking_lot::Mutex;
use settings::Problem;

use super::{Access, File, Folder, Job, Metadata, Storage, StorageError, Store};

const PAGE: usize = 4096;
const LARGEST: u64 = 32 << 20;

/// A store whose files are all new, empty and in memory, and whose folders are empty.
#[derive(Debug, Clone, Copy)]
pub struct InMemory;

impl Store for InMemory {
    fn open(&self, _: &str, _: Access) -> Result<Box<dyn Storage>, Problem> {
        Ok(MemoryFile::boxed())
    }

    fn folder(&self, _: &str) -> Result<Arc<dyn Folder>, Problem> {
        Ok(Arc::new(EmptyFolder))
    }
}

struct EmptyFolder;

impl Folder for EmptyFolder {
    fn names(&self) -> Result<Vec<String>, StorageError> {
        Ok(Vec::new())
    }

    fn open(&self, name: &str, _: Access) -> Result<Box<dyn Storage>, StorageError> {
        Err(StorageError(format!("the folder has no file `{name}`")))
    }
}

/// A page of one repeated byte takes no room, so that formatting a large medium is quick.
#[derive(Clone)]
enum Page {
    Filled(u8),
    Written(Box<[u8; PAGE]>),
}

impl Page {
    fn write(&mut self, at: usize, data: &[u8]) {
        match self {
            _ if data.len() == PAGE && data[1..] == data[..PAGE - 1] => {
                *self = Self::Filled(data[0]);
            }
            Self::Written(bytes) => bytes[at..][..data.len()].copy_from_slice(data),
            Self::Filled(byte) => {
                *self = Self::Written(Box::new([*byte; PAGE]));
                self.write(at, data);
            }
        }
    }
}

#[derive(Default)]
struct Contents {
    pages: Vec<Page>,
    size: usize,
}

/// Its jobs run at once.
#[derive(Default)]
pub(crate) struct MemoryFile(Mutex<Contents>);

impl MemoryFile {
    pub(crate) fn boxed() -> Box<dyn Storage> {
        Box::new(Self::default())
    }
}

impl Storage for MemoryFile {
    fn file(&self) -> &dyn File {
        self
    }

    fn queue(&self, job: Job) {
        job(self);
    }

    fn poll_jobs(&self, _: &Waker) -> bool {
        false
    }
}

/// Cuts `length` bytes from `offset` at the pages' edges: a page, a place in it, and a part.
fn pieces(
    offset: usize,
    length: usize,
) -> impl Iterator<Item = (usize, usize, std::ops::Range<usize>)> {
    let mut done = 0;
    std::iter::from_fn(move || {
        let (page, at) = ((offset + done) / PAGE, (offset + done) % PAGE);
        let part = done..length.min(done + PAGE - at);
        done = part.end;
        (!part.is_empty()).then_some((page, at, part))
    })
}

impl File for MemoryFile {
    fn metadata(&self) -> Result<Metadata, StorageError> {
        Ok(Metadata { size: self.0.lock().size as u64, edition: 0 })
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<usize, StorageError> {
        let contents = self.0.lock();
        let offset = offset.min(contents.size as u64) as usize;
        let count = buffer.len().min(contents.size - offset);
        for (page, at, part) in pieces(offset, count) {
            let part = &mut buffer[part];
            match &contents.pages[page] {
                Page::Filled(byte) => part.fill(*byte),
                Page::Written(bytes) => part.copy_from_slice(&bytes[at..][..part.len()]),
            }
        }
        Ok(count)
    }

    fn write_at(&self, offset: u64, data: &[u8]) -> Result<(), StorageError> {
        if offset.saturating_add(data.len() as u64) > LARGEST {
            return Err(StorageError(format!("a file in memory holds {LARGEST} bytes at most")));
        }
        let Contents { pages, size } = &mut *self.0.lock();
        *size = (*size).max(offset as usize + data.len());
        pages.resize(size.div_ceil(PAGE), Page::Filled(0));
        for (page, at, part) in pieces(offset as usize, data.len()) {
            pages[page].write(at, &data[part]);
        }
        Ok(())
    }

    fn append(&self, data: &[u8]) -> Result<(), StorageError> {
        self.write_at(self.metadata()?.size, data)
    }

    fn clear(&self) -> Result<(), StorageError> {
        *self.0.lock() = Contents::default();
        Ok(())
    }

    fn sync(&self) -> Result<(), StorageError> {
        Ok(())
    }

    fn close(&self) {}
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn writes_cross_pages_and_gaps_read_as_zeros() {
        let file = MemoryFile::default();
        file.write_at(PAGE as u64, &[0xFF; 2 * PAGE]).unwrap();
        file.write_at(2 * PAGE as u64 - 1, &[1, 2]).unwrap();
        file.append(&[3]).unwrap();
        let mut expected = [vec![0; PAGE], vec![0xFF; 2 * PAGE], vec![3]].concat();
        expected[2 * PAGE - 1..][..2].copy_from_slice(&[1, 2]);
        let mut all = vec![9; 4 * PAGE];
        let count = file.read_at(0, &mut all).unwrap();
        assert_eq!(all[..count], expected);
        assert_eq!(file.read_at(u64::MAX, &mut all), Ok(0));
    }
}
