//! The controls and gauges beside the transport. Those of picture and sound, which the machine
//! does not have, are acknowledged and read as zero.

use std::time::Duration;

use machines::deck::disc::Setting;
use machines::deck::{Deck, Key, Panel};
use machines::{Machine, Refusal, Timecode};

use super::remote::Remote;
use crate::terms::time_data;
use crate::wire::{Block, Control, Gauge, Window};

/// In the first byte of a local key map.
const TRANSPORT_BLOCK: u8 = 0x01;
const EVERY_BLOCK: u8 = 0x1F;
/// The transport's keys, by their bits in the two bytes that follow it.
const TRANSPORT_KEYS: [(Key, u16); 10] = [
    (Key::Execute, 0x8000),
    (Key::Preroll, 0x4000),
    (Key::Search, 0x2000),
    (Key::Record, 0x0800),
    (Key::Play, 0x0400),
    (Key::Stop, 0x0200),
    (Key::Standby, 0x0100),
    (Key::Var, 0x0004),
    (Key::Jog, 0x0002),
    (Key::Shuttle, 0x0001),
];

impl Remote {
    pub(super) fn set(
        &mut self,
        deck: &mut Deck,
        control: Control,
        block: Block,
    ) -> Result<(), Refusal> {
        match (control, block.data()) {
            // Two fields is no colour framing at all.
            (Control::ColourFrame, [fields @ 0x01..=0x03]) => {
                self.memory.colour_frame = Some(*fields > 0x01)
            }
            (Control::ColourFrame, _) => self.memory.colour_frame = None,
            (Control::RecordInhibit, data) => {
                deck.set_record_inhibit(data.iter().any(|byte| *byte != 0))
            }
            (Control::CrossFadeTime, data) => {
                self.memory.cross_fade = (!data.is_empty()).then_some(block)
            }
            (Control::LocalKeyMap, data) => {
                map_keys(deck.panel_mut(), data);
                self.memory.key_map = (!data.is_empty()).then_some(block);
            }
            (Control::ClearPlaylist, _) => deck.clear_timeline(Duration::ZERO)?,
            (Control::PlaybackLoop, [bits]) => {
                deck.set_play_options(Some(bits & 0x01 != 0), Some(bits & 0x03 == 0x01))?;
            }
            (Control::StopMode, [mode]) => {
                let mode = match mode {
                    0x02 => "nextframe",
                    0x03 => "black",
                    _ => "lastframe",
                };
                deck.set_up([(Setting::StopMode, mode)])?;
            }
            (Control::SeekRelativeClip | Control::AutoSkip, [count]) => {
                deck.skip_clips(count.cast_signed().into())?;
            }
            _ => {}
        }
        Ok(())
    }

    /// Undoes local disable and the local key map.
    pub(super) fn free_panel(&mut self, machine: &mut Machine) {
        self.memory.key_map = None;
        machine
            .mechanism_mut()
            .into_iter()
            .for_each(|deck: &mut Deck| *deck.panel_mut() = Panel::default());
    }

    /// The reply to `sense`, which asks for `gauge`.
    pub(super) fn read(&self, deck: &Deck, gauge: Gauge, sense: Block) -> Block {
        let echo = |set: Option<Block>, unset: u8| {
            sense.answer(set.as_ref().map_or(&[unset], Block::data))
        };
        match (gauge, sense.data()) {
            (Gauge::ExtendedStatus, &[window]) => {
                sense.answer(&[0; Window::REACH][Window(window).range()])
            }
            (Gauge::SignalControl, _) => sense.answer(&[0; 2]),
            (Gauge::LocalKeyMap, _) => echo(self.memory.key_map, EVERY_BLOCK),
            (Gauge::CrossFadeTime, _) => echo(self.memory.cross_fade, 0),
            (Gauge::RecordInhibit, _) => sense.answer(&[u8::from(deck.is_record_inhibited()), 0]),
            (Gauge::RemainingTime, _) => sense.answer(&remaining_time(deck)),
            _ => sense.answer(&[0]),
        }
    }
}

fn map_keys(panel: &mut Panel, map: &[u8]) {
    let allowed = match *map {
        [] => u16::MAX,
        [blocks, first, second, ..] if blocks & TRANSPORT_BLOCK != 0 => {
            u16::from_be_bytes([first, second])
        }
        // These switches are another block's.
        [_, _, _, ..] => return,
        [blocks, ..] => {
            if blocks & TRANSPORT_BLOCK == 0 {
                0
            } else {
                u16::MAX
            }
        }
    };
    TRANSPORT_KEYS.into_iter().for_each(|(key, bit)| panel.allow(key, allowed & bit != 0));
}

/// The time to the end of the tape, and then the minutes and hours of its whole length.
fn remaining_time(deck: &Deck) -> [u8; 6] {
    let (rate, length) = (deck.rate(), if deck.is_loaded() { deck.length() } else { 0 });
    let emit = |frames: i64| {
        let time = Timecode::from_count(frames.clamp(0, rate.frames_per_day() - 1), rate);
        time_data(Timecode { drop_frame: false, ..time }, rate).emit()
    };
    let ([frames, seconds, minutes, hours], [.., all_minutes, all_hours]) =
        (emit(length - 1 - deck.position()), emit(length));
    [frames, seconds, minutes, hours, all_minutes, all_hours]
}
