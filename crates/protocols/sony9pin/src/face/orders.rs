//! The commands that make a deck do something.

use line::Time;
use machines::deck::{Deck, EditMode, Mark, Mode, Place, Program, Speed};
use machines::{Machine, Reason, Refusal, Timecode};

use super::remote::{Ee, Facing, Remote};
use crate::terms::{mark_of, timecode};
use crate::wire::{Order, Point, Search, TimeData, TimerMode};

impl Remote {
    pub(super) fn obey(&mut self, machine: &mut Machine, order: Order) -> Result<(), Refusal> {
        let now = machine.now();
        let deck = machine.operate(&self.origin)?;
        let result = self.carry_out(deck, order, now);
        self.memory.aborted =
            result.as_ref().is_err_and(|refusal| refusal.reason != Reason::Unsupported);
        self.observe(machine);
        result
    }

    fn carry_out(&mut self, deck: &mut Deck, order: Order, now: Time) -> Result<(), Refusal> {
        let rate = deck.rate();
        let ee_delay = rate.duration_of(self.config.ee_delay.into());
        match order {
            Order::LocalEnable(on) => deck.panel_mut().enabled = on,
            Order::Stop => deck.stop(),
            Order::Play => {
                deck.play()?;
                self.memory.synchronizing = false;
            }
            Order::SyncPlay => {
                deck.sync_play()?;
                self.memory.synchronizing = true;
            }
            Order::Record => deck.record()?,
            Order::Standby(on) => {
                deck.set_standby(on)?;
                if !on {
                    // Like any change of state, it ends "cue done".
                    deck.stop();
                }
            }
            Order::Eject => deck.eject(),
            Order::FastForward => deck.fast_forward()?,
            Order::Rewind => deck.rewind()?,
            Order::Search { search, reverse, speed } => {
                let speed = Speed::from_multiple(speed.multiple());
                let start = match search {
                    Search::Jog => Deck::jog,
                    Search::Var => Deck::variable,
                    Search::Shuttle => Deck::shuttle,
                };
                start(deck, if reverse { -speed } else { speed })?;
                self.memory.programmed = None;
                self.memory.facing = Some(Facing { position: deck.position(), reverse });
            }
            Order::Step { reverse } => deck.step(sign(reverse))?,
            Order::Preroll => deck.preroll().inspect_err(|_| deck.stop())?,
            Order::CueUp(time) => {
                self.place(deck, time)
                    .and_then(|place| deck.cue_to(place))
                    .inspect_err(|_| deck.stop())?;
            }
            Order::ProgrammedSpeed { thousandths: 0, .. } => deck.play()?,
            Order::ProgrammedSpeed { slower, thousandths } => {
                let speed = 1000 + sign(slower) * i64::from(thousandths);
                deck.variable(Speed::from_multiple(speed as f64 / 1000.0))?;
                self.memory.programmed = (deck.mode() == Mode::Var).then(|| deck.speed());
            }
            Order::Preview => deck.run_program(Program::Preview)?,
            Order::Review => deck.run_program(Program::Review)?,
            Order::AutoEdit => deck.run_program(Program::AutoEdit)?,
            Order::OutPointPreview => deck.cue_to(insert_out_point(deck)?)?,
            Order::FullEe(on) => {
                self.memory.switch_ee(if on { Ee::Full } else { Ee::Off }, now, ee_delay)
            }
            Order::SelectEeOn => self.memory.switch_ee(Ee::Select, now, ee_delay),
            Order::Freeze(on) => self.memory.frozen = on,
            Order::Edit(true) => deck.edit_on()?,
            Order::Edit(false) => {
                if self.memory.ee(now + ee_delay) == Ee::Select {
                    self.memory.switch_ee(Ee::Off, now, ee_delay);
                }
                deck.edit_off()?;
            }
            Order::TimerPreset(time) => deck.set_timer(timecode(time, rate))?,
            Order::TimerReset => deck.set_timer(Timecode::default())?,
            Order::GeneratorPreset(time) => deck.set_generator(Some(timecode(time, rate)))?,
            Order::UserBitsPreset(bits) => deck.set_user_bits(bits),
            Order::Entry(point) if self.memory.timer_mode != TimerMode::Timecode => {
                set_point(deck, point, Place::Frame(deck.position()))?
            }
            Order::Entry(point) => set_point(deck, point, Place::Code(deck.timecode()))?,
            Order::PointPreset(point, time) => set_point(deck, point, self.place(deck, time)?)?,
            Order::Shift { point, earlier } => {
                set_point(deck, point, deck.shifted(self.last_value(point)?, sign(earlier))?)?
            }
            Order::FlagReset(point) => deck.set_mark(mark_of(point), None)?,
            Order::Recall(point) => set_point(deck, point, self.last_value(point)?)?,
            Order::EditPreset(preset) => {
                let (mode, channels) = self.edit_of(preset);
                deck.set_edit_preset(mode, channels)?;
                self.memory.preset = Some(preset);
            }
            Order::PrerollTimePreset(time) if self.config.preroll_seconds_only => {
                deck.set_preroll_time(Timecode { seconds: time.fields[2], ..Timecode::default() })?;
            }
            Order::PrerollTimePreset(time) => deck.set_preroll_time(timecode(time, rate))?,
            Order::TimerMode(TimerMode::DeckSetting) => {
                self.memory.timer_mode = TimerMode::default()
            }
            Order::TimerMode(mode) => self.memory.timer_mode = mode,
            Order::AutoMode(on) => self.memory.auto_mode = on,
            Order::SpotErase(on) => self.memory.spot_erase = on,
            Order::AudioSplit(on) => deck.set_split(on),
            Order::LostLockReset => self.memory.lost_lock = false,
            Order::Set(control, block) => self.set(deck, control, block)?,
        }
        Ok(())
    }

    /// The place that a cue or an edit point names.
    fn place(&self, deck: &Deck, time: TimeData) -> Result<Place, Refusal> {
        let value = timecode(time, deck.rate());
        match self.memory.timer_mode {
            TimerMode::Timer1 => deck.place_at_timer(value),
            TimerMode::Timer2 => deck.place_from_head(value),
            TimerMode::Timecode | TimerMode::DeckSetting => Ok(Place::Code(value)),
        }
    }

    fn last_value(&self, point: Point) -> Result<Place, Refusal> {
        self.memory.points[point as usize]
            .ok_or_else(|| Refusal::impossible("that point was never set"))
    }
}

fn insert_out_point(deck: &Deck) -> Result<Place, Refusal> {
    let out = deck.marked_place(Mark::Out).filter(|_| deck.edit_preset().0 == EditMode::Insert);
    out.ok_or_else(|| Refusal::impossible("it needs an insert preset and an OUT point"))
}

fn set_point(deck: &mut Deck, point: Point, place: Place) -> Result<(), Refusal> {
    deck.set_marked_place(mark_of(point), Some(place))
}

fn sign(negative: bool) -> i64 {
    if negative { -1 } else { 1 }
}
