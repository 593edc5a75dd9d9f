//! Routes for the journal, its whole messages and the violations.

use std::marker::PhantomData;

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
use crate::MessageFilter;
use crate::journal::{JournalReader, SelectionError, checked};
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

#[derive(JsonSchema)]
#[expect(dead_code, reason = "it is written a page at a time")]
pub(super) struct Journal {
    entries: Vec<Entry>,
    /// Entries pushed out since the last reset.
    dropped: u64,
    /// The `after` that reads on from here.
    last: u64,
}

#[derive(JsonSchema)]
#[expect(dead_code, reason = "it is written a page at a time")]
pub(super) struct Messages {
    /// Each has the `seq` and the times of the journal's entry that ends it.
    messages: Vec<Entry>,
    /// Entries that were pushed out of the journal, and may have held more.
    dropped: u64,
    /// The `after` that reads on from here.
    last: u64,
}

/// A `T` that is sent as it is decoded, so that a long one takes no more memory than a short one.
pub(super) struct Streamed<T>(Body, PhantomData<T>);

impl<T> Streamed<T> {
    /// The entries up to `last` that are wanted, as the list `key`.
    fn new(
        key: &str,
        reader: JournalReader,
        (dropped, last): (u64, u64),
        is_wanted: impl Fn(&Entry) -> bool + Send + 'static,
    ) -> Self {
        let start = Some((reader, is_wanted, "", dropped));
        let pages = stream::try_unfold(start, move |state| async move {
            let Some((mut reader, is_wanted, mut comma, dropped)) = state else {
                return Ok::<_, Gone>(None);
            };
            let (page, mut text) = (reader.read(last).await?, String::new());
            for entry in page.entries.iter().filter(|entry| is_wanted(entry)) {
                text.push_str(std::mem::replace(&mut comma, ","));
                text.push_str(&serde_json::to_string(entry).unwrap_or_default());
            }
            let dropped = dropped + page.missed;
            if page.is_last {
                text.push_str(&format!(r#"],"dropped":{dropped},"last":{last}}}"#));
            }
            Ok(Some((text, (!page.is_last).then_some((reader, is_wanted, comma, dropped)))))
        });
        let body = stream::iter([Ok(format!(r#"{{"{key}":["#))]).chain(pages);
        Self(Body::from_stream(body), PhantomData)
    }
}

impl<T> IntoResponse for Streamed<T> {
    fn into_response(self) -> Response {
        ([(header::CONTENT_TYPE, "application/json")], self.0).into_response()
    }
}

impl<T: JsonSchema> Describe for Streamed<T> {
    fn describe(operation: &mut Operation<'_>) {
        Json::<T>::describe(operation);
    }
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Violations {
    violations: Vec<Finding>,
    /// How many of the whole rack's are no longer kept.
    dropped: u64,
}

impl From<SelectionError> for ApiError {
    fn from(error: SelectionError) -> Self {
        match error {
            SelectionError::Gone(gone) => gone.into(),
            SelectionError::Unknown(problem) => Self::not_found(problem),
        }
    }
}

pub(super) async fn journal(
    rack: RackHandle,
    Query(selection): Query<Selection>,
) -> Result<Streamed<Journal>, ApiError> {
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
    Ok(Streamed::new("entries", reader, (dropped, last), |_| true))
}

pub(super) async fn messages(
    rack: RackHandle,
    Query(filter): Query<MessageFilter>,
) -> Result<Streamed<Messages>, ApiError> {
    let (reader, last) = filter.open(&rack).await?;
    Ok(Streamed::new("messages", reader, (0, last), move |message| filter.admits(message)))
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
