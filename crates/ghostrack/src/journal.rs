//! Reads a rack's journal from another thread, a little at a time.
//!
//! The owner only copies records. They are put into words here, and nothing decoded is kept.

use rack::{Entry, Filter, Record, Transcript};
use settings::Problem;

use crate::worker::{Gone, RackHandle, ServedRack};

/// Entries decoded before the first that is wanted, so that its narrator knows what went before.
const LEAD_IN: u64 = 2000;
/// What the owner looks through, and copies, in one job.
const SCANNED_PER_JOB: u64 = 4096;
const COPIED_PER_JOB: usize = 256;
const SYMBOLS_PER_JOB: usize = 1 << 16;

/// Why part of a journal could not be selected.
#[derive(Debug, thiserror::Error)]
pub(crate) enum SelectionError {
    #[error(transparent)]
    Gone(#[from] Gone),
    #[error(transparent)]
    Unknown(Problem),
}

/// A name that nothing has is an error, not an empty list.
pub(crate) async fn checked(rack: &RackHandle, filter: Filter) -> Result<Filter, SelectionError> {
    let checked = rack.ask(|served| {
        filter.bus.as_ref().map(|name| served.rack.find_bus(name)).transpose()?;
        filter.machine.as_ref().map(|name| served.rack.find_machine(name)).transpose()?;
        Ok(filter)
    });
    checked.await?.map_err(SelectionError::Unknown)
}

/// One reader's place in a journal.
pub(crate) struct JournalReader {
    rack: RackHandle,
    filter: Filter,
    transcript: Transcript,
    /// The last entry that has been looked at.
    cursor: u64,
    /// The last entry that is not wanted.
    after: u64,
    /// Whether it gives whole messages in place of entries.
    cuts_messages: bool,
}

/// Some entries, in order.
#[derive(Default)]
pub(crate) struct Page {
    pub(crate) entries: Vec<Entry>,
    /// Entries before these that were gone before the reader came.
    pub(crate) missed: u64,
    /// Whether it reaches the end.
    pub(crate) is_last: bool,
}

impl JournalReader {
    /// A reader of the entries after number `after`.
    pub(crate) fn new(rack: RackHandle, filter: Filter, after: u64) -> Self {
        Self {
            rack,
            filter,
            transcript: Transcript::default(),
            cursor: after.saturating_sub(LEAD_IN),
            after,
            cuts_messages: false,
        }
    }

    /// A reader of the messages that the entries after number `after` complete.
    pub(crate) fn of_messages(rack: RackHandle, filter: Filter, after: u64) -> Self {
        Self { cuts_messages: true, ..Self::new(rack, filter, after) }
    }

    /// A reader of the last `limit` entries that come after `after` and not after `last`.
    pub(crate) async fn of_last(
        rack: RackHandle,
        filter: Filter,
        (after, last): (u64, u64),
        mut limit: usize,
    ) -> Result<Self, Gone> {
        let mut start = last.max(after);
        while limit > 0 && start > after {
            let filter = filter.clone();
            let scan = move |served: &mut ServedRack| {
                for _ in 0..SCANNED_PER_JOB.min(start - after) {
                    limit -= usize::from(served.rack.journal().is_wanted(start, &filter));
                    start -= 1;
                    if limit == 0 {
                        break;
                    }
                }
                (if start <= served.rack.journal().forgotten() { after } else { start }, limit)
            };
            (start, limit) = rack.ask(scan).await?;
        }
        Ok(Self::new(rack, filter, start))
    }

    /// The next entries, up to number `until` or as far as there are any.
    pub(crate) async fn read(&mut self, until: u64) -> Result<Page, Gone> {
        // A narrator needs all of its connection's traffic, whichever machine that concerns.
        let of_bus = Filter { machine: None, ..self.filter.clone() };
        let (mut transcript, cursor) = (std::mem::take(&mut self.transcript), self.cursor);
        let copy = move |served: &mut ServedRack| {
            let journal = served.rack.journal();
            let (start, last) = (cursor.max(journal.forgotten()), journal.last().min(until));
            if start > cursor {
                // The narrators missed what was dropped, and would misread what follows.
                transcript = Transcript::default();
            }
            let (mut end, mut records, mut symbols) = (start, Vec::<Record>::new(), 0);
            while end < last.min(start + SCANNED_PER_JOB)
                && records.len() < COPIED_PER_JOB
                && symbols < SYMBOLS_PER_JOB
            {
                end += 1;
                if let Some(record) =
                    journal.is_wanted(end, &of_bus).then(|| journal.get(end)).flatten()
                {
                    transcript.prepare(&served.rack, &record);
                    symbols += record.symbols.len();
                    records.push(record);
                }
            }
            (transcript, records, start, end, end >= last)
        };
        let (records, start, is_last);
        (self.transcript, records, start, self.cursor, is_last) = self.rack.ask(copy).await?;
        let entries = records.iter().flat_map(|record| match self.cuts_messages {
            true => self.transcript.messages(record),
            false => vec![self.transcript.decode(record)],
        });
        let is_wanted = |entry: &Entry| {
            entry.seq > self.after
                && self.filter.admits(entry.bus.as_deref(), entry.machine.as_deref())
        };
        let missed = start.saturating_sub(cursor.max(self.after));
        Ok(Page { entries: entries.filter(is_wanted).collect(), missed, is_last })
    }
}
