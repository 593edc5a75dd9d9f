//! `/v1/events`: traffic and state changes as server-sent events.
//!
//! Each follower pulls from the journal at its own pace. One that falls behind is told how much
//! it missed; nothing waits for it.

use std::collections::HashMap;
use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use axum::extract::State;
use axum::response::sse::{Event, KeepAlive, Sse};
use futures_util::{Stream, StreamExt, stream};
use rack::{BusId, BusStatus, Filter, MachineId};
use serde::Serialize;
use serde_json::json;

use super::error::Query;
use super::rack::clock_state;
use super::{ApiError, buses, machines, records};
use crate::journal::JournalReader;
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
    clock: Option<u64>,
    machines: HashMap<MachineId, u64>,
    buses: HashMap<BusId, BusStatus>,
}

/// What tells whether a rack's state has changed.
struct Revisions {
    resets: u64,
    clock: u64,
    machines: Vec<(MachineId, u64)>,
    buses: Vec<(BusId, Arc<str>, BusStatus)>,
}

pub(super) async fn stream(
    State(rack): State<RackHandle>,
    Query(mut query): Query,
) -> Result<Sse<impl Stream<Item = Result<Event, Infallible>>>, ApiError> {
    let activity = rack.follow();
    let filter = records::take_filter(&rack, &mut query).await?;
    let wants_traffic = query.take_key("traffic")?.unwrap_or(true);
    let wants_state = query.take_key("state")?.unwrap_or(true);
    let after: Option<u64> = query.take_key("after")?;
    query.finish()?;
    let after = rack.ask(move |served| {
        let journal = served.rack.journal();
        after.map_or(journal.last(), |after| after.max(journal.floor()))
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
    Ok(Sse::new(batches.flatten().map(Ok)).keep_alive(KeepAlive::new().interval(KEEP_ALIVE)))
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
        let Revisions { resets, machines, buses, .. } = Revisions::of(rack, filter.clone()).await?;
        let buses = buses.into_iter().map(|(id, _, status)| (id, status)).collect();
        Ok(Self { filter, resets, clock: None, machines: machines.into_iter().collect(), buses })
    }

    async fn changes(&mut self, rack: &RackHandle) -> Result<Vec<Event>, Gone> {
        let (now, mut events) = (Revisions::of(rack, self.filter.clone()).await?, Vec::new());
        if std::mem::replace(&mut self.resets, now.resets) != now.resets {
            events.push(event("reset", json!({})));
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
        events.extend(changed.map(|(_, name, status)| event("bus", buses::status(name, status))));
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
