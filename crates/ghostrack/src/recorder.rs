//! Writes a bus's recording, on a thread of its own.
//!
//! The file always ends with a whole line, and never leaves a gap unmarked. If events cannot be
//! written, its last line says how many, in room taken from the lines before it if need be.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use capture::{Event, Happening, Header};
use line::Time;
use parking_lot::{Condvar, Mutex};
use settings::Problem;

/// Gathers a burst of traffic into one write. A kill loses no more than this.
const BEAT: Duration = Duration::from_millis(20);
/// The memory that may wait for a slow disk.
const MOST_WAITING: usize = 64 << 20;
/// Room for the line that marks a loss.
const MARK_ROOM: u64 = 128;

/// The rack's end of a recording. Dropping it writes the last events.
pub(crate) struct FileRecorder {
    shared: Arc<Shared>,
    writer: Option<JoinHandle<()>>,
}

#[derive(Default)]
struct Shared {
    queue: Mutex<Queue>,
    has_work: Condvar,
}

#[derive(Default)]
struct Queue {
    events: Vec<Event>,
    size: usize,
    is_closed: bool,
    /// Why the recording is not whole, and whether the bus has been told.
    trouble: Option<(String, bool)>,
}

impl FileRecorder {
    /// Makes a new file, and never touches one that is there.
    pub(crate) fn create(
        path: &Path,
        bus: &rack::Bus,
        time_zero: SystemTime,
    ) -> Result<Self, Problem> {
        let header = Header {
            ghostrack_recording: Header::VERSION,
            protocol: bus.config.protocol.name().to_owned(),
            bus: bus.name.to_string(),
            line: bus.config.line.settings.to_string(),
            keys: bus.config.keys.table().clone(),
            started: time_zero.duration_since(UNIX_EPOCH).ok().map(|since| since.as_secs_f64()),
        };
        let (shared, mut first_line) = (Arc::<Shared>::default(), String::new());
        header.emit(&mut first_line);
        let started =
            File::options().read(true).write(true).create_new(true).open(path).and_then(|file| {
                // The failure to write is the one to report.
                file.write_all_at(first_line.as_bytes(), 0)
                    .inspect_err(|_| drop(std::fs::remove_file(path)))?;
                let (start, lost) = (first_line.len() as u64, None);
                let (writer, shared) = (
                    Writer { file, path: path.to_owned(), start, end: start, lost },
                    Arc::clone(&shared),
                );
                std::thread::Builder::new()
                    .name("recorder".into())
                    .spawn(move || writer.run(&shared))
            });
        let writer = started.map_err(|error| match error.kind() {
            io::ErrorKind::AlreadyExists => Problem::new(format!(
                "{} exists, and a recording is never overwritten",
                path.display()
            ))
            .help("move it away, or choose another name"),
            _ => Problem::new(format!("cannot record to {}: {error}", path.display())),
        })?;
        Ok(Self { shared, writer: Some(writer) })
    }
}

impl rack::Recorder for FileRecorder {
    fn record(&mut self, mut event: Event) -> Option<String> {
        let mut queue = self.shared.queue.lock();
        if queue.size > MOST_WAITING {
            queue.trouble.get_or_insert_with(|| {
                ("the recording has a gap: its disk cannot keep up".to_owned(), false)
            });
            event.happening = Happening::Lost(1);
        }
        queue.size += size_of::<Event>() + event.happening.symbols().len() * 2;
        match (queue.events.last_mut(), &event.happening) {
            (Some(Event { happening: Happening::Lost(count), .. }), Happening::Lost(_)) => {
                *count += 1
            }
            _ => queue.events.push(event),
        }
        if queue.events.len() == 1 {
            self.shared.has_work.notify_one();
        }
        let (trouble, is_told) = queue.trouble.as_mut()?;
        (!std::mem::replace(is_told, true)).then(|| trouble.clone())
    }

    fn finish(&mut self) -> Option<String> {
        self.shared.queue.lock().is_closed = true;
        self.shared.has_work.notify_one();
        if self.writer.take()?.join().is_err() {
            return Some("the recording's writer failed".to_owned());
        }
        self.shared.queue.lock().trouble.take().map(|(trouble, _)| trouble)
    }
}

impl Drop for FileRecorder {
    fn drop(&mut self) {
        // Any trouble has been logged.
        drop(rack::Recorder::finish(self));
    }
}

struct Writer {
    file: File,
    path: PathBuf,
    /// Where the events start and end. A mark of loss follows them until more can be written.
    start: u64,
    end: u64,
    /// When the loss began, and how many events it has taken.
    lost: Option<(Time, u64)>,
}

impl Writer {
    fn run(mut self, shared: &Shared) {
        loop {
            let mut queue = shared.queue.lock();
            shared
                .has_work
                .wait_while(&mut queue, |queue| queue.events.is_empty() && !queue.is_closed);
            shared.has_work.wait_while_for(&mut queue, |queue| !queue.is_closed, BEAT);
            let (events, is_last) = (std::mem::take(&mut queue.events), queue.is_closed);
            queue.size = 0;
            drop(queue);
            let was_whole = self.lost.is_none();
            let written = self
                .write(&events)
                .and_then(|()| if is_last { self.file.sync_data() } else { Ok(()) });
            if let Some(error) = written.err().filter(|_| was_whole) {
                let trouble =
                    format!("the recording in {} has a gap: {error}", self.path.display());
                tracing::error!("{trouble}");
                shared.queue.lock().trouble = Some((trouble, false));
            }
            if is_last {
                return;
            }
        }
    }

    fn write(&mut self, events: &[Event]) -> io::Result<()> {
        let mut text = self.mark();
        events.iter().for_each(|event| event.emit(&mut text));
        let Err(error) = self.file.write_all_at(text.as_bytes(), self.end) else {
            (self.end, self.lost) = (self.end + text.len() as u64, None);
            return Ok(());
        };
        let count =
            |event: &Event| if let Happening::Lost(count) = event.happening { count } else { 1 };
        let since = events.first().map(|event| event.time).unwrap_or_default();
        self.lost.get_or_insert((since, 0)).1 += events.iter().map(count).sum::<u64>();
        if self.write_mark().is_err() {
            self.make_room()?;
            self.write_mark()?;
        }
        Err(error)
    }

    fn mark(&self) -> String {
        let mut text = String::new();
        if let Some((time, count)) = self.lost {
            Event { time, connection: 0, happening: Happening::Lost(count) }.emit(&mut text);
        }
        text
    }

    fn write_mark(&self) -> io::Result<()> {
        let mark = self.mark();
        let written = self.file.write_all_at(mark.as_bytes(), self.end);
        self.file
            .set_len(self.end + if written.is_ok() { mark.len() as u64 } else { 0 })
            .and(written)
    }

    /// Gives up the last lines, and counts them as lost.
    fn make_room(&mut self) -> io::Result<()> {
        let (wanted, mut byte) = (self.end.saturating_sub(MARK_ROOM), [0]);
        while self.end > self.start {
            self.file.read_exact_at(&mut byte, self.end - 1)?;
            if byte == *b"\n" && self.end <= wanted {
                break;
            }
            self.lost.iter_mut().for_each(|(_, count)| *count += u64::from(byte == *b"\n"));
            self.end -= 1;
        }
        Ok(())
    }
}
