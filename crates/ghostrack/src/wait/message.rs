//! Waiting for a message.

use std::collections::VecDeque;
use std::time::Duration;

use rack::Entry;

use super::{Seen, TimedOut, WaitError, Waiter};
use crate::MessageFilter;
use crate::worker::RackHandle;

const MOST_SHOWN: usize = 10;

/// The first message that `filter` wants, which may have passed already.
pub(crate) async fn for_message(
    rack: &RackHandle,
    filter: &MessageFilter,
    timeout: Duration,
) -> Result<Entry, WaitError> {
    let mut waiter = Waiter::new(rack, timeout);
    let ((mut reader, _), mut others) = (filter.open(rack).await?, VecDeque::new());
    loop {
        let is_last_look = waiter.is_over();
        // A look has an end even while a flood goes on.
        let last = rack.ask(|served| served.rack.journal().last()).await?;
        loop {
            let page = reader.read(last).await?;
            for message in page.entries {
                if filter.admits(&message) {
                    return Ok(message);
                }
                others.drain(..others.len().saturating_sub(MOST_SHOWN - 1));
                others.push_back(message);
            }
            if page.is_last {
                break;
            }
        }
        if is_last_look {
            let seen = Seen::Messages(others.into());
            return Err(TimedOut { timeout, wanted: describe(filter), seen }.into());
        }
        waiter.pause(None).await?;
    }
}

fn describe(MessageFilter { bus, machine, direction, contains, after }: &MessageFilter) -> String {
    let clauses = [
        direction.map(|direction| format!(" going {}", direction.name())),
        bus.as_ref().map(|name| format!(" on bus {name}")),
        machine.as_ref().map(|name| format!(" of machine {name}")),
        contains.as_ref().map(|text| format!(" with `{text}` in it")),
        after.map(|seq| format!(" after entry {seq}")),
    ];
    format!("a message{}", clauses.into_iter().flatten().collect::<String>())
}
