//! A pty pair that plays a serial adapter.

use std::fs;
use std::os::fd::OwnedFd;
use std::path::{Path, PathBuf};

use rustix::pty::{OpenptFlags, ioctl_tiocgptpeer, openpt, ptsname, unlockpt};

use crate::support::Wire;

/// Unplugged when dropped.
pub(super) struct Adapter {
    /// The far end of its cable.
    pub(super) wire: Wire,
    /// Keeps the far end from reading as hung up before the rack has opened the port.
    _slave: OwnedFd,
    link: PathBuf,
}

impl Adapter {
    pub(super) fn plug_in(link: &Path) -> Self {
        let flags = OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC;
        let master = openpt(flags).unwrap();
        unlockpt(&master).unwrap();
        let slave = ioctl_tiocgptpeer(&master, flags).unwrap();
        let name = ptsname(&master, Vec::new()).unwrap();
        std::os::unix::fs::symlink(name.to_str().unwrap(), link).unwrap();
        Self { wire: master.into(), _slave: slave, link: link.into() }
    }
}

impl Drop for Adapter {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.link);
    }
}
