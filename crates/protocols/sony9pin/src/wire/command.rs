//! What a controller sends: groups 0 (system), 2 (transport), 4 (preset) and 6 (sense).

use std::ops::Range;

use super::{Block, Control, Gauge, SpeedData, TimeData};

/// One end of an edit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Point {
    /// IN.
    In,
    /// OUT.
    Out,
    /// Audio IN.
    AudioIn,
    /// Audio OUT.
    AudioOut,
}

impl Point {
    /// In the order of their codes.
    pub(crate) const ALL: [Self; 4] = [Self::In, Self::Out, Self::AudioIn, Self::AudioOut];

    /// The point of a command in a run of four.
    pub(super) fn of(code: u8) -> Self {
        Self::ALL[usize::from(code & 0x03)]
    }
}

/// A way of moving at a chosen speed, by the low nibble of its command.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Search {
    /// Jog.
    Jog = 1,
    /// Variable play.
    Var = 2,
    /// Shuttle.
    Shuttle = 3,
}

/// What cues and edit points are measured in.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum TimerMode {
    /// Timecode.
    #[default]
    Timecode = 0x00,
    /// Timer 1.
    Timer1 = 0x01,
    /// Timer 2.
    Timer2 = 0x02,
    /// Whatever the deck's panel says.
    DeckSetting = 0xFF,
}

/// Which bytes of a table to return: the first in the high nibble, and how many in the low.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Window(pub(crate) u8);

impl Window {
    /// No window reaches past this many bytes.
    pub(crate) const REACH: usize = 30;

    /// The bytes meant.
    pub(crate) fn range(self) -> Range<usize> {
        let first = usize::from(self.0 >> 4);
        first..first + usize::from(self.0 & 0x0F)
    }
}

/// The mask of a current time sense. The generator's uses the two LTC bits.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct TimeRequest(pub(crate) u8);

impl TimeRequest {
    /// Longitudinal timecode.
    pub(crate) const LTC: u8 = 0x01;
    /// Vertical interval timecode.
    pub(crate) const VITC: u8 = 0x02;
    /// Timer 1.
    pub(crate) const TIMER_1: u8 = 0x04;
    /// Timer 2.
    pub(crate) const TIMER_2: u8 = 0x08;
    /// The user bits of the LTC.
    pub(crate) const LTC_USER_BITS: u8 = 0x10;
    /// The user bits of the VITC.
    pub(crate) const VITC_USER_BITS: u8 = 0x20;

    /// Whether it asks for any of `bits`.
    pub(crate) fn wants(self, bits: u8) -> bool {
        self.0 & bits != 0
    }
}

/// The one or two bytes of an edit preset.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct EditPreset {
    /// The edit mode and the analogue channels.
    pub(crate) first: u8,
    /// Digital audio 1 to 4, from bit 0.
    pub(crate) digital_audio: Option<u8>,
}

impl EditPreset {
    /// An insert edit.
    pub(crate) const INSERT: u8 = 0x40;
    /// An assemble edit.
    pub(crate) const ASSEMBLE: u8 = 0x20;
    /// The picture.
    pub(crate) const VIDEO: u8 = 0x10;
    /// The timecode track.
    pub(crate) const TIMECODE: u8 = 0x04;
    /// Audio 1 and 2, from bit 0.
    pub(crate) const AUDIO: u8 = 0x03;
}

/// A command that is answered with ACK.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Order {
    LocalEnable(bool),
    Stop,
    Play,
    Record,
    Standby(bool),
    Eject,
    FastForward,
    Rewind,
    Search {
        search: Search,
        reverse: bool,
        speed: SpeedData,
    },
    Step {
        reverse: bool,
    },
    Preroll,
    CueUp(TimeData),
    SyncPlay,
    ProgrammedSpeed {
        slower: bool,
        thousandths: u8,
    },
    Preview,
    Review,
    AutoEdit,
    OutPointPreview,
    Freeze(bool),
    FullEe(bool),
    SelectEeOn,
    Edit(bool),
    TimerPreset(TimeData),
    TimerReset,
    GeneratorPreset(TimeData),
    UserBitsPreset(u32),
    Entry(Point),
    PointPreset(Point, TimeData),
    Shift {
        point: Point,
        earlier: bool,
    },
    FlagReset(Point),
    Recall(Point),
    EditPreset(EditPreset),
    PrerollTimePreset(TimeData),
    TimerMode(TimerMode),
    AutoMode(bool),
    SpotErase(bool),
    AudioSplit(bool),
    LostLockReset,
    /// With the block that it came in.
    Set(Control, Block),
}

/// A command that is answered with data.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sense {
    DeviceType,
    Generator(TimeRequest),
    CurrentTime(TimeRequest),
    Point(Point),
    Status(Window),
    Speed,
    EditPreset(Window),
    PrerollTime,
    TimerMode,
    /// With the block that it came in.
    Read(Gauge, Block),
}

/// What a controller asks of a deck.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Command {
    /// To do something.
    Order(Order),
    /// To tell something.
    Sense(Sense),
}

/// Why a sound block is no command.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub(crate) enum BadCommand {
    /// It may well be one on another deck.
    #[error("undefined command")]
    Undefined,
    /// It is in a group that only decks send.
    #[error("groups 1 and 7 are replies, which only a deck sends")]
    ReplyGroup,
    /// Its time has a digit above 9.
    #[error("the time is not BCD")]
    NotBcd,
}

/// The commands without data, but for those of the edit points.
const PLAIN: &[(u8, u8, Command, &str)] = {
    use Command::{Order as Do, Sense as Ask};
    &[
        (0x00, 0x0C, Do(Order::LocalEnable(false)), "local disable"),
        (0x00, 0x11, Ask(Sense::DeviceType), "device type request"),
        (0x00, 0x1D, Do(Order::LocalEnable(true)), "local enable"),
        (0x20, 0x00, Do(Order::Stop), "stop"),
        (0x20, 0x01, Do(Order::Play), "play"),
        (0x20, 0x02, Do(Order::Record), "record"),
        (0x20, 0x04, Do(Order::Standby(false)), "standby off"),
        (0x20, 0x05, Do(Order::Standby(true)), "standby on"),
        (0x20, 0x0F, Do(Order::Eject), "eject"),
        (0x20, 0x10, Do(Order::FastForward), "fast forward"),
        (0x20, 0x14, Do(Order::Step { reverse: false }), "step forward"),
        (0x20, 0x20, Do(Order::Rewind), "rewind"),
        (0x20, 0x24, Do(Order::Step { reverse: true }), "step back"),
        (0x20, 0x30, Do(Order::Preroll), "preroll"),
        (0x20, 0x34, Do(Order::SyncPlay), "sync play"),
        (0x20, 0x40, Do(Order::Preview), "preview"),
        (0x20, 0x41, Do(Order::Review), "review"),
        (0x20, 0x42, Do(Order::AutoEdit), "auto edit"),
        (0x20, 0x43, Do(Order::OutPointPreview), "OUT point preview"),
        (0x20, 0x60, Do(Order::FullEe(false)), "full EE off"),
        (0x20, 0x61, Do(Order::FullEe(true)), "full EE on"),
        (0x20, 0x63, Do(Order::SelectEeOn), "select EE on"),
        (0x20, 0x64, Do(Order::Edit(false)), "edit off"),
        (0x20, 0x65, Do(Order::Edit(true)), "edit on"),
        (0x20, 0x6A, Do(Order::Freeze(false)), "freeze off"),
        (0x20, 0x6B, Do(Order::Freeze(true)), "freeze on"),
        (0x40, 0x08, Do(Order::TimerReset), "timer 1 reset"),
        (0x40, 0x2D, Do(Order::LostLockReset), "lost lock reset"),
        (0x40, 0x40, Do(Order::AutoMode(false)), "auto mode off"),
        (0x40, 0x41, Do(Order::AutoMode(true)), "auto mode on"),
        (0x40, 0x42, Do(Order::SpotErase(false)), "spot erase off"),
        (0x40, 0x43, Do(Order::SpotErase(true)), "spot erase on"),
        (0x40, 0x44, Do(Order::AudioSplit(false)), "audio split off"),
        (0x40, 0x45, Do(Order::AudioSplit(true)), "audio split on"),
        (0x60, 0x2E, Ask(Sense::Speed), "speed sense"),
        (0x60, 0x31, Ask(Sense::PrerollTime), "preroll time sense"),
        (0x60, 0x36, Ask(Sense::TimerMode), "timer mode sense"),
    ]
};

impl Command {
    /// Reads a block.
    pub(crate) fn parse(block: &Block) -> Result<Self, BadCommand> {
        let (group, code, data) = block.parts();
        if let Some(control) = Control::parse(group, code, data) {
            return Ok(Self::Order(Order::Set(control, *block)));
        }
        if let Some(gauge) = Gauge::parse(group, code, data) {
            return Ok(Self::Sense(Sense::Read(gauge, *block)));
        }
        Ok(Self::Sense(match (group, code, data) {
            (0x10 | 0x70, ..) => return Err(BadCommand::ReplyGroup),
            (0x60, 0x0A, &[mask]) => Sense::Generator(TimeRequest(mask)),
            (0x60, 0x0C, &[mask]) => Sense::CurrentTime(TimeRequest(mask)),
            (0x60, 0x20, &[window]) => Sense::Status(Window(window)),
            (0x60, 0x30, &[window]) => Sense::EditPreset(Window(window)),
            (0x60, 0x30, []) => Sense::EditPreset(Window(0x01)),
            (0x60, 0x10..=0x13, []) => Sense::Point(Point::of(code)),
            (0x40, 0x10..=0x27, _) => return Order::parse_point(code, data).map(Self::Order),
            (_, _, []) => {
                let row = PLAIN.iter().find(|row| (row.0, row.1) == (group, code));
                return row.map(|row| row.2).ok_or(BadCommand::Undefined);
            }
            _ => return Order::parse(group, code, data).map(Self::Order),
        }))
    }

    /// Writes its block.
    pub(crate) fn emit(self) -> Block {
        let with_optional = |group, code, first, second: Option<u8>| {
            Block::new(group, code, &[first, second.unwrap_or(0)][..=usize::from(second.is_some())])
        };
        match self {
            Self::Order(Order::Set(_, block)) | Self::Sense(Sense::Read(_, block)) => block,
            Self::Sense(Sense::Point(point)) => Block::new(0x60, 0x10 + point as u8, &[]),
            Self::Order(Order::Entry(point)) => Block::new(0x40, 0x10 + point as u8, &[]),
            Self::Order(Order::Shift { point, earlier }) => {
                Block::new(0x40, 0x18 + 2 * point as u8 + u8::from(earlier), &[])
            }
            Self::Order(Order::FlagReset(point)) => Block::new(0x40, 0x20 + point as u8, &[]),
            Self::Order(Order::Recall(point)) => Block::new(0x40, 0x24 + point as u8, &[]),
            Self::Sense(Sense::Generator(mask)) => Block::new(0x60, 0x0A, &[mask.0]),
            Self::Sense(Sense::CurrentTime(mask)) => Block::new(0x60, 0x0C, &[mask.0]),
            Self::Sense(Sense::Status(window)) => Block::new(0x60, 0x20, &[window.0]),
            Self::Sense(Sense::EditPreset(window)) => Block::new(0x60, 0x30, &[window.0]),
            Self::Order(Order::Search { search, reverse, speed }) => {
                let code = search as u8 | if reverse { 0x20 } else { 0x10 };
                with_optional(0x20, code, speed.coarse, speed.fine)
            }
            Self::Order(Order::CueUp(time)) => Block::new(0x20, 0x31, &time.emit()),
            Self::Order(Order::ProgrammedSpeed { slower, thousandths }) => {
                Block::new(0x20, 0x38 + u8::from(slower), &[thousandths])
            }
            Self::Order(Order::TimerPreset(time)) => Block::new(0x40, 0x00, &time.emit()),
            Self::Order(Order::GeneratorPreset(time)) => Block::new(0x40, 0x04, &time.emit()),
            Self::Order(Order::UserBitsPreset(bits)) => Block::new(0x40, 0x05, &bits.to_le_bytes()),
            Self::Order(Order::PointPreset(point, time)) => {
                Block::new(0x40, 0x14 + point as u8, &time.emit())
            }
            Self::Order(Order::EditPreset(preset)) => {
                with_optional(0x40, 0x30, preset.first, preset.digital_audio)
            }
            Self::Order(Order::PrerollTimePreset(time)) => Block::new(0x40, 0x31, &time.emit()),
            Self::Order(Order::TimerMode(mode)) => Block::new(0x40, 0x36, &[mode as u8]),
            _ => Block::new(self.plain_row().0, self.plain_row().1, &[]),
        }
    }

    pub(crate) fn plain_row(self) -> &'static (u8, u8, Self, &'static str) {
        PLAIN.iter().find(|row| row.2 == self).expect("every command without data has a row")
    }
}

fn four(data: &[u8]) -> Result<[u8; 4], BadCommand> {
    data.try_into().map_err(|_| BadCommand::Undefined)
}

fn parse_time(data: &[u8]) -> Result<TimeData, BadCommand> {
    TimeData::parse(four(data)?).ok_or(BadCommand::NotBcd)
}

impl Order {
    fn parse_point(code: u8, data: &[u8]) -> Result<Self, BadCommand> {
        Ok(match (code, data) {
            (0x10..=0x13, []) => Self::Entry(Point::of(code)),
            (0x14..=0x17, _) => Self::PointPreset(Point::of(code), parse_time(data)?),
            (0x18..=0x1F, []) => Self::Shift { point: Point::of(code / 2), earlier: code % 2 == 1 },
            (0x20..=0x23, []) => Self::FlagReset(Point::of(code)),
            (0x24..=0x27, []) => Self::Recall(Point::of(code)),
            _ => return Err(BadCommand::Undefined),
        })
    }

    fn parse(group: u8, code: u8, data: &[u8]) -> Result<Self, BadCommand> {
        let time = || parse_time(data);
        let second = data.get(1).copied();
        Ok(match (group, code, data) {
            (0x20, 0x11..=0x13 | 0x21..=0x23, &[coarse] | &[coarse, _]) => Self::Search {
                search: [Search::Jog, Search::Var, Search::Shuttle][usize::from(code & 0x0F) - 1],
                reverse: code > 0x20,
                speed: SpeedData { coarse, fine: second },
            },
            (0x20, 0x31, _) => Self::CueUp(time()?),
            (0x20, 0x38 | 0x39, &[thousandths]) => {
                Self::ProgrammedSpeed { slower: code == 0x39, thousandths }
            }
            (0x40, 0x00, _) => Self::TimerPreset(time()?),
            (0x40, 0x04, _) => Self::GeneratorPreset(time()?),
            (0x40, 0x05, _) => Self::UserBitsPreset(u32::from_le_bytes(four(data)?)),
            (0x40, 0x30, &[first] | &[first, _]) => {
                Self::EditPreset(EditPreset { first, digital_audio: second })
            }
            (0x40, 0x31, _) => Self::PrerollTimePreset(time()?),
            (0x40, 0x36, &[mode]) => {
                Self::TimerMode(TimerMode::parse(mode).ok_or(BadCommand::Undefined)?)
            }
            _ => return Err(BadCommand::Undefined),
        })
    }
}

impl TimerMode {
    pub(crate) fn parse(byte: u8) -> Option<Self> {
        [Self::Timecode, Self::Timer1, Self::Timer2, Self::DeckSetting]
            .into_iter()
            .find(|mode| *mode as u8 == byte)
    }
}
