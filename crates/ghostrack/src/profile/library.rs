//! The files that a profile names: device definitions, code tables and data.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::BTreeMap;
use std::fs::File;
use std::hash::Hash;
use std::io::{BufRead, BufReader, Cursor};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use machines::{Access, Folder, Storage, Store, shipped};
use settings::{Files, Problem, Section, TypedPath};

use super::document::{Document, read_bytes};
use super::{Digest, Editions, ModelCache};
use crate::disk::{Copies, Disk};

/// Machines that differ read their files anew, so a small profile could keep us reading for hours.
const MOST_READ: usize = 64 << 20;

/// A file, with the place of its syntax error if it has one.
type Parsed = (Document, Option<Range<usize>>);

/// Which files a profile may name.
enum Reach {
    /// Any, and relative paths start here.
    Folder(PathBuf),
    /// The shipped ones alone, as the profile is a stranger's. Its models can then be shared.
    Shipped(Arc<ModelCache>),
}

/// The `[devices]` of a profile.
#[derive(Default)]
pub(super) struct DeviceTables {
    pub(super) by_name: BTreeMap<String, Section>,
    pub(super) digest: Option<Digest>,
}

/// Finds files beside the profile, then beside the device that names them, then among the shipped ones.
pub(crate) struct Library {
    reach: Reach,
    tables: OnceCell<DeviceTables>,
    /// The folders of the device being read, and of those that it extends.
    device_folders: RefCell<Vec<PathBuf>>,
    /// What has been read, by the name it was asked for.
    read: RefCell<BTreeMap<String, Parsed>>,
    warnings: RefCell<Vec<Problem>>,
    bytes_read: Cell<usize>,
    /// Of what has been read since [`Self::digest`] began.
    digest: Cell<Option<Digest>>,
    pub(crate) editions: Editions,
    /// See [`Files::is_strict`].
    pub(crate) is_strict: bool,
}

impl Library {
    /// As a [`Problem`]'s `file`, the profile itself.
    pub(super) const PROFILE: &str = "";

    /// One whose relative paths start at `folder`.
    pub(crate) fn new(folder: PathBuf) -> Self {
        Self::with_reach(Reach::Folder(folder))
    }

    /// One for a stranger's profile, which has only the shipped files.
    pub(super) fn shipped(models: Arc<ModelCache>) -> Self {
        Self::with_reach(Reach::Shipped(models))
    }

    fn with_reach(reach: Reach) -> Self {
        Self {
            reach,
            tables: OnceCell::new(),
            digest: Cell::default(),
            editions: Editions::default(),
            device_folders: RefCell::default(),
            read: RefCell::default(),
            warnings: RefCell::default(),
            bytes_read: Cell::default(),
            is_strict: false,
        }
    }

    /// Opens the files that machines keep data in.
    pub(crate) fn store(&self) -> Box<dyn Store + '_> {
        match &self.reach {
            Reach::Folder(folder) => Box::new(Disk(folder)),
            Reach::Shipped(_) => Box::new(NoStore),
        }
    }

    /// As [`Self::store`], but what machines write stays in memory.
    pub(crate) fn copies(&self) -> Box<dyn Store + '_> {
        match &self.reach {
            Reach::Folder(folder) => Box::new(Copies(Disk(folder))),
            Reach::Shipped(_) => Box::new(NoStore),
        }
    }

    /// What a file in any folder would call the device `name`.
    pub(crate) fn full_name(&self, name: &str) -> String {
        let path = self.path_of(name).filter(|path| path.is_file());
        let path = path.and_then(|path| path.canonicalize().ok());
        path.map_or_else(|| name.to_owned(), |path| path.display().to_string())
    }

    /// Where a new file called `name` goes.
    pub(super) fn place_for(&self, name: &str) -> Result<PathBuf, Problem> {
        let Reach::Folder(folder) = &self.reach else { return Err(no_files(name)) };
        let TypedPath { path, doubt } = TypedPath::new(name);
        doubt.map_or_else(|| Ok(folder.join(path)), Err)
    }

    pub(super) fn is_a_strangers(&self) -> bool {
        self.cache().is_some()
    }

    pub(super) fn cache(&self) -> Option<&ModelCache> {
        match &self.reach {
            Reach::Folder(_) => None,
            Reach::Shipped(cache) => Some(cache),
        }
    }

    /// Takes the profile's `[devices]`, before any model is asked for.
    pub(super) fn define(&self, by_name: BTreeMap<String, Section>) {
        let tables: Vec<_> = by_name.iter().map(|(name, table)| (name, table.table())).collect();
        let digest = Some(Digest::of(tables));
        self.tables.get_or_init(|| DeviceTables { by_name, digest });
    }

    pub(super) fn tables(&self) -> &DeviceTables {
        self.tables.get_or_init(DeviceTables::default)
    }

    /// Runs `read`, and gives the digest of the files that it read, if any. Comments and layout are
    /// no part of it.
    pub(super) fn digest<T>(&self, read: impl FnOnce() -> T) -> (T, Option<Digest>) {
        self.digest.take();
        (read(), self.digest.take())
    }

    fn add_to_digest(&self, content: impl Hash) {
        self.digest.update(|digest| Some(Digest::of((digest, content))));
    }

    pub(crate) fn has_warnings(&self) -> bool {
        !self.warnings.borrow().is_empty()
    }

    /// The warnings so far, with paths from the top of the profile or of a file that it names.
    pub(crate) fn take_warnings(&self) -> Vec<Problem> {
        self.warnings.take()
    }

    /// Has files looked for beside the device `name` too.
    pub(super) fn enter_folder_of(&self, name: &str) {
        let folder = self.path_of(name).and_then(|path| path.parent().map(Path::to_owned));
        self.device_folders.borrow_mut().extend(folder);
    }

    pub(super) fn leave_device_folders(&self) {
        self.device_folders.take();
    }

    /// A file that has been read.
    pub(super) fn document(&self, name: &str) -> Option<Parsed> {
        self.read.borrow().get(name).cloned()
    }

    fn count(&self, bytes: Vec<u8>) -> Result<Vec<u8>, Problem> {
        self.bytes_read.update(|total| total + bytes.len());
        if self.bytes_read.get() > MOST_READ {
            let most = MOST_READ >> 20;
            let message = format!(
                "the profile names too much: the limit is {most} MiB of files, counted each time"
            );
            return Err(
                Problem::new(message).help("machines made by `count` read their files once")
            );
        }
        Ok(bytes)
    }

    fn path_of(&self, name: &str) -> Option<PathBuf> {
        let Reach::Folder(folder) = &self.reach else { return None };
        let device_folders = self.device_folders.borrow();
        let folders = [folder].into_iter().chain(device_folders.iter().rev());
        let path = TypedPath::new(name).path;
        folders.map(|folder| folder.join(&path)).find(|path| self.editions.look_for(path))
    }

    fn load(&self, name: &str) -> Result<Vec<u8>, Problem> {
        match (self.path_of(name), shipped::text(name.trim_start_matches("devices/"))) {
            (None, Some(text)) => Ok(text.into()),
            // Opening a pipe or a terminal could wait for ever.
            (Some(path), _) if !path.is_file() => {
                Err(Problem::new(format!("{} is not a plain file", path.display())))
            }
            (Some(path), _) => read_bytes(&path).and_then(|bytes| self.count(bytes)),
            (None, None) => {
                let Reach::Folder(folder) = &self.reach else { return Err(no_files(name)) };
                let TypedPath { path, doubt } = TypedPath::new(name);
                doubt.map_or_else(|| read_bytes(&folder.join(path)), Err)
            }
        }
    }
}

impl Files for Library {
    fn bytes(&self, name: &str) -> Result<Vec<u8>, Problem> {
        self.load(name).inspect(|bytes| self.add_to_digest(bytes))
    }

    fn stream(&self, name: &str) -> Result<Box<dyn BufRead>, Problem> {
        let plain = self.path_of(name).filter(|path| path.is_file());
        let Some(file) = plain.and_then(|path| File::open(path).ok()) else {
            // This says why not.
            return Ok(Box::new(Cursor::new(self.bytes(name)?)));
        };
        self.add_to_digest(file.metadata().ok().map(|about| (about.len(), about.modified().ok())));
        Ok(Box::new(BufReader::new(file)))
    }

    fn section(&self, name: &str) -> Result<Section, Problem> {
        let shown =
            self.path_of(name).map_or_else(|| name.to_owned(), |path| path.display().to_string());
        let document = Document::new(shown, &self.load(name)?);
        let (section, span) = match document.parse() {
            Ok(value) => (Section::new(value), None),
            Err(error) => (Err(error.problem), error.span),
        };
        self.read.borrow_mut().insert(name.to_owned(), (document, span));
        let section = section.inspect(|section| self.add_to_digest(section.table()));
        section.map_err(|problem| problem.in_file(name))
    }

    fn warn(&self, warning: Problem) {
        self.warnings.borrow_mut().push(warning);
    }

    fn is_strict(&self) -> bool {
        self.is_strict
    }
}

struct NoStore;

impl Store for NoStore {
    fn open(&self, name: &str, _: Access) -> Result<Box<dyn Storage>, Problem> {
        Err(no_files(name))
    }

    fn folder(&self, name: &str) -> Result<Arc<dyn Folder>, Problem> {
        Err(no_files(name))
    }
}

fn no_files(name: &str) -> Problem {
    Problem::new(format!("a posted profile may not name a file, as `{name}` does"))
        .help("define a device under [devices.NAME], and leave out other files")
}
