/// Where the machines of a bus have gone, when it has been built anew with other members.
#[derive(Debug, Clone)]
pub struct Moves(Vec<Option<usize>>);

impl Moves {
    /// The new slot of the machine that had `slot`, if it stays.
    pub fn of(&self, slot: usize) -> Option<usize> {
        self.0.get(slot).copied().flatten()
    }

    /// The old slot and the new of each machine that stays.
    pub fn staying(&self) -> impl Iterator<Item = (usize, usize)> {
        self.0.iter().enumerate().filter_map(|(from, to)| Some((from, (*to)?)))
    }

    /// The old slots of those that do not.
    pub fn gone(&self) -> impl Iterator<Item = usize> {
        (0..self.0.len()).filter(|slot| self.0[*slot].is_none())
    }

    /// Counts as gone each machine that is not `is_alike` in its old slot and its new, as one with
    /// another address is not.
    #[must_use]
    pub fn only(&self, is_alike: impl Fn(usize, usize) -> bool) -> Self {
        (0..self.0.len()).map(|from| self.of(from).filter(|to| is_alike(from, *to))).collect()
    }

    /// Puts in `new` what `old` has for each machine that stays. Both are in the order of slots.
    pub fn carry<T>(&self, old: &mut [T], new: &mut [T]) {
        self.staying().for_each(|(from, to)| std::mem::swap(&mut old[from], &mut new[to]));
    }
}

/// From the new slot of each old one, in order.
impl FromIterator<Option<usize>> for Moves {
    fn from_iter<I: IntoIterator<Item = Option<usize>>>(slots: I) -> Self {
        Self(slots.into_iter().collect())
    }
}
