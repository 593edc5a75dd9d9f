//! Playing a timeline: going to a frame, play ranges, single clips, loops and preview.

use std::ops::Range;

use line::Time;

use super::{DiscError, Discs, Setting, Timeline};
use crate::deck::{Deck, Place, Speed};
use crate::{Refusal, Timecode};

impl Discs {
    /// The frames that playing from `frame` keeps to.
    fn bounds_from(&self, frame: i64) -> Option<Range<i64>> {
        let range = self.range.clone().unwrap_or(0..self.timeline.length());
        let frame = if range.contains(&frame) { frame } else { range.start };
        let clip = &self.timeline.entries()[self.timeline.index_at(frame)?].frames;
        if self.single_clip {
            return Some(clip.start.max(range.start)..clip.end.min(range.end));
        }
        Some(range)
    }
}

impl Deck {
    /// The timeline, if there is something on it to play.
    pub fn require_timeline(&self) -> Result<&Timeline, DiscError> {
        let discs = self.discs()?;
        self.mounted(discs.active)?;
        if discs.timeline.entries().is_empty() && discs.open_clip.is_none() {
            return Err(DiscError::TimelineEmpty);
        }
        Ok(&discs.timeline)
    }

    /// The index of the clip under the head.
    pub fn clip_index(&self) -> Option<usize> {
        self.discs.as_ref()?.timeline.index_at(self.position())
    }

    /// When another clip will come under the head, if the motion goes on as it does.
    pub fn next_clip_at(&self) -> Option<Time> {
        let clip = &self.discs.as_ref()?.timeline.entries()[self.clip_index()?].frames;
        let bounds = self.bounds();
        let next = match self.reverse {
            true if clip.start > bounds.start => clip.start - 1,
            true => bounds.end - 1,
            false if clip.end < bounds.end => clip.end,
            false => bounds.start,
        };
        self.time_at_frame(next).filter(|_| !clip.contains(&next))
    }

    /// The frame that is `code` from the start of the timeline; beyond its end, the frame of a
    /// clip that has this timecode.
    pub fn timeline_frame(&self, code: Timecode) -> Result<i64, DiscError> {
        let frame = code.count(self.rate)?;
        if frame <= self.require_timeline()?.length() {
            return Ok(frame);
        }
        self.locate(Place::Code(code)).map_err(|_| DiscError::OutOfRange("timecode"))
    }

    /// Puts the head on a frame of the timeline. If it was playing, it plays on from there.
    pub fn go_to(&mut self, frame: i64) -> Result<(), DiscError> {
        self.idle_discs()?;
        if !(0..self.require_timeline()?.length()).contains(&frame) {
            return Err(DiscError::OutOfRange("frame"));
        }
        self.require_motion()?;
        self.leave_preview();
        self.move_to(frame);
        Ok(())
    }

    /// Goes to the start of the clip at `index`.
    pub fn go_to_clip(&mut self, index: usize) -> Result<(), DiscError> {
        self.go_to(self.require_timeline()?.frames_of(index, 1)?.start)
    }

    /// Goes to the start of the clip that is `count` on from this one.
    pub fn skip_clips(&mut self, count: isize) -> Result<(), DiscError> {
        let index = self.clip_index().unwrap_or(0).checked_add_signed(count);
        self.go_to_clip(index.unwrap_or(usize::MAX))
    }

    /// Keeps playing to some frames of the timeline and goes to the first, or frees it.
    pub fn set_range(&mut self, range: Option<Range<i64>>) -> Result<(), DiscError> {
        if let Some(range) = &range {
            if range.end > self.require_timeline()?.length() || range.start < 0 || range.is_empty()
            {
                return Err(DiscError::OutOfRange("range"));
            }
            self.idle_discs()?;
            self.require_motion()?;
        }
        let start = range.as_ref().map(|range| range.start);
        self.discs_mut()?.range = range;
        self.confine();
        start.map_or(Ok(()), |start| self.go_to(start))
    }

    /// Says whether playing starts again at its end, and whether it keeps to one clip.
    pub fn set_play_options(
        &mut self,
        looping: Option<bool>,
        single_clip: Option<bool>,
    ) -> Result<(), Refusal> {
        let discs = self.discs_mut()?;
        discs.looping = looping.unwrap_or(discs.looping);
        discs.single_clip = single_clip.unwrap_or(discs.single_clip);
        self.confine();
        self.run_until(self.motion.now());
        Ok(())
    }

    /// Shows the input, which ends playing; or the disc, which ends recording.
    pub fn set_preview(&mut self, on: bool) -> Result<(), Refusal> {
        self.discs_mut()?.previewing = on;
        if on != self.recording().is_some() {
            self.stop();
        }
        Ok(())
    }

    pub(in crate::deck) fn leave_preview(&mut self) {
        self.discs.iter_mut().for_each(|discs| discs.previewing = false);
    }

    /// Works out the bounds of the present motion, and brings the head within them. A head at
    /// rest may be anywhere, and a recording is bounded only by its room.
    pub(in crate::deck) fn confine(&mut self) {
        let Some(discs) = &self.discs else { return };
        let plays = self.speed != Speed::STILL && discs.open_clip.is_none();
        self.bounds = plays.then(|| discs.bounds_from(self.position())).flatten();
        self.motion.set_lap(self.bounds.clone().filter(|_| discs.looping));
        if let Some(bounds) = self.bounds.as_ref().filter(|all| !all.contains(&self.position())) {
            self.motion.place(if self.reverse { bounds.end - 1 } else { bounds.start });
        }
    }

    pub(in crate::deck) fn reach_end_on_disc(&mut self, frame: i64) {
        self.motion.place(frame);
        if self.recording().is_some() {
            // A full disc hands over to the next that has room, if any has.
            if self.spill(None).is_err() {
                self.stop();
            }
            return;
        }
        self.stop();
        let stop_mode = self.discs.as_ref().map(|discs| discs.setup.get(Setting::StopMode));
        if stop_mode == Some("nextframe") && !self.reverse {
            self.motion.place((frame + 1).min(self.length() - 1));
        }
    }
}
