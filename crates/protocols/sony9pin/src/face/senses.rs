//! The commands that ask a deck something.

use machines::deck::Deck;
use machines::{Machine, Timecode};

use super::remote::{Remote, deck_of};
use crate::terms::{edit_of, preset_of, time_data};
use crate::wire::{
    Block, Point, Reply, Sense, Source, SpeedData, TimeData, TimeRequest, TimerMode, Window,
};

/// A deck that may choose reads VITC below this speed, and LTC from it up.
const LTC_PREFERRED_FROM: f64 = 0.5;

const TIMECODES: u8 = TimeRequest::LTC | TimeRequest::VITC;
const USER_BITS: u8 = TimeRequest::LTC_USER_BITS | TimeRequest::VITC_USER_BITS;

impl Remote {
    /// The answer, or `None` to a mask that asks for nothing.
    pub(super) fn tell(&self, machine: &Machine, sense: Sense) -> Option<Block> {
        let deck = deck_of(machine);
        let reply = match sense {
            Sense::DeviceType => Reply::DeviceType(self.config.device_type(deck.rate())),
            Sense::Generator(mask) => {
                self.reading(deck, Source::Generator, deck.generator(), mask)?
            }
            Sense::CurrentTime(mask) => self.current_time(deck, mask)?,
            Sense::Point(point) => {
                let source = if point == Point::In { Source::In } else { Source::Out };
                Reply::Time(source, time_data(self.point(deck, point).unwrap_or_default()), None)
            }
            Sense::Status(window) => {
                return Some(Reply::Status(self.status(machine).bytes(window)).emit());
            }
            Sense::Speed => Reply::Speed(SpeedData::coarse(deck.speed().multiple())),
            Sense::EditPreset(window) => {
                return Some(Reply::EditPreset(&self.edit_preset(deck)[window.range()]).emit());
            }
            Sense::PrerollTime => {
                let length = TimeData { drop_frame: false, ..time_data(deck.preroll_time()) };
                Reply::Time(Source::PrerollTime, length, None)
            }
            Sense::TimerMode if self.memory.counter_mode => Reply::TimerMode(TimerMode::Counter),
            Sense::TimerMode => Reply::TimerMode(TimerMode::Timecode),
        };
        Some(reply.emit())
    }

    /// Of several things asked for, timecode comes first, then the timers, then user bits.
    fn current_time(&self, deck: &Deck, mask: TimeRequest) -> Option<Reply<'static>> {
        let readers = match mask.0 & TIMECODES {
            0 if mask.wants(TimeRequest::TIMER_1) => {
                return Some(Reply::Time(Source::Timer1, time_data(deck.timer()), None));
            }
            0 if mask.wants(TimeRequest::TIMER_2) => {
                let from_head = Timecode::from_count(deck.position(), deck.rate());
                return Some(Reply::Time(Source::Timer2, time_data(from_head), None));
            }
            0 if mask.wants(USER_BITS) => (mask.0 & USER_BITS) >> 4,
            0 => return None,
            readers => readers,
        };
        match self.reader(deck, TimeRequest(readers)) {
            Some(source) => self.reading(deck, source, deck.timecode(), mask),
            None => Some(Reply::TimeMissing),
        }
    }

    /// The best of the readers that are `allowed`, and whether it can read here.
    fn reader(&self, deck: &Deck, allowed: TimeRequest) -> Option<Source> {
        let speed = deck.speed().multiple().abs();
        let ltc = deck.is_loaded() && allowed.wants(TimeRequest::LTC);
        let vitc = deck.is_loaded() && allowed.wants(TimeRequest::VITC) && self.config.vitc;
        let ltc_reads = deck.has_timecode() && speed >= self.config.ltc_min_speed;
        if vitc && !(ltc && speed >= LTC_PREFERRED_FROM.max(self.config.ltc_min_speed)) {
            Some(if deck.has_timecode() { Source::Vitc } else { Source::HeldVitc })
        } else {
            ltc.then_some(if ltc_reads { Source::Ltc } else { Source::InterpolatedLtc })
        }
    }

    fn reading(
        &self,
        deck: &Deck,
        source: Source,
        code: Timecode,
        mask: TimeRequest,
    ) -> Option<Reply<'static>> {
        let bits = mask.wants(USER_BITS).then(|| deck.user_bits());
        if !mask.wants(TIMECODES) {
            return Some(Reply::UserBits(source, bits?));
        }
        let time = TimeData { colour_frame: self.config.colour_frame, ..time_data(code) };
        Some(Reply::Time(source, time, bits))
    }

    /// An edit point as it last was, in the present timer mode.
    fn point(&self, deck: &Deck, point: Point) -> Option<Timecode> {
        let place = self.memory.points[point as usize]?;
        if self.memory.counter_mode {
            deck.timer_at(place).ok()
        } else {
            Some(deck.timecode_at(place))
        }
    }

    /// The bytes that the controller gave, unless the preset has since been changed another way.
    fn edit_preset(&self, deck: &Deck) -> [u8; Window::REACH] {
        let (mode, channels) = deck.edit_preset();
        let given = self.memory.preset.filter(|preset| edit_of(*preset) == (mode, channels));
        let preset = given.unwrap_or_else(|| preset_of(mode, channels));
        let mut bytes = [0; Window::REACH];
        bytes[..2].copy_from_slice(&[preset.first, preset.digital_audio.unwrap_or(0)]);
        bytes
    }
}
