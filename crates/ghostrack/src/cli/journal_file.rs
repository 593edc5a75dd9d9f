//! `--journal FILE`: the journal as JSON Lines, written on a thread of its own.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;

use parking_lot::Mutex;
use tokio::sync::oneshot;

use super::Failure;
use crate::journal::{Filter, Transcript};
use crate::rack::Rack;

/// Gathers a burst of traffic into one write.
const BEAT: Duration = Duration::from_millis(5);

pub(super) struct JournalFile {
    path: PathBuf,
    stop: oneshot::Sender<()>,
    writer: JoinHandle<io::Result<()>>,
}

impl JournalFile {
    /// Appends to `path`, so that an earlier run's journal is never lost.
    pub(super) fn start(
        path: &Path,
        rack: Arc<Rack>,
        transcript: Arc<Mutex<Transcript>>,
    ) -> Result<Self, Failure> {
        let (stop, stopped) = oneshot::channel();
        let shown = path.to_owned();
        let started = open(path).and_then(|file| {
            let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build()?;
            std::thread::Builder::new().name("journal".into()).spawn(move || {
                let written =
                    runtime.block_on(follow(BufWriter::new(file), &rack, &transcript, stopped));
                written.inspect_err(|error| {
                    tracing::error!(
                        "the journal is no longer written to {}: {error}",
                        shown.display()
                    )
                })
            })
        });
        let writer = started.map_err(|error| {
            Failure::usage(format!("cannot write the journal to {}: {error}", path.display()))
        })?;
        Ok(Self { path: path.to_owned(), stop, writer })
    }

    /// Writes the last entries.
    pub(super) fn finish(self) -> Result<(), Failure> {
        drop(self.stop);
        let written =
            self.writer.join().unwrap_or_else(|_| Err(io::Error::other("its writer failed")));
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

async fn follow(
    mut file: impl Write,
    rack: &Rack,
    transcript: &Mutex<Transcript>,
    mut stopped: oneshot::Receiver<()>,
) -> io::Result<()> {
    let mut activity = rack.journal.follow();
    let (mut after, mut is_last) = (0, false);
    loop {
        let page = transcript.lock().read(rack, after, &Filter::default());
        after = page.last;
        if page.missed > 0 {
            writeln!(file, "{}", serde_json::json!({"dropped": page.missed}))?;
        }
        for entry in page.entries {
            serde_json::to_writer(&mut file, entry.as_ref())?;
            file.write_all(b"\n")?;
        }
        file.flush()?;
        if is_last {
            return Ok(());
        }
        tokio::time::sleep(BEAT).await;
        tokio::select! {
            biased;
            _ = &mut stopped => is_last = true,
            _ = activity.changed() => {}
        }
    }
}
