//! Routes under `/v1/buses`.

use std::collections::BTreeMap;

use axum::Json;
use line::FaultPlan;
use rack::{BusId, BusStatus};
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Serialize};

use super::ApiError;
use super::error::Answer;
use super::extract::{Body, Name};
use crate::worker::{RackHandle, ServedRack};

#[derive(Serialize, JsonSchema)]
pub(super) struct Buses {
    buses: Vec<Bus>,
}

/// A protocol on a line.
#[derive(Serialize, JsonSchema)]
pub(super) struct Bus {
    #[serde(flatten)]
    state: BusState,
    protocol: &'static str,
    /// Where controllers find it.
    endpoint: String,
    /// The endpoint of any second line, under the key that the profile has for it.
    #[serde(flatten)]
    far: BTreeMap<&'static str, String>,
    #[schemars(example = &"38400 8E1")]
    line: String,
    /// Which of `bad_checksum`, `nak` and `busy` its protocol can inject.
    protocol_faults: Vec<&'static str>,
    machines: Vec<AttachedMachine>,
}

/// The part of a bus that changes.
#[derive(Serialize, JsonSchema)]
pub(super) struct BusState {
    name: String,
    /// Whether a controller is on the line.
    connected: bool,
    #[serde(flatten)]
    status: BusStatus,
}

impl BusState {
    pub(super) fn new(name: &str, status: BusStatus) -> Self {
        Self { name: name.to_owned(), connected: status.connections > 0, status }
    }
}

#[derive(Serialize, JsonSchema)]
struct AttachedMachine {
    machine: String,
    #[serde(flatten)]
    address: BusAddress,
}

/// A machine's address on a bus. Both spellings are null if it has none.
#[derive(Serialize, JsonSchema)]
pub(super) struct BusAddress {
    /// As the protocol writes it, so hex has no prefix: `8280`.
    address: Option<String>,
    /// As a profile takes it: `0x8280`.
    profile_address: Option<String>,
}

impl BusAddress {
    pub(super) fn new(profile_address: Option<String>) -> Self {
        let address = profile_address.as_deref().map(|it| it.trim_start_matches("0x").to_owned());
        Self { address, profile_address }
    }
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Faults {
    faults: Vec<FaultPlan>,
}

/// One plan, or a list of them.
#[derive(Deserialize, JsonSchema)]
pub(super) struct FaultPlans(#[schemars(schema_with = "one_or_more_plans")] Vec<FaultPlan>);

fn one_or_more_plans(generator: &mut SchemaGenerator) -> Schema {
    let plan = generator.subschema_for::<FaultPlan>();
    json_schema!({"anyOf": [plan, {"type": "array", "items": plan}]})
}

/// Has the rack's owner work on the bus called `name`.
async fn with_bus<T: Send + 'static>(
    rack: &RackHandle,
    name: String,
    work: impl FnOnce(&mut ServedRack, BusId) -> T + Send + 'static,
) -> Result<T, ApiError> {
    let done = rack.ask(move |served| served.rack.find_bus(&name).map(|id| work(served, id)));
    done.await?.map_err(ApiError::not_found)
}

fn describe(served: &ServedRack, id: BusId) -> Bus {
    let bus = &served.rack.buses()[id];
    let offered = bus.config.protocol.faults();
    let offered =
        [("bad_checksum", offered.bad_checksum), ("nak", offered.nak), ("busy", offered.busy)];
    let attached = |(index, slot): (usize, &rack::Slot)| AttachedMachine {
        machine: slot.name.to_string(),
        address: BusAddress::new(bus.address(index)),
    };
    Bus {
        state: BusState::new(&bus.name, bus.status()),
        protocol: bus.config.protocol.name(),
        endpoint: served.endpoint(id).into(),
        far: served
            .far_endpoint(id)
            .map(|(key, endpoint)| (key, endpoint.into()))
            .into_iter()
            .collect(),
        line: bus.config.line.settings.to_string(),
        protocol_faults: offered
            .into_iter()
            .filter_map(|(name, offered)| offered.then_some(name))
            .collect(),
        machines: bus.slots.iter().enumerate().map(attached).collect(),
    }
}

pub(super) async fn list(rack: RackHandle) -> Answer<Buses> {
    let buses = rack.each(
        |served| served.rack.buses().keys().collect(),
        |served, id| served.rack.buses().contains_key(id).then(|| describe(served, id)),
    );
    Ok(Json(Buses { buses: buses.await? }))
}

pub(super) async fn show(rack: RackHandle, Name(name): Name) -> Answer<Bus> {
    with_bus(&rack, name, |served, id| describe(served, id)).await.map(Json)
}

pub(super) async fn faults(rack: RackHandle, Name(name): Name) -> Answer<Faults> {
    let status = with_bus(&rack, name, |served, id| served.rack.buses()[id].status()).await?;
    Ok(Json(Faults { faults: status.faults }))
}

pub(super) async fn set_faults(
    rack: RackHandle,
    Name(name): Name,
    Body(FaultPlans(faults)): Body<FaultPlans>,
) -> Answer<Faults> {
    let set = |served: &mut ServedRack, id| {
        served.rack.set_faults(id, &faults).map(|()| Faults { faults })
    };
    let faults = with_bus(&rack, name, set).await??;
    rack.settle_ports().await?;
    Ok(Json(faults))
}

pub(super) async fn clear_faults(rack: RackHandle, name: Name) -> Answer<Faults> {
    set_faults(rack, name, Body(FaultPlans(Vec::new()))).await
}
