//! Routes under `/v1/machines`.

use axum::Json;
use axum::extract::State;
use machines::{Machine, Origin};
use serde::Deserialize;
use serde_json::{Value, json};
use settings::{Problem, Section};

use super::error::{Answer, Body, Name};
use super::{Api, ApiError};
use crate::rack::Rack;

pub(super) fn find(rack: &Rack, name: &str) -> Result<usize, ApiError> {
    let names = rack.machines.iter().map(|mounted| mounted.member.name.as_ref());
    rack.machine_index(name)
        .ok_or_else(|| ApiError::not_found(Problem::unknown("machine", name, names)))
}

/// One view of a machine, with the buses that it is on.
pub(super) fn describe(rack: &Rack, index: usize, view: fn(&Machine) -> Value) -> Value {
    let (mut state, clock) = rack.with_machine(index, |machine| (view(machine), machine.now()));
    let seat = |&(bus, slot): &(usize, usize)| {
        let bus = &rack.buses[bus];
        json!({"bus": *bus.name, "protocol": bus.wire.protocol.name(), "address": bus.address(slot)})
    };
    state["buses"] = rack.machines[index].seats.iter().map(seat).collect();
    state["clock"] = crate::journal::seconds(clock).into();
    state
}

pub(super) async fn list(State(api): State<Api>) -> Json<Value> {
    let machines =
        (0..api.rack.machines.len()).map(|index| describe(&api.rack, index, Machine::summary));
    Json(Value::from_iter([("machines", machines.collect::<Value>())]))
}

pub(super) async fn show(State(api): State<Api>, Name(name): Name) -> Answer {
    Ok(Json(describe(&api.rack, find(&api.rack, &name)?, Machine::state)))
}

pub(super) async fn patch(State(api): State<Api>, Name(name): Name, Body(body): Body) -> Answer {
    let (index, changes) = (find(&api.rack, &name)?, Section::new(body)?);
    api.rack.with_machine(index, |machine| machine.patch(changes))?;
    Ok(Json(describe(&api.rack, index, Machine::state)))
}

pub(super) async fn command(State(api): State<Api>, Name(name): Name, Body(body): Body) -> Answer {
    #[derive(Deserialize)]
    struct Order {
        command: String,
    }
    let index = find(&api.rack, &name)?;
    let Order { command } = settings::read(body)?;
    let reply =
        api.rack.with_machine(index, |machine| machine.command(&command, &Origin::Panel))?;
    Ok(Json(json!({"reply": reply})))
}
