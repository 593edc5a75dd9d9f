//! Seccomp's user notification, by which one process answers another's system calls.

use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, FromRawFd, OwnedFd};

use libc::{c_ulong, seccomp_data, seccomp_notif, seccomp_notif_resp, sock_filter, sock_fprog};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::{Errno, retry_on_intr};
use rustix::process::Pid;

use super::check;

/// A processor's `AUDIT_ARCH_` number, and its number for `ioctl`.
type Architecture = (u32, u32);

/// Those whose programs run here. All are little-endian, and have the same terminal calls.
pub(crate) const ARCHITECTURES: &[Architecture] =
    if cfg!(any(target_arch = "x86_64", target_arch = "x86")) {
        &[(0xC000_003E, 16), (0x4000_0003, 54)]
    } else if cfg!(all(any(target_arch = "aarch64", target_arch = "arm"), target_endian = "little"))
    {
        &[(0xC000_00B7, 29), (0x4000_0028, 54)]
    } else if cfg!(target_arch = "riscv64") {
        &[(0xC000_00F3, 29)]
    } else {
        &[]
    };

/// Has each `ioctl` with one of `requests` wait for an answer from the listener that is returned.
///
/// It binds this thread and whatever that starts, for good. The process's other threads stay free.
pub(crate) fn intercept_ioctls(requests: &[u32]) -> io::Result<OwnedFd> {
    rustix::thread::set_no_new_privs(true)?;
    let mut filter = filter(requests);
    let program = sock_fprog { len: filter.len() as u16, filter: filter.as_mut_ptr() };
    let install = |extra: c_ulong| {
        // Without SPEC_ALLOW, some kernels would slow the program down as they do a sandbox.
        let flags =
            libc::SECCOMP_FILTER_FLAG_NEW_LISTENER | libc::SECCOMP_FILTER_FLAG_SPEC_ALLOW | extra;
        let mode = c_ulong::from(libc::SECCOMP_SET_MODE_FILTER);
        // SAFETY: the kernel copies `program` and the filter that it points to, which both live.
        let fd =
            unsafe { libc::syscall(libc::SYS_seccomp, mode, flags, &raw const program) } as i32;
        // SAFETY: on success that is a new descriptor, which nothing else owns.
        check(fd).map(|()| unsafe { OwnedFd::from_raw_fd(fd) })
    };
    // From Linux 5.19, a signal cannot abandon a call that is being answered.
    let listener = match install(libc::SECCOMP_FILTER_FLAG_WAIT_KILLABLE_RECV) {
        Err(error) if error.raw_os_error() == Some(libc::EINVAL) => install(0),
        installed => installed,
    }?;
    // From Linux 6.6, the caller hands its processor straight to the listener's thread and back.
    const SYNC_WAKE_UP: c_ulong = 1;
    // SAFETY: the request takes flags, and no pointer.
    unsafe { libc::ioctl(listener.as_raw_fd(), libc::SECCOMP_IOCTL_NOTIF_SET_FLAGS, SYNC_WAKE_UP) };
    Ok(listener)
}

/// Any other call is allowed on its number alone, so the kernel need not even run this for it.
fn filter(requests: &[u32]) -> Vec<sock_filter> {
    let step = |code: u32, k: u32, jt: usize, jf: usize| sock_filter {
        code: code as u16,
        jt: jt as u8,
        jf: jf as u8,
        k,
    };
    let load = |at: usize| step(libc::BPF_LD | libc::BPF_W | libc::BPF_ABS, at as u32, 0, 0);
    // Skips `yes` steps if the loaded word is `value`, and otherwise `no`.
    let skip = |value, yes, no| step(libc::BPF_JMP | libc::BPF_JEQ | libc::BPF_K, value, yes, no);
    let verdict = |action| step(libc::BPF_RET | libc::BPF_K, action, 0, 0);

    let mut filter = Vec::new();
    for &(architecture, ioctl) in ARCHITECTURES {
        filter.extend([
            load(std::mem::offset_of!(seccomp_data, arch)),
            skip(architecture, 0, requests.len() + 5),
            load(std::mem::offset_of!(seccomp_data, nr)),
            skip(ioctl, 0, requests.len() + 1),
            load(std::mem::offset_of!(seccomp_data, args) + size_of::<u64>()),
        ]);
        let to_notify = (1..=requests.len()).rev();
        filter.extend(requests.iter().zip(to_notify).map(|(&request, far)| skip(request, far, 0)));
        filter.extend([verdict(libc::SECCOMP_RET_ALLOW), verdict(libc::SECCOMP_RET_USER_NOTIF)]);
    }
    filter.push(verdict(libc::SECCOMP_RET_ALLOW));
    filter
}

/// Waits for a call. Gives up when `stop` is readable, or no thread is left under the filter.
pub(crate) fn await_call(listener: impl AsFd, stop: Option<BorrowedFd<'_>>) -> bool {
    let listener = listener.as_fd();
    let mut wanted =
        [listener, stop.unwrap_or(listener)].map(|fd| PollFd::from_borrowed_fd(fd, PollFlags::IN));
    loop {
        let _ = poll(&mut wanted, None);
        let (found, is_stopped) =
            (wanted[0].revents(), stop.is_some() && !wanted[1].revents().is_empty());
        if is_stopped || found.intersects(PollFlags::HUP | PollFlags::NVAL) {
            return false;
        }
        // A signal ends the wait with nothing found, or with an error that means no more than that.
        if found.contains(PollFlags::IN) {
            return true;
        }
    }
}

/// Whether the last thread under the filter is gone, or goes within `patience`.
pub(crate) fn is_unused(listener: impl AsFd, patience: &Timespec) -> bool {
    let mut wanted = [PollFd::new(&listener, PollFlags::empty())];
    let _ = retry_on_intr(|| poll(&mut wanted, Some(patience)));
    wanted[0].revents().contains(PollFlags::HUP)
}

/// Blocks unless [`await_call`] has found one. Fails if the caller has given that up meanwhile.
pub(crate) fn receive(listener: impl AsFd) -> io::Result<seccomp_notif> {
    // SAFETY: it holds only integers, and the kernel wants it zeroed.
    let mut notice: seccomp_notif = unsafe { std::mem::zeroed() };
    let fd = listener.as_fd().as_raw_fd();
    // SAFETY: the request writes one `seccomp_notif`, which outlives the call.
    check(unsafe { libc::ioctl(fd, libc::SECCOMP_IOCTL_NOTIF_RECV, &raw mut notice) })?;
    Ok(notice)
}

/// Whether a call still waits, and so whether its thread's number still means that thread.
pub(crate) fn is_waiting(listener: impl AsFd, id: u64) -> bool {
    let fd = listener.as_fd().as_raw_fd();
    // SAFETY: the request reads one u64, which outlives the call.
    check(unsafe { libc::ioctl(fd, libc::SECCOMP_IOCTL_NOTIF_ID_VALID, &raw const id) }).is_ok()
}

/// How a call ends.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Answer {
    /// The kernel carries it out as if we were not there.
    PassOn,
    /// It returns 0, or fails.
    Return(Result<(), Errno>),
}

/// A caller that has died needs no answer, so this cannot fail.
pub(crate) fn answer(listener: impl AsFd, id: u64, answer: Answer) {
    let (error, flags) = match answer {
        Answer::PassOn => (0, libc::SECCOMP_USER_NOTIF_FLAG_CONTINUE as u32),
        Answer::Return(result) => (result.err().map_or(0, |errno| -errno.raw_os_error()), 0),
    };
    let response = seccomp_notif_resp { id, val: 0, error, flags };
    let fd = listener.as_fd().as_raw_fd();
    // SAFETY: the request reads one `seccomp_notif_resp`, which outlives the call.
    let send = || unsafe { libc::ioctl(fd, libc::SECCOMP_IOCTL_NOTIF_SEND, &raw const response) };
    while check(send()).is_err_and(|error| error.kind() == io::ErrorKind::Interrupted) {}
}

/// Starts a process that sleeps until the pipe `handover` is closed, and from then on passes every
/// call on. It ends with the last thread under the filter, and heeds no signal but KILL.
pub(crate) fn fork_standby(listener: impl AsFd, handover: impl AsFd) -> io::Result<Pid> {
    // SAFETY: the copy makes only plain system calls, takes no lock and never returns.
    let pid = unsafe { libc::fork() };
    check(pid)?;
    if let Some(pid) = Pid::from_raw(pid) {
        return Ok(pid);
    }
    // SAFETY: as above. The descriptors that are closed have no owner that will run again, and the
    // two that are borrowed stay open to the end.
    unsafe {
        let mut all = std::mem::zeroed();
        libc::sigfillset(&raw mut all);
        libc::sigprocmask(libc::SIG_SETMASK, &raw const all, std::ptr::null_mut());
        libc::setsid();
        libc::chdir(c"/".as_ptr());
        libc::dup2(listener.as_fd().as_raw_fd(), 0);
        libc::dup2(handover.as_fd().as_raw_fd(), 1);
        if libc::syscall(libc::SYS_close_range, 2, u32::MAX, 0) != 0 {
            (2..libc::FD_SETSIZE as i32).for_each(|fd| _ = libc::close(fd));
        }
        stand_by(BorrowedFd::borrow_raw(0), BorrowedFd::borrow_raw(1));
        libc::_exit(0)
    }
}

fn stand_by(listener: BorrowedFd<'_>, handover: BorrowedFd<'_>) {
    let _ = rustix::thread::set_name(c"ghostrack-uart");
    let _ = retry_on_intr(|| rustix::io::read(handover, &mut [0]));
    while await_call(listener, None) {
        if let Ok(notice) = receive(listener) {
            answer(listener, notice.id, Answer::PassOn);
        }
    }
}
