//! Waiting for a query to give a reply.
//!
//! A tape's steady motion is not news, so while one moves it is looked at for each frame. It may
//! still pass many frames between two looks, as in a shuttle or an advance of the clock. A
//! timecode that it went through counts as given.

use std::time::Duration;

use line::Time;
use machines::deck::Deck;
use machines::{FrameRate, Machine, Origin, Reason, Refusal, Timecode};
use rack::ClockMode;

use super::{Seen, TimedOut, WaitError, Waiter};
use crate::worker::{MachineError, RackHandle, ServedRack};

/// What a machine said at one instant.
struct Look {
    reply: Result<Option<String>, Refusal>,
    at: Time,
    tape: Option<Tape>,
}

#[derive(Clone, Copy)]
struct Tape {
    rate: FrameRate,
    /// In multiples of play.
    speed: f64,
    next_frame_at: Option<Time>,
}

/// Returns once `query` gives `wanted`, in either case, on the front panel of `machine`.
pub(crate) async fn for_reply(
    rack: &RackHandle,
    machine: &str,
    query: &str,
    wanted: &str,
    timeout: Duration,
) -> Result<String, WaitError> {
    let not_a_query = || WaitError::NotAQuery(query.to_owned());
    if !query.contains('?') {
        return Err(not_a_query());
    }
    let (mut waiter, mut previous) = (Waiter::new(rack, timeout), None::<Look>);
    loop {
        let (is_last_look, text) = (waiter.is_over(), query.to_owned());
        // Before the look, so that no change can hide between the two.
        let before = Progress::of(rack, machine).await?;
        let look = rack.with_machine(machine, move |it| Look::take(it, &text)).await?;
        let seen = match &look.reply {
            Ok(None) => return Err(not_a_query()),
            Ok(Some(reply)) if reply.trim().eq_ignore_ascii_case(wanted.trim()) => {
                return Ok(reply.clone());
            }
            Ok(_) if look.has_reached(wanted, previous.as_ref()) => return Ok(wanted.to_owned()),
            Ok(Some(reply)) => Seen::Reply(reply.clone()),
            Err(refusal) if is_final(refusal) => return Err(WaitError::Refused(refusal.clone())),
            Err(refusal) => Seen::Refusal(refusal.clone()),
        };
        if is_last_look {
            let wanted = format!("`{query}` of {machine} to give `{wanted}`");
            return Err(TimedOut { timeout, wanted, seen }.into());
        }
        let next_frame = look.until_next_frame(before.speed);
        previous = Some(look);
        waiter.pause(next_frame).await?;
        // Other machines' news is no reason to ask this one again.
        while next_frame.is_none()
            && !waiter.is_over()
            && Progress::of(rack, machine).await? == before
        {
            waiter.pause(None).await?;
        }
    }
}

/// Whether the machine would refuse it in any state.
fn is_final(refusal: &Refusal) -> bool {
    matches!(
        refusal.reason,
        Reason::UnknownCommand
            | Reason::BadParameter
            | Reason::ParameterCount
            | Reason::Unsupported
    )
}

/// What differs once a machine whose tape is at rest may have another reply.
#[derive(PartialEq)]
struct Progress {
    machine: (rack::MachineId, u64),
    clock: u64,
    /// Of the clock, unless that stands still.
    speed: Option<f64>,
}

impl Progress {
    async fn of(rack: &RackHandle, machine: &str) -> Result<Self, MachineError> {
        let name = machine.to_owned();
        let read = move |ServedRack { rack, .. }: &mut ServedRack| {
            let id = rack.find_machine(&name).map_err(MachineError::Unknown)?;
            let (mode, speed) = rack.clock().setting();
            Ok(Self {
                machine: (id, rack.machines()[id].revision),
                clock: rack.clock().revision(),
                speed: (mode == ClockMode::Real).then_some(speed),
            })
        };
        rack.ask(read).await?
    }
}

impl Look {
    fn take(machine: &mut Machine, query: &str) -> Self {
        let reply = machine.command(query, &Origin::Panel);
        let tape = machine.mechanism::<Deck>().map(|deck| Tape {
            rate: deck.rate(),
            speed: deck.speed().multiple(),
            next_frame_at: deck.next_frame_at(),
        });
        Self { reply, at: machine.now(), tape }
    }

    /// In real time, on a clock that runs at `speed`.
    fn until_next_frame(&self, speed: Option<f64>) -> Option<Duration> {
        Some(self.tape?.next_frame_at?.since(self.at).div_f64(speed?))
    }

    /// Whether `wanted` is a timecode that the tape is at, or has run through since `previous`.
    fn has_reached(&self, wanted: &str, previous: Option<&Self>) -> bool {
        let reached = || {
            let (tape, start) = (self.tape?, previous.unwrap_or(self));
            let frame = |text: &str| text.parse::<Timecode>().ok()?.count(tape.rate).ok();
            let frame_of = |look: &Self| frame(look.reply.as_ref().ok()?.as_ref()?);
            let (target, to) = (frame(wanted)?, frame_of(self)?);
            let from = frame_of(start).unwrap_or(to);
            let played = tape.rate.frames_in(self.at.since(start.at)) + 1;
            let runs_through = |speed: f64| {
                let ahead = |frame: i64| {
                    ((frame - from) * speed.signum() as i64).rem_euclid(tape.rate.frames_per_day())
                };
                // Further than it can have run, it was put there.
                let furthest = (played as f64 * speed.abs()).ceil() as i64;
                ahead(target) <= ahead(to) && ahead(to) <= furthest
            };
            Some(target == to || [start.tape?.speed, tape.speed].into_iter().any(runs_through))
        };
        reached().unwrap_or(false)
    }
}
