//! Marks, recording, and insert and assemble edits.

use std::collections::VecDeque;

use serde::Serialize;

use super::{Channels, Config, Deck, EditMode, Mark, Mode, Place, Program, RecordKind, Speed};
use crate::{Reason, Refusal, Timecode};

const EDITS_REMEMBERED: usize = 32;
const MOST_TRIGGERS: usize = 16;

#[derive(Debug, Clone, Copy)]
enum Action {
    EditOn,
    EditOff,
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

/// A program with the frames of its marks.
#[derive(Debug, Clone, Copy)]
pub(super) struct Run {
    program: Program,
    from: i64,
    to: Option<i64>,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Editor {
    /// As it was written, since two durations may have one count in drop frame.
    preroll: Timecode,
    pub(super) inhibit_switch: bool,
    pub(super) inhibited_by_condition: bool,
    pub(super) edits: VecDeque<Edit>,
    marks: [Option<Place>; 2],
    mode: EditMode,
    channels: Channels,
    /// The code that the next recording starts from; without one it carries the tape's on.
    generator: Option<i64>,
    take: Option<Take>,
    run: Option<Run>,
    /// What to do at which frame while playing, in order.
    triggers: VecDeque<(i64, Action)>,
}

impl Editor {
    pub(super) fn new(config: &Config) -> Self {
        Self { preroll: config.preroll, inhibit_switch: config.record_inhibit, ..Self::default() }
    }

    pub(super) fn code_being_written(&self, frame: i64) -> Option<i64> {
        self.take
            .filter(|take| take.channels.contains(Channels::TIMECODE))
            .map(|take| take.code + frame - take.from)
    }

    pub(super) fn next_trigger(&self) -> Option<i64> {
        self.triggers.front().map(|(frame, _)| *frame)
    }

    pub(super) fn take_program(&mut self) -> Option<Run> {
        self.run.take()
    }
}

impl Deck {
    /// The timecode of a mark, if it is set.
    pub fn mark(&self, mark: Mark) -> Option<Timecode> {
        self.marked_place(mark).map(|place| self.timecode_at(place))
    }

    /// Where a mark is, if it is set.
    pub fn marked_place(&self, mark: Mark) -> Option<Place> {
        self.editor.marks[mark as usize]
    }

    /// Sets or clears a mark.
    pub fn set_mark(&mut self, mark: Mark, code: Option<Timecode>) -> Result<(), Refusal> {
        self.set_marked_place(mark, code.map(Place::Code))
    }

    /// Sets or clears a mark. A code need not be on the tape yet.
    pub fn set_marked_place(&mut self, mark: Mark, place: Option<Place>) -> Result<(), Refusal> {
        // Going nowhere checks the place, and writes a code in the deck's own frame rate.
        self.editor.marks[mark as usize] = place.map(|place| self.shifted(place, 0)).transpose()?;
        Ok(())
    }

    /// How far before the in mark a preroll parks.
    pub fn preroll_time(&self) -> Timecode {
        Timecode { drop_frame: self.rate().is_drop(), ..self.editor.preroll }
    }

    /// Sets how far before the in mark a preroll parks.
    pub fn set_preroll_time(&mut self, time: Timecode) -> Result<(), Refusal> {
        time.count_as_duration(self.rate())?;
        self.editor.preroll = time;
        Ok(())
    }

    /// Winds to the preroll time before the in mark.
    pub fn preroll(&mut self) -> Result<(), Refusal> {
        self.park_before(self.in_mark()?)
    }

    fn in_mark(&self) -> Result<Place, Refusal> {
        self.marked_place(Mark::In).ok_or_else(|| Refusal::impossible("there is no in mark"))
    }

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
        self.editor.take.map(|take| take.kind)
    }

    /// The channels being recorded.
    pub fn recording_channels(&self) -> Channels {
        self.editor.take.map(|take| take.channels).unwrap_or_default()
    }

    /// The program under way.
    pub fn program(&self) -> Option<Program> {
        self.editor.run.map(|run| run.program)
    }

    /// Whether a program is playing between its marks.
    pub fn is_between_marks(&self) -> bool {
        let within = |run: Run| (run.from..run.to.unwrap_or(i64::MAX)).contains(&self.position());
        self.mode == Mode::Play && self.editor.run.is_some_and(within)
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
            self.end_take();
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

    /// Records on every channel.
    pub fn record(&mut self) -> Result<(), Refusal> {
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
        self.after_edit_delay(Action::EditOn)
    }

    /// Ends any recording after the device's edit delay, and plays on.
    pub fn edit_off(&mut self) -> Result<(), Refusal> {
        self.require_recorder()?;
        if self.mode == Mode::Play { self.after_edit_delay(Action::EditOff) } else { Ok(()) }
    }

    /// Prerolls, plays through the marks, and stops after the postroll. With no out mark it plays on.
    pub fn run_program(&mut self, program: Program) -> Result<(), Refusal> {
        if program == Program::AutoEdit {
            self.require_editable()?;
        }
        let from = self.locate(self.in_mark()?)?;
        let to = self.marked_place(Mark::Out).map(|out| self.out_frame(from, out));
        let run = Run { program, from, to: to.transpose()? };
        let pending_events = self.events.len();
        self.preroll()?;
        if self.mode == Mode::Preroll {
            self.editor.run = Some(run);
        } else {
            // It was parked there already, and a program does not wait to be told it is cued.
            self.events.truncate(pending_events);
            self.roll(run);
        }
        Ok(())
    }

    /// The out mark may lie on tape that the edit itself will give timecode.
    fn out_frame(&self, from: i64, out: Place) -> Result<i64, Refusal> {
        let day = self.rate().frames_per_day();
        let to = match out {
            Place::Code(code) => {
                let frames = (code.count(self.rate())? - self.tape.code_at(from)).rem_euclid(day);
                (frames < day / 2).then_some(from + frames)
            }
            Place::Frame(frame) => Some(frame),
        };
        to.filter(|to| *to > from)
            .ok_or_else(|| Refusal::impossible("the out mark is not after the in mark"))
    }

    pub(super) fn roll(&mut self, run: Run) {
        self.enter(Mode::Play, Speed::PLAY);
        self.editor.run = Some(run);
        let edit = [Some((run.from, Action::EditOn)), run.to.map(|to| (to, Action::EditOff))];
        let edit = edit.into_iter().flatten().filter(|_| run.program == Program::AutoEdit);
        self.editor.triggers =
            edit.chain(run.to.map(|to| (to + self.config.postroll, Action::Stop))).collect();
        self.run_until(self.motion.now());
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
            (Some(Action::EditOn), _) if self.require_editable().is_err() => {}
            (Some(Action::EditOn), EditMode::Insert) => {
                self.begin_take(RecordKind::Insert, self.editor.channels)
            }
            (Some(Action::EditOn), _) => self.begin_take(RecordKind::Assemble, Channels::ALL),
            (Some(Action::EditOff), _) => self.end_take(),
            (Some(Action::Stop) | None, _) => self.stop(),
        }
    }

    /// Ends the recording and the program, as any change of motion does.
    pub(super) fn abandon_edit(&mut self) {
        self.end_take();
        self.editor.run = None;
        self.editor.triggers.clear();
    }

    fn begin_take(&mut self, kind: RecordKind, channels: Channels) {
        self.end_take();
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
        self.editor.take = Some(Take { kind, channels, from, code: preset.unwrap_or(carried_on) });
    }

    fn end_take(&mut self) {
        let Some(Take { kind, channels, from, code }) = self.editor.take.take() else { return };
        // The frame under the head keeps its code, so that the tape rests on a readable frame.
        let to = self.position();
        let end_code = code + to - from;
        if channels.contains(Channels::TIMECODE) {
            self.tape.write(from, (to + 1).min(self.length()), code);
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

    fn require_editable(&self) -> Result<(), Refusal> {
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
