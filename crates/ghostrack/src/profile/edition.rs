//! How to tell that a file, or what was read from it, has changed.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, Hash, RandomState};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use parking_lot::Mutex;

/// Stands for settings, so that they can be compared without being kept.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Digest(u64);

impl Digest {
    pub(super) fn of(settings: impl Hash) -> Self {
        static KEYS: LazyLock<RandomState> = LazyLock::new(RandomState::new);
        Self(KEYS.hash_one(settings))
    }
}

/// How a path stood when it was looked at. It differs once the file that the path leads to has been
/// written, replaced, made or removed.
type Edition = Option<Digest>;

fn edition_of(path: &Path) -> Edition {
    let file = path.metadata().ok()?;
    let times = (file.mtime(), file.mtime_nsec(), file.ctime(), file.ctime_nsec());
    Some(Digest::of((file.dev(), file.ino(), file.len(), times)))
}

/// The paths that one reading of a profile has looked for, each as it stood before it was read.
#[derive(Clone, Default)]
pub(crate) struct Editions(Arc<Mutex<BTreeMap<PathBuf, Edition>>>);

impl Editions {
    /// Notes how `path` stands, and says whether there is anything.
    pub(super) fn look_for(&self, path: &Path) -> bool {
        let edition = edition_of(path);
        self.0.lock().entry(path.to_owned()).or_insert(edition);
        edition.is_some()
    }

    /// The digest of how the paths stand now, unless all are as they were.
    pub(crate) fn edits(&self) -> Option<Digest> {
        let read = self.0.lock().clone();
        let now: Vec<Edition> = read.keys().map(|path| edition_of(path)).collect();
        (!read.values().eq(&now)).then(|| Digest::of(now))
    }
}
