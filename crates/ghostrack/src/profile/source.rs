//! Where a profile came from, so that a problem can be shown in its place.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use face::Model;
use settings::{Problem, Section, Value, escape_controls};

use super::document::{Document, read_bytes};
use super::excerpt::Excerpt;
use super::{Editions, Library, ModelCache, Override, Profile, ServerKeys};

/// A profile's file with its overrides.
pub(crate) struct Source {
    document: Document,
    overrides: Vec<Override>,
    path: Option<PathBuf>,
    pub(crate) library: Library,
}

/// How to read a [`Source`] again.
#[derive(Clone)]
pub(crate) struct Recipe {
    written: Written,
    overrides: Vec<Override>,
}

#[derive(Clone)]
enum Written {
    File(PathBuf),
    Text(Document),
}

impl Recipe {
    /// Notes in `editions` each file that is looked for, even if this fails.
    pub(crate) fn read(self, editions: Editions) -> Result<Source, Report> {
        let (document, path) = match self.written {
            Written::File(path) => {
                editions.look_for(&path);
                let bytes =
                    read_bytes(&path).map_err(|problem| Report(format!("error: {problem}")))?;
                (Document::new(path.display().to_string(), &bytes), Some(path))
            }
            Written::Text(document) => (document, None),
        };
        let folder = path.as_deref().map(|path| path.parent().unwrap_or(path).to_owned());
        let mut library = Library::new(folder.unwrap_or_default());
        library.editions = editions;
        Ok(Source { document, overrides: self.overrides, path, library })
    }
}

/// A problem as the user sees it: file, line, cause and fix.
#[derive(Debug)]
pub(crate) struct Report(String);

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.trim_end())
    }
}

impl Source {
    /// Later overrides win.
    pub(crate) fn from_file(path: &Path, overrides: Vec<Override>) -> Result<Self, Report> {
        Recipe { written: Written::File(path.to_owned()), overrides }.read(Editions::default())
    }

    pub(crate) fn from_text(name: &str, text: &str, overrides: Vec<Override>) -> Self {
        let document = Document::new(name.to_owned(), text.as_bytes());
        let library = Library::new(PathBuf::new());
        Self { document, overrides, path: None, library }
    }

    /// A stranger's profile, which can name no file.
    pub(crate) fn posted(text: &str, models: Arc<ModelCache>) -> Self {
        let library = Library::shipped(models);
        Self { library, ..Self::from_text("the profile", text, Vec::new()) }
    }

    pub(crate) fn recipe(&self) -> Recipe {
        let text = || Written::Text(self.document.clone());
        let written = self.path.clone().map_or_else(text, Written::File);
        Recipe { written, overrides: self.overrides.clone() }
    }

    pub(crate) fn profile(&self) -> Result<Profile, Report> {
        Profile::read(self.section()?, &self.library).map_err(|problem| self.report(&problem))
    }

    /// The settings of a server that has no rack.
    pub(crate) fn server_keys(&self) -> Result<ServerKeys, Report> {
        let mut section = self.section()?;
        let keys = ServerKeys::take(&mut section).and_then(|keys| section.finish().map(|()| keys));
        keys.map_err(|problem| self.report(&problem))
    }

    fn section(&self) -> Result<Section, Report> {
        let mut value = self.document.parse().map_err(|error| {
            Report(format!("error: {}", show(&error.problem, &self.document, error.span)))
        })?;
        let applied = self.overrides.iter().try_for_each(|one| one.apply(&mut value));
        applied.map_err(|problem| Report(format!("error: {problem}")))?;
        Section::new(value).map_err(|problem| self.report(&problem))
    }

    /// Whether the file is no profile, but a device definition.
    pub(crate) fn is_definition(&self) -> bool {
        let value = self.document.parse().unwrap_or_default();
        let has = |keys: &[&str]| keys.iter().any(|key| value.get(key).is_some());
        has(&["kind", "extends", "rules", "variables"]) && !has(&["machines", "buses"])
    }

    /// The file as a device definition, under the overrides.
    pub(crate) fn model(&self) -> Result<Arc<Model>, Report> {
        let mut overrides = Value::Object(Default::default());
        let applied = self.overrides.iter().try_for_each(|one| one.apply(&mut overrides));
        // The dot tells a file with no extension from a shipped device.
        let name = Path::new(&self.document.name).file_name().unwrap_or_default().display();
        let name =
            Some(name.to_string()).filter(|name| name.contains('.')).unwrap_or(format!("./{name}"));
        applied
            .and_then(|()| Section::new(overrides))
            .and_then(|overrides| self.library.model(&name, overrides, &self.library))
            .map(|(model, _)| model)
            .map_err(|problem| self.report(&problem))
    }

    /// Shows a problem whose path starts at the top of the profile, or of a file that it names.
    pub(crate) fn report(&self, problem: &Problem) -> Report {
        Report(format!("error: {}", self.place(problem)))
    }

    /// Shows the warnings given since the last call, each once.
    pub(crate) fn take_warnings(&self) -> Vec<Report> {
        // Each costs a search of its file, and nobody reads more.
        const MOST_SHOWN: usize = 20;
        let mut distinct = Vec::new();
        let mut warnings = self.library.take_warnings().into_iter();
        while distinct.len() < MOST_SHOWN
            && let Some(warning) = warnings.next()
        {
            if !distinct.contains(&warning) {
                distinct.push(warning);
            }
        }
        let more = warnings.filter(|warning| !distinct.contains(warning)).count();
        let more = (more > 0).then(|| format!("and {more} more"));
        let shown = distinct.iter().map(|warning| self.place(warning)).chain(more);
        shown.map(|text| Report(format!("warning: {text}"))).collect()
    }

    fn place(&self, problem: &Problem) -> String {
        if let Some((file, syntax_error)) =
            problem.file.as_ref().and_then(|name| self.library.document(name))
        {
            return show(
                problem,
                &file,
                syntax_error.or(file.find(&problem.path).map(|place| place.span)),
            );
        }
        let place = self.document.find(&problem.path);
        let in_file = place.as_ref().map_or(0, |place| place.depth);
        let is_cause = |one: &&Override| {
            one.covers(&problem.path) || one.shares(&problem.path) > Some(in_file)
        };
        match self.overrides.iter().rev().find(is_cause) {
            Some(cause) => format!("{}: {problem}", cause.origin),
            None => show(problem, &self.document, place.map(|place| place.span)),
        }
    }
}

fn show(problem: &Problem, file: &Document, span: Option<Range<usize>>) -> String {
    let name = escape_controls(&file.name);
    let Some(span) = span else { return format!("{name}: {problem}") };
    let cause = Problem { help: None, ..problem.clone() };
    let excerpt = Excerpt::new(&file.text, span);
    let drawn = excerpt.draw(&name).unwrap_or_default();
    let help = problem.help.as_ref().map(|help| format!("  help: {}", escape_controls(help)));
    format!("{name}:{}: {cause}\n{drawn}{}", excerpt.number, help.unwrap_or_default())
}
