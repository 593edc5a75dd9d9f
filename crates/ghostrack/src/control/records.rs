//! Routes for the journal and the violations.

use axum::Json;
use axum::body::Body;
use axum::http::header;
use axum::response::{IntoResponse, Response};
use futures_util::{StreamExt, stream};
use rack::{Entry, Filter, Finding};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::ApiError;
use super::error::Answer;
use super::extract::Query;
use super::openapi::{Describe, Operation};
use crate::journal::JournalReader;
use crate::worker::{Gone, RackHandle};

/// Which records are wanted.
#[derive(Deserialize, JsonSchema)]
pub(super) struct Selection {
    /// Only this bus.
    bus: Option<String>,
    /// Only this machine.
    machine: Option<String>,
    /// Only those with a higher `seq`.
    #[serde(default)]
    after: u64,
    /// Only the latest so many.
    limit: Option<usize>,
}

#[derive(Serialize, JsonSchema)]
struct Journal {
    entries: Vec<Entry>,
    /// Entries pushed out since the last reset.
    dropped: u64,
    /// The `after` that reads on from here.
    last: u64,
}

/// A [`Journal`] that is sent as it is decoded, so that a long one takes no more memory than a short one.
pub(super) struct StreamedJournal(Body);

/// What comes before the first entry.
const OPENING: &str = r#"{"entries":["#;

impl IntoResponse for StreamedJournal {
    fn into_response(self) -> Response {
        ([(header::CONTENT_TYPE, "application/json")], self.0).into_response()
    }
}

impl Describe for StreamedJournal {
    fn describe(operation: &mut Operation<'_>) {
        Json::<Journal>::describe(operation);
    }
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Violations {
    violations: Vec<Finding>,
    /// How many of the whole rack's are no longer kept.
    dropped: u64,
}

/// A name that nothing has is an error, not an empty list.
pub(super) async fn checked(rack: &RackHandle, filter: Filter) -> Result<Filter, ApiError> {
    let checked = rack.ask(|served| {
        filter.bus.as_ref().map(|name| served.rack.find_bus(name)).transpose()?;
        filter.machine.as_ref().map(|name| served.rack.find_machine(name)).transpose()?;
        Ok(filter)
    });
    checked.await?.map_err(ApiError::not_found)
}

pub(super) async fn journal(
    rack: RackHandle,
    Query(selection): Query<Selection>,
) -> Result<StreamedJournal, ApiError> {
    let Selection { bus, machine, after, limit } = selection;
    let filter = checked(&rack, Filter { bus, machine }).await?;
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
            let empty = serde_json::to_string(&Journal { entries: Vec::new(), dropped, last });
            text.push_str(empty.unwrap_or_default().trim_start_matches(OPENING));
        }
        Ok(Some((text, (!page.is_last).then_some((reader, comma, dropped)))))
    });
    let body = stream::iter([Ok(OPENING.to_owned())]).chain(pages);
    Ok(StreamedJournal(Body::from_stream(body)))
}

pub(super) async fn violations(
    rack: RackHandle,
    Query(selection): Query<Selection>,
) -> Answer<Violations> {
    let Selection { bus, machine, after, limit } = selection;
    let filter = checked(&rack, Filter { bus, machine }).await?;
    let (mut found, dropped) = rack.ask(|served| served.rack.journal().violations()).await?;
    found.retain(|one| one.seq > after && filter.admits(Some(&one.bus), one.machine.as_deref()));
    let latest = &found[found.len().saturating_sub(limit.unwrap_or(usize::MAX))..];
    Ok(Json(Violations {
        violations: latest.iter().map(|one| Finding::clone(one)).collect(),
        dropped,
    }))
}
