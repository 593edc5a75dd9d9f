//! The link at `pty:PATH`.
//!
//! Slaves' numbers are reused, so a link does not show whether its rack lives. A hidden file beside
//! it does: the rack holds a lock on it, and it names the slave that the rack linked to.

use std::ffi::OsString;
use std::fs::{self, File, TryLockError};
use std::io::{self, Read};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileExt, MetadataExt, OpenOptionsExt, symlink};
use std::path::{Path, PathBuf};

use super::SLAVES;
use crate::OpenError;

/// Our link, removed on drop.
pub(super) struct Symlink {
    path: PathBuf,
    slave: PathBuf,
    _claim: Claim,
}

impl Symlink {
    pub(super) fn publish(path: &Path, slave: &Path) -> Result<Self, OpenError> {
        let shown = path.display();
        let failed = |error| {
            let help = "choose a path in a folder that you can write to";
            OpenError::system(format_args!("create the link {shown}"), error, |_| Some(help))
        };
        let path = std::path::absolute(path).map_err(failed)?;
        let Some(claim) = Claim::take(&path).map_err(failed)? else {
            let help = "stop that rack, or choose another path";
            return Err(OpenError::new(format!("{shown} is in use by a running rack"), help));
        };
        if let Ok(target) = fs::read_link(&path) {
            let dead = target.starts_with(SLAVES) && (target == slave || !target.exists());
            if dead || claim.names(&target) {
                fs::remove_file(&path).map_err(failed)?;
            }
        }
        claim.record(slave).map_err(failed)?;
        match symlink(slave, &path) {
            Ok(()) => Ok(Self { path, slave: slave.into(), _claim: claim }),
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Err(OpenError::new(
                format!("{shown} already exists, and is not a link left by a rack"),
                "remove it or choose another path; to use a port that is there, write serial:PATH",
            )),
            Err(error) => Err(failed(error)),
        }
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }
}

impl Drop for Symlink {
    fn drop(&mut self) {
        if fs::read_link(&self.path).is_ok_and(|target| target == self.slave) {
            let _ = fs::remove_file(&self.path);
        }
    }
}

/// The locked file `.NAME.ghostrack`, removed on drop.
struct Claim {
    path: PathBuf,
    file: File,
}

impl Claim {
    /// Gives `None` if a running rack has it.
    fn take(link: &Path) -> io::Result<Option<Self>> {
        let (Some(folder), Some(name)) = (link.parent(), link.file_name()) else {
            return Err(io::ErrorKind::IsADirectory.into());
        };
        fs::create_dir_all(folder)?;
        let path = folder.join(OsString::from_iter([".".as_ref(), name, ".ghostrack".as_ref()]));
        let mut options = File::options();
        options.read(true).write(true).create(true).custom_flags(libc::O_NOFOLLOW);
        loop {
            let file = options.open(&path)?;
            match file.try_lock() {
                Ok(()) => {}
                Err(TryLockError::WouldBlock) => return Ok(None),
                Err(TryLockError::Error(error)) => return Err(error),
            }
            // A rack that was just stopping may have removed the file that we opened.
            if file.metadata()?.nlink() > 0 {
                return Ok(Some(Self { path, file }));
            }
        }
    }

    /// Whether the last holder linked to `target`.
    fn names(&self, target: &Path) -> bool {
        let mut recorded = String::new();
        (&self.file).take(64).read_to_string(&mut recorded).is_ok() && *target == *recorded
    }

    fn record(&self, slave: &Path) -> io::Result<()> {
        self.file.set_len(0)?;
        self.file.write_all_at(slave.as_os_str().as_bytes(), 0)
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}
