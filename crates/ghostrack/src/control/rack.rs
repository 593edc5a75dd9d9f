//! Routes for the rack as a whole: health, the clock and reset.

use axum::Json;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use rack::{ClockKeys, ClockMode, Rack, seconds};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use settings::{Problem, Span};

use super::ApiError;
use super::error::Answer;
use super::extract::Body;
use super::openapi::{Describe, Operation};
use crate::worker::{RackHandle, ServedRack};

#[derive(Serialize, JsonSchema)]
pub(super) struct Health {
    ready: bool,
    /// Ghostrack's.
    version: &'static str,
    failed: Vec<Failed>,
    /// The first failure.
    #[serde(flatten)]
    error: Option<ApiError>,
}

/// Something that is out of service.
#[derive(Serialize, JsonSchema)]
struct Failed {
    #[serde(flatten)]
    part: Part,
    cause: String,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum Part {
    Bus(String),
    Machine(String),
    Clock(String),
}

impl Failed {
    fn all(rack: &Rack) -> Vec<Self> {
        let buses = (rack.buses().values())
            .filter_map(|bus| Some((Part::Bus(bus.name.to_string()), bus.failure()?)));
        let machines = rack.machines().values().filter_map(|racked| {
            let failure = racked.failure.as_deref()?;
            Some((Part::Machine(racked.member.name.to_string()), failure))
        });
        let clock =
            rack.timekeeper_failure().map(|failure| (Part::Clock("machines".into()), failure));
        let all = buses.chain(machines).chain(clock);
        all.map(|(part, cause)| Self { part, cause: cause.to_string() }).collect()
    }

    fn error(&self) -> ApiError {
        let (part, name) = match &self.part {
            Part::Bus(name) => ("bus", name),
            Part::Machine(name) => ("machine", name),
            Part::Clock(name) => ("clock", name),
        };
        let message = format!("{part} {name:?} has failed: {:?}", self.cause);
        ApiError::new(StatusCode::SERVICE_UNAVAILABLE, &format!("{part}_failed"), message)
    }
}

impl IntoResponse for Health {
    fn into_response(self) -> Response {
        let status = if self.ready { StatusCode::OK } else { StatusCode::SERVICE_UNAVAILABLE };
        (status, Json(self)).into_response()
    }
}

impl Describe for Health {
    fn describe(operation: &mut Operation<'_>) {
        let schema = operation.answers.subschema_for::<Self>();
        let meaning = "The rack is ready. If it is not, the status is 503, with these keys beside the error's.";
        operation.answer("200", meaning, "application/json", schema);
    }
}

pub(super) async fn ready(rack: RackHandle) -> Result<Health, ApiError> {
    let failed = rack.ask(|served| Failed::all(&served.rack)).await?;
    let error = failed.first().map(Failed::error);
    Ok(Health { ready: failed.is_empty(), version: env!("CARGO_PKG_VERSION"), failed, error })
}

/// A farm is ready whatever has become of its racks.
pub(super) async fn farm_ready() -> Health {
    Health { ready: true, version: env!("CARGO_PKG_VERSION"), failed: Vec::new(), error: None }
}

/// The machines' clock.
#[derive(Serialize, JsonSchema)]
pub(super) struct Clock {
    mode: ClockMode,
    /// Machine seconds in a real second.
    speed: f64,
    /// Seconds on the clock.
    time: f64,
    /// Seconds given up because the computer could not keep the speed.
    slipped: f64,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("minProperties" = 1))]
pub(super) struct ClockChanges {
    /// Moves it on by so much.
    advance: Option<Span>,
    mode: Option<ClockMode>,
    /// Machine seconds in a real second.
    #[schemars(range(min = *ClockKeys::SPEEDS.start(), max = *ClockKeys::SPEEDS.end()))]
    speed: Option<f64>,
}

pub(super) fn clock_state(served: &mut ServedRack) -> Clock {
    let (time, clock) = (served.rack.now(served.now()).machine, served.rack.clock());
    let (mode, speed) = clock.setting();
    Clock { mode, speed, time: seconds(time), slipped: clock.slipped().as_secs_f64() }
}

pub(super) async fn clock(rack: RackHandle) -> Answer<Clock> {
    Ok(Json(rack.ask(clock_state).await?))
}

pub(super) async fn steer_clock(
    rack: RackHandle,
    Body(changes): Body<ClockChanges>,
) -> Answer<Clock> {
    let ClockChanges { advance, mode, speed } = changes;
    if advance.is_none() && mode.is_none() && speed.is_none() {
        let problem = Problem::new("the body asks for nothing");
        return Err(problem.help("give `advance`, `mode` or `speed`").into());
    }
    let keys = ClockKeys { mode, speed };
    keys.check()?;
    rack.set_clock(keys).await?;
    if let Some(Span(span)) = advance {
        let done = rack.advance(span).await?;
        done.map_err(|stopped| ApiError::new(StatusCode::CONFLICT, "stopped_short", stopped))?;
    }
    clock(rack).await
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Reset {
    reset: bool,
}

pub(super) async fn reset(rack: RackHandle) -> Answer<Reset> {
    rack.reset().await?;
    Ok(Json(Reset { reset: true }))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[tokio::test]
    async fn a_panic_shows_in_ready_and_spares_the_rest() {
        let rack = crate::Rack::start(
            "machines.deck = { device = 'vtr', count = 2 }
            buses.a = { protocol = 'smdp', transport = 'tcp://127.0.0.1:0', attach = ['deck'], each = true }",
        )
        .unwrap();
        let break_bus = |served: &mut ServedRack| {
            let id = served.rack.find_bus("a-1").unwrap();
            served.rack.with_bus(served.now(), id, |bus| bus.call(|_, _| panic!("a bug")));
        };
        rack.handle.ask(break_bus).await.unwrap();
        rack.handle.with_machine("deck-1", |_| panic!("another")).await.unwrap_err();

        let answer = ready(rack.handle.clone()).await.unwrap();
        let health = json!(answer);
        assert_eq!(health["code"], "bus_failed");
        assert_eq!(answer.into_response().status(), StatusCode::SERVICE_UNAVAILABLE);
        let failed =
            json!([{"bus": "a-1", "cause": "a bug"}, {"machine": "deck-1", "cause": "another"}]);
        assert_eq!(health["failed"], failed);
        assert!(matches!(rack.command("deck-1", "MODE?"), Err(crate::Error::Failed(_))));
        assert_eq!(rack.command("deck-2", "MODE?").unwrap(), "stop");
    }
}
