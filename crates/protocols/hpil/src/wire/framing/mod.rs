//! How frames travel as bytes between programs, and to and from a PIL-Box.

mod end;
mod pilbox;
mod word;

pub(crate) use end::{Arrival, EndOptions, Framing, LineEnd};
pub(crate) use pilbox::{BoxCodec, BoxCommand, BoxInput};
pub(crate) use word::{WordDecoder, WordError};
