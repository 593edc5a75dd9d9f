//! Routes for the rack as a whole: health, the clock and reset.

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use rack::{ClockKeys, Rack, seconds};
use serde_json::{Value, json};
use settings::{Problem, Section, Span};

use super::ApiError;
use super::error::{Answer, Body};
use crate::worker::{RackHandle, ServedRack};

/// What is out of service: the key that says what it is, its name, and why.
fn failures(rack: &Rack) -> Vec<(&'static str, String, String)> {
    let buses = rack.buses().values().filter_map(|bus| Some(("bus", &*bus.name, bus.failure()?)));
    let machines = (rack.machines().values())
        .filter_map(|racked| Some(("machine", &*racked.member.name, racked.failure.as_deref()?)));
    let clock = rack.timekeeper_failure().map(|failure| ("clock", "machines", failure));
    let all = buses.chain(machines).chain(clock);
    all.map(|(part, name, cause)| (part, name.to_owned(), cause.to_string())).collect()
}

pub(super) async fn ready(
    State(rack): State<RackHandle>,
) -> Result<(StatusCode, Json<Value>), ApiError> {
    let failures = rack.ask(|served| failures(&served.rack)).await?;
    let failed: Value =
        failures.iter().map(|(part, name, cause)| json!({*part: name, "cause": cause})).collect();
    let mut health = json!({"ready": failures.is_empty(), "version": env!("CARGO_PKG_VERSION"), "failed": failed});
    let Some((part, name, cause)) = failures.first() else {
        return Ok((StatusCode::OK, Json(health)));
    };
    health["error"] = format!("{part} {name:?} has failed: {cause:?}").into();
    health["code"] = format!("{part}_failed").into();
    Ok((StatusCode::SERVICE_UNAVAILABLE, Json(health)))
}

pub(super) fn clock_state(served: &mut ServedRack) -> Value {
    let (time, clock) = (served.rack.now(served.now()).machine, served.rack.clock());
    let (mode, speed) = clock.setting();
    json!({"mode": mode, "speed": speed, "time": seconds(time), "slipped": clock.slipped().as_secs_f64()})
}

pub(super) async fn clock(State(rack): State<RackHandle>) -> Answer {
    Ok(Json(rack.ask(clock_state).await?))
}

pub(super) async fn steer_clock(State(rack): State<RackHandle>, Body(body): Body) -> Answer {
    let mut body = Section::new(body)?;
    if body.is_empty() {
        return Err(Problem::new("the body asks for nothing")
            .help("give `advance`, `mode` or `speed`")
            .into());
    }
    let advance: Option<Span> = body.take_key("advance")?;
    let keys: ClockKeys = body.take_rest()?;
    keys.check()?;
    rack.set_clock(keys).await?;
    if let Some(Span(span)) = advance {
        let done = rack.advance(span).await?;
        done.map_err(|stopped| ApiError::new(StatusCode::CONFLICT, "stopped_short", stopped))?;
    }
    clock(State(rack)).await
}

pub(super) async fn reset(State(rack): State<RackHandle>) -> Answer {
    rack.reset().await?;
    Ok(Json(json!({"reset": true})))
}

#[cfg(test)]
mod tests {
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

        let (status, Json(health)) = ready(State(rack.handle.clone())).await.unwrap();
        assert_eq!(status, StatusCode::SERVICE_UNAVAILABLE);
        let failed =
            json!([{"bus": "a-1", "cause": "a bug"}, {"machine": "deck-1", "cause": "another"}]);
        assert_eq!(health["failed"], failed);
        assert!(matches!(rack.command("deck-1", "MODE?"), Err(crate::Error::Failed(_))));
        assert_eq!(rack.command("deck-2", "MODE?").unwrap(), "stop");
    }
}
