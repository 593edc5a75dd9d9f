//! Routes under `/v1/machines`.

use axum::Json;
use axum::extract::State;
use line::Time;
use machines::Origin;
use rack::{BusId, MachineId, Rack};
use serde::Deserialize;
use serde_json::{Value, json};
use settings::Section;

use super::error::{Answer, Body, Name};
use crate::worker::{RackHandle, ServedRack};

/// Nothing, for a machine that has gone or failed.
pub(super) fn in_brief(served: &mut ServedRack, id: MachineId) -> Option<Value> {
    served.rack.machines().get(id)?;
    let read = served.rack.with_machine(served.now(), id, |it| (it.summary(), it.now()));
    read.ok().map(|(summary, clock)| joined(summary, buses_of(&served.rack, id), clock))
}

async fn in_full(rack: &RackHandle, name: String) -> Answer {
    let (state, clock) = rack.with_machine(&name, |it| (it.capture_state(), it.now())).await?;
    let buses = rack
        .ask(move |served| served.rack.find_machine(&name).map(|id| buses_of(&served.rack, id)));
    let buses = buses.await?.unwrap_or_default();
    Ok(Json(joined(state(), buses, clock)))
}

fn buses_of(rack: &Rack, id: MachineId) -> Value {
    let place = |&(bus, slot): &(BusId, usize)| {
        let bus = &rack.buses()[bus];
        json!({"bus": *bus.name, "protocol": bus.config.protocol.name(), "address": bus.address(slot)})
    };
    rack.machines()[id].slots.iter().map(place).collect()
}

fn joined(mut state: Value, buses: Value, clock: Time) -> Value {
    (state["buses"], state["clock"]) = (buses, rack::seconds(clock).into());
    state
}

pub(super) async fn list(State(rack): State<RackHandle>) -> Answer {
    let machines = rack.each(|served| served.rack.machines().keys().collect(), in_brief).await?;
    Ok(Json(Value::from_iter([("machines", Value::from(machines))])))
}

pub(super) async fn show(State(rack): State<RackHandle>, Name(name): Name) -> Answer {
    in_full(&rack, name).await
}

pub(super) async fn patch(
    State(rack): State<RackHandle>,
    Name(name): Name,
    Body(body): Body,
) -> Answer {
    rack.with_machine(&name, |machine| machine.patch(Section::new(body)?)).await??;
    in_full(&rack, name).await
}

pub(super) async fn command(
    State(rack): State<RackHandle>,
    Name(name): Name,
    Body(body): Body,
) -> Answer {
    #[derive(Deserialize)]
    struct Order {
        command: String,
    }
    let order = settings::read::<Order>(body);
    let reply = rack.with_machine(&name, |machine| {
        order.map(|it| machine.command(&it.command, &Origin::Panel))
    });
    Ok(Json(json!({"reply": reply.await???})))
}
