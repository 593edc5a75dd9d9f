//! The text commands of every kind of deck. Those of discs are in [`super::disc`].

use std::ops::RangeInclusive;

use super::config::parse_user_bits;
use super::{Channels, Colour, Control, Deck, EditMode, Film, Mark, Program, Speed, disc};
use crate::command::{name_of, on_off};
use crate::{Command, Refusal, Timecode, Usages};

const TRANSPORT: &[&str] = &[
    "TC?",
    "MODE?",
    "SPEED?",
    "PLAY",
    "STOP",
    "FF",
    "REWIND",
    "SHUTTLE speed",
    "VAR speed",
    "JOG speed",
    "STEP [frames]",
    "CUE timecode",
    "CUED?",
    "SERVO?",
    "EJECT",
    "LOAD",
    "STANDBY switch",
    "STANDBY?",
    "IN [timecode]",
    "IN?",
    "OUT [timecode]",
    "OUT?",
    "CLEARMARKS",
    "PREROLL",
    "PREROLLTIME time",
    "PREROLLTIME?",
    "UB bits",
    "UB?",
    "TIMER timecode",
    "TIMER?",
];

const RECORDER: &[&str] = &["INHIBIT switch", "INHIBIT?", "TCGEN timecode", "TCGEN?"];

const EDITOR: &[&str] = &[
    "RECORD",
    "EDITMODE mode[,channels]",
    "EDITMODE?",
    "EDIT switch",
    "PREVIEW",
    "AUTOEDIT",
    "REVIEW",
    "SPLIT switch",
    "SPLIT?",
    "AUDIOIN [timecode]",
    "AUDIOIN?",
    "AUDIOOUT [timecode]",
    "AUDIOOUT?",
];

const TELECINE: &[&str] = &[
    "GAUGE gauge",
    "GAUGE?",
    "FILMSPEED fps",
    "FILMSPEED?",
    "FOOTAGE feet+frames",
    "FOOTAGE?",
    "LAMP switch",
    "LAMP?",
    "FRAMING percent",
    "FRAMING?",
    "LIFT red[,green,blue]",
    "LIFT?",
    "GAMMA red[,green,blue]",
    "GAMMA?",
    "GAIN red[,green,blue]",
    "GAIN?",
];

pub(super) fn usages(deck: &Deck) -> Usages {
    match (&deck.film, &deck.discs) {
        (Some(_), _) => &[TRANSPORT, TELECINE],
        (_, Some(_)) => &[TRANSPORT, RECORDER, disc::USAGES],
        _ => &[TRANSPORT, RECORDER, EDITOR],
    }
}

pub(super) fn query(deck: &Deck, command: &Command<'_>) -> Result<String, Refusal> {
    let mark = |mark| deck.mark(mark).map_or("none".to_owned(), |code| code.to_string());
    let colour =
        |control| Ok(deck.require_film()?.colour(control).map(|value| value.to_string()).join(","));
    Ok(match command.keyword() {
        "TC?" => deck.timecode().to_string(),
        "MODE?" => name_of(deck.mode()),
        "SPEED?" => deck.speed().to_string(),
        "CUED?" => if deck.is_cued() { "yes" } else { "no" }.to_owned(),
        "SERVO?" => if deck.is_servo_locked() { "locked" } else { "unlocked" }.to_owned(),
        "STANDBY?" => on_off(deck.is_standby()),
        "IN?" => mark(Mark::In),
        "OUT?" => mark(Mark::Out),
        "AUDIOIN?" => mark(Mark::AudioIn),
        "AUDIOOUT?" => mark(Mark::AudioOut),
        "SPLIT?" => on_off(deck.is_split()),
        "PREROLLTIME?" => deck.preroll_time().to_string(),
        "UB?" => format!("{:08X}", deck.user_bits()),
        "TIMER?" => deck.timer().to_string(),
        "INHIBIT?" => on_off(deck.is_record_inhibited()),
        "EDITMODE?" => match deck.edit_preset() {
            (EditMode::Insert, channels) => format!("insert,{channels}"),
            (mode, _) => name_of(mode),
        },
        "TCGEN?" => deck.generator().to_string(),
        "GAUGE?" => name_of(deck.require_film()?.gauge),
        "FILMSPEED?" => deck.require_film()?.speed().to_string(),
        "FOOTAGE?" => deck.footage()?.to_string(),
        "LAMP?" => on_off(deck.require_film()?.lamp),
        "FRAMING?" => deck.require_film()?.framing().to_string(),
        "LIFT?" => return colour(Control::Lift),
        "GAMMA?" => return colour(Control::Gamma),
        "GAIN?" => return colour(Control::Gain),
        _ => return disc::query(deck, command),
    })
}

pub(super) fn obey(deck: &mut Deck, command: &Command<'_>) -> Result<(), Refusal> {
    let speed = |range: RangeInclusive<Speed>| {
        command
            .number(0, range.start().multiple()..=range.end().multiple())
            .map(Speed::from_multiple)
    };
    let here_or_given =
        |deck: &Deck| command.optional(0).map(|code| code.or(Some(deck.timecode())));
    match command.keyword() {
        "PLAY" => deck.play()?,
        "STOP" => deck.stop(),
        "FF" => deck.fast_forward()?,
        "REWIND" => deck.rewind()?,
        "SHUTTLE" => deck.shuttle(speed(deck.shuttle_range())?)?,
        "VAR" => deck.variable(speed(deck.var_range())?)?,
        "JOG" => deck.jog(speed(deck.var_range())?)?,
        "STEP" => deck.step(command.optional(0)?.unwrap_or(1))?,
        "CUE" => deck.cue(command.value(0)?)?,
        "EJECT" => deck.eject(),
        "LOAD" => deck.load(),
        "STANDBY" => deck.set_standby(command.value(0)?)?,
        "IN" => deck.set_mark(Mark::In, here_or_given(deck)?)?,
        "OUT" => deck.set_mark(Mark::Out, here_or_given(deck)?)?,
        "AUDIOIN" => deck.set_mark(Mark::AudioIn, here_or_given(deck)?)?,
        "AUDIOOUT" => deck.set_mark(Mark::AudioOut, here_or_given(deck)?)?,
        "SPLIT" => deck.set_split(command.value(0)?),
        "CLEARMARKS" => deck.clear_marks(),
        "PREROLL" => deck.preroll()?,
        "PREROLLTIME" => {
            deck.set_preroll_time(Timecode::parse_duration(command.text(0)?, deck.rate())?)?;
        }
        "UB" => deck.set_user_bits(parse_user_bits(command.text(0)?)?),
        "TIMER" => deck.set_timer(command.value(0)?)?,
        "RECORD" if deck.discs.is_none() => deck.record()?,
        "INHIBIT" => deck.set_record_inhibit(command.value(0)?),
        "EDITMODE" => {
            let all_but_timecode = Channels(Channels::ALL.0 & !Channels::TIMECODE.0);
            let channels =
                command.parameters().get(1).map_or(Ok(all_but_timecode), |text| text.parse())?;
            deck.set_edit_preset(command.value(0)?, channels)?;
        }
        "EDIT" if command.value(0)? => deck.edit_on()?,
        "EDIT" => deck.edit_off()?,
        "PREVIEW" => deck.run_program(Program::Preview)?,
        "AUTOEDIT" => deck.run_program(Program::AutoEdit)?,
        "REVIEW" => deck.run_program(Program::Review)?,
        "TCGEN" if command.text(0)?.eq_ignore_ascii_case("regen") => deck.set_generator(None)?,
        "TCGEN" => deck.set_generator(Some(command.value(0)?))?,
        "FOOTAGE" => deck.cue_footage(command.text(0)?.parse()?)?,
        _ if deck.discs.is_some() => disc::obey(deck, command)?,
        _ => deck.adjust_film(|film| adjust(film, command))?,
    }
    Ok(())
}

fn adjust(film: &mut Film, command: &Command<'_>) -> Result<(), Refusal> {
    // One value sets all three colours.
    let colour = || -> Result<Colour, Refusal> {
        let step = usize::from(command.parameters().len() > 1);
        let value = |index: usize| command.number(index * step, Film::TRIM);
        Ok([value(0)?, value(1)?, value(2)?])
    };
    match command.keyword() {
        "GAUGE" => film.gauge = command.value(0)?,
        "FILMSPEED" => film.set_speed(command.value(0)?)?,
        "LAMP" => film.lamp = command.value(0)?,
        "FRAMING" => film.set_framing(command.number(0, Film::TRIM)?)?,
        "LIFT" => film.set_colour(Control::Lift, colour()?)?,
        "GAMMA" => film.set_colour(Control::Gamma, colour()?)?,
        "GAIN" => film.set_colour(Control::Gain, colour()?)?,
        _ => return Err(command.unknown([])),
    }
    Ok(())
}
