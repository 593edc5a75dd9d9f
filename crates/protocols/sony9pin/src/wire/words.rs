//! Commands and replies in words.

use std::fmt::{Display, Formatter, Result};

use line::Hex;

use super::{
    Block, Command, DeviceType, EditPreset, Nak, Order, Point, Reply, Search, Sense, Source,
    TimeRequest, TimerMode, Window,
};

/// Writes the names of the bits that are set.
fn write_bits(f: &mut Formatter<'_>, bits: u16, names: &[(u16, &str)]) -> Result {
    let set: Vec<&str> =
        names.iter().filter(|(bit, _)| bits & bit != 0).map(|(_, name)| *name).collect();
    if set.is_empty() { write!(f, "{bits:02X}") } else { f.write_str(&set.join(", ")) }
}

/// A block's data after a space, if it has any.
struct Data<'a>(&'a Block);

impl Display for Data<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        if self.0.data().is_empty() { Ok(()) } else { write!(f, " {}", Hex(self.0.data())) }
    }
}

impl Display for Point {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        Source::POINTS[*self as usize].fmt(f)
    }
}

impl Display for Command {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match *self {
            Self::Sense(Sense::Generator(mask)) => write!(f, "generator sense {mask}"),
            Self::Sense(Sense::CurrentTime(mask)) => write!(f, "time sense {mask}"),
            Self::Sense(Sense::Status(window)) => write!(f, "status sense, {window}"),
            Self::Sense(Sense::EditPreset(window)) => write!(f, "edit preset sense, {window}"),
            Self::Order(Order::Search { search, reverse, speed }) => {
                write!(f, "{search} {} {speed}x", if reverse { "reverse" } else { "forward" })
            }
            Self::Order(Order::CueUp(time)) => write!(f, "cue up {time}"),
            Self::Order(Order::ProgrammedSpeed { slower, thousandths }) => {
                let sign = if slower { '-' } else { '+' };
                write!(f, "programmed speed {sign}{}.{}%", thousandths / 10, thousandths % 10)
            }
            Self::Order(Order::TimerPreset(time)) => write!(f, "timer 1 preset {time}"),
            Self::Order(Order::GeneratorPreset(time)) => write!(f, "generator preset {time}"),
            Self::Order(Order::UserBitsPreset(bits)) => write!(f, "user bits preset {bits:08X}"),
            Self::Sense(Sense::Point(point)) => write!(f, "{point} sense"),
            Self::Order(Order::Entry(point)) => write!(f, "mark {point}"),
            Self::Order(Order::PointPreset(point, time)) => write!(f, "set {point} {time}"),
            Self::Order(Order::Shift { point, earlier }) => {
                write!(f, "{point} {}1", if earlier { '-' } else { '+' })
            }
            Self::Order(Order::FlagReset(point)) => write!(f, "{point} flag reset"),
            Self::Order(Order::Recall(point)) => write!(f, "{point} recall"),
            Self::Order(Order::Set(control, block)) => {
                write!(f, "{}{}", control.name(), Data(&block))
            }
            Self::Sense(Sense::Read(gauge, block)) => {
                write!(f, "{} sense{}", gauge.name(), Data(&block))
            }
            Self::Order(Order::EditPreset(preset)) => write!(f, "edit preset {preset}"),
            Self::Order(Order::PrerollTimePreset(time)) => write!(f, "set preroll time {time}"),
            Self::Order(Order::TimerMode(mode)) => write!(f, "set timer mode {mode}"),
            _ => f.write_str(self.plain_row().3),
        }
    }
}

impl Display for Reply<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match *self {
            Self::Ack => f.write_str("ACK"),
            Self::Nak(nak) => write!(f, "NAK {nak}"),
            Self::DeviceType(id) => write!(f, "device type {id}"),
            Self::Time(source, time, None) => write!(f, "{source} {time}"),
            Self::Time(source, time, Some(bits)) => {
                write!(f, "{source} {time}, user bits {bits:08X}")
            }
            Self::UserBits(source, bits) => write!(f, "{source} user bits {bits:08X}"),
            Self::TimeMissing => f.write_str("time data missing"),
            Self::Status(bytes) => write!(f, "status {}", Hex(bytes)),
            Self::Speed(speed) => write!(f, "speed {speed}x"),
            Self::EditPreset(bytes) => write!(f, "edit preset {}", Hex(bytes)),
            Self::Reading(gauge, block) => write!(f, "{}{}", gauge.name(), Data(block)),
            Self::TimerMode(mode) => write!(f, "timer mode {mode}"),
        }
    }
}

impl Display for Nak {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let names = [
            (Self::UNDEFINED, "undefined command"),
            (Self::SOFTWARE_OVERRUN, "software overrun"),
            (Self::CHECKSUM, "checksum error"),
            (Self::PARITY, "parity error"),
            (Self::OVERRUN, "overrun"),
            (Self::FRAMING, "framing error"),
            (Self::TIMEOUT, "timeout"),
        ];
        write_bits(f, self.0.into(), &names.map(|(nak, name)| (nak.0.into(), name)))
    }
}

impl Display for TimeRequest {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let names = [
            (Self::LTC, "LTC"),
            (Self::VITC, "VITC"),
            (Self::TIMER_1, "timer 1"),
            (Self::TIMER_2, "timer 2"),
            (Self::LTC_USER_BITS, "LTC user bits"),
            (Self::VITC_USER_BITS, "VITC user bits"),
        ];
        write_bits(f, self.0.into(), &names.map(|(bit, name)| (bit.into(), name)))
    }
}

impl Display for EditPreset {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let names = [
            (Self::INSERT.into(), "insert"),
            (Self::ASSEMBLE.into(), "assemble"),
            (Self::VIDEO.into(), "video"),
            (Self::TIMECODE.into(), "timecode"),
            (0x001, "A1"),
            (0x002, "A2"),
            (0x100, "DA1"),
            (0x200, "DA2"),
            (0x400, "DA3"),
            (0x800, "DA4"),
        ];
        write_bits(f, u16::from_le_bytes([self.first, self.digital_audio.unwrap_or(0)]), &names)
    }
}

impl Display for DeviceType {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "{:04X}", self.0)?;
        self.model().map_or(Ok(()), |model| write!(f, " ({model})"))
    }
}

impl Display for Window {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "{} from byte {}", self.range().len(), self.range().start)
    }
}

impl Display for Search {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.write_str(match self {
            Self::Jog => "jog",
            Self::Var => "var",
            Self::Shuttle => "shuttle",
        })
    }
}

impl Display for TimerMode {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.write_str(match self {
            Self::Timecode => "timecode",
            Self::Timer1 => "timer 1",
            Self::Timer2 => "timer 2",
            Self::DeckSetting => "as on the deck",
        })
    }
}

impl Display for Source {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.write_str(match self {
            Self::Timer1 => "timer 1",
            Self::Timer2 => "timer 2",
            Self::Ltc => "LTC",
            Self::Vitc => "VITC",
            Self::Generator => "generator",
            Self::In => "IN",
            Self::Out => "OUT",
            Self::AudioIn => "audio IN",
            Self::AudioOut => "audio OUT",
            Self::InterpolatedLtc => "interpolated LTC",
            Self::HeldVitc => "held VITC",
            Self::PrerollTime => "preroll time",
        })
    }
}
