//! Marks, and the programs that run through them.

use super::editing::Action;
use super::{Channels, Deck, EditMode, Mark, Mode, Place, Program, Speed};
use crate::{Refusal, Timecode};

#[derive(Debug, Clone)]
pub(super) struct Marks {
    places: [Option<Place>; Mark::ALL.len()],
    split: bool,
    /// As it was written, since two durations may have one count in drop frame.
    pub(super) preroll: Timecode,
    pub(super) run: Option<Run>,
}

/// What follows a preroll.
#[derive(Debug, Clone, Copy)]
pub(super) enum Run {
    Play,
    Program { program: Program, picture: Passage, sound: Passage },
}

/// The frames between two marks; with no out mark, all that follow the in mark.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Passage {
    from: i64,
    to: Option<i64>,
}

impl Passage {
    fn covering(self, other: Self) -> Self {
        Self { from: self.from.min(other.from), to: self.to.zip(other.to).map(|(a, b)| a.max(b)) }
    }

    fn edit(self, tracks: Channels) -> impl Iterator<Item = (i64, Action)> {
        let end = self.to.map(|to| (to, Action::EditOff(tracks)));
        [(self.from, Action::EditOn(tracks))].into_iter().chain(end)
    }
}

impl Marks {
    pub(super) fn new(preroll: Timecode) -> Self {
        Self { places: Default::default(), split: false, preroll, run: None }
    }
}

impl Deck {
    /// The timecode of a mark, if it is set.
    pub fn mark(&self, mark: Mark) -> Option<Timecode> {
        self.marked_place(mark).map(|place| self.timecode_at(place))
    }

    /// Where a mark is, if it is set.
    pub fn marked_place(&self, mark: Mark) -> Option<Place> {
        self.marks.places[mark as usize]
    }

    /// Sets or clears a mark.
    pub fn set_mark(&mut self, mark: Mark, code: Option<Timecode>) -> Result<(), Refusal> {
        self.set_marked_place(mark, code.map(Place::Code))
    }

    /// Sets or clears a mark. A code need not be on the tape yet.
    pub fn set_marked_place(&mut self, mark: Mark, place: Option<Place>) -> Result<(), Refusal> {
        // Going nowhere checks the place, and writes a code in the deck's own frame rate.
        self.marks.places[mark as usize] = place.map(|place| self.shifted(place, 0)).transpose()?;
        Ok(())
    }

    /// Clears every mark.
    pub fn clear_marks(&mut self) {
        self.marks.places = Default::default();
    }

    /// Whether the sound of an insert edit keeps to the audio marks.
    pub fn is_split(&self) -> bool {
        self.marks.split
    }

    /// Gives the sound of an insert edit its own marks, or the picture's.
    pub fn set_split(&mut self, on: bool) {
        self.marks.split = on;
    }

    /// How far before the in mark a preroll parks.
    pub fn preroll_time(&self) -> Timecode {
        Timecode { drop_frame: self.rate().is_drop(), ..self.marks.preroll }
    }

    /// Sets how far before the in mark a preroll parks.
    pub fn set_preroll_time(&mut self, time: Timecode) -> Result<(), Refusal> {
        time.count_as_duration(self.rate())?;
        self.marks.preroll = time;
        Ok(())
    }

    /// Winds to the preroll time before the in mark; in a split edit, the earlier of the two.
    pub fn preroll(&mut self) -> Result<(), Refusal> {
        self.park_before(self.first_in_frame()?)
    }

    /// Prerolls and then plays. With no in mark, the preroll counts from here.
    pub fn sync_play(&mut self) -> Result<(), Refusal> {
        let marked = self.marked_place(Mark::In).map(|_| self.first_in_frame());
        self.preroll_for(Run::Play, marked.unwrap_or(Ok(self.position()))?)
    }

    /// Prerolls, plays through the marks, and stops after the postroll. With no out mark it plays on.
    pub fn run_program(&mut self, program: Program) -> Result<(), Refusal> {
        if program == Program::AutoEdit {
            self.require_editable()?;
        }
        let [picture, sound] = self.edit_marks();
        let (picture, sound) = (self.passage(picture)?, self.passage(sound)?);
        self.preroll_for(Run::Program { program, picture, sound }, picture.covering(sound).from)
    }

    /// The program under way.
    pub fn program(&self) -> Option<Program> {
        match self.marks.run? {
            Run::Program { program, .. } => Some(program),
            Run::Play => None,
        }
    }

    /// Whether a program is playing between its marks.
    pub fn is_between_marks(&self) -> bool {
        let Some(Run::Program { picture, sound, .. }) = self.marks.run else { return false };
        let Passage { from, to } = picture.covering(sound);
        self.mode == Mode::Play && (from..to.unwrap_or(i64::MAX)).contains(&self.position())
    }

    /// The in and out marks of the picture, and of the sound, which has the picture's by default.
    fn edit_marks(&self) -> [[Option<Place>; 2]; 2] {
        let [r#in, out, audio_in, audio_out] = self.marks.places;
        let is_split = self.marks.split && self.edit_preset().0 == EditMode::Insert;
        [[r#in, out], if is_split { [audio_in.or(r#in), audio_out.or(out)] } else { [r#in, out] }]
    }

    fn first_in_frame(&self) -> Result<i64, Refusal> {
        let [[picture, _], [sound, _]] = self.edit_marks();
        Ok(self.in_frame(picture)?.min(self.in_frame(sound)?))
    }

    fn in_frame(&self, mark: Option<Place>) -> Result<i64, Refusal> {
        let place = mark.ok_or_else(|| Refusal::impossible("there is no in mark"))?;
        self.require_motion()?;
        self.locate(place)
    }

    fn passage(&self, [r#in, out]: [Option<Place>; 2]) -> Result<Passage, Refusal> {
        let from = self.in_frame(r#in)?;
        Ok(Passage { from, to: out.map(|out| self.out_frame(from, out)).transpose()? })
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

    fn preroll_for(&mut self, run: Run, frame: i64) -> Result<(), Refusal> {
        let pending_events = self.events.len();
        self.park_before(frame)?;
        if self.mode == Mode::Preroll {
            self.marks.run = Some(run);
        } else {
            // It is there already, and a run does not wait to be told it is cued.
            self.events.truncate(pending_events);
            self.roll(run);
        }
        Ok(())
    }

    pub(super) fn roll(&mut self, run: Run) {
        self.enter(Mode::Play, Speed::PLAY);
        if let Run::Program { program, picture, sound } = run {
            let mut triggers: Vec<_> = match program {
                Program::AutoEdit if picture == sound => picture.edit(Channels::ALL).collect(),
                Program::AutoEdit => {
                    picture.edit(Channels::PICTURE).chain(sound.edit(Channels::SOUND)).collect()
                }
                Program::Preview | Program::Review => Vec::new(),
            };
            let end = picture.covering(sound).to;
            triggers.extend(end.map(|to| (to + self.config.postroll, Action::Stop)));
            triggers.sort_by_key(|(frame, _)| *frame);
            (self.marks.run, self.editor.triggers) = (Some(run), triggers.into());
        }
        self.run_until(self.motion.now());
    }
}
