use face::{Direction, Narrator};
use line::{Symbol, Time};

use crate::wire::Deframer;

/// A deframer for each direction.
#[derive(Default)]
pub(super) struct SmdpNarrator([Deframer; 2]);

impl Narrator for SmdpNarrator {
    fn narrate(&mut self, _: Time, direction: Direction, symbols: &[Symbol]) -> String {
        let deframer = &mut self.0[direction as usize];
        let frames = symbols.iter().filter_map(|&symbol| Some(deframer.push(symbol)?.to_string()));
        frames.collect::<Vec<_>>().join("; ")
    }
}
