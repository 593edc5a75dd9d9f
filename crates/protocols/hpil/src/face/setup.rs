//! The loop that a bus's `attach` describes.

use face::Attachment;
use settings::{Problem, Within};

use crate::Hpil;
use crate::config::{ADDRESSES, AttachKeys, LAST_ADDRESS, Plan};
use crate::wire::{Function, MOST_DEVICES, Setup};

const MOST_FUNCTIONS: usize = 31;

/// The setup of each slot.
pub(super) fn setups(plan: &Plan) -> Result<Vec<Setup>, Problem> {
    if plan.members().count() > MOST_DEVICES {
        let problem = Problem::new(format!("a loop holds {MOST_DEVICES} devices at most"));
        return Err(problem.help("put some on another bus").at("attach"));
    }
    let mut addresses = default_addresses(plan)?.into_iter();
    let mut setups: Vec<Setup> = Vec::new();
    let mut unit: Option<(&str, usize)> = None;
    for (index, entry) in plan.attach.iter().enumerate() {
        let AttachKeys { talk_only, listen_only, .. } = entry.keys;
        let place = |problem: Problem| problem.at(index).at("attach");
        for (member, address) in entry.members.iter().zip(&mut addresses) {
            let config = member.model.config::<Hpil>();
            let wake_frames = config.wake_frames;
            let mut setup = Setup {
                wake_frames,
                talk_only,
                listen_only,
                ..Setup::new(config.subsets, address)
            };
            unit = unit.filter(|(name, _)| Some(*name) == entry.keys.unit.as_deref());
            if let Some((_, first)) = unit {
                setups[first].functions += 1;
                setup.functions = 0;
            }
            unit = unit.or(entry.keys.unit.as_deref().map(|name| (name, setups.len())));
            let unit_size = unit.map(|(_, first)| setups.len() + 1 - first);
            check(entry, &setup, &setups, unit_size).map_err(place)?;
            setups.push(setup);
        }
    }
    Ok(setups)
}

fn check(
    entry: &Attachment<AttachKeys>,
    setup: &Setup,
    earlier: &[Setup],
    unit_size: Option<usize>,
) -> Result<(), Problem> {
    for (key, wanted, function, number, subset) in [
        ("talk_only", setup.talk_only, Function::T, 5, "T5"),
        ("listen_only", setup.listen_only, Function::L, 2, "L2"),
        ("unit", entry.keys.unit.is_some(), Function::Aa, 3, "AA3"),
    ] {
        if wanted && !setup.subsets.has(function, number) {
            let problem = Problem::new(format!("the device lacks subset {subset}"));
            return Err(problem.help("add it to the machine's `hpil.subsets`").at(key));
        }
    }
    if setup.talk_only && (setup.listen_only || earlier.iter().any(|other| other.talk_only)) {
        let problem = Problem::new("a loop has one talker, which does not listen");
        return Err(problem.help("leave `talk_only` to one machine")).within("talk_only");
    }
    if unit_size > Some(MOST_FUNCTIONS) {
        let problem = Problem::new(format!("a unit has {MOST_FUNCTIONS} functions at most"));
        return Err(problem.help("split it in two").at("unit"));
    }
    Ok(())
}

/// The profile's address, or else the device's, or else the first that is free. Controllers give
/// out addresses of their own, so a loop may have more devices than there are defaults.
fn default_addresses(plan: &Plan) -> Result<Vec<u8>, Problem> {
    let given = ADDRESSES.assign(&plan.attach, |_| 1)?.into_iter().zip(plan.members());
    let known: Vec<Option<u8>> = given
        .map(|(given, member)| {
            given.map(|address| address as u8).or(member.model.config::<Hpil>().default_address)
        })
        .collect();
    let mut free = (1..=LAST_ADDRESS).filter(|address| !known.contains(&Some(*address)));
    Ok(known.iter().map(|known| known.or_else(|| free.next()).unwrap_or(LAST_ADDRESS)).collect())
}
