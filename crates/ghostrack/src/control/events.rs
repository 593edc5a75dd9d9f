//! `/v1/events`: traffic and state changes as server-sent events.
//!
//! Each follower pulls from the journal at its own pace. One that falls behind is told how much
//! it missed; nothing waits for it.

use std::convert::Infallible;
use std::time::Duration;

use axum::extract::State;
use axum::response::sse::{Event, KeepAlive, Sse};
use futures_util::{Stream, StreamExt, stream};
use serde::Serialize;
use serde_json::json;
use tokio::sync::watch;

use super::error::Query;
use super::{Api, ApiError, buses, machines, rack, records};
use crate::journal::Filter;
use crate::rack::{Mounted, Status};

/// The least time between two looks at the rack.
const BEAT: Duration = Duration::from_millis(40);
const KEEP_ALIVE: Duration = Duration::from_secs(5);

struct Follower {
    api: Api,
    activity: watch::Receiver<()>,
    filter: Filter,
    wants_traffic: bool,
    wants_state: bool,
    after: u64,
    resets: u64,
    clock: Option<u64>,
    revisions: Vec<u64>,
    buses: Vec<Status>,
}

pub(super) async fn stream(
    State(api): State<Api>,
    Query(mut query): Query,
) -> Result<Sse<impl Stream<Item = Result<Event, Infallible>>>, ApiError> {
    let rack = &api.rack;
    let follower = Follower {
        activity: rack.journal.follow(),
        filter: records::take_filter(rack, &mut query)?,
        wants_traffic: query.take_key("traffic")?.unwrap_or(true),
        wants_state: query.take_key("state")?.unwrap_or(true),
        after: query
            .take_key("after")?
            .map_or_else(|| rack.journal.last(), |after: u64| after.max(rack.journal.floor())),
        resets: rack.resets(),
        clock: None,
        revisions: rack.machines.iter().map(Mounted::revision).collect(),
        buses: rack.buses.iter().map(|bus| bus.status()).collect(),
        api,
    };
    query.finish()?;
    let batches = stream::unfold((follower, true), async |(mut follower, is_first)| {
        if !is_first {
            tokio::time::sleep(BEAT).await;
            follower.activity.changed().await.ok()?;
        }
        Some((stream::iter(follower.look()), (follower, false)))
    });
    Ok(Sse::new(batches.flatten().map(Ok)).keep_alive(KeepAlive::new().interval(KEEP_ALIVE)))
}

impl Follower {
    fn look(&mut self) -> Vec<Event> {
        let mut events = Vec::new();
        if self.wants_state {
            self.look_at_state(&mut events);
        }
        if self.wants_traffic {
            let page = self.api.transcript.lock().read(&self.api.rack, self.after, &self.filter);
            self.after = page.last;
            events.extend(
                (page.missed > 0).then(|| event("dropped", json!({"dropped": page.missed}))),
            );
            for entry in page.entries {
                let name = if entry.rule.is_some() { "violation" } else { "traffic" };
                events.push(event(name, entry.as_ref()).id(entry.seq.to_string()));
            }
        }
        events
    }

    fn look_at_state(&mut self, events: &mut Vec<Event>) {
        let rack = self.api.rack.as_ref();
        if replace(&mut self.resets, rack.resets()) {
            events.push(event("reset", json!({})));
        }
        if replace(&mut self.clock, Some(rack.clock.revision())) {
            events.push(event("clock", rack::clock_state(rack)));
        }
        let is_wanted = |wanted: &Option<String>, name: &str| {
            wanted.as_ref().is_none_or(|wanted| wanted == name)
        };
        for (index, (mounted, seen)) in rack.machines.iter().zip(&mut self.revisions).enumerate() {
            if replace(seen, mounted.revision())
                && is_wanted(&self.filter.machine, &mounted.member.name)
            {
                events.push(event("machine", machines::in_brief(rack, index)));
            }
        }
        for (bus, seen) in rack.buses.iter().zip(&mut self.buses) {
            if is_wanted(&self.filter.bus, &bus.name) && replace(seen, bus.status()) {
                events.push(event("bus", buses::status(bus)));
            }
        }
    }
}

/// Stores `new`, and says whether it differed.
fn replace<T: PartialEq>(seen: &mut T, new: T) -> bool {
    let differs = *seen != new;
    *seen = new;
    differs
}

fn event(name: &str, data: impl Serialize) -> Event {
    Event::default().event(name).data(serde_json::to_string(&data).unwrap_or_default())
}
