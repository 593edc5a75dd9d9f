//! A machine's events as the blocks that tell of them.

use machines::router::Axis;
use machines::{Event, Machine};

use super::hub::{Hub, Update};
use crate::wire::{Column, Header, Ports, Table};

/// One block for each table that has changed, with its lines in the order of the changes.
pub(super) fn of(events: &[Event], hub: &Hub, machine: &Machine) -> Vec<Update> {
    let mut tables: Vec<(Table, Vec<u16>)> = Vec::new();
    for (table, port) in events.iter().filter_map(|event| line_of(event, hub)) {
        match tables.iter_mut().find(|(known, _)| *known == table) {
            Some((_, ports)) if ports.last() == Some(&port) => {}
            Some((_, ports)) => ports.push(port),
            None => tables.push((table, vec![port])),
        }
    }
    let moves_alarm = |event: &Event| {
        let (Event::Raised(index) | Event::Cleared(index)) = event else { return false };
        let name = &machine.device().conditions[*index].name;
        hub.config.alarms.iter().any(|alarm| alarm.fails_on.as_ref() == Some(name))
    };
    let alarms = events.iter().any(moves_alarm).then_some(Update::Whole(Header::Alarms));
    tables.into_iter().map(|(table, ports)| Update::Ports(table, ports)).chain(alarms).collect()
}

fn line_of(event: &Event, hub: &Hub) -> Option<(Table, u16)> {
    let (ports, column, port) = match *event {
        Event::Routed { destination, level, .. } if level == hub.ports.shown_level() => {
            (Ports::Outputs, Column::Routing, destination)
        }
        Event::Held { destination } => (Ports::Outputs, Column::Locks, destination),
        Event::Renamed { axis: Axis::Source, index } => (Ports::Inputs, Column::Labels, index),
        Event::Renamed { axis: Axis::Destination, index } => {
            (Ports::Outputs, Column::Labels, index)
        }
        _ => return None,
    };
    Some((Table(ports, column), port))
}
