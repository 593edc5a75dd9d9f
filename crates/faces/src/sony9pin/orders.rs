//! The commands that make a deck do something.

use machines::deck::{Deck, Mode, Program, Speed};
use machines::{Machine, Reason, Refusal, Timecode};
use sony9pin::{Order, Point, Search, TimeData, TimerMode};

use super::remote::{Memory, Remote, edit_of, mark_of};
use super::timecode;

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
            }
            Order::Step { reverse } => deck.step(sign(reverse))?,
            Order::Preroll => deck.preroll().inspect_err(|_| deck.stop())?,
            Order::CueUp(time) => {
                self.place(deck, time)
                    .and_then(|code| deck.cue(code))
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
            Order::Entry(point) => {
                self.set_point(deck, point, deck.timecode(), Some(deck.timer()))?
            }
            Order::PointPreset(point, time) => {
                let counted = self.counter_mode.then(|| timecode(time));
                self.set_point(deck, point, self.place(deck, time)?, counted)?;
            }
            Order::Shift { point, earlier } => {
                let rate = deck.rate();
                let shift = |code: Timecode| {
                    code.count(rate).map(|count| Timecode::from_count(count + sign(earlier), rate))
                };
                let code = shift(self.last_value(point)?)?;
                self.set_point(deck, point, code, self.as_counted(point).map(shift).transpose()?)?;
            }
            Order::FlagReset(point) => deck.set_mark(mark_of(point), None)?,
            Order::Recall(point) => deck.set_mark(mark_of(point), Some(self.last_value(point)?))?,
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

    /// The timecode of the place that a cue or an edit point names.
    fn place(&self, deck: &Deck, time: TimeData) -> Result<Timecode, Refusal> {
        let value = timecode(time);
        if !self.counter_mode {
            return Ok(value);
        }
        let code = deck.timecode_at_timer(value)?;
        // Unrecorded tape repeats the last code before it, which would lead to another place.
        let previous = Timecode::from_count(value.count(deck.rate())? - 1, deck.rate());
        if deck.timecode_at_timer(previous) == Ok(code) {
            return Err(Refusal::impossible(format!("the tape has no timecode at timer {value}")));
        }
        Ok(code)
    }

    fn set_point(
        &mut self,
        deck: &mut Deck,
        point: Point,
        code: Timecode,
        counted: Option<Timecode>,
    ) -> Result<(), Refusal> {
        deck.set_mark(mark_of(point), Some(code))?;
        self.counted[point as usize] = deck.mark(mark_of(point)).zip(counted);
        Ok(())
    }

    fn last_value(&self, point: Point) -> Result<Timecode, Refusal> {
        self.points[point as usize].ok_or_else(|| Refusal::impossible("that point was never set"))
    }

    /// What timer 1 read at a point when it was set, if it was set here.
    pub(super) fn as_counted(&self, point: Point) -> Option<Timecode> {
        let (code, counted) = self.counted[point as usize]?;
        (self.points[point as usize] == Some(code)).then_some(counted)
    }
}

fn sign(negative: bool) -> i64 {
    if negative { -1 } else { 1 }
}
