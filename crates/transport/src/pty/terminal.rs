//! What a virtual UART may do with its pty, from any thread.

use std::os::fd::OwnedFd;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use line::Symbol;
use tokio::io::unix::AsyncFd;

use super::watch::Watch;
use crate::link::CHUNK;

/// A pty, which stays open while any copy of this lives.
#[derive(Clone)]
pub(crate) struct Terminal {
    pub(super) watch: Arc<Watch>,
    pub(super) master: Arc<AsyncFd<OwnedFd>>,
    pub(super) slave_path: PathBuf,
}

impl Terminal {
    /// The slave's settings are read and set through this too.
    pub(crate) fn master(&self) -> &OwnedFd {
        self.master.get_ref()
    }

    pub(crate) fn slave_path(&self) -> &Path {
        &self.slave_path
    }

    /// The number of the latest client's stay, up to this moment.
    pub(crate) fn stay(&self) -> u64 {
        self.watch.catch_up();
        self.watch.stay()
    }

    /// Reads what clients have written, until there is no more or about `most` is read.
    pub(crate) fn drain(&self, most: usize) -> Vec<Symbol> {
        let (mut written, mut space) = (Vec::new(), [0; CHUNK]);
        while written.len() < most
            && let Ok(count @ 1..) = rustix::io::read(self.master(), &mut space)
        {
            written.extend(space[..count].iter().map(Symbol::from));
        }
        written
    }

    /// Throws away what we have sent and no client has read.
    pub(crate) fn discard_unread(&self) {
        self.watch.discard_unread();
    }
}
