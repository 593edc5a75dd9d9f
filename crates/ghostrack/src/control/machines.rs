//! Routes under `/v1/machines`.

use axum::Json;
use machines::{CommonChanges, CommonState, Origin};
use rack::{BusId, MachineId, Rack, seconds};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use settings::Section;

use super::buses::BusAddress;
use super::error::Answer;
use super::extract::{Body, Name};
use crate::worker::{RackHandle, ServedRack};

#[derive(Serialize, JsonSchema)]
pub(super) struct Machines {
    machines: Vec<Machine>,
}

/// A machine. Each kind adds its own state, such as `timecode` and `mode`, or `routes`.
#[derive(Serialize, JsonSchema)]
pub(super) struct Machine {
    #[serde(flatten)]
    #[schemars(with = "CommonState<'static>")]
    state: Value,
    buses: Vec<AttachedBus>,
    /// When this state was read, in seconds on the machines' clock.
    clock: f64,
}

#[derive(Serialize, JsonSchema)]
struct AttachedBus {
    bus: String,
    protocol: &'static str,
    #[serde(flatten)]
    address: BusAddress,
}

/// State to set. Each kind adds its own keys, such as `timecode`, `routes` or `reading`.
#[derive(Deserialize, JsonSchema)]
pub(super) struct Changes(#[schemars(with = "CommonChanges")] Section);

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Command {
    /// One of the machine's `commands`.
    #[schemars(example = &"TC?")]
    command: String,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Reply {
    /// Null unless the command is a query.
    reply: Option<String>,
}

/// Nothing, for a machine that has gone or failed.
pub(super) fn in_brief(served: &mut ServedRack, id: MachineId) -> Option<Machine> {
    served.rack.machines().get(id)?;
    let read = served.rack.with_machine(served.now(), id, |it| (it.summary(), it.now()));
    let (state, clock) = read.ok()?;
    Some(Machine { state, buses: buses_of(&served.rack, id), clock: seconds(clock) })
}

fn buses_of(rack: &Rack, id: MachineId) -> Vec<AttachedBus> {
    let place = |&(bus, slot): &(BusId, usize)| {
        let bus = &rack.buses()[bus];
        let (protocol, address) = (bus.config.protocol.name(), BusAddress::new(bus.address(slot)));
        AttachedBus { bus: bus.name.to_string(), protocol, address }
    };
    rack.machines()[id].slots.iter().map(place).collect()
}

pub(super) async fn list(rack: RackHandle) -> Answer<Machines> {
    let machines = rack.each(|served| served.rack.machines().keys().collect(), in_brief).await?;
    Ok(Json(Machines { machines }))
}

pub(super) async fn show(rack: RackHandle, Name(name): Name) -> Answer<Machine> {
    let (state, clock) = rack.with_machine(&name, |it| (it.capture_state(), it.now())).await?;
    let buses = rack
        .ask(move |served| served.rack.find_machine(&name).map(|id| buses_of(&served.rack, id)));
    let buses = buses.await?.unwrap_or_default();
    Ok(Json(Machine { state: state(), buses, clock: seconds(clock) }))
}

pub(super) async fn patch(
    rack: RackHandle,
    name: Name,
    Body(Changes(changes)): Body<Changes>,
) -> Answer<Machine> {
    rack.with_machine(&name.0, |machine| machine.patch(changes)).await??;
    show(rack, name).await
}

pub(super) async fn reset(rack: RackHandle, name: Name) -> Answer<Machine> {
    rack.reset_machine(&name.0).await?;
    show(rack, name).await
}

pub(super) async fn command(
    rack: RackHandle,
    Name(name): Name,
    Body(Command { command }): Body<Command>,
) -> Answer<Reply> {
    let reply = rack.with_machine(&name, move |machine| machine.command(&command, &Origin::Panel));
    Ok(Json(Reply { reply: reply.await?? }))
}
