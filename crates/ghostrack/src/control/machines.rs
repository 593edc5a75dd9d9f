//! Routes under `/v1/machines`.

use axum::Json;
use axum::extract::State;
use line::Time;
use machines::Origin;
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

pub(super) fn in_brief(rack: &Rack, index: usize) -> Value {
    let (summary, clock) = rack.with_machine(index, |machine| (machine.summary(), machine.now()));
    with_buses(rack, index, summary, clock)
}

fn in_full(rack: &Rack, index: usize) -> Value {
    let (state, clock) =
        rack.with_machine(index, |machine| (machine.capture_state(), machine.now()));
    with_buses(rack, index, state(), clock)
}

fn with_buses(rack: &Rack, index: usize, mut state: Value, clock: Time) -> Value {
    let seat = |&(bus, slot): &(usize, usize)| {
        let bus = &rack.buses[bus];
        json!({"bus": *bus.name, "protocol": bus.wire.protocol.name(), "address": bus.address(slot)})
    };
    state["buses"] = rack.machines[index].seats.iter().map(seat).collect();
    state["clock"] = crate::journal::seconds(clock).into();
    state
}

pub(super) async fn list(State(api): State<Api>) -> Json<Value> {
    let machines = (0..api.rack.machines.len()).map(|index| in_brief(&api.rack, index));
    Json(Value::from_iter([("machines", machines.collect::<Value>())]))
}

pub(super) async fn show(State(api): State<Api>, Name(name): Name) -> Answer {
    Ok(Json(in_full(&api.rack, find(&api.rack, &name)?)))
}

pub(super) async fn patch(State(api): State<Api>, Name(name): Name, Body(body): Body) -> Answer {
    let (index, changes) = (find(&api.rack, &name)?, Section::new(body)?);
    api.rack.with_machine(index, |machine| machine.patch(changes))?;
    Ok(Json(in_full(&api.rack, index)))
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
