//! What a deck's 9-pin port keeps for itself, beside the machine.

use std::sync::Arc;

use line::Time;
use machines::deck::{Deck, Mark, Mode, Place, Speed};
use machines::{Machine, Origin};

use crate::config::DeviceConfig;
use crate::wire::EditPreset;

/// The port. Its orders, senses and status each have a file.
pub(super) struct Remote {
    pub(super) config: Arc<DeviceConfig>,
    pub(super) origin: Origin,
    pub(super) memory: Memory,
}

/// Lost with the power.
#[derive(Default)]
pub(super) struct Memory {
    pub(super) full_ee: bool,
    pub(super) select_ee: bool,
    pub(super) auto_mode: bool,
    /// Cues and edit points are values of timer 1.
    pub(super) counter_mode: bool,
    /// The last order could not be carried out.
    pub(super) aborted: bool,
    /// Play began as sync play.
    pub(super) synchronizing: bool,
    /// The variable speed that stands for programmed play.
    pub(super) programmed: Option<Speed>,
    /// The bytes of the last edit preset, which say more than the machine keeps.
    pub(super) preset: Option<EditPreset>,
    /// IN and OUT as they last were, for recall.
    pub(super) points: [Option<Place>; 2],
    pub(super) facing: Option<Facing>,
    pub(super) playing_since: Option<Time>,
    pub(super) recording_since: Option<Time>,
}

/// A direction given to a tape at rest, which holds until it moves.
#[derive(Clone, Copy)]
pub(super) struct Facing {
    pub(super) position: i64,
    pub(super) reverse: bool,
}

impl Remote {
    pub(super) fn new(config: Arc<DeviceConfig>, origin: Origin) -> Self {
        Self { config, origin, memory: Memory::default() }
    }

    /// Keeps up with the machine, whoever commands it.
    pub(super) fn observe(&mut self, machine: &Machine) {
        let (deck, memory) = (deck_of(machine), &mut self.memory);
        memory.programmed.take_if(|speed| deck.mode() != Mode::Var || deck.speed() != *speed);
        let playing = matches!(deck.mode(), Mode::Play | Mode::Record | Mode::Edit);
        memory.synchronizing &= playing && !deck.is_servo_locked();
        let since = |start: Option<Time>, on: bool| on.then(|| start.unwrap_or(machine.now()));
        memory.playing_since = since(memory.playing_since, playing || memory.programmed.is_some());
        memory.recording_since = since(memory.recording_since, deck.recording().is_some());
        memory
            .facing
            .take_if(|facing| deck.speed() != Speed::STILL || deck.position() != facing.position);
        if deck.is_cued() {
            // A cue counts as a forward command, whichever way it wound.
            memory.facing = Some(Facing { position: deck.position(), reverse: false });
        }
        for (kept, mark) in memory.points.iter_mut().zip([Mark::In, Mark::Out]) {
            *kept = deck.marked_place(mark).or(*kept);
        }
    }
}

pub(super) fn deck_of(machine: &Machine) -> &Deck {
    machine.mechanism().expect("only decks are attached")
}
