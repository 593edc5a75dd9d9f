//! A rack in a few lines, for `run` and `check`.

use std::path::Path;

use rack::{Bus, BusId, Rack};

use super::{USUAL_PROFILE, columns};
use crate::worker::ServedRack;

const MOST_BUSES_SHOWN: usize = 24;
const MOST_MACHINES_SHOWN: usize = 4;

pub(super) fn complain_of(warnings: impl IntoIterator<Item: std::fmt::Display>) {
    if tracing::enabled!(tracing::Level::WARN) {
        warnings.into_iter().for_each(super::output::complain);
    }
}

pub(super) fn log_warnings(rack: &Rack) {
    for bus in rack.buses().values() {
        bus.wiring
            .warnings
            .iter()
            .for_each(|warning| tracing::warn!("bus {}: {warning}", bus.name));
    }
}

pub(super) fn size_of(rack: &Rack) -> String {
    let (machines, buses) = (rack.machines().len(), rack.buses().len());
    format!(
        "{machines} machine{} on {buses} bus{}",
        if machines == 1 { "" } else { "s" },
        if buses == 1 { "" } else { "es" }
    )
}

pub(super) fn bus_table(rack: &Rack, place: impl Fn(BusId) -> String) -> String {
    let more =
        |all: usize, shown: usize| (all > shown).then(|| format!("and {} more", all - shown));
    let row = |(id, bus): (BusId, &Bus)| {
        let machines =
            bus.slots.iter().enumerate().take(MOST_MACHINES_SHOWN).map(|(index, slot)| {
                let name = &slot.name;
                bus.address(index)
                    .map_or_else(|| name.to_string(), |address| format!("{name} at {address}"))
            });
        let machines: Vec<String> =
            machines.chain(more(bus.slots.len(), MOST_MACHINES_SHOWN)).collect();
        [
            format!("  {}", bus.name),
            bus.config.protocol.name().to_owned(),
            place(id),
            machines.join(", "),
        ]
    };
    let table = columns(&rack.buses().iter().take(MOST_BUSES_SHOWN).map(row).collect::<Vec<_>>());
    more(rack.buses().len(), MOST_BUSES_SHOWN)
        .map(|more| format!("{table}\n  {more}"))
        .unwrap_or(table)
}

pub(super) fn banner(served: &ServedRack, url: &str, is_demo: bool) -> String {
    let rack = &served.rack;
    let mut text = format!(
        "Ghostrack is running {}.\n\n{}\n\nFront panel: {url}",
        size_of(rack),
        bus_table(rack, |id| served.endpoint(id).to_owned())
    );
    // The name that we were started by works from the same folder, installed or not.
    let program = std::env::args_os().next().unwrap_or_default();
    if let Some((id, bus)) = rack.buses().iter().find(|(_, bus)| is_demo && *bus.name == *"deck") {
        let send = format!(
            "{} send --protocol {} --to {}",
            program.display(),
            bus.config.protocol.name(),
            served.endpoint(id)
        );
        text += &format!("\nTry, in another terminal:\n\n  {send} PLAY\n  {send} 'TC?'");
    }
    if is_demo && Path::new(USUAL_PROFILE).exists() {
        text += &format!(
            "\n\nThis is the demo. To run the profile in this folder: {} run {USUAL_PROFILE}",
            program.display()
        );
    }
    text + "\n\nCtrl-C stops it."
}
