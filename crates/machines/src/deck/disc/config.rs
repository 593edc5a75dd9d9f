//! The settings of a disc recorder, and their checks.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use schemars::JsonSchema;
use serde::Deserialize;
use settings::{Problem, Span, Within};

use super::{
    Clip, Discs, MOST_CLIPS, Setting, Setup, Slot, SlotStatus, Timeline, VideoFormat, checked_name,
};
use crate::deck::length::frames_of;
use crate::{FrameRate, Refusal, Timecode};

const MOST_SLOTS: usize = 8;
const DAY: Duration = Duration::from_secs(24 * 3600);

#[derive(Deserialize, JsonSchema)]
pub(in crate::deck) struct DiscKeys {
    /// The video format of the input and the timeline, as `1080i50`. By default it is 1080p at
    /// the `frame_rate`.
    video_format: Option<String>,
    /// Whether a signal is at the video input.
    input: Option<bool>,
    /// The slots, each with its disc. By default there is one.
    slots: Option<Vec<SlotKeys>>,
    /// The clips on the discs.
    #[serde(default)]
    clips: Vec<ClipKeys>,
    /// Settings of the menus, by name.
    #[serde(default)]
    #[schemars(with = "BTreeMap<String, serde_json::Value>")]
    setup: BTreeMap<String, String>,
}

/// A slot and its disc.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct SlotKeys {
    /// What is in the slot; by default, a mounted disc.
    status: Option<SlotStatus>,
    /// The name of the disc.
    volume_name: Option<String>,
    /// How much the disc holds, as a time: up to 24 hours, and by default 12.
    capacity: Option<Span>,
}

/// A clip on a disc.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ClipKeys {
    /// Its file name.
    name: String,
    /// How long it is, as a time or a timecode.
    length: String,
    /// The slot whose disc has it; by default, 1.
    slot: Option<usize>,
    /// Its first timecode. Without one it takes the timeline's.
    timecode: Option<Timecode>,
    /// Its video format; by default, the machine's.
    video_format: Option<String>,
    /// Its codec; by default, the one in `setup`.
    file_format: Option<String>,
}

fn at<T>(key: &str, result: Result<T, Refusal>) -> Result<T, Problem> {
    result.map_err(Problem::from).within(key)
}

impl Discs {
    pub(in crate::deck) fn read(
        keys: DiscKeys,
        rate: Option<FrameRate>,
        loaded: Option<bool>,
    ) -> Result<Self, Problem> {
        let format = read_format(keys.video_format, rate).within("video_format")?;
        let mut discs = Self {
            slots: read_slots(keys.slots.unwrap_or(vec![SlotKeys::default()])).within("slots")?,
            active: 0,
            format,
            input_format: format,
            has_input: keys.input.unwrap_or(true),
            drop_frame: rate.is_some_and(FrameRate::is_drop),
            timeline: Timeline::default(),
            range: None,
            looping: false,
            single_clip: false,
            previewing: false,
            setup: Arc::default(),
            open_clip: None,
            clears_at: None,
        };
        let mut setup = Setup::default();
        for (name, value) in &keys.setup {
            let set = Setting::named(name).and_then(|key| setup.set(key, value, discs.rate()));
            at(name, set).within("setup")?;
        }
        discs.setup = Arc::new(setup);
        for (index, clip) in keys.clips.into_iter().enumerate() {
            discs.store(clip).within(index).within("clips")?;
        }
        if loaded == Some(false) {
            discs.slots[0].status = SlotStatus::Empty;
        }
        discs.timeline = Timeline::of(&discs.slots[0], format);
        Ok(discs)
    }

    fn store(&mut self, keys: ClipKeys) -> Result<(), Problem> {
        let format =
            at("video_format", keys.video_format.map_or(Ok(self.format), |name| name.parse()))?;
        let rate = self.rate_of(format);
        let codec = keys.file_format.as_deref().unwrap_or(self.setup.get(Setting::FileFormat));
        let clip = Clip {
            name: at("name", checked_name(&keys.name))?,
            length: frames_of(&keys.length, rate).within("length")?,
            format,
            file_format: at("file_format", Setting::FileFormat.check(codec, rate))?,
            code: at("timecode", keys.timecode.map(|code| code.count(rate)).transpose())?,
        };
        if clip.length == 0 {
            return Err(Problem::new("the clip has no frames")
                .help("give it a length, as \"10s\"")
                .at("length"));
        }
        let (number, count) = (keys.slot.unwrap_or(1), self.slots.len());
        let no_slot = || {
            Problem::new(format!("there is no slot {number}"))
                .help(format!("use 1 to {count}"))
                .at("slot")
        };
        let slot = self.slots.get_mut(number.wrapping_sub(1)).ok_or_else(no_slot)?;
        if slot.clips.iter().any(|other| other.name == clip.name) {
            let message = format!("the disc has `{}` already", clip.name);
            return Err(Problem::new(message).help("give each clip its own name").at("name"));
        }
        if slot.clips.len() == MOST_CLIPS {
            return Err(Problem::new(format!("a disc holds {MOST_CLIPS} clips at most")));
        }
        Arc::make_mut(&mut slot.clips).push(clip);
        if slot.used() > slot.capacity {
            return Err(
                Problem::new("this does not fit on the disc").help("raise the slot's `capacity`")
            );
        }
        Ok(())
    }
}

fn read_format(name: Option<String>, rate: Option<FrameRate>) -> Result<VideoFormat, Problem> {
    let Some(name) = name else { return Ok(VideoFormat::usual(rate.unwrap_or_default())) };
    match (name.parse::<VideoFormat>()?, rate) {
        (format, Some(rate)) if !format.runs_at(rate) => {
            let message = format!("{format} has {} frames a second, not {rate}", format.rate());
            Err(Problem::new(message).help("change `frame_rate`, or leave it out"))
        }
        (format, _) => Ok(format),
    }
}

fn read_slots(slots: Vec<SlotKeys>) -> Result<Vec<Slot>, Problem> {
    if !(1..=MOST_SLOTS).contains(&slots.len()) {
        return Err(Problem::new(format!("a disc recorder has 1 to {MOST_SLOTS} slots")));
    }
    let read = |index: usize, keys: SlotKeys| {
        let capacity = keys.capacity.map_or(DAY / 2, |span| span.0);
        if capacity > DAY {
            return Err(Problem::new("this is too long; the limit is 24h").at("capacity"));
        }
        let name = keys.volume_name.unwrap_or_else(|| format!("Disc {}", index + 1));
        Ok(Slot {
            status: keys.status.unwrap_or(SlotStatus::Mounted),
            volume_name: at("volume_name", checked_name(&name))?,
            capacity,
            clips: Arc::default(),
            blocked: false,
        })
    };
    slots.into_iter().enumerate().map(|(index, keys)| read(index, keys).within(index)).collect()
}
