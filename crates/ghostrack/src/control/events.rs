//! `/v1/events`: traffic and state changes as server-sent events.
//!
//! Each follower pulls from the journal at its own pace. One that falls behind is told how much
//! it missed; nothing waits for it.

use std::collections::HashMap;
use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use axum::response::sse::{Event, KeepAlive, Sse};
use axum::response::{IntoResponse, Response};
use futures_util::stream::BoxStream;
use futures_util::{StreamExt, stream};
use rack::{BusId, BusStatus, Filter, MachineId};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::json;
use settings::Within;

use super::buses::BusState;
use super::extract::Query;
use super::openapi::{Describe, Operation};
use super::rack::clock_state;
use super::{ApiError, machines};
use crate::journal::{JournalReader, checked};
use crate::worker::{Activity, Gone, RackHandle, ServedRack};

/// The least time between two looks at the rack.
const BEAT: Duration = Duration::from_millis(40);
const KEEP_ALIVE: Duration = Duration::from_secs(5);

struct Follower {
    rack: RackHandle,
    activity: Activity,
    traffic: Option<JournalReader>,
    state: Option<Seen>,
    /// Whether the last look reached the end of the journal.
    is_up_to_date: bool,
}

/// The state that a follower has been told of.
#[derive(Default)]
struct Seen {
    filter: Filter,
    resets: u64,
    reloads: u64,
    clock: Option<u64>,
    machines: HashMap<MachineId, u64>,
    buses: HashMap<BusId, BusStatus>,
}

/// What tells whether a rack's state has changed.
struct Revisions {
    resets: u64,
    reloads: u64,
    clock: u64,
    machines: Vec<(MachineId, u64)>,
    buses: Vec<(BusId, Arc<str>, BusStatus)>,
}

/// Which events are wanted.
#[derive(Deserialize, JsonSchema)]
pub(super) struct Subscription {
    /// Only this bus.
    bus: Option<String>,
    /// Only this machine.
    machine: Option<String>,
    /// Starts after the entry with this `seq`, not at the present.
    after: Option<u64>,
    /// False leaves out the journal.
    traffic: Option<bool>,
    /// False leaves out all but the journal.
    state: Option<bool>,
}

/// The last entry that a follower had before it lost its connection.
pub(super) struct LastEventId(Option<u64>);

impl LastEventId {
    const HEADER: &str = "Last-Event-ID";
}

impl<S: Send + Sync> FromRequestParts<S> for LastEventId {
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, ApiError> {
        let id = parts.headers.get(Self::HEADER).filter(|id| !id.is_empty());
        let id = id.map(|id| settings::read(String::from_utf8_lossy(id.as_bytes()).into()));
        Ok(Self(id.transpose().within(Self::HEADER)?))
    }
}

impl Describe for LastEventId {
    fn describe(operation: &mut Operation<'_>) {
        let schema =
            json!({"type": "integer", "minimum": 0, "description": "Takes the place of `after`."});
        operation.parameter("header", Self::HEADER, false, schema);
    }
}

pub(super) struct Events(BoxStream<'static, Event>);

impl IntoResponse for Events {
    fn into_response(self) -> Response {
        let events = Sse::new(self.0.map(Ok::<_, Infallible>));
        events.keep_alive(KeepAlive::new().interval(KEEP_ALIVE)).into_response()
    }
}

impl Describe for Events {
    fn describe(operation: &mut Operation<'_>) {
        operation.answers.subschema_for::<BusState>();
        operation.text_answer(
            "text/event-stream",
            "`traffic` and `violation` carry an Entry, `machine` a Machine in brief, `bus` a BusState, \
             `clock` a Clock, `dropped` the count of entries that this reader missed, and `reset` and `reload` nothing.",
        );
    }
}

pub(super) async fn stream(
    rack: RackHandle,
    LastEventId(resumed): LastEventId,
    Query(wanted): Query<Subscription>,
) -> Result<Events, ApiError> {
    let activity = rack.follow();
    let filter = checked(&rack, Filter { bus: wanted.bus, machine: wanted.machine }).await?;
    let (wants_traffic, wants_state) = (wanted.traffic != Some(false), wanted.state != Some(false));
    let after = rack.ask(move |served| {
        let journal = served.rack.journal();
        // An id that we have not reached is from a rack before us, so all of ours is new.
        let resumed = resumed.map(|id| if id > journal.last() { 0 } else { id });
        resumed.or(wanted.after).map_or(journal.last(), |after| after.max(journal.floor()))
    });
    let after = after.await?;
    let traffic = wants_traffic.then(|| JournalReader::new(rack.clone(), filter.clone(), after));
    let state = if wants_state { Some(Seen::present(&rack, filter).await?) } else { None };
    let follower = Follower { rack, activity, traffic, state, is_up_to_date: false };
    let batches = stream::unfold(follower, |mut follower| async move {
        if follower.is_up_to_date {
            tokio::time::sleep(BEAT).await;
            follower.activity.next().await.ok()?;
        }
        Some((stream::iter(follower.look().await.ok()?), follower))
    });
    Ok(Events(batches.flatten().boxed()))
}

impl Follower {
    async fn look(&mut self) -> Result<Vec<Event>, Gone> {
        let mut events = match &mut self.state {
            Some(seen) => seen.changes(&self.rack).await?,
            None => Vec::new(),
        };
        self.is_up_to_date = true;
        if let Some(reader) = &mut self.traffic {
            let page = reader.read(u64::MAX).await?;
            self.is_up_to_date = page.is_last;
            events.extend(
                (page.missed > 0).then(|| event("dropped", json!({"dropped": page.missed}))),
            );
            for entry in page.entries {
                let name = if entry.rule.is_some() { "violation" } else { "traffic" };
                events.push(event(name, &entry).id(entry.seq.to_string()));
            }
        }
        Ok(events)
    }
}

impl Seen {
    /// All as it is now, but for the clock, which a follower is told at once.
    async fn present(rack: &RackHandle, filter: Filter) -> Result<Self, Gone> {
        let Revisions { resets, reloads, machines, buses, .. } =
            Revisions::of(rack, filter.clone()).await?;
        let buses = buses.into_iter().map(|(id, _, status)| (id, status)).collect();
        Ok(Self {
            filter,
            resets,
            reloads,
            clock: None,
            machines: machines.into_iter().collect(),
            buses,
        })
    }

    async fn changes(&mut self, rack: &RackHandle) -> Result<Vec<Event>, Gone> {
        let (now, mut events) = (Revisions::of(rack, self.filter.clone()).await?, Vec::new());
        if std::mem::replace(&mut self.resets, now.resets) != now.resets {
            events.push(event("reset", json!({})));
        }
        if std::mem::replace(&mut self.reloads, now.reloads) != now.reloads {
            events.push(event("reload", json!({})));
        }
        if self.clock.replace(now.clock) != Some(now.clock) {
            events.push(event("clock", rack.ask(clock_state).await?));
        }
        let changed =
            now.machines.iter().filter(|(id, revision)| self.machines.get(id) != Some(revision));
        let changed: Vec<MachineId> = changed.map(|(id, _)| *id).collect();
        self.machines = now.machines.into_iter().collect();
        let states = rack.each(|_| changed, machines::in_brief).await?;
        events.extend(states.iter().map(|state| event("machine", state)));
        let changed = now.buses.iter().filter(|(id, _, status)| self.buses.get(id) != Some(status));
        events.extend(
            changed.map(|(_, name, status)| event("bus", BusState::new(name, status.clone()))),
        );
        self.buses = now.buses.into_iter().map(|(id, _, status)| (id, status)).collect();
        Ok(events)
    }
}

impl Revisions {
    async fn of(rack: &RackHandle, filter: Filter) -> Result<Self, Gone> {
        let read = move |served: &mut ServedRack| {
            let is_wanted =
                |wanted: &Option<String>, name: &str| wanted.as_ref().is_none_or(|it| it == name);
            let machines = served
                .rack
                .machines()
                .iter()
                .filter(|(_, it)| is_wanted(&filter.machine, &it.member.name));
            let buses =
                served.rack.buses().iter().filter(|(_, bus)| is_wanted(&filter.bus, &bus.name));
            Self {
                resets: served.rack.resets(),
                reloads: served.rack.reloads(),
                clock: served.rack.clock().revision(),
                machines: machines.map(|(id, racked)| (id, racked.revision)).collect(),
                buses: buses.map(|(id, bus)| (id, Arc::clone(&bus.name), bus.status())).collect(),
            }
        };
        rack.ask(read).await
    }
}

fn event(name: &str, data: impl Serialize) -> Event {
    Event::default().event(name).data(serde_json::to_string(&data).unwrap_or_default())
}
