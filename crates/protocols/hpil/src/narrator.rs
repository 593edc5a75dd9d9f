//! Frames in words, for the journal.

use face::{Direction, Narrator};
use line::{Symbol, Time};

use crate::wire::{BoxCodec, BoxInput, Framing, WordDecoder};

pub(super) enum HpilNarrator {
    /// For each direction, a decoder and the time of its last byte.
    Loop([(WordDecoder, Time); 2]),
    Box(BoxCodec),
}

impl HpilNarrator {
    pub(super) fn boxed(framing: Framing) -> Box<dyn Narrator> {
        Box::new(match framing {
            Framing::Loop => Self::Loop(Default::default()),
            Framing::Pilbox | Framing::AsPilbox => Self::Box(BoxCodec::default()),
        })
    }

    fn push(&mut self, at: Time, direction: Direction, byte: u8) -> Option<String> {
        match self {
            Self::Loop(decoders) => {
                let (decoder, last) = &mut decoders[direction as usize];
                let longest = WordDecoder::LONGEST_GAP + line::Medium::Stream.allowance();
                // A byte that cannot begin a frame ends one, even if we read it late.
                let is_stale = at.since(std::mem::replace(last, at)) > longest && byte <= 7;
                let unfinished = if is_stale { decoder.abandon() } else { Ok(()) };
                match (decoder.push(byte), unfinished) {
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

impl Narrator for HpilNarrator {
    fn narrate(&mut self, at: Time, direction: Direction, symbols: &[Symbol]) -> String {
        let words = symbols.iter().filter_map(|symbol| self.push(at, direction, symbol.plain()));
        words.collect::<Vec<_>>().join("; ")
    }
}
