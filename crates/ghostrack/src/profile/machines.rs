//! The `[machines]` of a profile.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use face::Model;
use settings::{Files, Problem, Section, Within, read_within};

use super::keys::{MachineKeys, in_range};
use super::{Digest, Library, check_name};

const MOST_MACHINES: u32 = 20_000;
/// What the machines of a rack may take together when they start, by their devices' estimates.
const MOST_MEMORY: usize = 512 << 20;

/// One `[machines.NAME]`: a machine, or the copies of a counted one.
pub(crate) struct MachineGroup {
    pub(crate) key: Arc<str>,
    pub(crate) names: Vec<Arc<str>>,
    /// As the profile names it.
    pub(crate) device: String,
    pub(crate) model: Arc<Model>,
    pub(super) digest: Digest,
    /// The bytes that it adds to the rack, by estimate.
    pub(super) memory: usize,
}

pub(super) fn read(
    tables: BTreeMap<String, Section>,
    library: &Library,
    files: &dyn Files,
) -> Result<Vec<MachineGroup>, Problem> {
    let keys: HashSet<String> = tables.keys().cloned().collect();
    let mut models = HashMap::new();
    let (mut total, mut total_memory) = (0, 0_usize);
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
        let (model, digest) = match models.get(&likeness) {
            Some((model, digest)) => (Arc::clone(model), *digest),
            None => library.model(&device, table, files)?,
        };
        let mut footprint = model.device.footprint();
        if models.insert(likeness, (Arc::clone(&model), digest)).is_some() {
            footprint.shared = 0;
        }
        let memory = footprint.of(names.len());
        total_memory = total_memory.saturating_add(memory);
        check_memory(total_memory)?;
        Ok(MachineGroup { key: key.into(), names, device, model, digest, memory })
    };
    tables
        .into_iter()
        .map(|(key, table)| {
            read_within(key.as_str(), files, |files| read_group(&key, table, files))
        })
        .collect()
}

fn check_memory(bytes: usize) -> Result<(), Problem> {
    if bytes <= MOST_MEMORY {
        return Ok(());
    }
    let (needed, most) = (bytes.div_ceil(1 << 20), MOST_MEMORY >> 20);
    let message = format!(
        "with this the machines would take about {needed} MiB of memory, and the limit for a rack is {most} MiB"
    );
    Err(Problem::new(message).help("use fewer or smaller machines, or run several racks"))
}
