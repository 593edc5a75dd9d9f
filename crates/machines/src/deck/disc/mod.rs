//! What a disc recorder has beside the transport: slots, discs, clips and a timeline.
//!
//! The timeline stands in for the tape, so everything that drives a tape drives a disc. What keeps
//! that true: whoever changes the timeline calls [`Deck::lay_tape`] next. A recording runs on
//! blank tape after the timeline's end, as long as the room that is left, so the disc is full
//! when that tape runs out.

mod commands;
mod config;
mod format;
mod playback;
mod recording;
mod setup;
mod slots;
mod state;
mod timeline;

use std::ops::Range;
use std::sync::Arc;

use line::Time;

pub(super) use self::commands::{USAGES, obey, query};
pub(super) use self::config::DiscKeys;
pub use self::format::VideoFormat;
pub use self::setup::{Setting, Setup};
pub use self::slots::{Clip, Slot, SlotStatus};
pub(super) use self::state::{patch, state};
pub use self::timeline::{Entry, Timeline};
use super::Deck;
use super::tape::Tape;
use crate::{FrameRate, Reason, Refusal};

/// On one disc, and on the timeline.
const MOST_CLIPS: usize = 1000;
/// Of a clip or a volume, in bytes.
const LONGEST_NAME: usize = 255;

/// Why a disc recorder did not obey.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[expect(missing_docs, reason = "each variant has its message")]
pub enum DiscError {
    #[error("the slot has no disc")]
    NoDisc,
    #[error("the disc has an error")]
    BadDisc,
    #[error("the disc or the timeline is full")]
    Full,
    #[error("the timeline is empty")]
    TimelineEmpty,
    #[error("there is no such {0}")]
    OutOfRange(&'static str),
    #[error("the disc has no clip of that name")]
    ClipNotFound,
    #[error("the clip is not in the timeline's video format")]
    WrongFormat,
    #[error("there is no video input")]
    NoInput,
    #[error("a recording is under way")]
    Recording,
    #[error("nothing is being recorded")]
    NotRecording,
    /// What any deck may refuse.
    #[error(transparent)]
    Refused(#[from] Refusal),
}

impl From<DiscError> for Refusal {
    fn from(error: DiscError) -> Self {
        match error {
            DiscError::Refused(refusal) => refusal,
            DiscError::OutOfRange(_) | DiscError::ClipNotFound | DiscError::WrongFormat => {
                Self::bad_parameter(error.to_string())
            }
            _ => Self::impossible(error.to_string()),
        }
    }
}

/// The slots and the timeline. Slots and clips are counted from 0.
#[derive(Debug, Clone)]
pub struct Discs {
    slots: Vec<Slot>,
    active: usize,
    /// Of the timeline.
    format: VideoFormat,
    input_format: VideoFormat,
    has_input: bool,
    drop_frame: bool,
    timeline: Timeline,
    range: Option<Range<i64>>,
    looping: bool,
    single_clip: bool,
    previewing: bool,
    setup: Arc<Setup>,
    /// The clip being recorded, whose length is not known yet.
    open_clip: Option<Clip>,
    pub(super) clears_at: Option<Time>,
}

impl Discs {
    /// Every slot.
    pub fn slots(&self) -> &[Slot] {
        &self.slots
    }

    /// The slot that it plays from and records to.
    pub fn active(&self) -> usize {
        self.active
    }

    /// The video format of the timeline.
    pub fn format(&self) -> VideoFormat {
        self.format
    }

    /// The video format at the input, if there is a signal.
    pub fn input(&self) -> Option<VideoFormat> {
        self.has_input.then_some(self.input_format)
    }

    /// The clips that it plays, in order.
    pub fn timeline(&self) -> &Timeline {
        &self.timeline
    }

    /// The frames of the timeline that playing keeps to, if not all.
    pub fn range(&self) -> Option<Range<i64>> {
        self.range.clone()
    }

    /// Whether playing starts again at its end.
    pub fn is_looping(&self) -> bool {
        self.looping
    }

    /// Whether playing keeps to one clip.
    pub fn is_single_clip(&self) -> bool {
        self.single_clip
    }

    /// Whether it shows its input rather than the disc.
    pub fn is_previewing(&self) -> bool {
        self.previewing
    }

    /// The settings of its menus.
    pub fn setup(&self) -> &Setup {
        &self.setup
    }

    /// The frame rate of a video format, counted as this recorder does.
    pub fn rate_of(&self, format: VideoFormat) -> FrameRate {
        if self.drop_frame { format.rate().dropping() } else { format.rate() }
    }

    pub(super) fn rate(&self) -> FrameRate {
        self.rate_of(self.format)
    }

    pub(super) fn is_loaded(&self) -> bool {
        self.slots[self.active].status != SlotStatus::Empty
    }

    /// The timeline as a tape, with `blank` frames after it.
    pub(super) fn tape(&self, blank: i64) -> Tape {
        self.timeline.tape(blank, self.rate().frames_per_day())
    }
}

impl Deck {
    /// The discs, if this is a disc recorder.
    pub fn discs(&self) -> Result<&Discs, Refusal> {
        self.discs.as_deref().ok_or_else(no_discs)
    }

    fn discs_mut(&mut self) -> Result<&mut Discs, Refusal> {
        self.discs.as_deref_mut().ok_or_else(no_discs)
    }

    /// The discs, to be changed in a way that a recording cannot survive.
    fn idle_discs(&mut self) -> Result<&mut Discs, DiscError> {
        if self.recording().is_some() {
            return Err(DiscError::Recording);
        }
        Ok(self.discs_mut()?)
    }

    /// Changes settings of the menus, wholly or not at all.
    pub fn set_up<'a>(
        &mut self,
        changes: impl IntoIterator<Item = (Setting, &'a str)>,
    ) -> Result<(), Refusal> {
        let discs = self.discs_mut()?;
        let (mut setup, rate) = (Setup::clone(&discs.setup), discs.rate_of(discs.input_format));
        changes.into_iter().try_for_each(|(setting, value)| setup.set(setting, value, rate))?;
        discs.setup = Arc::new(setup);
        Ok(())
    }
}

fn no_discs() -> Refusal {
    Refusal::new(Reason::Unsupported, "only a disc recorder can do that")
}

/// Checks the name of a clip or a volume, which protocols send as part of a line.
fn checked_name(name: &str) -> Result<Arc<str>, Refusal> {
    let name = name.trim();
    if name.is_empty() || name.len() > LONGEST_NAME || name.contains(char::is_control) {
        let detail = format!("a name has 1 to {LONGEST_NAME} bytes, and no control characters");
        return Err(Refusal::bad_parameter(detail));
    }
    Ok(name.into())
}
