//! The status bytes, from the machine and the port's memory.

use line::Time;
use machines::deck::{Channels, Deck, EditMode, Mark, Mode, Program, Speed};
use machines::{Class, Effect, Machine};

use super::remote::{Ee, Remote, deck_of};
use crate::wire::{Flag, SpeedData, Status};

impl Remote {
    pub(super) fn status(&self, machine: &Machine) -> Status {
        let (deck, mut status) = (deck_of(machine), Status::default());
        self.transport(&mut status, deck, machine.now());
        self.editing(&mut status, deck, machine.now());
        self.health(&mut status, deck, machine);
        if [Flag::Shuttle, Flag::Jog, Flag::Var].into_iter().any(|flag| status.has(flag)) {
            search_lamps(&mut status, deck.speed());
        }
        status
    }

    fn transport(&self, status: &mut Status, deck: &Deck, now: Time) {
        let (memory, mode) = (&self.memory, deck.mode());
        let lag = deck.rate().duration_of(self.config.status_lag.into());
        let shows = |since: Option<Time>| since.is_some_and(|since| now >= since + lag);
        let locked = deck.is_servo_locked() && shows(memory.playing_since);
        status.raise([
            (Flag::CassetteOut, !deck.is_loaded()),
            (Flag::Standby, deck.is_standby()),
            (Flag::TensionRelease, mode == Mode::Stop && !deck.is_standby()),
            (Flag::Stop, mode == Mode::Stop),
            (Flag::Eject, mode == Mode::Eject),
            (Flag::Rewind, mode == Mode::Rewind),
            (Flag::FastForward, mode == Mode::FastForward),
            // An edit has had its own delay already.
            (Flag::Record, mode == Mode::Edit || shows(memory.recording_since)),
            (Flag::Play, shows(memory.playing_since)),
            (Flag::ServoLock, locked),
            (Flag::SpeedOverride, memory.programmed.is_some()),
            (Flag::Shuttle, mode == Mode::Shuttle),
            (Flag::Jog, mode == Mode::Jog),
            (Flag::Var, mode == Mode::Var && memory.programmed.is_none()),
            (Flag::Reverse, memory.facing.map_or(deck.is_reverse(), |facing| facing.reverse)),
            (Flag::Still, deck.speed() == Speed::STILL),
            (Flag::CueDone, deck.is_cued()),
            (Flag::Cueing, matches!(mode, Mode::Cue | Mode::Preroll)),
            (Flag::ColourFrame, self.is_colour_framed()),
            (Flag::ColourLock, self.is_colour_framed() && locked),
            (Flag::SyncActive, memory.synchronizing),
            (Flag::NearEnd, deck.is_near_end()),
            (Flag::EndOfTape, deck.is_at_end()),
        ]);
    }

    fn editing(&self, status: &mut Status, deck: &Deck, now: Time) {
        let (memory, program, (edit, channels)) =
            (&self.memory, deck.program(), deck.edit_preset());
        let between = status.has(Flag::Play) && deck.is_between_marks();
        status.raise([
            (Flag::AutoMode, memory.auto_mode),
            (Flag::Out, deck.mark(Mark::Out).is_some()),
            (Flag::In, deck.mark(Mark::In).is_some()),
            (
                Flag::SelectEe,
                memory.ee(now) == Ee::Select || (between && program == Some(Program::Preview)),
            ),
            (Flag::FullEe, memory.ee(now) == Ee::Full),
            (Flag::Freeze, memory.frozen),
            (Flag::SpotErase, memory.spot_erase),
            (Flag::AudioSplit, deck.is_split()),
            (Flag::AudioOut, deck.mark(Mark::AudioOut).is_some()),
            (Flag::AudioIn, deck.mark(Mark::AudioIn).is_some()),
            (Flag::Edit, deck.mode() == Mode::Edit),
            (Flag::Review, program == Some(Program::Review)),
            (Flag::AutoEdit, program == Some(Program::AutoEdit)),
            (Flag::Preview, program == Some(Program::Preview)),
            (Flag::Insert, edit == EditMode::Insert),
            (Flag::Assemble, edit == EditMode::Assemble),
            (Flag::Video, channels.contains(Channels::VIDEO)),
            (Flag::InOut, between),
        ]);
        let audio = Channels::AUDIO.map(|track| channels.contains(track));
        status.raise([Flag::A1, Flag::A2, Flag::A3, Flag::A4].into_iter().zip(audio));
    }

    fn health(&self, status: &mut Status, deck: &Deck, machine: &Machine) {
        let errors = || machine.conditions().filter(|condition| condition.class == Class::Error);
        let (alarm, unlocked) =
            (errors().next().is_some(), machine.has_effect(Effect::ServoUnlock));
        status.raise([
            (Flag::ServoRefMissing, unlocked),
            (Flag::TapeTrouble, deck.is_halted()),
            (Flag::HardError, errors().any(|error| !error.effects.contains(&Effect::Stop))),
            (Flag::Local, machine.is_local()),
            (Flag::Buzzer, alarm),
            (Flag::LostLock, self.memory.lost_lock),
            (Flag::ServoAlarm, unlocked),
            (Flag::SystemAlarm, alarm),
            (Flag::RecordInhibit, deck.is_record_inhibited()),
            (Flag::FunctionAbort, self.memory.aborted),
        ]);
        let is_active = |code: u32| machine.conditions().any(|condition| condition.code == code);
        status.raise(self.config.status_bits.iter().map(|&(flag, code)| (flag, is_active(code))));
    }
}

fn search_lamps(status: &mut Status, speed: Speed) {
    // The four LEDs span the speed bytes of a real dial, 00 to 7F.
    let leds = (SpeedData::coarse(speed.multiple()).coarse / 8).min(15);
    status.raise([
        (Flag::StillLamp, speed == Speed::STILL),
        (Flag::ForwardLamp, speed > Speed::STILL),
        (Flag::ReverseLamp, speed < Speed::STILL),
        (Flag::SearchLed8, leds & 8 != 0),
        (Flag::SearchLed4, leds & 4 != 0),
        (Flag::SearchLed2, leds & 2 != 0),
        (Flag::SearchLed1, leds & 1 != 0),
    ]);
}
