//! `--journal FILE`: the journal as JSON Lines, written on a thread of its own.
//!
//! The rack never waits for it. If it falls too far behind, a line says how much it missed.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::thread::JoinHandle;
use std::time::Duration;

use rack::Filter;
use tokio::sync::oneshot;

use super::Failure;
use super::stall::wait_while_moving;
use crate::api::block_on;
use crate::journal::{JournalReader, Page};
use crate::worker::RackHandle;

/// Gathers a burst of traffic into one write.
const BEAT: Duration = Duration::from_millis(5);
/// How long the last entries wait for a pipe's reader, and for a disk.
const PATIENCE: [Duration; 2] = [Duration::from_secs(1), Duration::from_secs(30)];

pub(super) struct JournalFile {
    path: PathBuf,
    patience: Duration,
    stop: oneshot::Sender<()>,
    pages_written: Arc<AtomicU64>,
    writer: JoinHandle<io::Result<()>>,
}

impl JournalFile {
    /// Appends to `path`, so that an earlier run's journal is never lost.
    pub(super) fn start(path: &Path, rack: RackHandle) -> Result<Self, Failure> {
        let (stop, stopped) = oneshot::channel();
        let pages_written = Arc::<AtomicU64>::default();
        let (own_path, count) = (path.to_owned(), Arc::clone(&pages_written));
        // Opening a pipe waits for its reader.
        let is_pipe = path.metadata().is_ok_and(|found| found.file_type().is_fifo());
        let started = (!is_pipe).then(|| open(path)).transpose().and_then(|file| {
            std::thread::Builder::new().name("journal".into()).spawn(move || {
                let file = file.map_or_else(|| open(&own_path), Ok);
                let written = file.and_then(|file| follow(&own_path, file, &rack, stopped, &count));
                written.inspect_err(|error| {
                    tracing::error!(
                        "the journal is no longer written to {}: {error}",
                        own_path.display()
                    )
                })
            })
        });
        let writer = started.map_err(|error| {
            Failure::usage(format!("cannot write the journal to {}: {error}", path.display()))
        })?;
        let patience = PATIENCE[usize::from(path.is_file())];
        Ok(Self { path: path.to_owned(), patience, stop, pages_written, writer })
    }

    /// Writes the last entries.
    pub(super) fn finish(self) -> Result<(), Failure> {
        drop(self.stop);
        let progress = || self.pages_written.load(Ordering::Relaxed);
        let written = match wait_while_moving(self.patience, progress, || self.writer.is_finished())
        {
            true => {
                self.writer.join().unwrap_or_else(|_| Err(io::Error::other("its writer failed")))
            }
            false => Err(io::Error::other("it is not being read")),
        };
        written.map_err(|error| {
            Failure::failed(format!(
                "the journal in {} is incomplete: {error}",
                self.path.display()
            ))
        })
    }
}

fn open(path: &Path) -> io::Result<File> {
    let mut file = File::options().append(true).create(true).open(path)?;
    // A rack that was killed may have left half a line.
    let ends_in_mid_line = || -> io::Result<bool> {
        let (mut reader, mut last) = (File::open(path)?, [0]);
        reader.seek(io::SeekFrom::End(-1))?;
        reader.read_exact(&mut last).map(|()| last != *b"\n")
    };
    if file.metadata()?.is_file() && ends_in_mid_line().unwrap_or(false) {
        file.write_all(b"\n")?;
    }
    Ok(file)
}

/// Whether another program has moved, replaced or removed the plain file that was at `path`.
fn has_moved(file: &File, path: &Path) -> io::Result<bool> {
    let ours = file.metadata()?;
    let is_ours = |found: std::fs::Metadata| (found.dev(), found.ino()) == (ours.dev(), ours.ino());
    Ok(ours.is_file() && !path.metadata().is_ok_and(is_ours))
}

fn follow(
    path: &Path,
    mut file: File,
    rack: &RackHandle,
    mut stopped: oneshot::Receiver<()>,
    pages_written: &AtomicU64,
) -> io::Result<()> {
    let (mut activity, mut is_stopped) = (rack.follow(), false);
    let mut reader = JournalReader::new(rack.clone(), Filter::default(), 0);
    loop {
        let page = block_on(reader.read(u64::MAX)).map_err(io::Error::other)?;
        let lines = lines_of(&page)?;
        if !lines.is_empty() && has_moved(&file, path)? {
            file = open(path)?;
        }
        file.write_all(&lines)?;
        pages_written.fetch_add(1, Ordering::Relaxed);
        if page.is_last && is_stopped {
            return Ok(());
        } else if page.is_last {
            std::thread::sleep(BEAT);
            is_stopped = block_on(async {
                tokio::select! {
                    biased;
                    _ = &mut stopped => true,
                    next = activity.next() => next.is_err(),
                }
            });
        }
    }
}

fn lines_of(page: &Page) -> io::Result<Vec<u8>> {
    let mut lines = Vec::new();
    if page.missed > 0 {
        writeln!(lines, "{}", serde_json::json!({"dropped": page.missed}))?;
    }
    for entry in &page.entries {
        serde_json::to_writer(&mut lines, entry)?;
        lines.push(b'\n');
    }
    Ok(lines)
}
