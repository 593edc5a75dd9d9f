//! From a device's name to its model, through the definitions that it extends.

use std::sync::Arc;

use face::Model;
use machines::shipped;
use settings::{
    Files, Problem, Section, Step, TypedPath, Value, Within, gather_warnings, same_name,
};

use super::{Digest, Library};

const LONGEST_ANCESTRY: usize = 8;
/// The keys of a device that name a file or folder of its machines' data.
const DATA_PATHS: [&str; 4] = ["image", "images", "input", "output"];

/// Where a user wrote one definition.
#[derive(PartialEq)]
enum Layer {
    File(String),
    /// `[devices.NAME]`.
    Table(String),
}

impl Layer {
    /// Ends a problem's path at the top of the file that holds this definition.
    fn place(&self, problem: Problem) -> Problem {
        match self {
            Self::File(name) => problem.in_file(name),
            Self::Table(name) => problem.at(name.as_str()).at("devices").in_file(Library::PROFILE),
        }
    }
}

impl Library {
    /// A device with a machine's `overrides`, and the digest of all that went into it. A problem is
    /// blamed on the file that holds the key, and so is a warning, which goes to `listener`.
    pub(crate) fn model(
        &self,
        device: &str,
        overrides: Section,
        listener: &dyn Files,
    ) -> Result<(Arc<Model>, Digest), Problem> {
        let (device, own_keys) = (device.trim(), Value::Object(overrides.table().clone()));
        let recipe = || Digest::of((device, &own_keys, self.tables().digest));
        let cached = self.cache().map(|cache| (cache, recipe()));
        if let Some(found) = cached.and_then(|(cache, recipe)| cache.get(recipe)) {
            return Ok(found);
        }
        let mut layers = Vec::new();
        let read = self.definition(device, &mut layers).within("device").map(|mut definition| {
            definition.merge(overrides);
            let keys = Digest::of((device, definition.table()));
            let ((model, warnings), files) = self.digest(|| {
                gather_warnings(self, |library| {
                    warn_of_odd_paths(&definition, library);
                    Model::read(device, definition, crate::PROTOCOLS, library)
                })
            });
            (model, Digest::of((keys, files)), warnings)
        });
        self.leave_device_folders();
        let (model, digest, warnings) = read?;
        let blame = |problem| self.blame(problem, &own_keys, &layers);
        let cached = cached.filter(|_| warnings.is_empty());
        warnings.into_iter().for_each(|warning| listener.warn(blame(warning)));
        let model = Arc::new(model.map_err(blame)?);
        cached.inspect(|(cache, recipe)| cache.insert(*recipe, &model, digest));
        Ok((model, digest))
    }

    /// The `rules` of a device, as they are written.
    pub(crate) fn rules_of(&self, device: &str) -> Result<Vec<Value>, Problem> {
        let definition = self.definition(device.trim(), &mut Vec::new());
        self.leave_device_folders();
        Ok(definition?.take_key("rules")?.unwrap_or_default())
    }

    fn definition(&self, name: &str, layers: &mut Vec<Layer>) -> Result<Section, Problem> {
        // A table may extend the shipped device whose name it has taken.
        let table = Layer::Table(name.to_owned());
        let inline = self.tables().by_name.get(name).filter(|_| !layers.contains(&table)).cloned();
        if inline.is_none() && !name.trim_end_matches('.').contains(['.', '/', '\\']) {
            return shipped::definition(name).map_err(|problem| self.unknown(name, problem));
        }
        if layers.len() == LONGEST_ANCESTRY {
            let message = format!("devices extend one another more than {LONGEST_ANCESTRY} deep");
            return Err(Problem::new(message).help("look for one that extends itself"));
        }
        let (mut own, layer) = match inline {
            Some(own) => (own, table),
            None => (self.section(name)?, Layer::File(name.to_owned())),
        };
        self.enter_folder_of(name);
        let depth = layers.len();
        layers.push(layer);
        let base = own.take_key::<String>("extends").map_err(|it| layers[depth].place(it))?;
        let Some(base) = base else { return Ok(own) };
        let whole = self.definition(base.trim(), layers).within("extends");
        let mut whole = whole.map_err(|problem| layers[depth].place(problem))?;
        whole.merge(own);
        Ok(whole)
    }

    /// Adds the profile's own devices to those that a misspelt name may have meant.
    fn unknown(&self, name: &str, among_shipped: Problem) -> Problem {
        let tables = &self.tables().by_name;
        match settings::suggest(name, tables.keys().map(String::as_str)) {
            Some(same) if same == name => Problem::new(format!("`{name}` extends itself")),
            Some(nearest) => among_shipped.help(format!("did you mean `{nearest}`?")),
            None => among_shipped,
        }
    }

    fn blame(&self, problem: Problem, own_keys: &Value, layers: &[Layer]) -> Problem {
        let depth_in =
            |layer: &&Layer| match layer {
                Layer::File(name) => {
                    let place = self.document(name).and_then(|(file, _)| file.find(&problem.path));
                    place.map_or(0, |place| place.depth)
                }
                Layer::Table(name) => self.tables().by_name.get(name).map_or(0, |table| {
                    depth_of(&Value::Object(table.table().clone()), &problem.path)
                }),
            };
        let own_depth = depth_of(own_keys, &problem.path);
        match layers.iter().rev().max_by_key(depth_in) {
            Some(layer) if depth_in(&layer) > own_depth || problem.path.is_empty() => {
                layer.place(problem)
            }
            _ => problem,
        }
    }
}

/// Warns of the data that a machine would keep in a place that nobody meant.
fn warn_of_odd_paths(definition: &Section, listener: &dyn Files) {
    for (key, value) in definition.table() {
        if DATA_PATHS.iter().any(|name| same_name(name, key))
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
