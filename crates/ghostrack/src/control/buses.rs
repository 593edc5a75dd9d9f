//! Routes under `/v1/buses`.

use axum::Json;
use axum::extract::State;
use line::FaultPlan;
use rack::{BusId, BusStatus};
use serde_json::{Value, json};

use super::ApiError;
use super::error::{Answer, Body, Name};
use crate::worker::{RackHandle, ServedRack};

/// Has the rack's owner work on the bus called `name`.
async fn with_bus<T: Send + 'static>(
    rack: &RackHandle,
    name: String,
    work: impl FnOnce(&mut ServedRack, BusId) -> T + Send + 'static,
) -> Result<T, ApiError> {
    let done = rack.ask(move |served| served.rack.find_bus(&name).map(|id| work(served, id)));
    done.await?.map_err(ApiError::not_found)
}

/// The part of a bus that changes.
pub(super) fn status(name: &str, status: &BusStatus) -> Value {
    let mut state = json!(status);
    state["name"] = name.into();
    state["connected"] = (status.connections > 0).into();
    state
}

fn describe(served: &mut ServedRack, id: BusId) -> Option<Value> {
    let bus = served.rack.buses().get(id)?;
    let offered = bus.config.protocol.faults();
    let offered =
        [("bad_checksum", offered.bad_checksum), ("nak", offered.nak), ("busy", offered.busy)];
    let mut state = status(&bus.name, &bus.status());
    state["protocol"] = bus.config.protocol.name().into();
    state["endpoint"] = served.endpoint(id).into();
    if let Some((name, endpoint)) = served.far_endpoint(id) {
        state[name] = endpoint.into();
    }
    state["line"] = bus.config.line.settings.to_string().into();
    state["protocol_faults"] =
        offered.into_iter().filter_map(|(name, offered)| offered.then_some(name)).collect();
    state["machines"] = (bus.slots.iter().enumerate())
        .map(|(index, slot)| json!({"machine": *slot.name, "address": bus.address(index)}))
        .collect();
    Some(state)
}

pub(super) async fn list(State(rack): State<RackHandle>) -> Answer {
    let buses = rack.each(|served| served.rack.buses().keys().collect(), describe).await?;
    Ok(Json(Value::from_iter([("buses", Value::from(buses))])))
}

pub(super) async fn show(State(rack): State<RackHandle>, Name(name): Name) -> Answer {
    Ok(Json(with_bus(&rack, name, describe).await?.unwrap_or_default()))
}

pub(super) async fn faults(State(rack): State<RackHandle>, Name(name): Name) -> Answer {
    let status = with_bus(&rack, name, |served, id| served.rack.buses()[id].status()).await?;
    Ok(Json(json!({"faults": status.faults})))
}

pub(super) async fn set_faults(
    State(rack): State<RackHandle>,
    Name(name): Name,
    Body(body): Body,
) -> Answer {
    let plans = settings::read::<Vec<FaultPlan>>(body);
    let set = |served: &mut ServedRack, id| {
        plans.and_then(|plans| served.rack.set_faults(id, &plans).map(|()| plans))
    };
    Ok(Json(json!({"faults": with_bus(&rack, name, set).await??})))
}

pub(super) async fn clear_faults(rack: State<RackHandle>, name: Name) -> Answer {
    set_faults(rack, name, Body(json!([]))).await
}
