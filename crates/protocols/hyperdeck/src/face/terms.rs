//! The machine's terms in the protocol's, and back.

use machines::deck::Deck;
use machines::deck::disc::{DiscError, Setting};
use machines::{FrameRate, Machine, Reason, Refusal, Timecode};

use crate::wire::{Failure, Key, TimeText, Verb};

pub(super) fn deck_of(machine: &Machine) -> &Deck {
    machine.mechanism().expect("only disc recorders are attached")
}

/// The time that is `frames` after midnight.
pub(super) fn time_text(frames: i64, rate: FrameRate) -> TimeText {
    text_of(Timecode::from_count(frames, rate))
}

pub(super) fn text_of(
    Timecode { hours, minutes, seconds, frames, drop_frame }: Timecode,
) -> TimeText {
    TimeText { fields: [hours, minutes, seconds, frames], drop_frame }
}

pub(super) fn timecode(TimeText { fields, drop_frame }: TimeText) -> Timecode {
    let [hours, minutes, seconds, frames] = fields;
    Timecode { hours, minutes, seconds, frames, drop_frame }
}

/// The index of a slot or a clip, which the protocol counts from 1.
pub(super) fn index_of(id: impl TryInto<usize>) -> Result<usize, Failure> {
    id.try_into().ok().and_then(|id| id.checked_sub(1)).ok_or(Failure::OutOfRange)
}

/// The line of the machine's menus that a command's key sets.
pub(super) fn setting_of(verb: Verb, key: Key) -> Option<Setting> {
    Some(match (verb, key) {
        (Verb::Identify, _) => Setting::Identify,
        (Verb::PlayOnStartup, Key::Enable) => Setting::PlayOnStartup,
        (Verb::PlayOnStartup, _) => Setting::SingleClipOnStartup,
        (_, Key::StopMode) => Setting::StopMode,
        (_, Key::PlaybackOverride) => Setting::PlaybackOverride,
        (_, Key::RecordOverride) => Setting::RecordOverride,
        (_, Key::AudioInput) => Setting::AudioInput,
        (_, Key::VideoInput) => Setting::VideoInput,
        (_, Key::FileFormat) => Setting::FileFormat,
        (_, Key::AudioCodec) => Setting::AudioCodec,
        (_, Key::TimecodeInput) => Setting::TimecodeInput,
        (_, Key::TimecodePreset) => Setting::TimecodePreset,
        (_, Key::AudioInputChannels) => Setting::AudioInputChannels,
        (_, Key::RecordTrigger) => Setting::RecordTrigger,
        (_, Key::RecordPrefix) => Setting::RecordPrefix,
        (_, Key::AppendTimestamp) => Setting::AppendTimestamp,
        _ => return None,
    })
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Self {
        match refusal.reason {
            Reason::Local => Self::RemoteDisabled,
            Reason::Unsupported => Self::Unsupported,
            Reason::BadParameter => Self::InvalidValue,
            _ => Self::InvalidState,
        }
    }
}

impl From<DiscError> for Failure {
    fn from(error: DiscError) -> Self {
        match error {
            DiscError::NoDisc => Self::NoDisk,
            DiscError::BadDisc => Self::DiskError,
            DiscError::Full => Self::DiskFull,
            DiscError::TimelineEmpty => Self::TimelineEmpty,
            DiscError::OutOfRange(_) => Self::OutOfRange,
            DiscError::ClipNotFound => Self::ClipNotFound,
            DiscError::WrongFormat => Self::InvalidCodec,
            DiscError::NoInput => Self::NoInput,
            DiscError::Recording | DiscError::NotRecording => Self::InvalidState,
            DiscError::Refused(refusal) => refusal.into(),
        }
    }
}
