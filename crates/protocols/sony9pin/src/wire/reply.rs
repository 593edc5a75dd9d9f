//! What a deck sends: groups 1 (system) and 7 (sense).

use super::{Block, Command, Gauge, Sense, SpeedData, TimeData, TimeRequest, TimerMode};

/// The reasons of a NAK, a bit each.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Nak(pub(crate) u8);

impl Nak {
    /// The deck has no such command.
    pub(crate) const UNDEFINED: Self = Self(0x01);
    /// The deck's software fell behind. Its place is provisional.
    pub(crate) const SOFTWARE_OVERRUN: Self = Self(0x02);
    /// The checksum was wrong.
    pub(crate) const CHECKSUM: Self = Self(0x04);
    /// A byte had the wrong parity.
    pub(crate) const PARITY: Self = Self(0x10);
    /// A byte came before the last was read.
    pub(crate) const OVERRUN: Self = Self(0x20);
    /// A byte had no stop bit.
    pub(crate) const FRAMING: Self = Self(0x40);
    /// A command stalled.
    pub(crate) const TIMEOUT: Self = Self(0x80);

    /// Whether both ends pause for [`super::HOLD_OFF`] after it.
    pub(crate) fn holds_off(self) -> bool {
        self != Self::UNDEFINED
    }
}

/// The two bytes by which a deck names its model. The second nibble is its television standard.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct DeviceType(pub(crate) u16);

impl DeviceType {
    /// The bits of the television standard: 0 for 525 lines, 1 for 625, 2 for 24 frames.
    pub(crate) const STANDARD: u16 = 0x0F00;

    /// The model, if it is one whose code is published.
    pub(crate) fn model(self) -> Option<&'static str> {
        Some(match self.0 & !Self::STANDARD {
            0x1000 => "BVU-800",
            0x2000 => "BVW-10",
            0x2001 => "BVW-40",
            0x2002 => "BVW-11",
            0x2003 => "BVW-15",
            0x2010 => "BVW-35",
            0x2020 => "BVW-60",
            0x2021 => "BVW-65",
            0x2022 => "BVW-95",
            0x2023 => "BVW-96",
            0x2024 => "BVW-70",
            0x2025 => "BVW-75",
            0x2030 => "BVW-50",
            0x2040 => "PVW-2600",
            0x2041 => "PVW-2800",
            0x2046 => "BVW-D75",
            0x2047 => "BVW-9000",
            0x3010 => "DVR-2000",
            0x3011 => "DVR-2100",
            0x8014 => "DSR-2000",
            0x8015 => "DSR-1800",
            0x8016 => "DSR-1600",
            0x8017 => "DSR-1500",
            0xF0E0 => "HyperDeck Studio Mini",
            _ => return None,
        })
    }
}

/// Where a time comes from, by the code of its reply. Its user bits alone have the next code.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Source {
    /// Timer 1.
    Timer1 = 0x00,
    /// Timer 2.
    Timer2 = 0x01,
    /// LTC, as read.
    Ltc = 0x04,
    /// VITC, as read.
    Vitc = 0x06,
    /// The timecode generator.
    Generator = 0x08,
    /// The IN point.
    In = 0x10,
    /// The OUT point.
    Out = 0x11,
    /// The audio IN point.
    AudioIn = 0x12,
    /// The audio OUT point.
    AudioOut = 0x13,
    /// The last LTC that could be read, carried on by the tape timer.
    InterpolatedLtc = 0x14,
    /// VITC that cannot be read here.
    HeldVitc = 0x16,
    /// The preroll time.
    PrerollTime = 0x31,
}

impl Source {
    const WITH_USER_BITS: [Self; 5] =
        [Self::Ltc, Self::Vitc, Self::Generator, Self::InterpolatedLtc, Self::HeldVitc];
    const TIME_ONLY: [Self; 7] = [
        Self::Timer1,
        Self::Timer2,
        Self::In,
        Self::Out,
        Self::AudioIn,
        Self::AudioOut,
        Self::PrerollTime,
    ];
    /// By [`super::Point`].
    pub(crate) const POINTS: [Self; 4] = [Self::In, Self::Out, Self::AudioIn, Self::AudioOut];
}

/// A deck's answer. User bits have binary group 8 in their top four bits.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reply<'a> {
    /// The command was understood, which does not say that it was obeyed.
    Ack,
    /// It was not.
    Nak(Nak),
    /// The model.
    DeviceType(DeviceType),
    /// A time, and perhaps its user bits.
    Time(Source, TimeData, Option<u32>),
    /// User bits alone.
    UserBits(Source, u32),
    /// The deck has no such time.
    TimeMissing,
    /// The status bytes that were asked for.
    Status(&'a [u8]),
    /// The speed of the tape.
    Speed(SpeedData),
    /// The edit preset bytes that were asked for.
    EditPreset(&'a [u8]),
    /// The timer mode.
    TimerMode(TimerMode),
    /// What a gauge reads, with the block that it came in.
    Reading(Gauge, &'a Block),
}

impl<'a> Reply<'a> {
    /// Reads a block, if it is a reply that is known here.
    pub(crate) fn parse(block: &'a Block) -> Option<Self> {
        Some(match block.parts() {
            (0x10, 0x01, []) => Self::Ack,
            (0x10, 0x11, &[high, low]) => {
                Self::DeviceType(DeviceType(u16::from_be_bytes([high, low])))
            }
            (0x10, 0x12, &[reasons]) => Self::Nak(Nak(reasons)),
            (0x70, 0x0D, []) => Self::TimeMissing,
            (0x70, 0x20, bytes) => Self::Status(bytes),
            (0x70, 0x2E, &[coarse]) => Self::Speed(SpeedData { coarse, fine: None }),
            (0x70, 0x30, bytes) => Self::EditPreset(bytes),
            (0x70, 0x36, &[mode]) => Self::TimerMode(TimerMode::parse(mode)?),
            (0x70, code, data) => match Gauge::answered_by(code) {
                Some(gauge) => Self::Reading(gauge, block),
                None => return Self::parse_time(code, data),
            },
            _ => return None,
        })
    }

    fn parse_time(code: u8, data: &[u8]) -> Option<Self> {
        let mut sources = Source::WITH_USER_BITS.into_iter().chain(Source::TIME_ONLY);
        match (sources.find(|source| *source as u8 == code), data.as_chunks()) {
            (Some(source), ([time, bits @ ..], [])) if bits.len() <= 1 => {
                let bits = bits.first().copied().map(u32::from_le_bytes);
                Some(Self::Time(source, TimeData::parse(*time)?, bits))
            }
            (None, ([bits], [])) => {
                let source =
                    Source::WITH_USER_BITS.into_iter().find(|one| *one as u8 + 1 == code)?;
                Some(Self::UserBits(source, u32::from_le_bytes(*bits)))
            }
            _ => None,
        }
    }

    /// Whether a deck could give it to `command`.
    pub(crate) fn answers(self, command: Command) -> bool {
        use Source::{HeldVitc, InterpolatedLtc, Ltc, Timer1, Timer2, Vitc};
        let Command::Sense(sense) = command else {
            return matches!(self, Self::Ack | Self::Nak(_));
        };
        match (sense, self) {
            (Sense::Generator(_), Self::Time(source, ..) | Self::UserBits(source, _)) => {
                source == Source::Generator
            }
            (Sense::CurrentTime(mask), Self::Time(source, ..) | Self::UserBits(source, _)) => {
                let shift = if matches!(self, Self::UserBits(..)) { 4 } else { 0 };
                mask.wants(match source {
                    Ltc | InterpolatedLtc => TimeRequest::LTC << shift,
                    Vitc | HeldVitc => TimeRequest::VITC << shift,
                    Timer1 => TimeRequest::TIMER_1,
                    Timer2 => TimeRequest::TIMER_2,
                    _ => 0,
                })
            }
            (Sense::Point(point), Self::Time(source, ..)) => {
                source == Source::POINTS[point as usize]
            }
            (Sense::Read(asked, _), Self::Reading(gauge, _)) => asked == gauge,
            (_, Self::Nak(_))
            | (Sense::Generator(_) | Sense::CurrentTime(_) | Sense::Point(_), Self::TimeMissing)
            | (Sense::DeviceType, Self::DeviceType(_))
            | (Sense::Status(_), Self::Status(_))
            | (Sense::Speed, Self::Speed(_))
            | (Sense::EditPreset(_), Self::EditPreset(_))
            | (Sense::PrerollTime, Self::Time(Source::PrerollTime, ..))
            | (Sense::TimerMode, Self::TimerMode(_)) => true,
            _ => false,
        }
    }

    /// Writes its block.
    pub(crate) fn emit(self) -> Block {
        match self {
            Self::Ack => Block::new(0x10, 0x01, &[]),
            Self::Nak(nak) => Block::new(0x10, 0x12, &[nak.0]),
            Self::DeviceType(id) => Block::new(0x10, 0x11, &id.0.to_be_bytes()),
            Self::Time(source, time, None) => Block::new(0x70, source as u8, &time.emit()),
            Self::Time(source, time, Some(bits)) => {
                Block::new(0x70, source as u8, [time.emit(), bits.to_le_bytes()].as_flattened())
            }
            Self::UserBits(source, bits) => Block::new(0x70, source as u8 + 1, &bits.to_le_bytes()),
            Self::TimeMissing => Block::new(0x70, 0x0D, &[]),
            Self::Status(bytes) => Block::new(0x70, 0x20, bytes),
            Self::Speed(speed) => Block::new(0x70, 0x2E, &[speed.coarse]),
            Self::EditPreset(bytes) => Block::new(0x70, 0x30, bytes),
            Self::Reading(_, block) => *block,
            Self::TimerMode(mode) => Block::new(0x70, 0x36, &[mode as u8]),
        }
    }
}
