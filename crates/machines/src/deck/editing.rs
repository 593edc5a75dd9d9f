//! Recording, and insert and assemble edits.

use std::collections::VecDeque;

use serde::Serialize;

use super::{Channels, Config, Deck, EditMode, Mode, RecordKind};
use crate::{Reason, Refusal, Timecode};

const EDITS_REMEMBERED: usize = 32;
const MOST_TRIGGERS: usize = 16;

/// What the editor does at a frame. An edit starts or ends on those of its tracks that are named.
#[derive(Debug, Clone, Copy)]
pub(super) enum Action {
    EditOn(Channels),
    EditOff(Channels),
    Stop,
}

#[derive(Debug, Clone, Copy)]
struct Take {
    kind: RecordKind,
    channels: Channels,
    from: i64,
    /// The timecode of the first frame.
    code: i64,
}

/// A finished recording, for tests to check.
#[derive(Debug, Clone, Serialize)]
pub(super) struct Edit {
    kind: RecordKind,
    channels: String,
    r#in: Timecode,
    out: Timecode,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Editor {
    pub(super) inhibit_switch: bool,
    pub(super) inhibited_by_condition: bool,
    pub(super) edits: VecDeque<Edit>,
    mode: EditMode,
    channels: Channels,
    /// The code that the next recording starts from; without one it carries the tape's on.
    pub(super) generator: Option<i64>,
    /// One recording, or the picture's and the sound's of a split edit.
    takes: Vec<Take>,
    /// What to do at which frame while playing, in order.
    pub(super) triggers: VecDeque<(i64, Action)>,
}

impl Editor {
    pub(super) fn new(config: &Config) -> Self {
        Self { inhibit_switch: config.record_inhibit, ..Self::default() }
    }

    pub(super) fn code_being_written(&self, frame: i64) -> Option<i64> {
        self.takes
            .iter()
            .find(|take| take.channels.contains(Channels::TIMECODE))
            .map(|take| take.code + frame - take.from)
    }

    pub(super) fn begin_take(
        &mut self,
        kind: RecordKind,
        channels: Channels,
        from: i64,
        code: i64,
    ) {
        self.takes.push(Take { kind, channels, from, code });
    }

    pub(super) fn next_trigger(&self) -> Option<i64> {
        self.triggers.front().map(|(frame, _)| *frame)
    }
}

impl Deck {
    /// How the next edit is set up.
    pub fn edit_preset(&self) -> (EditMode, Channels) {
        (self.editor.mode, self.editor.channels)
    }

    /// Sets up the next edit. An assemble edit takes every channel, whatever is chosen.
    pub fn set_edit_preset(&mut self, mode: EditMode, channels: Channels) -> Result<(), Refusal> {
        self.require_recorder()?;
        (self.editor.mode, self.editor.channels) = (mode, Channels(channels.0 & Channels::ALL.0));
        Ok(())
    }

    /// The recording under way.
    pub fn recording(&self) -> Option<RecordKind> {
        self.editor.takes.first().map(|take| take.kind)
    }

    /// The channels being recorded.
    pub fn recording_channels(&self) -> Channels {
        Channels(self.editor.takes.iter().fold(0, |all, take| all | take.channels.0))
    }

    /// Whether the switch or a condition forbids recording. A telecine never records.
    pub fn is_record_inhibited(&self) -> bool {
        self.editor.inhibit_switch || self.editor.inhibited_by_condition || self.film.is_some()
    }

    /// Works the record inhibit switch, which ends any recording.
    pub fn set_record_inhibit(&mut self, on: bool) {
        self.editor.inhibit_switch = on;
        self.end_take_if_inhibited();
    }

    pub(super) fn end_take_if_inhibited(&mut self) {
        if self.is_record_inhibited() {
            self.end_takes(Channels::ALL);
        }
    }

    /// What the timecode generator holds.
    pub fn generator(&self) -> Timecode {
        let code = self.editor.code_being_written(self.position()).or(self.editor.generator);
        code.map_or_else(|| self.timecode(), |code| Timecode::from_count(code, self.rate()))
    }

    /// Presets the code that the next recording starts from; `None` carries the tape's on.
    pub fn set_generator(&mut self, code: Option<Timecode>) -> Result<(), Refusal> {
        self.require_recorder()?;
        self.editor.generator = code.map(|code| code.count(self.rate())).transpose()?;
        Ok(())
    }

    /// Records on every channel; on a disc, as a new clip.
    pub fn record(&mut self) -> Result<(), Refusal> {
        if self.discs.is_some() {
            return Ok(self.record_clip(None)?);
        }
        self.require_recordable()?;
        self.play()?;
        self.begin_take(RecordKind::Crash, Channels::ALL);
        Ok(())
    }

    /// Starts the preset edit while playing, after the device's edit delay.
    pub fn edit_on(&mut self) -> Result<(), Refusal> {
        self.require_editable()?;
        if self.mode != Mode::Play {
            return Err(Refusal::impossible("an edit starts only in play"));
        }
        self.after_edit_delay(Action::EditOn(Channels::ALL))
    }

    /// Ends any recording after the device's edit delay, and plays on.
    pub fn edit_off(&mut self) -> Result<(), Refusal> {
        self.require_recorder()?;
        if self.mode != Mode::Play {
            return Ok(());
        }
        self.after_edit_delay(Action::EditOff(Channels::ALL))
    }

    fn after_edit_delay(&mut self, action: Action) -> Result<(), Refusal> {
        if self.editor.triggers.len() >= MOST_TRIGGERS {
            return Err(Refusal::new(Reason::Busy, "too many edit commands are waiting"));
        }
        let frame = self.position() + self.config.edit_delay;
        let place = self.editor.triggers.partition_point(|(earlier, _)| *earlier <= frame);
        self.editor.triggers.insert(place, (frame, action));
        self.run_until(self.motion.now());
        Ok(())
    }

    pub(super) fn fire_trigger(&mut self) {
        match (self.editor.triggers.pop_front().map(|(_, action)| action), self.editor.mode) {
            (Some(Action::EditOn(_)), _) if self.require_editable().is_err() => {}
            (Some(Action::EditOn(tracks)), EditMode::Insert) => {
                self.end_takes(tracks);
                if let Some(channels) = self.editor.channels.among(tracks) {
                    self.begin_take(RecordKind::Insert, channels);
                }
            }
            (Some(Action::EditOn(_)), _) => self.begin_take(RecordKind::Assemble, Channels::ALL),
            (Some(Action::EditOff(tracks)), _) => self.end_takes(tracks),
            (Some(Action::Stop) | None, _) => self.stop(),
        }
    }

    /// Ends the recording and the program, as any change of motion does.
    pub(super) fn abandon_edit(&mut self) {
        self.end_takes(Channels::ALL);
        self.marks.run = None;
        self.editor.triggers.clear();
    }

    fn begin_take(&mut self, kind: RecordKind, channels: Channels) {
        self.end_takes(channels);
        if self.mode != Mode::Play {
            return;
        }
        let from = self.position();
        let carried_on =
            self.tape.code_at(from) + i64::from(from > 0 && !self.tape.is_recorded(from));
        let preset = self
            .editor
            .generator
            .filter(|_| kind != RecordKind::Assemble && channels.contains(Channels::TIMECODE));
        self.editor.begin_take(kind, channels, from, preset.unwrap_or(carried_on));
    }

    /// Ends each recording that is on any of `tracks`.
    pub(super) fn end_takes(&mut self, tracks: Channels) {
        let is_on_tracks = |take: &Take| take.channels.among(tracks).is_some();
        while let Some(index) = self.editor.takes.iter().position(is_on_tracks) {
            let take = self.editor.takes.remove(index);
            self.finish(take);
        }
    }

    fn finish(&mut self, Take { kind, channels, from, code }: Take) {
        let to = self.position();
        let end_code = code + to - from;
        if self.discs.is_some() {
            self.close_clip(to - from);
        } else if channels.contains(Channels::TIMECODE) {
            // The frame under the head keeps its code, so that the tape rests on a readable frame.
            self.tape.write(from, (to + 1).min(self.length()), code);
        }
        if channels.contains(Channels::TIMECODE) {
            self.editor.generator = self.editor.generator.map(|_| end_code);
        }
        if self.editor.edits.len() == EDITS_REMEMBERED {
            self.editor.edits.pop_front();
        }
        let [r#in, out] = [code, end_code].map(|count| Timecode::from_count(count, self.rate()));
        self.editor.edits.push_back(Edit { kind, channels: channels.to_string(), r#in, out });
    }

    fn require_recorder(&self) -> Result<(), Refusal> {
        match self.film {
            Some(_) => Err(Refusal::new(Reason::Unsupported, "a telecine cannot record")),
            None => Ok(()),
        }
    }

    fn require_recordable(&self) -> Result<(), Refusal> {
        self.require_recorder()?;
        self.require_motion()?;
        if self.is_record_inhibited() {
            return Err(Refusal::impossible("record inhibit is on"));
        }
        if self.tape.is_full_of_breaks() {
            return Err(Refusal::impossible("the tape has too many timecode breaks"));
        }
        Ok(())
    }

    pub(super) fn require_editable(&self) -> Result<(), Refusal> {
        if self.discs.is_some() {
            return Err(Refusal::new(
                Reason::Unsupported,
                "a disc recorder records whole clips only",
            ));
        }
        self.require_recordable()?;
        match self.edit_preset() {
            (EditMode::Off, _) => Err(Refusal::impossible("the edit mode is off")),
            (EditMode::Insert, Channels(0)) => {
                Err(Refusal::impossible("the insert has no channels"))
            }
            _ => Ok(()),
        }
    }
}
