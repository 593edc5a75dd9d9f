//! What a device has put out: the end of its text in memory, and all of it in a file.

use std::sync::Arc;
use std::task::Waker;

use parking_lot::Mutex;
use settings::{Problem, Within};

use crate::{Access, File, Storage, StorageError, Store};

/// How many bytes stay in memory at most. The older half goes when it is full.
const MOST_KEPT: usize = 64 << 10;
/// How many bytes may wait for a file that is slow to take them.
const MOST_WAITING: usize = 1 << 20;

/// What a device shares with the job that writes for it.
type SharedBacklog = Arc<Mutex<Backlog>>;

#[derive(Default)]
struct Backlog {
    /// Whether a job is queued that has yet to take what is here.
    has_job: bool,
    /// Whether the file is emptied before these bytes.
    starts_over: bool,
    bytes: Vec<u8>,
    /// Whether the last write failed, so that the user is told once.
    is_failing: bool,
    notice: Option<String>,
}

impl Backlog {
    fn write(shared: &Mutex<Self>, file: &dyn File) {
        let mut backlog = shared.lock();
        backlog.has_job = false;
        let starts_over = std::mem::take(&mut backlog.starts_over);
        let bytes = std::mem::take(&mut backlog.bytes);
        drop(backlog);
        let cleared = if starts_over { file.clear() } else { Ok(()) };
        let written = cleared.and_then(|()| file.append(&bytes));
        shared.lock().record(written);
    }

    fn record(&mut self, written: Result<(), StorageError>) {
        if let Err(error) = &written
            && !self.is_failing
        {
            self.notice = Some(format!("data is missing from the output: {error}"));
        }
        self.is_failing = written.is_err();
    }
}

/// The file that the setting `output` names, if it names one.
#[derive(Default)]
pub(super) struct OutputFile(Option<(Box<dyn Storage>, SharedBacklog)>);

impl OutputFile {
    pub(super) fn open(
        path: Option<&str>,
        machine: &str,
        store: &dyn Store,
    ) -> Result<Self, Problem> {
        let Some(path) = path else { return Ok(Self::default()) };
        let (_, storage) = super::open(store, path, machine, Access::Append).within("output")?;
        Ok(Self(Some((storage, Arc::default()))))
    }

    /// Adds to its end; with `starts_over`, after emptying it.
    pub(super) fn write(&self, bytes: &[u8], starts_over: bool) {
        let Some((storage, shared)) = &self.0 else { return };
        let mut backlog = shared.lock();
        if starts_over {
            (backlog.starts_over, backlog.bytes) = (true, Vec::new());
        }
        if backlog.bytes.len() > MOST_WAITING {
            return backlog.record(Err(StorageError("the file does not keep up".to_owned())));
        }
        backlog.bytes.extend(bytes);
        if !std::mem::replace(&mut backlog.has_job, true) {
            drop(backlog);
            let shared = Arc::clone(shared);
            storage.queue(Box::new(move |file| Backlog::write(&shared, file)));
        }
    }

    pub(super) fn poll_writes(&self, waker: &Waker) -> bool {
        self.0.as_ref().is_some_and(|(storage, _)| storage.poll_jobs(waker))
    }

    pub(super) fn release(&self) {
        self.0.iter().for_each(|(storage, _)| storage.file().close());
    }

    pub(super) fn is_failing(&self) -> bool {
        self.0.as_ref().is_some_and(|(_, backlog)| backlog.lock().is_failing)
    }

    pub(super) fn status(&self) -> String {
        if self.is_failing() { "Cannot write the output" } else { "Ready" }.to_owned()
    }

    pub(super) fn take_notices(&self) -> Vec<String> {
        self.0.iter().filter_map(|(_, backlog)| backlog.lock().notice.take()).collect()
    }
}

/// The text of a printer or display.
pub(super) struct Output {
    text: String,
    pub(super) file: OutputFile,
}

impl Output {
    pub(super) fn open(
        path: Option<&str>,
        machine: &str,
        store: &dyn Store,
    ) -> Result<Self, Problem> {
        Ok(Self { text: String::new(), file: OutputFile::open(path, machine, store)? })
    }

    pub(super) fn push(&mut self, text: &str) {
        if self.text.len() + text.len() > MOST_KEPT {
            self.text.drain(..self.text.ceil_char_boundary(MOST_KEPT / 2));
        }
        self.text.push_str(text);
        self.file.write(text.as_bytes(), false);
    }

    pub(super) fn push_char(&mut self, character: char) {
        self.push(character.encode_utf8(&mut [0; 4]));
    }

    pub(super) fn text(&self) -> &str {
        &self.text
    }

    pub(super) fn last_line(&self) -> &str {
        self.text.lines().next_back().unwrap_or_default()
    }

    /// Forgets what is in memory. The file keeps it.
    pub(super) fn clear(&mut self) {
        self.text = String::new();
    }
}
