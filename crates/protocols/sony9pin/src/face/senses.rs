//! The commands that ask a deck something.

use machines::deck::Deck;
use machines::{Machine, Timecode};

use super::remote::{Remote, deck_of};
use crate::terms::{preset_of, time_data};
use crate::wire::{
    Block, Point, Reply, Sense, Source, SpeedData, TimeData, TimeRequest, TimerMode, Window,
};

/// A deck that may choose reads VITC up to this speed, and LTC above it.
const VITC_PREFERRED_TO: f64 = 0.25;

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
                let time = time_data(self.point(deck, point).unwrap_or_default(), deck.rate());
                Reply::Time(Source::POINTS[point as usize], time, None)
            }
            Sense::Status(window) => {
                return Some(Reply::Status(self.status(machine).bytes(window)).emit());
            }
            Sense::Speed => Reply::Speed(SpeedData::coarse(deck.speed().multiple())),
            Sense::EditPreset(window) => {
                return Some(Reply::EditPreset(&self.edit_preset(deck)[window.range()]).emit());
            }
            Sense::PrerollTime => {
                let length =
                    TimeData { drop_frame: false, ..time_data(deck.preroll_time(), deck.rate()) };
                Reply::Time(Source::PrerollTime, length, None)
            }
            Sense::TimerMode => Reply::TimerMode(self.memory.timer_mode),
            Sense::Read(gauge, block) => return Some(self.read(deck, gauge, block)),
        };
        Some(reply.emit())
    }

    /// Of several things asked for, timecode comes first, then the timers, then user bits.
    fn current_time(&self, deck: &Deck, mask: TimeRequest) -> Option<Reply<'static>> {
        let readers = match mask.0 & TIMECODES {
            0 if mask.wants(TimeRequest::TIMER_1) => {
                return Some(Reply::Time(
                    Source::Timer1,
                    time_data(deck.timer(), deck.rate()),
                    None,
                ));
            }
            0 if mask.wants(TimeRequest::TIMER_2) => {
                let from_head = Timecode::from_count(deck.position(), deck.rate());
                return Some(Reply::Time(Source::Timer2, time_data(from_head, deck.rate()), None));
            }
            0 if mask.wants(USER_BITS) => (mask.0 & USER_BITS) >> 4,
            0 => return None,
            readers => readers,
        };
        match self.reader(deck, TimeRequest(readers)) {
            Some(source @ Source::InterpolatedLtc) => {
                self.reading(deck, source, deck.interpolated_timecode(), mask)
            }
            Some(source) => self.reading(deck, source, deck.timecode(), mask),
            None => Some(Reply::TimeMissing),
        }
    }

    /// The best of the readers that are `allowed`, and whether it can read here.
    fn reader(&self, deck: &Deck, allowed: TimeRequest) -> Option<Source> {
        let speed = deck.speed().multiple().abs();
        let ltc = deck.is_loaded() && allowed.wants(TimeRequest::LTC);
        let vitc = deck.is_loaded() && allowed.wants(TimeRequest::VITC) && self.config.vitc;
        let ltc_reads = ltc && deck.has_timecode() && speed >= self.config.ltc_min_speed;
        match (ltc_reads, vitc && deck.has_timecode()) {
            (true, true) if speed <= VITC_PREFERRED_TO => Some(Source::Vitc),
            (true, _) => Some(Source::Ltc),
            (false, true) => Some(Source::Vitc),
            (false, false) if ltc => Some(Source::InterpolatedLtc),
            (false, false) => vitc.then_some(Source::HeldVitc),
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
        let time =
            TimeData { colour_frame: self.is_colour_framed(), ..time_data(code, deck.rate()) };
        Some(Reply::Time(source, time, bits))
    }

    /// An edit point as it last was, in the present timer mode.
    fn point(&self, deck: &Deck, point: Point) -> Option<Timecode> {
        let place = self.memory.points[point as usize]?;
        match self.memory.timer_mode {
            TimerMode::Timer1 => deck.timer_at(place).ok(),
            TimerMode::Timer2 => deck.distance_from_head(place).ok(),
            TimerMode::Timecode | TimerMode::DeckSetting => Some(deck.timecode_at(place)),
        }
    }

    /// The bytes that the controller gave, unless the preset has since been changed another way.
    fn edit_preset(&self, deck: &Deck) -> [u8; Window::REACH] {
        let (mode, channels) = deck.edit_preset();
        let given = self.memory.preset.filter(|preset| self.edit_of(*preset) == (mode, channels));
        let preset = given.unwrap_or_else(|| preset_of(mode, channels));
        let mut bytes = [0; Window::REACH];
        bytes[..2].copy_from_slice(&[preset.first, preset.digital_audio.unwrap_or(0)]);
        bytes
    }
}
