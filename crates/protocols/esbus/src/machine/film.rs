//! The fields that only the telecine dialect has.

use machines::deck::{Control, Deck, Gauge};

use super::failure::Failure;
use crate::language::{Field, Item, Value};

const GAUGES: [Gauge; 4] = [Gauge::Mm35, Gauge::Mm16, Gauge::Super8, Gauge::Mm8];
/// Film speed is given in hundredths of a frame a second.
const SPEED_UNITS: f64 = 100.0;

fn control(field: Field) -> Option<Control> {
    match field {
        Field::Lift => Some(Control::Lift),
        Field::Gamma => Some(Control::Gamma),
        Field::Gain => Some(Control::Gain),
        _ => None,
    }
}

pub(super) fn read(deck: &Deck, field: Field) -> Result<Vec<Value>, Failure> {
    let film = deck.film().ok_or_else(|| Failure::unsupported(field, "read"))?;
    Ok(match (field, control(field)) {
        (_, Some(control)) => film.colour(control).map(Value::Signed).into(),
        (Field::Gauge, _) => vec![Value::choice(&GAUGES, film.gauge)],
        (Field::FilmSpeed, _) => vec![Value::Word((film.speed() * SPEED_UNITS).round() as u16)],
        (Field::Footage, _) => {
            deck.footage().map(|at| vec![Value::Long(at.feet), Value::Byte(at.frames)])?
        }
        (Field::Lamp, _) => vec![Value::Choice(film.lamp.into())],
        (Field::Framing, _) => vec![Value::Signed(film.framing())],
        _ => return Err(Failure::unsupported(field, "read")),
    })
}

pub(super) fn preset(deck: &mut Deck, item: &Item) -> Result<(), Failure> {
    use Value::{Choice, Signed, Word};
    let refused = || Failure::unsupported(item.field, "preset");
    let mut film = deck.film().ok_or_else(refused)?.clone();
    match (item.field, control(item.field), item.values.as_slice()) {
        (_, Some(control), &[Signed(red), Signed(green), Signed(blue)]) => {
            film.set_colour(control, [red, green, blue])?;
        }
        (Field::Gauge, _, &[Choice(gauge)]) => film.gauge = GAUGES[usize::from(gauge)],
        (Field::FilmSpeed, _, &[Word(speed)]) => film.set_speed(f64::from(speed) / SPEED_UNITS)?,
        (Field::Lamp, _, &[Choice(on)]) => film.lamp = on == 1,
        (Field::Framing, _, &[Signed(framing)]) => film.set_framing(framing)?,
        _ => return Err(refused()),
    }
    Ok(deck.adjust_film(|old| {
        *old = film;
        Ok(())
    })?)
}
