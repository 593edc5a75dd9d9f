//! The files that `decode` writes. Each is new, and is whole or is not there.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use capture::{Event, Header, PcapngWriter};

use crate::cli::Failure;

enum Writer {
    Recording(BufWriter<File>),
    Pcapng(Box<PcapngWriter<BufWriter<File>>>),
}

/// Removes its files when dropped, unless they were kept.
#[derive(Default)]
pub(super) struct Copies {
    paths: Vec<PathBuf>,
    /// One for each path.
    writers: Vec<Writer>,
    line: String,
}

impl Copies {
    pub(super) fn create(
        recording: Option<&Path>,
        pcapng: Option<&Path>,
        header: &Header,
    ) -> Result<Self, Failure> {
        let mut copies = Self::default();
        if let Some(path) = recording {
            let mut file = copies.create_file(path)?;
            header.emit(&mut copies.line);
            file.write_all(copies.line.as_bytes()).map_err(|error| unwritable(path, &error))?;
            copies.writers.push(Writer::Recording(file));
        }
        if let Some(path) = pcapng {
            let writer = PcapngWriter::new(copies.create_file(path)?, header.started);
            let writer = writer.map_err(|error| unwritable(path, &error))?;
            copies.writers.push(Writer::Pcapng(Box::new(writer)));
        }
        Ok(copies)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.paths.is_empty()
    }

    pub(super) fn write(&mut self, event: &Event) -> Result<(), Failure> {
        for (path, writer) in self.paths.iter().zip(&mut self.writers) {
            let written = match writer {
                Writer::Recording(file) => {
                    self.line.clear();
                    event.emit(&mut self.line);
                    file.write_all(self.line.as_bytes())
                }
                Writer::Pcapng(writer) => writer.write(event),
            };
            written.map_err(|error| unwritable(path, &error))?;
        }
        Ok(())
    }

    pub(super) fn keep(mut self) -> Result<(), Failure> {
        for (path, writer) in self.paths.iter().zip(&mut self.writers) {
            let flushed = match writer {
                Writer::Recording(file) => file.flush(),
                Writer::Pcapng(writer) => writer.flush(),
            };
            flushed.map_err(|error| unwritable(path, &error))?;
        }
        self.paths.clear();
        Ok(())
    }

    fn create_file(&mut self, path: &Path) -> Result<BufWriter<File>, Failure> {
        let file = File::create_new(path).map_err(|error| {
            Failure::usage(match error.kind() {
                io::ErrorKind::AlreadyExists => format!("{} exists already", path.display()),
                _ => format!("cannot create {}: {error}", path.display()),
            })
        })?;
        self.paths.push(path.to_owned());
        Ok(BufWriter::new(file))
    }
}

impl Drop for Copies {
    fn drop(&mut self) {
        for path in &self.paths {
            // The failure that stopped the writing is the one to report.
            let _ = std::fs::remove_file(path);
        }
    }
}

fn unwritable(path: &Path, error: &io::Error) -> Failure {
    Failure::failed(format!("cannot write {}: {error}", path.display()))
}
