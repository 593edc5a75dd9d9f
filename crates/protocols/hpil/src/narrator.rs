//! Frames in words, for the journal.

use crate::wire::{BoxCodec, BoxInput, WordDecoder};
use line::{Symbol, Time};

use super::link::Link;
use face::{Direction, Narrator};

pub(super) enum FrameNarrator {
    /// One decoder for each direction.
    Loop([WordDecoder; 2]),
    Box(BoxCodec),
}

impl FrameNarrator {
    pub(super) fn boxed(link: Link) -> Box<dyn Narrator> {
        Box::new(match link {
            Link::Loop => Self::Loop(Default::default()),
            Link::Pilbox | Link::AsPilbox => Self::Box(BoxCodec::default()),
        })
    }

    fn push(&mut self, at: Time, direction: Direction, byte: u8) -> Option<String> {
        match self {
            Self::Loop(decoders) => {
                let decoder = &mut decoders[direction as usize];
                let unfinished = decoder.expire(at, line::Medium::Stream.allowance());
                match (decoder.push(at, byte), unfinished) {
                    (Ok(Some(frame)), _) => Some(frame.to_string()),
                    (Err(error), _) | (_, Err(error)) => Some(error.to_string()),
                    _ => None,
                }
            }
            Self::Box(codec) => match codec.push(byte) {
                BoxInput::Frame(frame) => Some(frame.to_string()),
                BoxInput::Command(command) => Some(format!("box {command}")),
                BoxInput::Acknowledge => Some("acknowledge".to_owned()),
                BoxInput::High | BoxInput::Ignored => None,
            },
        }
    }
}

impl Narrator for FrameNarrator {
    fn narrate(&mut self, at: Time, direction: Direction, symbols: &[Symbol]) -> String {
        let words = symbols.iter().filter_map(|symbol| self.push(at, direction, symbol.plain()));
        words.collect::<Vec<_>>().join("; ")
    }
}
