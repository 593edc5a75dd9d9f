//! The machine's terms in the protocol's, and back, for the face and the client alike.

use machines::deck::{Channels, EditMode, Mark};
use machines::{FrameRate, Timecode};

use crate::wire::{EditPreset, Point, TimeData};

/// A time on the wire, as a deck at `rate` counts.
pub(crate) fn timecode(time: TimeData, rate: FrameRate) -> Timecode {
    let [hours, minutes, seconds, frames] = time.fields;
    Timecode { hours, minutes, seconds, frames, drop_frame: time.drop_frame }
        .unpaired(time.field_mark, rate)
}

/// The reverse of [`timecode`].
pub(crate) fn time_data(code: Timecode, rate: FrameRate) -> TimeData {
    let (Timecode { hours, minutes, seconds, frames, drop_frame }, field_mark) = code.paired(rate);
    TimeData {
        fields: [hours, minutes, seconds, frames],
        drop_frame,
        colour_frame: false,
        field_mark,
    }
}

pub(crate) fn mark_of(point: Point) -> Mark {
    Mark::ALL[point as usize]
}

const DIGITAL_AUDIO: u8 = 0x0F;
const TRACKS: [(u8, Channels); 2] =
    [(EditPreset::VIDEO, Channels::VIDEO), (EditPreset::TIMECODE, Channels::TIMECODE)];

/// An edit preset as the machine has it, where analogue and digital audio are the same tracks.
pub(crate) fn edit_of(preset: EditPreset) -> (EditMode, Channels) {
    let has = |bit: u8| preset.first & bit != 0;
    let mode = match (has(EditPreset::ASSEMBLE), has(EditPreset::INSERT)) {
        (true, _) => EditMode::Assemble,
        (false, true) => EditMode::Insert,
        (false, false) => EditMode::Off,
    };
    let audio =
        (preset.first & EditPreset::AUDIO) | (preset.digital_audio.unwrap_or(0) & DIGITAL_AUDIO);
    let tracks = TRACKS.iter().filter(|(bit, _)| has(*bit));
    (mode, Channels(tracks.fold(audio, |all, (_, track)| all | track.0)))
}

/// The reverse of [`edit_of`], with a second byte only if the first cannot say it all.
pub(crate) fn preset_of(mode: EditMode, channels: Channels) -> EditPreset {
    let mode = match mode {
        EditMode::Off => 0,
        EditMode::Insert => EditPreset::INSERT,
        EditMode::Assemble => EditPreset::ASSEMBLE,
    };
    let tracks = TRACKS.iter().filter(|(_, track)| channels.contains(*track));
    EditPreset {
        first: tracks.fold(mode | (channels.0 & EditPreset::AUDIO), |all, (bit, _)| all | bit),
        digital_audio: Some(channels.0 & DIGITAL_AUDIO).filter(|audio| *audio > EditPreset::AUDIO),
    }
}
