//! A rack in a few lines, for `run` and `check`.

use super::columns;
use crate::profile::Source;
use crate::rack::{Bus, Rack};

const MOST_BUSES_SHOWN: usize = 24;
const MOST_MACHINES_SHOWN: usize = 4;

pub(super) fn log_warnings(source: &Source, rack: &Rack) {
    if tracing::enabled!(tracing::Level::WARN) {
        source.take_warnings().iter().for_each(super::output::complain);
    }
    for bus in &rack.buses {
        bus.wiring
            .warnings
            .iter()
            .for_each(|warning| tracing::warn!("bus {}: {warning}", bus.name));
    }
}

pub(super) fn size_of(rack: &Rack) -> String {
    let (machines, buses) = (rack.machines.len(), rack.buses.len());
    format!(
        "{machines} machine{} on {buses} bus{}",
        if machines == 1 { "" } else { "s" },
        if buses == 1 { "" } else { "es" }
    )
}

pub(super) fn bus_table(rack: &Rack) -> String {
    let more =
        |all: usize, shown: usize| (all > shown).then(|| format!("and {} more", all - shown));
    let row = |bus: &Bus| {
        let machines =
            bus.seats.iter().enumerate().take(MOST_MACHINES_SHOWN).map(|(slot, seat)| {
                let name = &rack.machines[seat.machine].member.name;
                bus.address(slot)
                    .map_or_else(|| name.to_string(), |address| format!("{name} at {address}"))
            });
        let machines: Vec<String> =
            machines.chain(more(bus.seats.len(), MOST_MACHINES_SHOWN)).collect();
        [
            format!("  {}", bus.name),
            bus.wire.protocol.name().to_owned(),
            bus.place(),
            machines.join(", "),
        ]
    };
    let table = columns(&rack.buses.iter().take(MOST_BUSES_SHOWN).map(row).collect::<Vec<_>>());
    more(rack.buses.len(), MOST_BUSES_SHOWN)
        .map(|more| format!("{table}\n  {more}"))
        .unwrap_or(table)
}

pub(super) fn banner(rack: &Rack, url: &str, is_demo: bool) -> String {
    let mut text = format!(
        "Ghostrack is running {}.\n\n{}\n\nFront panel: {url}",
        size_of(rack),
        bus_table(rack)
    );
    if let Some(bus) = rack.buses.iter().find(|bus| is_demo && *bus.name == *"deck") {
        // The name that we were started by works from the same folder, installed or not.
        let program = std::env::args_os().next().unwrap_or_default();
        let send = format!(
            "{} send --protocol {} --to {}",
            program.display(),
            bus.wire.protocol.name(),
            bus.place()
        );
        text += &format!("\nTry, in another terminal:\n\n  {send} PLAY\n  {send} 'TC?'");
    }
    text + "\n\nCtrl-C stops it."
}
