//! The commands that make a deck do something.

use machines::deck::{Deck, Mode, Place, Program, Speed};
use machines::{Machine, Reason, Refusal, Timecode};

use super::remote::{Facing, Memory, Remote};
use crate::terms::{edit_of, mark_of, timecode};
use crate::wire::{Order, Point, Search, TimeData, TimerMode};

impl Remote {
    pub(super) fn obey(&mut self, machine: &mut Machine, order: Order) -> Result<(), Refusal> {
        let result = self.memory.carry_out(machine.operate(&self.origin)?, order);
        self.memory.aborted =
            result.as_ref().is_err_and(|refusal| refusal.reason != Reason::Unsupported);
        self.observe(machine);
        result
    }
}

impl Memory {
    fn carry_out(&mut self, deck: &mut Deck, order: Order) -> Result<(), Refusal> {
        match order {
            // The panel stands for the test that drives the rack, which is never locked out.
            Order::LocalEnable(_) => {}
            Order::Stop => deck.stop(),
            Order::Play | Order::SyncPlay => {
                deck.play()?;
                self.synchronizing = order == Order::SyncPlay;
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
                self.programmed = None;
                self.facing = Some(Facing { position: deck.position(), reverse });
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
                self.programmed = (deck.mode() == Mode::Var).then(|| deck.speed());
            }
            Order::Preview => deck.run_program(Program::Preview)?,
            Order::Review => deck.run_program(Program::Review)?,
            Order::AutoEdit => deck.run_program(Program::AutoEdit)?,
            Order::FullEe(on) => (self.full_ee, self.select_ee) = (on, false),
            Order::SelectEeOn => (self.full_ee, self.select_ee) = (false, true),
            Order::Edit(true) => deck.edit_on()?,
            Order::Edit(false) => {
                self.select_ee = false;
                deck.edit_off()?;
            }
            Order::TimerPreset(time) => deck.set_timer(timecode(time))?,
            Order::TimerReset => deck.set_timer(Timecode::default())?,
            Order::GeneratorPreset(time) => deck.set_generator(Some(timecode(time)))?,
            Order::UserBitsPreset(bits) => deck.set_user_bits(bits),
            Order::Entry(point) if self.counter_mode => {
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
                let (mode, channels) = edit_of(preset);
                deck.set_edit_preset(mode, channels)?;
                self.preset = Some(preset);
            }
            Order::PrerollTimePreset(time) => deck.set_preroll_time(timecode(time))?,
            Order::TimerMode(mode) => self.counter_mode = mode == TimerMode::Counter,
            Order::AutoMode(on) => self.auto_mode = on,
        }
        Ok(())
    }

    /// The place that a cue or an edit point names.
    fn place(&self, deck: &Deck, time: TimeData) -> Result<Place, Refusal> {
        let value = timecode(time);
        if self.counter_mode { deck.place_at_timer(value) } else { Ok(Place::Code(value)) }
    }

    fn last_value(&self, point: Point) -> Result<Place, Refusal> {
        self.points[point as usize].ok_or_else(|| Refusal::impossible("that point was never set"))
    }
}

fn set_point(deck: &mut Deck, point: Point, place: Place) -> Result<(), Refusal> {
    deck.set_marked_place(mark_of(point), Some(place))
}

fn sign(negative: bool) -> i64 {
    if negative { -1 } else { 1 }
}
