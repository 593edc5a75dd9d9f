/// Beyond this many timecode breaks, recording is refused.
pub(super) const MOST_STRETCHES: usize = 1024;

/// Tape from `start` up to the next stretch, with unbroken timecode or none.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Stretch {
    pub(super) start: i64,
    /// The timecode at `start`, as frames since midnight.
    pub(super) code: Option<i64>,
}

impl Stretch {
    fn from(self, frame: i64) -> Self {
        Self { start: frame, code: self.code.map(|code| code + frame - self.start) }
    }
}

/// Which timecode lies where.
#[derive(Debug, Clone)]
pub(super) struct Tape {
    length: i64,
    frames_per_day: i64,
    /// In order, the first starting at 0.
    stretches: Vec<Stretch>,
}

impl Tape {
    pub(super) fn blank(length: i64, frames_per_day: i64) -> Self {
        Self { length, frames_per_day, stretches: vec![Stretch { start: 0, code: None }] }
    }

    /// A tape of `length` with these stretches, which are in order. It has at least one frame.
    pub(super) fn of(mut stretches: Vec<Stretch>, length: i64, frames_per_day: i64) -> Self {
        if stretches.is_empty() {
            return Self::blank(length.max(1), frames_per_day);
        }
        join(&mut stretches, frames_per_day);
        Self { length, frames_per_day, stretches }
    }

    pub(super) fn length(&self) -> i64 {
        self.length
    }

    pub(super) fn is_full_of_breaks(&self) -> bool {
        self.stretches.len() + 2 > MOST_STRETCHES
    }

    /// Each stretch with the frame after its last.
    pub(super) fn stretches(&self) -> impl Iterator<Item = (Stretch, i64)> {
        let ends = self.stretches.iter().skip(1).map(|next| next.start).chain([self.length]);
        self.stretches.iter().copied().zip(ends)
    }

    fn index_at(&self, frame: i64) -> usize {
        self.stretches.partition_point(|stretch| stretch.start <= frame).saturating_sub(1)
    }

    pub(super) fn is_recorded(&self, frame: i64) -> bool {
        self.stretches[self.index_at(frame)].code.is_some()
    }

    /// The code at `frame`, or the last one before it.
    pub(super) fn code_at(&self, frame: i64) -> i64 {
        let index = self.index_at(frame);
        let Stretch { start, code } = self.stretches[index];
        match code {
            Some(code) => code + frame - start,
            None if index > 0 => self.code_at(start - 1),
            None => 0,
        }
    }

    /// The last recorded frame on the way from `from` to `to`, or else the head of the tape.
    pub(super) fn last_recorded(&self, from: i64, to: i64) -> i64 {
        let index = self.index_at(to);
        match (self.stretches[index], self.stretches.get(index + 1)) {
            (Stretch { code: Some(_), .. }, _) => to,
            (_, Some(next)) if from >= next.start => next.start,
            (blank, _) => (blank.start - 1).max(0),
        }
    }

    /// The frame with `code` that is nearest to `near`.
    pub(super) fn locate(&self, code: i64, near: i64) -> Option<i64> {
        let within = |(stretch, end): (Stretch, i64)| {
            let frame = stretch.start + (code - stretch.code?).rem_euclid(self.frames_per_day);
            (frame < end).then_some(frame)
        };
        self.stretches().filter_map(within).min_by_key(|frame| (frame - near).abs())
    }

    /// Lays timecode from `code` over the frames `from..to`.
    pub(super) fn write(&mut self, from: i64, to: i64, code: i64) {
        if from >= to {
            return;
        }
        let after = (to < self.length).then(|| self.stretches[self.index_at(to)].from(to));
        self.stretches.retain(|stretch| stretch.start < from || stretch.start > to);
        self.stretches.push(Stretch { start: from, code: Some(code) });
        self.stretches.extend(after);
        self.stretches.sort_by_key(|stretch| stretch.start);
        join(&mut self.stretches, self.frames_per_day);
    }
}

/// Makes one of each two stretches that have no break between them.
fn join(stretches: &mut Vec<Stretch>, frames_per_day: i64) {
    let of_day = |stretch: Stretch| stretch.code.map(|code| code.rem_euclid(frames_per_day));
    stretches.dedup_by(|later, earlier| of_day(earlier.from(later.start)) == of_day(*later));
}
