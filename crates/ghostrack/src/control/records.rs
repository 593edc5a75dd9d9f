//! Routes for the journal and the violations.

use axum::Json;
use axum::extract::State;
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use serde_json::{Value, json};
use settings::Section;

use super::error::Query;
use super::{Api, ApiError, buses, machines};
use crate::journal::{Entry, Filter};
use crate::rack::Rack;

/// Takes `bus` and `machine` from a query. A name that nothing has is an error, not an empty list.
pub(super) fn take_filter(rack: &Rack, query: &mut Section) -> Result<Filter, ApiError> {
    let filter = Filter { bus: query.take_key("bus")?, machine: query.take_key("machine")? };
    filter.bus.as_ref().map(|name| buses::find(rack, name)).transpose()?;
    filter.machine.as_ref().map(|name| machines::find(rack, name)).transpose()?;
    Ok(filter)
}

pub(super) async fn journal(
    State(api): State<Api>,
    Query(mut query): Query,
) -> Result<Response, ApiError> {
    #[derive(Serialize)]
    struct Listing<'a> {
        entries: Vec<&'a Entry>,
        dropped: u64,
        last: u64,
    }
    let filter = take_filter(&api.rack, &mut query)?;
    let after: u64 = query.take_key("after")?.unwrap_or(0);
    let limit: usize = query.take_key("limit")?.unwrap_or(usize::MAX);
    query.finish()?;
    let page = api.transcript.lock().read(&api.rack, after.max(api.rack.journal.floor()), &filter);
    let entries = page.entries[page.entries.len().saturating_sub(limit)..]
        .iter()
        .map(AsRef::as_ref)
        .collect();
    Ok(Json(Listing { entries, dropped: api.rack.journal.dropped(), last: page.last })
        .into_response())
}

pub(super) async fn violations(State(api): State<Api>) -> Json<Value> {
    let (violations, dropped) = api.rack.journal.violations();
    let violations: Vec<_> = violations.iter().map(AsRef::as_ref).collect();
    Json(json!({"violations": violations, "dropped": dropped}))
}
