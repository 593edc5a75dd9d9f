//! Routes under `/v1/buses`.

use axum::Json;
use axum::extract::State;
use line::FaultPlan;
use serde_json::{Value, json};
use settings::Problem;

use super::error::{Answer, Body, Name};
use super::{Api, ApiError};
use crate::rack::{Bus, Rack};

pub(super) fn find<'a>(rack: &'a Rack, name: &str) -> Result<&'a Bus, ApiError> {
    let unknown = || {
        ApiError::not_found(Problem::unknown(
            "bus",
            name,
            rack.buses.iter().map(|bus| bus.name.as_ref()),
        ))
    };
    rack.buses.iter().find(|bus| *bus.name == *name).ok_or_else(unknown)
}

/// The part of a bus that changes.
pub(super) fn status(bus: &Bus) -> Value {
    let status = bus.status();
    let mut state = json!(status);
    state["name"] = bus.name.as_ref().into();
    state["connected"] = (status.connections > 0).into();
    state
}

fn describe(rack: &Rack, bus: &Bus) -> Value {
    let offered = bus.wire.protocol.faults();
    let offered =
        [("bad_checksum", offered.bad_checksum), ("nak", offered.nak), ("busy", offered.busy)];
    let mut state = status(bus);
    state["protocol"] = bus.wire.protocol.name().into();
    state["endpoint"] = bus.place().into();
    state["line"] = bus.wire.line.settings.to_string().into();
    state["protocol_faults"] =
        offered.into_iter().filter_map(|(name, offered)| offered.then_some(name)).collect();
    state["machines"] = (bus.seats.iter().enumerate())
        .map(|(slot, seat)| json!({"machine": *rack.machines[seat.machine].member.name, "address": bus.address(slot)}))
        .collect();
    state
}

pub(super) async fn list(State(api): State<Api>) -> Json<Value> {
    let buses = api.rack.buses.iter().map(|bus| describe(&api.rack, bus));
    Json(Value::from_iter([("buses", buses.collect::<Value>())]))
}

pub(super) async fn show(State(api): State<Api>, Name(name): Name) -> Answer {
    Ok(Json(describe(&api.rack, find(&api.rack, &name)?)))
}

pub(super) async fn faults(State(api): State<Api>, Name(name): Name) -> Answer {
    Ok(Json(json!({"faults": find(&api.rack, &name)?.status().faults})))
}

pub(super) async fn set_faults(
    State(api): State<Api>,
    Name(name): Name,
    Body(body): Body,
) -> Answer {
    let bus = find(&api.rack, &name)?;
    let plans: Vec<FaultPlan> = settings::read(body)?;
    bus.set_faults(&api.rack, &plans)?;
    Ok(Json(json!({"faults": plans})))
}

pub(super) async fn clear_faults(api: State<Api>, name: Name) -> Answer {
    set_faults(api, name, Body(json!([]))).await
}
