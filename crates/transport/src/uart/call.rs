//! One `ioctl` of a program, which waits for our answer.

use std::fs::{self, File};
use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::fs::FileExt;
use std::sync::Arc;
use std::time::Duration;

use libc::seccomp_notif;
use rustix::fs::{AtFlags, CWD, StatxFlags, statx};
use rustix::io::Errno;

use crate::sys::seccomp::{self, Answer};

/// The kernel turns this into `EINTR` or a fresh call, as the signal's handler has asked. It may be
/// given only to a thread that has a signal to handle.
const ERESTARTSYS: Errno = Errno::from_raw_os_error(512);
const LOOK_FOR_SIGNALS_EVERY: Duration = Duration::from_millis(10);
/// In an `AUDIT_ARCH_` number.
const IS_64_BIT: u32 = 1 << 31;

/// What tells one file from all others.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct FileId {
    device: (u32, u32),
    inode: u64,
}

impl FileId {
    pub(super) fn of(path: impl rustix::path::Arg) -> io::Result<Self> {
        // A network or FUSE file system must not be asked: it may be the very program that waits.
        let found = statx(CWD, path, AtFlags::STATX_DONT_SYNC, StatxFlags::INO)?;
        Ok(Self { device: (found.stx_dev_major, found.stx_dev_minor), inode: found.stx_ino })
    }
}

/// It is answered when dropped: with `EIO`, unless it was [finished](Self::finish).
pub(super) struct Call {
    listener: Arc<OwnedFd>,
    notice: seccomp_notif,
    answer: Answer,
}

impl Call {
    pub(super) fn receive(listener: &Arc<OwnedFd>) -> io::Result<Self> {
        let notice = seccomp::receive(listener)?;
        Ok(Self { listener: Arc::clone(listener), notice, answer: Answer::Return(Err(Errno::IO)) })
    }

    pub(super) fn finish(mut self, answer: Answer) {
        self.answer = answer;
    }

    pub(super) fn thread(&self) -> u32 {
        self.notice.pid
    }

    pub(super) fn is_64_bit(&self) -> bool {
        self.notice.data.arch & IS_64_BIT != 0
    }

    pub(super) fn is_waiting(&self) -> bool {
        seccomp::is_waiting(&self.listener, self.notice.id)
    }

    /// The file that the call is made on.
    pub(super) fn file(&self) -> io::Result<FileId> {
        FileId::of(format!("/proc/{}/fd/{}", self.thread(), self.notice.data.args[0] as u32))
    }

    pub(super) fn request(&self) -> u32 {
        self.notice.data.args[1] as u32
    }

    /// The argument, as a number.
    pub(super) fn value(&self) -> u32 {
        self.notice.data.args[2] as u32
    }

    /// What the argument points to.
    pub(super) fn memory(&self) -> io::Result<Memory> {
        let path = format!("/proc/{}/mem", self.thread());
        let file = File::options().read(true).write(true).open(path)?;
        // Had the caller died, its number might by now be another process's.
        if !self.is_waiting() {
            return Err(Errno::SRCH.into());
        }
        let address = if self.is_64_bit() { self.notice.data.args[2] } else { self.value().into() };
        Ok(Memory { file, address })
    }

    /// Waits until the caller has died or has a signal to handle, and gives the error to end with.
    ///
    /// Once a call is received, only a fatal signal ends its wait; a long one has to look.
    pub(super) async fn interruption(&self) -> Errno {
        loop {
            tokio::time::sleep(LOOK_FOR_SIGNALS_EVERY).await;
            if !self.is_waiting() {
                return Errno::INTR;
            }
            if let Some(errno) = self.pending_signal() {
                return errno;
            }
        }
    }

    fn pending_signal(&self) -> Option<Errno> {
        let own = Status::of(&self.thread().to_string())?;
        let main = Status::of(own.field("Tgid")?)?;
        let is_main = own.field("Pid") == main.field("Pid");
        let heeded = !own.signals("SigBlk")?;
        // A signal for the whole process goes to its main thread, unless that blocks it.
        let shared = own.signals("ShdPnd")? & heeded;
        let is_stopping = main.field("State")?.starts_with('T');
        if own.signals("SigPnd")? & heeded != 0 || is_main && shared != 0 || is_stopping {
            Some(ERESTARTSYS)
        } else {
            (shared & main.signals("SigBlk")? != 0).then_some(Errno::INTR)
        }
    }
}

impl Drop for Call {
    fn drop(&mut self) {
        seccomp::answer(&self.listener, self.notice.id, self.answer);
    }
}

/// The place in the caller's memory that its argument points to.
pub(super) struct Memory {
    file: File,
    address: u64,
}

impl Memory {
    pub(super) fn read(&self, bytes: &mut [u8]) -> Result<(), Errno> {
        self.file.read_exact_at(bytes, self.address).map_err(|_| Errno::FAULT)
    }

    pub(super) fn write(&self, bytes: &[u8]) -> Result<(), Errno> {
        self.file.write_all_at(bytes, self.address).map_err(|_| Errno::FAULT)
    }

    pub(super) fn read_ints<const N: usize>(&self) -> Result<[i32; N], Errno> {
        let mut ints = [[0; 4]; N];
        self.read(ints.as_flattened_mut())?;
        Ok(ints.map(i32::from_ne_bytes))
    }

    pub(super) fn write_ints(&self, ints: &[i32]) -> Result<(), Errno> {
        self.write(&ints.iter().flat_map(|int| int.to_ne_bytes()).collect::<Vec<_>>())
    }
}

/// A thread's /proc/N/status.
struct Status(String);

impl Status {
    fn of(thread: &str) -> Option<Self> {
        let bytes = fs::read(format!("/proc/{thread}/status")).ok()?;
        Some(Self(String::from_utf8_lossy(&bytes).into_owned()))
    }

    fn field(&self, name: &str) -> Option<&str> {
        self.0.lines().find_map(|line| Some(line.strip_prefix(name)?.strip_prefix(':')?.trim()))
    }

    fn signals(&self, name: &str) -> Option<u64> {
        u64::from_str_radix(self.field(name)?, 16).ok()
    }
}
