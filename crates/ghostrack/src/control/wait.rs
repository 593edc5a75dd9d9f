//! `/v1/wait`.

use std::time::Duration;

use axum::Json;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use rack::Entry;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use settings::{Problem, Span};

use super::ApiError;
use super::extract::Body;
use super::openapi::{Describe, Operation};
use crate::wait::{self, Seen, TimedOut, WaitError};
use crate::worker::RackHandle;
use crate::{Direction, MessageFilter};

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(5);

/// With `command` and `reply`, a machine's reply. Without them, a message, which may have passed
/// already.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Wanted {
    /// The machine that is asked, or whose message it is.
    machine: Option<String>,
    /// A query for its front panel.
    #[schemars(example = &"MODE?")]
    command: Option<String>,
    /// What the query is to give, in either case.
    reply: Option<String>,
    /// The message's bus.
    bus: Option<String>,
    /// The way that it goes.
    direction: Option<Direction>,
    /// Text in its meaning, in either case.
    contains: Option<String>,
    /// Its `seq` is higher than this.
    after: Option<u64>,
    /// In real time; by default 5s.
    timeout: Option<Span>,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(super) enum Found {
    Reply(String),
    Message(Box<Entry>),
}

/// What was seen instead.
#[derive(Serialize, JsonSchema)]
pub(super) struct NotFound {
    #[serde(flatten)]
    error: ApiError,
    /// The query's last reply, unless it was refused.
    #[serde(skip_serializing_if = "Option::is_none")]
    reply: Option<String>,
    /// The latest messages of the bus and the machine.
    #[serde(skip_serializing_if = "Option::is_none")]
    messages: Option<Vec<Entry>>,
}

pub(super) struct Outcome(Result<Found, NotFound>);

impl IntoResponse for Outcome {
    fn into_response(self) -> Response {
        self.0.map(Json).map_err(|seen| (StatusCode::REQUEST_TIMEOUT, Json(seen))).into_response()
    }
}

impl Describe for Outcome {
    fn describe(operation: &mut Operation<'_>) {
        Json::<Found>::describe(operation);
        let schema = operation.answers.subschema_for::<NotFound>();
        operation.answer("408", "The time was up first.", "application/json", schema);
    }
}

impl From<TimedOut> for NotFound {
    fn from(timed_out: TimedOut) -> Self {
        let error = ApiError::new(StatusCode::REQUEST_TIMEOUT, "timeout", &timed_out);
        let (reply, messages) = match timed_out.seen {
            Seen::Reply(reply) => (Some(reply), None),
            Seen::Refusal(_) => (None, None),
            Seen::Messages(messages) => (None, Some(messages)),
        };
        Self { error, reply, messages }
    }
}

pub(super) async fn wait(
    rack: RackHandle,
    Body(wanted): Body<Wanted>,
) -> Result<Outcome, ApiError> {
    let Wanted { machine, command, reply, bus, direction, contains, after, timeout } = wanted;
    let timeout = timeout.map_or(DEFAULT_TIMEOUT, |span| span.0);
    let filter = MessageFilter { bus, machine: None, direction, contains, after };
    let outcome = match (machine, command, reply) {
        (None, None, None) if filter == MessageFilter::default() => {
            let help = "give `machine`, `command` and `reply`, or a filter such as `contains`";
            return Err(Problem::new("the wait is for nothing").help(help).into());
        }
        (machine, None, None) => {
            let message =
                wait::for_message(&rack, &MessageFilter { machine, ..filter }, timeout).await;
            message.map(Box::new).map(Found::Message)
        }
        (Some(machine), Some(query), Some(reply)) if filter == MessageFilter::default() => {
            wait::for_reply(&rack, &machine, &query, &reply, timeout).await.map(Found::Reply)
        }
        _ => {
            let problem = Problem::new(
                "a wait for a reply takes `machine`, `command` and `reply`, and no filter",
            );
            return Err(problem.help("for a message, leave out `command` and `reply`").into());
        }
    };
    match outcome {
        Ok(found) => Ok(Outcome(Ok(found))),
        Err(WaitError::TimedOut(timed_out)) => Ok(Outcome(Err(timed_out.into()))),
        Err(error @ WaitError::NotAQuery(_)) => Err(Problem::new(error.to_string()).into()),
        Err(WaitError::Refused(refusal)) => Err(refusal.into()),
        Err(WaitError::Machine(error)) => Err(error.into()),
        Err(WaitError::Selection(error)) => Err(error.into()),
        Err(WaitError::Gone(gone)) => Err(gone.into()),
    }
}
