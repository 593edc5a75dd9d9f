//! How far a replay has got, and which recorded answer a request gets there.
//!
//! Orders divide a recording into *epochs*, and only an order moves the replay from one to another.
//! Within its epoch each query goes through its own answers and then repeats the last. So no poll,
//! however often or seldom it comes, can get an answer from beyond an order that has not been given.

use super::Script;

#[derive(Debug, Default)]
pub(super) struct Place {
    epoch: usize,
    /// How often the epoch has changed.
    moves: u64,
    /// By request: the move at which it was last asked, and which of its exchanges comes next.
    cursors: Vec<Option<(u64, usize)>>,
}

impl Place {
    /// The exchange that answers `request` now. It fails with the order that must come first.
    pub(super) fn take(&mut self, script: &Script, request: usize) -> Result<usize, usize> {
        let exchanges = &script.requests[request].exchanges;
        self.cursors.resize(script.requests.len(), None);
        let next = match self.cursors[request] {
            Some((moves, next)) if moves == self.moves => next,
            known => first_from(exchanges, self.epoch, known.map_or(0, |(_, next)| next)),
        };
        if script.requests[request].is_order {
            return Ok(self.obey(script, request, next));
        }
        let is_here =
            exchanges.get(next).is_some_and(|it| script.exchanges[*it].epoch == self.epoch);
        let next = next + usize::from(is_here);
        self.cursors[request] = Some((self.moves, next));
        next.checked_sub(1)
            .map(|last| exchanges[last])
            .ok_or_else(|| script.exchanges[exchanges[0]].epoch - 1)
    }

    /// Moves on to the order's next exchange, or back to its last. One that is only repeated stays.
    fn obey(&mut self, script: &Script, request: usize, next: usize) -> usize {
        let exchanges = &script.requests[request].exchanges;
        let present =
            self.epoch.checked_sub(1).filter(|it| script.exchanges[*it].request == request);
        let is_next_order = |index: &usize| script.exchanges[index - 1].epoch == self.epoch;
        let chosen = match (exchanges.get(next), present) {
            (Some(later), Some(present)) if !is_next_order(later) => present,
            (Some(later), _) => *later,
            (None, _) => exchanges[exchanges.len() - 1],
        };
        if self.epoch != chosen + 1 {
            (self.epoch, self.moves) = (chosen + 1, self.moves + 1);
        }
        self.cursors[request] = Some((self.moves, first_from(exchanges, self.epoch, next)));
        chosen
    }
}

/// The place of the first of `exchanges` that is not before `start`. It is usually at or just after
/// `hint`, which keeps the cost apart from the recording's length.
fn first_from(exchanges: &[usize], start: usize, hint: usize) -> usize {
    let is_it = |place: &usize| {
        *place <= exchanges.len()
            && exchanges.get(*place).is_none_or(|it| *it >= start)
            && place.checked_sub(1).is_none_or(|before| exchanges[before] < start)
    };
    [hint, hint + 1]
        .into_iter()
        .find(is_it)
        .unwrap_or_else(|| exchanges.partition_point(|it| *it < start))
}
