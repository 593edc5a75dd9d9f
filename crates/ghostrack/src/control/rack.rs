//! Routes for the rack as a whole: health, the clock and reset.

use std::sync::Arc;

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use serde_json::{Value, json};
use settings::{Problem, Section, Span};

use super::error::{Answer, Body};
use super::{Api, ApiError};
use crate::journal::seconds;
use crate::profile::ClockKeys;
use crate::rack::{Rack, StoppedShort};

pub(super) async fn ready(State(api): State<Api>) -> (StatusCode, Json<Value>) {
    let failure = |bus: &crate::rack::Bus| {
        bus.status().failure.map(|cause| json!({"bus": *bus.name, "cause": cause}))
    };
    let failed: Vec<Value> = api.rack.buses.iter().filter_map(failure).collect();
    let mut health =
        json!({"ready": failed.is_empty(), "version": env!("CARGO_PKG_VERSION"), "failed": failed});
    if failed.is_empty() {
        return (StatusCode::OK, Json(health));
    }
    health["error"] = format!("bus {} has failed: {}", failed[0]["bus"], failed[0]["cause"]).into();
    health["code"] = "bus_failed".into();
    (StatusCode::SERVICE_UNAVAILABLE, Json(health))
}

pub(super) fn clock_state(rack: &Rack) -> Value {
    let (mode, speed) = rack.clock.setting();
    json!({"mode": mode, "speed": speed, "time": seconds(rack.clock.now().machine)})
}

pub(super) async fn clock(State(api): State<Api>) -> Json<Value> {
    Json(clock_state(&api.rack))
}

pub(super) async fn steer_clock(State(api): State<Api>, Body(body): Body) -> Answer {
    let mut body = Section::new(body)?;
    if body.is_empty() {
        return Err(Problem::new("the body asks for nothing")
            .help("give `advance`, `mode` or `speed`")
            .into());
    }
    let advance: Option<Span> = body.take_key("advance")?;
    let keys: ClockKeys = body.take_rest()?;
    keys.check()?;
    api.rack.set_clock(keys);
    if let Some(Span(span)) = advance {
        // It may take long, and other requests are answered meanwhile.
        let rack = Arc::clone(&api.rack);
        let done = tokio::task::spawn_blocking(move || rack.advance(span)).await;
        let done = done
            .map_err(|error| ApiError::new(StatusCode::INTERNAL_SERVER_ERROR, "internal", error))?;
        done.map_err(|StoppedShort(span)| {
            let message = format!(
                "the clock stopped after {span:?}, as too much fell due or the rack was reset; \
                advance in smaller steps"
            );
            ApiError::new(StatusCode::CONFLICT, "stopped_short", message)
        })?;
    }
    Ok(Json(clock_state(&api.rack)))
}

pub(super) async fn reset(State(api): State<Api>) -> Json<Value> {
    api.rack.reset();
    Json(json!({"reset": true}))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rack::tests::{break_first_bus, rack};

    #[tokio::test]
    async fn a_failed_bus_shows_in_ready() {
        let api = Api { rack: rack().into(), transcript: Default::default() };
        break_first_bus(&api.rack);
        let (status, Json(health)) = ready(State(api)).await;
        assert_eq!(status, StatusCode::SERVICE_UNAVAILABLE);
        assert_eq!(health["failed"], json!([{"bus": "a", "cause": "a bug"}]));
    }
}
