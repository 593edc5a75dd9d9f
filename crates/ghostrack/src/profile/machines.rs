//! The `[machines]` of a profile.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use face::Model;
use settings::{Files, Problem, Section, Within, read_within};

use super::keys::{MachineKeys, in_range};
use super::{Library, check_name};

const MOST_MACHINES: u32 = 20_000;

/// One `[machines.NAME]`: a machine, or the copies of a counted one.
pub(crate) struct MachineGroup {
    pub(crate) key: String,
    pub(crate) names: Vec<Arc<str>>,
    pub(crate) model: Arc<Model>,
}

pub(super) fn read(
    tables: BTreeMap<String, Section>,
    library: &Library,
    files: &dyn Files,
) -> Result<Vec<MachineGroup>, Problem> {
    let keys: HashSet<String> = tables.keys().cloned().collect();
    let mut models = HashMap::new();
    let mut total = 0;
    let mut read_group = |key: &str, mut table: Section, files: &dyn Files| {
        check_name(key)?;
        let MachineKeys { device, count } = table.take()?;
        total += in_range(count.unwrap_or(1), 1..=MOST_MACHINES).within("count")?;
        if total > MOST_MACHINES {
            return Err(Problem::new(format!("a rack holds {MOST_MACHINES} machines at most"))
                .help("run several racks"));
        }
        let names: Vec<Arc<str>> = match count {
            Some(count) => (1..=count).map(|number| format!("{key}-{number}").into()).collect(),
            None => vec![key.into()],
        };
        if let Some(twin) =
            names.iter().find(|name| count.is_some() && keys.contains(name.as_ref()))
        {
            return Err(Problem::new(format!("`{twin}` is another machine's name too"))
                .help("rename one of them")
                .at("count"));
        }
        // Machines that are written out alike share one model, as counted ones do.
        let likeness = (device.clone(), serde_json::to_string(table.table()).unwrap_or_default());
        let model = match models.get(&likeness) {
            Some(model) => Arc::clone(model),
            None => Arc::new(library.model(&device, table, files)?),
        };
        models.insert(likeness, Arc::clone(&model));
        Ok(MachineGroup { key: key.to_owned(), names, model })
    };
    tables
        .into_iter()
        .map(|(key, table)| {
            read_within(key.as_str(), files, |files| read_group(&key, table, files))
        })
        .collect()
}
