//! What a deck's 9-pin port keeps for itself, beside the machine.

use std::sync::Arc;
use std::time::Duration;

use line::Time;
use machines::deck::{Channels, Deck, EditMode, Mark, Mode, Place, Speed};
use machines::{Effect, Machine, Origin};

use crate::config::DeviceConfig;
use crate::terms::edit_of;
use crate::wire::{Block, EditPreset, TimerMode};

/// The port. Its orders, senses and status each have a file.
pub(super) struct Remote {
    pub(super) config: Arc<DeviceConfig>,
    pub(super) origin: Origin,
    pub(super) memory: Memory,
}

/// Lost with the power.
#[derive(Default)]
pub(super) struct Memory {
    ee: Ee,
    /// What takes the place of `ee`, and when.
    next_ee: Option<(Time, Ee)>,
    pub(super) frozen: bool,
    pub(super) spot_erase: bool,
    /// The servo has been unlocked in play since this was last reset.
    pub(super) lost_lock: bool,
    /// What the controller has chosen in place of the device's setting.
    pub(super) colour_frame: Option<bool>,
    /// The last commands that set what only reads back.
    pub(super) cross_fade: Option<Block>,
    pub(super) key_map: Option<Block>,
    pub(super) auto_mode: bool,
    /// What cues and edit points are values of.
    pub(super) timer_mode: TimerMode,
    /// The last order could not be carried out.
    pub(super) aborted: bool,
    /// Sync play has yet to lock.
    pub(super) synchronizing: bool,
    /// The variable speed that stands for programmed play.
    pub(super) programmed: Option<Speed>,
    /// The bytes of the last edit preset, which say more than the machine keeps.
    pub(super) preset: Option<EditPreset>,
    /// The points as they last were, for recall.
    pub(super) points: [Option<Place>; Mark::ALL.len()],
    pub(super) facing: Option<Facing>,
    pub(super) playing_since: Option<Time>,
    pub(super) recording_since: Option<Time>,
}

/// Which channels show their inputs rather than the tape.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Ee {
    #[default]
    Off,
    Full,
    /// Those of the edit preset.
    Select,
}

impl Memory {
    pub(super) fn ee(&self, now: Time) -> Ee {
        self.next_ee.filter(|(at, _)| *at <= now).map_or(self.ee, |(_, next)| next)
    }

    pub(super) fn switch_ee(&mut self, next: Ee, now: Time, delay: Duration) {
        (self.ee, self.next_ee) = (self.ee(now), Some((now + delay, next)));
    }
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

    pub(super) fn is_colour_framed(&self) -> bool {
        self.memory.colour_frame.unwrap_or(self.config.colour_frame)
    }

    /// An edit preset as the machine has it, which has no cue track.
    pub(super) fn edit_of(&self, mut preset: EditPreset) -> (EditMode, Channels) {
        if self.config.cue_track && preset.digital_audio.is_some() {
            preset.first &= !EditPreset::AUDIO;
        }
        edit_of(preset)
    }

    /// Keeps up with the machine, whoever commands it.
    pub(super) fn observe(&mut self, machine: &Machine) {
        let (deck, memory) = (deck_of(machine), &mut self.memory);
        memory.programmed.take_if(|speed| deck.mode() != Mode::Var || deck.speed() != *speed);
        let playing = matches!(deck.mode(), Mode::Play | Mode::Record | Mode::Edit);
        memory.synchronizing &=
            deck.mode() == Mode::Preroll || (playing && !deck.is_servo_locked());
        memory.lost_lock |= playing && machine.has_effect(Effect::ServoUnlock);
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
        for (kept, mark) in memory.points.iter_mut().zip(Mark::ALL) {
            *kept = deck.marked_place(mark).or(*kept);
        }
    }
}

pub(super) fn deck_of(machine: &Machine) -> &Deck {
    machine.mechanism().expect("only decks are attached")
}
