//! How frames travel as bytes between programs, and to and from a PIL-Box.

mod pilbox;
mod word;

pub use pilbox::{ACKNOWLEDGE, BoxCodec, BoxCommand, BoxInput};
pub use word::{WordDecoder, WordError};
