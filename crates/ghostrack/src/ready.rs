//! Where a running rack is to be found, as the ready file says it.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;

use crate::worker::{Gone, RackHandle};

/// Where a rack is to be found.
#[derive(Serialize, JsonSchema)]
pub(crate) struct Ready<'a> {
    /// The URL of its API and panel.
    pub(crate) control: &'a str,
    /// Its buses, by name.
    pub(crate) buses: &'a BTreeMap<String, BusEndpoints>,
}

/// Where a bus is to be found.
#[derive(Debug, Serialize, JsonSchema)]
pub(crate) struct BusEndpoints {
    pub(crate) protocol: &'static str,
    pub(crate) endpoint: String,
    /// Its second line, under that line's name, such as `gateway`.
    #[serde(flatten)]
    pub(crate) far: BTreeMap<&'static str, String>,
}

pub(crate) async fn endpoints(rack: &RackHandle) -> Result<BTreeMap<String, BusEndpoints>, Gone> {
    let buses = rack.each(
        |served| served.rack.buses().keys().collect(),
        |served, id| {
            let bus = served.rack.buses().get(id)?;
            let far = served.far_endpoint(id).map(|(name, endpoint)| (name, endpoint.to_owned()));
            let (protocol, endpoint) = (bus.config.protocol.name(), served.endpoint(id).to_owned());
            Some((
                bus.name.to_string(),
                BusEndpoints { protocol, endpoint, far: far.into_iter().collect() },
            ))
        },
    );
    Ok(buses.await?.into_iter().collect())
}
