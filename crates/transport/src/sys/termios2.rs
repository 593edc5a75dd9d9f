//! A terminal's settings in the kernel's own form.

use std::io;
use std::os::fd::{AsFd, AsRawFd};

use rustix::termios::{ControlModes, InputModes, LocalModes};

use super::check;

// The requests for a `termios2`, which not every C library names.
pub(crate) const TCGETS2: u32 = 0x802C_542A;
pub(crate) const TCSETS2: u32 = 0x402C_542B;
pub(crate) const TCSETSW2: u32 = 0x402C_542C;
pub(crate) const TCSETSF2: u32 = 0x402C_542D;

/// The kernel's `termios2`, as a program passes it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct RawTermios(pub(crate) [u8; Self::SIZE]);

impl RawTermios {
    pub(crate) const SIZE: usize = 44;
    /// The older `termios` is the same, without the two speeds at the end.
    pub(crate) const OLD_SIZE: usize = 36;

    const INPUT_MODES: usize = 0;
    const CONTROL_MODES: usize = 2;
    const LOCAL_MODES: usize = 3;
    const OUTPUT_SPEED: usize = 10;

    pub(crate) fn input_modes(&self) -> InputModes {
        InputModes::from_bits_retain(self.word(Self::INPUT_MODES))
    }

    pub(crate) fn set_input_modes(&mut self, modes: InputModes) {
        self.0.as_chunks_mut().0[Self::INPUT_MODES] = modes.bits().to_ne_bytes();
    }

    pub(crate) fn control_modes(&self) -> ControlModes {
        ControlModes::from_bits_retain(self.word(Self::CONTROL_MODES))
    }

    pub(crate) fn set_control_modes(&mut self, modes: ControlModes) {
        self.0.as_chunks_mut().0[Self::CONTROL_MODES] = modes.bits().to_ne_bytes();
    }

    pub(crate) fn local_modes(&self) -> LocalModes {
        LocalModes::from_bits_retain(self.word(Self::LOCAL_MODES))
    }

    pub(crate) fn speed(&self) -> u32 {
        self.word(Self::OUTPUT_SPEED)
    }

    fn word(&self, index: usize) -> u32 {
        u32::from_ne_bytes(self.0.as_chunks().0[index])
    }
}

pub(crate) fn get(tty: impl AsFd) -> io::Result<RawTermios> {
    let mut termios = RawTermios([0; RawTermios::SIZE]);
    // SAFETY: TCGETS2 writes one `termios2`, which is the size of `termios`.
    check(unsafe { libc::ioctl(tty.as_fd().as_raw_fd(), TCGETS2 as _, termios.0.as_mut_ptr()) })?;
    Ok(termios)
}

pub(crate) fn set(tty: impl AsFd, termios: &RawTermios) -> io::Result<()> {
    // SAFETY: TCSETS2 reads one `termios2`, which is the size of `termios`.
    check(unsafe { libc::ioctl(tty.as_fd().as_raw_fd(), TCSETS2 as _, termios.0.as_ptr()) })
}
