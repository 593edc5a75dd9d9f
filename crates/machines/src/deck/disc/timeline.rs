//! The timeline: clips or parts of them, end to end.

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use super::{Clip, DiscError, MOST_CLIPS, Slot, SlotStatus, VideoFormat};
use crate::Timecode;
use crate::deck::Deck;
use crate::deck::tape::{Stretch, Tape};

/// A clip, or a part of one, on the timeline.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Entry {
    /// The name of the clip.
    pub name: Arc<str>,
    /// Where it lies on the timeline.
    pub frames: Range<i64>,
    /// The frames of the clip that are left out before it.
    skipped: i64,
    /// The first timecode of the whole clip, if it has its own.
    code: Option<i64>,
}

impl Entry {
    /// Its frames.
    pub fn length(&self) -> i64 {
        self.frames.end - self.frames.start
    }

    /// Where it starts in its clip, as a count of the clip's timecode, or else of its frames.
    pub fn in_point(&self) -> i64 {
        self.code.unwrap_or(0) + self.skipped
    }
}

/// What a disc recorder plays.
#[derive(Debug, Clone, Default)]
pub struct Timeline(Arc<Vec<Entry>>);

impl Timeline {
    /// All that can be read from `slot` in `format`.
    pub(super) fn of(slot: &Slot, format: VideoFormat) -> Self {
        let mut timeline = Self::default();
        let plays = |clip: &&Clip| slot.status == SlotStatus::Mounted && clip.format == format;
        slot.clips().iter().filter(plays).for_each(|clip| timeline.push(clip));
        timeline
    }

    /// Its clips.
    pub fn entries(&self) -> &[Entry] {
        &self.0
    }

    /// Its frames.
    pub fn length(&self) -> i64 {
        self.0.last().map_or(0, |last| last.frames.end)
    }

    /// The index of the clip at `frame`.
    pub fn index_at(&self, frame: i64) -> Option<usize> {
        Some(self.0.partition_point(|entry| entry.frames.end <= frame))
            .filter(|index| *index < self.0.len())
    }

    /// The frames of `count` clips, from the one at `first`.
    pub fn frames_of(&self, first: usize, count: usize) -> Result<Range<i64>, DiscError> {
        let entries = self.0.get(first..first.saturating_add(count)).unwrap_or_default();
        let ends = entries.first().zip(entries.last()).ok_or(DiscError::OutOfRange("clip"));
        ends.map(|(first, last)| first.frames.start..last.frames.end)
    }

    /// How many frames may be added, since timecode has only a day.
    pub(super) fn room(&self, frames_per_day: i64) -> i64 {
        if self.0.len() < MOST_CLIPS { (frames_per_day - self.length()).max(0) } else { 0 }
    }

    pub(super) fn push(&mut self, clip: &Clip) {
        self.insert(self.0.len(), clip, 0..clip.length);
    }

    fn insert(&mut self, index: usize, clip: &Clip, part: Range<i64>) {
        let start = self.0.get(index).map_or(self.length(), |next| next.frames.start);
        let entry = Entry {
            name: Arc::clone(&clip.name),
            frames: start..start + part.end - part.start,
            skipped: part.start,
            code: clip.code,
        };
        self.shift_from(index, entry.length());
        Arc::make_mut(&mut self.0).insert(index, entry);
    }

    fn remove(&mut self, index: usize) {
        let removed = Arc::make_mut(&mut self.0).remove(index);
        self.shift_from(index, -removed.length());
    }

    fn shift_from(&mut self, index: usize, by: i64) {
        for Entry { frames, .. } in &mut Arc::make_mut(&mut self.0)[index..] {
            *frames = frames.start + by..frames.end + by;
        }
    }

    pub(super) fn tape(&self, blank: i64, frames_per_day: i64) -> Tape {
        let stretch = |entry: &Entry| {
            let start = entry.frames.start;
            Stretch { start, code: Some(entry.code.map_or(start, |_| entry.in_point())) }
        };
        let rest = (blank > 0).then(|| Stretch { start: self.length(), code: None });
        let stretches = self.0.iter().map(stretch).chain(rest).collect();
        Tape::of(stretches, self.length() + blank, frames_per_day)
    }
}

impl Deck {
    /// Puts a clip of the active disc on the timeline, before the one at `index` or else last.
    /// `from` and `to` cut it, and are in the clip's timecode, or else count from its start.
    pub fn add_clip(
        &mut self,
        name: &str,
        index: Option<usize>,
        [from, to]: [Option<Timecode>; 2],
    ) -> Result<(), DiscError> {
        let (discs, rate) = (self.discs()?, self.rate);
        let clips = self.mounted(discs.active)?.clips();
        let clip = clips.iter().find(|clip| *clip.name == *name).ok_or(DiscError::ClipNotFound)?;
        if clip.format != discs.format {
            return Err(DiscError::WrongFormat);
        }
        let day = rate.frames_per_day();
        let offset = |code: Timecode| {
            code.count(rate).map(|count| (count - clip.code.unwrap_or(0)).rem_euclid(day))
        };
        let part = from.map_or(Ok(0), offset)?..to.map_or(Ok(clip.length), offset)?;
        if part.is_empty() || part.end > clip.length {
            return Err(DiscError::OutOfRange("part of the clip"));
        }
        let clip = clip.clone();
        self.edit_timeline(|timeline| {
            let index = index.unwrap_or(timeline.0.len());
            if index > timeline.0.len() {
                return Err(DiscError::OutOfRange("clip"));
            }
            if part.end - part.start > timeline.room(day) {
                return Err(DiscError::Full);
            }
            timeline.insert(index, &clip, part);
            Ok(())
        })
    }

    /// Takes a clip off the timeline. It stays on the disc.
    pub fn remove_clip(&mut self, index: usize) -> Result<(), DiscError> {
        self.edit_timeline(|timeline| timeline.frames_of(index, 1).map(|_| timeline.remove(index)))
    }

    /// Empties the timeline after `delay`, or before it is next changed if that is sooner.
    pub fn clear_timeline(&mut self, delay: Duration) -> Result<(), DiscError> {
        let now = self.motion.now();
        self.idle_discs()?.clears_at.get_or_insert(now + delay);
        self.run_until(now);
        Ok(())
    }

    pub(in crate::deck) fn finish_clearing(&mut self) {
        if let Some(discs) = &mut self.discs
            && discs.clears_at.take().is_some()
        {
            (discs.timeline, discs.range) = (Timeline::default(), None);
            self.stop();
            self.lay_tape(0);
        }
    }

    /// The head keeps its distance from the start. A play range no longer means what it did.
    fn edit_timeline(
        &mut self,
        edit: impl FnOnce(&mut Timeline) -> Result<(), DiscError>,
    ) -> Result<(), DiscError> {
        self.finish_clearing();
        let discs = self.idle_discs()?;
        edit(&mut discs.timeline)?;
        discs.range = None;
        self.lay_tape(0);
        self.run_until(self.motion.now());
        Ok(())
    }

    /// Makes the tape what the timeline is, with `blank` frames after it.
    pub(super) fn lay_tape(&mut self, blank: i64) {
        let Some(discs) = &self.discs else { return };
        self.tape = discs.tape(blank);
        if self.position() >= self.length() {
            self.motion.place(self.length() - 1);
        }
        self.confine();
    }
}
