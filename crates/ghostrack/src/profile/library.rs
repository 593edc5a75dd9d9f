//! The files that a profile names: device definitions, code tables and data.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use face::Model;
use machines::shipped;
use settings::{
    Files, Problem, Section, Step, TypedPath, Value, Within, gather_warnings, same_name,
};

use super::document::{Document, read_bytes};

const LONGEST_ANCESTRY: usize = 8;
/// Machines that differ read their files anew, so a small profile could keep us reading for hours.
const MOST_READ: usize = 64 << 20;
/// The keys of a device that name a file to be made if it is missing.
const WRITTEN_FILES: [&str; 2] = ["image", "output"];

/// A file, with the place of its syntax error if it has one.
type Parsed = (Document, Option<Range<usize>>);

/// Finds files beside the profile, then beside the device that names them, then among the shipped ones.
pub(crate) struct Library {
    folder: PathBuf,
    /// The folders of the device being read, and of those that it extends.
    device_folders: RefCell<Vec<PathBuf>>,
    /// What has been read, by the name it was asked for.
    read: RefCell<BTreeMap<String, Parsed>>,
    warnings: RefCell<Vec<Problem>>,
    bytes_read: Cell<usize>,
    /// See [`Files::is_strict`].
    pub(crate) is_strict: bool,
}

impl Library {
    pub(crate) fn new(folder: PathBuf) -> Self {
        Self {
            folder,
            device_folders: RefCell::default(),
            read: RefCell::default(),
            warnings: RefCell::default(),
            bytes_read: Cell::default(),
            is_strict: false,
        }
    }

    /// The folder that relative paths start from.
    pub(crate) fn folder(&self) -> &Path {
        &self.folder
    }

    /// The warnings so far, with paths from the top of the profile or of a file that it names.
    pub(crate) fn take_warnings(&self) -> Vec<Problem> {
        self.warnings.take()
    }

    /// A device with a machine's `overrides`. A problem is blamed on the file that holds the key,
    /// and so is a warning, which goes to `listener`.
    pub(crate) fn model(
        &self,
        device: &str,
        overrides: Section,
        listener: &dyn Files,
    ) -> Result<Model, Problem> {
        let mut files = Vec::new();
        let model = self.definition(device.trim(), &mut files).within("device").and_then(
            |mut definition| {
                let own_keys = Value::Object(overrides.table().clone());
                definition.merge(overrides);
                let (model, warnings) = gather_warnings(self, |library| {
                    warn_of_odd_paths(&definition, library);
                    Model::read(device.trim(), definition, crate::PROTOCOLS, library)
                });
                let blame = |problem| self.blame(problem, &own_keys, &files);
                warnings.into_iter().for_each(|warning| listener.warn(blame(warning)));
                model.map_err(blame)
            },
        );
        self.device_folders.take();
        model
    }

    fn definition(&self, name: &str, files: &mut Vec<String>) -> Result<Section, Problem> {
        if !name.trim_end_matches('.').contains(['.', '/', '\\']) {
            return shipped::definition(name);
        }
        if files.len() == LONGEST_ANCESTRY {
            let message = format!("devices extend one another more than {LONGEST_ANCESTRY} deep");
            return Err(Problem::new(message).help("look for one that extends itself"));
        }
        let mut own = self.section(name)?;
        files.push(name.to_owned());
        let folder = self.path_of(name).and_then(|path| path.parent().map(Path::to_owned));
        self.device_folders.borrow_mut().extend(folder);
        let base = own.take_key::<String>("extends").map_err(|problem| problem.in_file(name))?;
        let Some(base) = base else { return Ok(own) };
        let mut whole =
            self.definition(&base, files).map_err(|problem| problem.at("extends").in_file(name))?;
        whole.merge(own);
        Ok(whole)
    }

    fn blame(&self, problem: Problem, own_keys: &Value, files: &[String]) -> Problem {
        let depth_in = |name: &&String| {
            self.document(name)
                .and_then(|(file, _)| file.find(&problem.path))
                .map_or(0, |place| place.depth)
        };
        let own_depth = depth_of(own_keys, &problem.path);
        match files.iter().rev().max_by_key(depth_in) {
            Some(file) if depth_in(&file) > own_depth || problem.path.is_empty() => {
                problem.in_file(file)
            }
            _ => problem,
        }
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
        let device_folders = self.device_folders.borrow();
        let folders = [&self.folder].into_iter().chain(device_folders.iter().rev());
        let path = TypedPath::new(name).path;
        folders.map(|folder| folder.join(&path)).find(|path| path.exists())
    }
}

impl Files for Library {
    fn bytes(&self, name: &str) -> Result<Vec<u8>, Problem> {
        match (self.path_of(name), shipped::text(name.trim_start_matches("devices/"))) {
            (None, Some(text)) => Ok(text.into()),
            // Opening a pipe or a terminal could wait for ever.
            (Some(path), _) if !path.is_file() => {
                Err(Problem::new(format!("{} is not a plain file", path.display())))
            }
            (Some(path), _) => read_bytes(&path).and_then(|bytes| self.count(bytes)),
            (None, None) => {
                let TypedPath { path, doubt } = TypedPath::new(name);
                doubt.map_or_else(|| read_bytes(&self.folder.join(path)), Err)
            }
        }
    }

    fn section(&self, name: &str) -> Result<Section, Problem> {
        let shown =
            self.path_of(name).map_or_else(|| name.to_owned(), |path| path.display().to_string());
        let document = Document::new(shown, &self.bytes(name)?);
        let (section, span) = match document.parse() {
            Ok(value) => (Section::new(value), None),
            Err(error) => (Err(error.problem), error.span),
        };
        self.read.borrow_mut().insert(name.to_owned(), (document, span));
        section.map_err(|problem| problem.in_file(name))
    }

    fn warn(&self, warning: Problem) {
        self.warnings.borrow_mut().push(warning);
    }

    fn is_strict(&self) -> bool {
        self.is_strict
    }
}

/// Warns of the files that a machine would make in a place that nobody meant.
fn warn_of_odd_paths(definition: &Section, listener: &dyn Files) {
    for (key, value) in definition.table() {
        if WRITTEN_FILES.iter().any(|name| same_name(name, key))
            && let Some(doubt) = value.as_str().and_then(|path| TypedPath::new(path).doubt)
        {
            listener.warn(doubt.at(key.as_str()));
        }
    }
}

/// How many steps of `path` can be followed in `value`.
fn depth_of(value: &Value, path: &[Step]) -> usize {
    let child = path.first().and_then(|step| match step {
        Step::Key(name) => {
            value.as_object()?.iter().find(|(key, _)| same_name(key, name)).map(|(_, child)| child)
        }
        Step::Index(index) => value.get(index),
    });
    child.map_or(0, |child| 1 + depth_of(child, &path[1..]))
}
