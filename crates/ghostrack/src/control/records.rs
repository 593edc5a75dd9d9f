//! Routes for the journal and the violations.

use axum::Json;
use axum::body::Body;
use axum::extract::State;
use axum::http::header;
use axum::response::{IntoResponse, Response};
use futures_util::{StreamExt, stream};
use rack::Filter;
use serde_json::json;
use settings::Section;

use super::ApiError;
use super::error::{Answer, Query};
use crate::journal::JournalReader;
use crate::worker::{Gone, RackHandle};

/// Takes `bus` and `machine` from a query. A name that nothing has is an error, not an empty list.
pub(super) async fn take_filter(
    rack: &RackHandle,
    query: &mut Section,
) -> Result<Filter, ApiError> {
    let filter = Filter { bus: query.take_key("bus")?, machine: query.take_key("machine")? };
    let checked = rack.ask(|served| {
        filter.bus.as_ref().map(|name| served.rack.find_bus(name)).transpose()?;
        filter.machine.as_ref().map(|name| served.rack.find_machine(name)).transpose()?;
        Ok(filter)
    });
    checked.await?.map_err(ApiError::not_found)
}

/// The entries are sent as they are decoded, so that a long journal takes no more memory than a short one.
pub(super) async fn journal(
    State(rack): State<RackHandle>,
    Query(mut query): Query,
) -> Result<Response, ApiError> {
    let filter = take_filter(&rack, &mut query).await?;
    let after: u64 = query.take_key("after")?.unwrap_or(0);
    let limit: Option<usize> = query.take_key("limit")?;
    query.finish()?;
    let bounds = rack.ask(|served| {
        let journal = served.rack.journal();
        (journal.floor(), journal.last(), journal.dropped())
    });
    let (floor, last, dropped) = bounds.await?;
    let after = after.max(floor + dropped);
    let reader = match limit {
        Some(limit) => JournalReader::of_last(rack, filter, (after, last), limit).await?,
        None => JournalReader::new(rack, filter, after),
    };
    let pages = stream::try_unfold(Some((reader, "", dropped)), move |state| async move {
        let Some((mut reader, mut comma, dropped)) = state else { return Ok::<_, Gone>(None) };
        let (page, mut text) = (reader.read(last).await?, String::new());
        for entry in &page.entries {
            text.push_str(std::mem::replace(&mut comma, ","));
            text.push_str(&serde_json::to_string(entry).unwrap_or_default());
        }
        let dropped = dropped + page.missed;
        if page.is_last {
            text.push_str(&format!(r#"],"dropped":{dropped},"last":{last}}}"#));
        }
        Ok(Some((text, (!page.is_last).then_some((reader, comma, dropped)))))
    });
    let body = stream::iter([Ok(r#"{"entries":["#.to_owned())]).chain(pages);
    Ok(([(header::CONTENT_TYPE, "application/json")], Body::from_stream(body)).into_response())
}

pub(super) async fn violations(State(rack): State<RackHandle>) -> Answer {
    let (violations, dropped) = rack.ask(|served| served.rack.journal().violations()).await?;
    let violations: Vec<_> = violations.iter().map(AsRef::as_ref).collect();
    Ok(Json(json!({"violations": violations, "dropped": dropped})))
}
