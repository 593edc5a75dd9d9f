//! The VTR dialect, and the motion that the telecine's shares with it.

use crate::wire::Reason;
use machines::deck::{Channels, Deck, EditMode, Footage, Mark, Mode, Program, Speed};

use super::failure::Failure;
use super::film;
use crate::language::{Field, Item, Keyword, Message, SECOND_FIELD, Value};

const RECORD_MODES: [EditMode; 3] = [EditMode::Off, EditMode::Insert, EditMode::Assemble];

pub(super) fn obey(deck: &mut Deck, message: &Message) -> Result<(), Failure> {
    use Keyword::*;
    let speed = |speed: &i16| Speed::from_multiple(Value::multiple(*speed));
    match (message.keyword, message.arguments.as_slice()) {
        (Stop, _) => deck.stop(),
        (StandardPlay, _) => deck.play()?,
        (VariablePlay, [Value::Speed(given)]) => deck.variable(speed(given))?,
        (VisibleFast | Shuttle, [Value::Speed(given)]) => deck.shuttle(speed(given))?,
        (Jog, [Value::Speed(given)]) => deck.jog(speed(given))?,
        (Step, [Value::Signed(frames)]) => deck.step((*frames).into())?,
        (FastForward, _) => deck.fast_forward()?,
        (Rewind, _) => deck.rewind()?,
        (TargetSearch, [Value::Time(time)]) => deck.cue(Value::timecode(*time))?,
        (PrerollSearch, [Value::Time(time)]) => deck.preroll_to(Value::timecode(*time))?,
        (FootageSearch, &[Value::Long(feet), Value::Byte(frames)]) => {
            deck.cue(deck.timecode_at_footage(Footage { feet, frames })?)?;
        }
        (ReadySelect, [Value::Choice(on)]) => deck.set_standby(*on == 1)?,
        (Eject, _) => deck.eject(),
        (Load, _) => deck.load(),
        (ClearMarks, _) => deck.set_mark(Mark::In, None).and(deck.set_mark(Mark::Out, None))?,
        (RecordModeSelect, [Value::Choice(mode)]) => {
            let chosen = Some(deck.edit_preset().1).filter(|channels| channels.0 != 0);
            let all_but_timecode = Channels(Channels::ALL.0 & !Channels::TIMECODE.0);
            deck.set_edit_preset(
                RECORD_MODES[usize::from(*mode)],
                chosen.unwrap_or(all_but_timecode),
            )?;
        }
        (Entry, _) => deck.edit_on()?,
        (Exit, _) => deck.edit_off()?,
        (Record, _) => deck.record()?,
        (Preview, _) => deck.run_program(Program::Preview)?,
        (AutoEdit, _) => deck.run_program(Program::AutoEdit)?,
        (Review, _) => deck.run_program(Program::Review)?,
        _ => return Err(self::Failure::new(Reason::BadKeyword, "a deck has no such keyword")),
    }
    Ok(())
}

/// The keyword of the motion in force, and that motion in a word (SMPTE 273M annex C).
pub(crate) fn motion_tally(deck: &Deck) -> (Keyword, &'static str) {
    match deck.mode() {
        Mode::Stop => (Keyword::Stop, "STOPPED"),
        Mode::Play => (Keyword::StandardPlay, "PLAYING"),
        Mode::Edit => (Keyword::StandardPlay, "EDITING"),
        Mode::Record => (Keyword::Record, "RECORDING"),
        Mode::FastForward => (Keyword::FastForward, "WINDING"),
        Mode::Rewind => (Keyword::Rewind, "REWINDING"),
        Mode::Shuttle => (Keyword::Shuttle, "SHUTTLING"),
        Mode::Var => (Keyword::VariablePlay, "PLAYING"),
        Mode::Jog => (Keyword::Jog, "JOGGING"),
        Mode::Cue => (Keyword::TargetSearch, "CUEING"),
        Mode::Preroll => (Keyword::PrerollSearch, "PREROLLING"),
        Mode::Load => (Keyword::Load, "LOADING"),
        Mode::Eject => (Keyword::Eject, "EJECTING"),
    }
}

pub(super) fn read(deck: &Deck, field: Field) -> Result<Vec<Value>, Failure> {
    use Field::*;
    let time = |code| Value::time(code, false);
    let switch = |on: bool| Value::Choice(on.into());
    let unset = || Failure::new(Reason::Impossible, format!("{} is not set", field.name()));
    Ok(vec![match field {
        Ltc | SelectedTapeCode => time(deck.timecode()),
        Vitc => Value::time(deck.timecode(), deck.frame_fraction() >= SECOND_FIELD),
        FineTapeCode => {
            return Ok(Value::high_resolution((deck.timecode(), deck.frame_fraction())));
        }
        UserBits => Value::Long(deck.user_bits()),
        TapeTimer => time(deck.timer()),
        MotionTally => Value::Keyword(motion_tally(deck).0),
        ReadyTally => switch(deck.is_standby()),
        TapeSpeed => Value::speed(deck.speed().multiple()),
        RecordModeTally => Value::choice(&RECORD_MODES, deck.edit_preset().0),
        ChannelRecordStatus => Value::Byte(deck.recording_channels().0),
        ChannelRecordMask => Value::Byte(deck.edit_preset().1.0),
        RecordInhibit => switch(deck.is_record_inhibited()),
        TimecodeGenerator => time(deck.generator()),
        PrerollDuration => time(deck.preroll_time()),
        InPoint => time(deck.mark(Mark::In).ok_or_else(unset)?),
        OutPoint => time(deck.mark(Mark::Out).ok_or_else(unset)?),
        ServoLocked => switch(deck.is_servo_locked()),
        Cued => switch(deck.is_cued()),
        _ => return film::read(deck, field),
    }])
}

pub(super) fn preset(deck: &mut Deck, item: &Item) -> Result<(), Failure> {
    use Field::*;
    match (item.field, item.values.as_slice()) {
        (UserBits, [Value::Long(bits)]) => deck.set_user_bits(*bits),
        (TapeTimer, [Value::Time(time)]) => deck.set_timer(Value::timecode(*time))?,
        (ChannelRecordMask, [Value::Byte(mask)]) if !Channels::ALL.contains(Channels(*mask)) => {
            return Err(Failure::new(Reason::BadArgument, "the channels end at bit 5"));
        }
        (ChannelRecordMask, [Value::Byte(mask)]) => {
            deck.set_edit_preset(deck.edit_preset().0, Channels(*mask))?
        }
        (RecordInhibit, [Value::Choice(on)]) => deck.set_record_inhibit(*on == 1),
        (TimecodeGenerator, [Value::Time(time)]) => {
            deck.set_generator(Some(Value::timecode(*time)))?
        }
        (PrerollDuration, [Value::Time(time)]) => deck.set_preroll_time(Value::timecode(*time))?,
        (InPoint, [Value::Time(time)]) => deck.set_mark(Mark::In, Some(Value::timecode(*time)))?,
        (OutPoint, [Value::Time(time)]) => {
            deck.set_mark(Mark::Out, Some(Value::timecode(*time)))?
        }
        _ => film::preset(deck, item)?,
    }
    Ok(())
}
