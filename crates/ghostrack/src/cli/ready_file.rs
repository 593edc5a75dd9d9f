//! `--ready-file`.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::Failure;
use crate::ready::Ready;

/// How every ready file starts.
const START: &[u8; 16] = b"{\"control\":\"http";

/// A file that exists, whole, exactly while the rack is ready.
pub(super) struct ReadyFile<'a> {
    path: &'a Path,
    is_published: bool,
}

impl<'a> ReadyFile<'a> {
    /// Removes what a killed rack left there, but nothing else that has content.
    pub(super) fn claim(path: &'a Path) -> Result<Self, Failure> {
        let file = Self { path, is_published: false };
        let Ok(found) = path.symlink_metadata() else { return Ok(file) };
        let is_ours = || {
            let mut start = [0; START.len()];
            let read = File::open(path).and_then(|mut file| file.read_exact(&mut start));
            found.len() == 0 || (read.is_ok() && start == *START)
        };
        if !found.is_file() || !is_ours() {
            return Err(file.blame("something else is there; remove it, or choose another name"));
        }
        std::fs::remove_file(path).map_err(|error| file.blame(error))?;
        Ok(file)
    }

    pub(super) fn publish(mut self, ready: &Ready<'_>) -> Result<Self, Failure> {
        self.write(ready)?;
        self.is_published = true;
        Ok(self)
    }

    pub(super) fn write(&self, ready: &Ready<'_>) -> Result<(), Failure> {
        let ready = serde_json::to_string(ready).map_err(|error| self.blame(error))?;
        let draft = self.path.with_added_extension(format!("{}.tmp", std::process::id()));
        let written =
            std::fs::write(&draft, ready + "\n").and_then(|()| std::fs::rename(&draft, self.path));
        written.map_err(|error| {
            // There may be no draft, and the failure to write is the one to report.
            let _ = std::fs::remove_file(&draft);
            self.blame(error)
        })
    }

    fn blame(&self, cause: impl std::fmt::Display) -> Failure {
        Failure::usage(format!("cannot write the ready file {}: {cause}", self.path.display()))
    }
}

impl Drop for ReadyFile<'_> {
    fn drop(&mut self) {
        if self.is_published {
            // Its reader may have removed it already.
            let _ = std::fs::remove_file(self.path);
        }
    }
}
