//! Answers a program's calls as Linux's serial core would. See ioctl_tty(2).

use std::sync::Arc;

use line::ModemLines;
use rustix::io::Errno;

use super::call::{Call, Memory};
use super::device::{Counts, Device, State};
use crate::sys::termios2::{self, RawTermios};
use crate::termios::modem_bits;

#[derive(Debug, Clone, Copy)]
pub(super) enum Request {
    /// With the size of the program's structure.
    GetTermios(usize),
    SetTermios {
        size: usize,
        discards_input: bool,
    },
    /// `tcsendbreak` if the argument is 0, and otherwise `tcdrain`.
    BreakOrDrain,
    SendBreak,
    HoldBreak(bool),
    GetModemLines,
    /// With how the argument's bits and the present ones give the new.
    SetModemLines(fn(i32, i32) -> i32),
    AwaitModemLines,
    GetCounts,
    GetLineStatus,
    GetSerial,
    SetSerial,
    GetRs485,
    SetRs485,
}

const fn set_termios(size: usize, discards_input: bool) -> Request {
    Request::SetTermios { size, discards_input }
}

/// The calls that are intercepted. A pty does all others as a UART does.
pub(super) const REQUESTS: [(u32, Request); 23] = [
    (libc::TCGETS as u32, Request::GetTermios(RawTermios::OLD_SIZE)),
    (libc::TCSETS as u32, set_termios(RawTermios::OLD_SIZE, false)),
    (libc::TCSETSW as u32, set_termios(RawTermios::OLD_SIZE, false)),
    (libc::TCSETSF as u32, set_termios(RawTermios::OLD_SIZE, true)),
    (termios2::TCGETS2, Request::GetTermios(RawTermios::SIZE)),
    (termios2::TCSETS2, set_termios(RawTermios::SIZE, false)),
    (termios2::TCSETSW2, set_termios(RawTermios::SIZE, false)),
    (termios2::TCSETSF2, set_termios(RawTermios::SIZE, true)),
    (libc::TCSBRK as u32, Request::BreakOrDrain),
    (libc::TCSBRKP as u32, Request::SendBreak),
    (libc::TIOCSBRK as u32, Request::HoldBreak(true)),
    (libc::TIOCCBRK as u32, Request::HoldBreak(false)),
    (libc::TIOCMGET as u32, Request::GetModemLines),
    (libc::TIOCMSET as u32, Request::SetModemLines(|given, _| given)),
    (libc::TIOCMBIS as u32, Request::SetModemLines(|given, present| present | given)),
    (libc::TIOCMBIC as u32, Request::SetModemLines(|given, present| present & !given)),
    (libc::TIOCMIWAIT as u32, Request::AwaitModemLines),
    (libc::TIOCGICOUNT as u32, Request::GetCounts),
    (libc::TIOCSERGETLSR as u32, Request::GetLineStatus),
    (libc::TIOCGSERIAL as u32, Request::GetSerial),
    (libc::TIOCSSERIAL as u32, Request::SetSerial),
    (libc::TIOCGRS485 as u32, Request::GetRs485),
    (libc::TIOCSRS485 as u32, Request::SetRs485),
];

/// `TIOCSER_TEMT`.
const TRANSMITTER_EMPTY: i32 = 1;
/// The head of a `serial_struct`: a 16550A with no flags, a FIFO of 16 and the usual clock.
const USUAL_SERIAL: [i32; 8] = [4, 0, 0, 0, 0, 16, 0, 115_200];

pub(super) async fn carry_out(
    device: Arc<Device>,
    call: &Call,
    memory: &Memory,
) -> Result<(), Errno> {
    let known = REQUESTS.iter().find(|(number, _)| *number == call.request());
    match known.ok_or(Errno::NOTTY)?.1 {
        Request::GetTermios(size) => {
            let termios = device.termios(&device.lock()).map_err(|_| Errno::IO)?;
            memory.write(&termios.0[..size])
        }
        Request::SetTermios { size, discards_input } => {
            let mut wanted = device.lock().termios;
            memory.read(&mut wanted.0[..size])?;
            let set = act(&device, call, |state| {
                if discards_input {
                    device.terminal.discard_unread();
                }
                device.set_termios(state, wanted)
            });
            set.await?.map_err(|_| Errno::IO)
        }
        Request::BreakOrDrain if call.value() != 0 => act(&device, call, |_| ()).await,
        // The pty takes no time over a byte, so neither does it over a BREAK.
        Request::BreakOrDrain | Request::SendBreak => {
            act(&device, call, |state| [true, false].map(|on| state.hold_break(on))).await.map(drop)
        }
        Request::HoldBreak(on) => act(&device, call, |state| state.hold_break(on)).await,
        Request::GetModemLines => {
            let outputs = look(&device, |state| state.outputs).await;
            let inputs = device.inputs.borrow().lines;
            memory.write_ints(&[modem_bits(outputs, inputs)])
        }
        Request::SetModemLines(combine) => {
            let [given] = memory.read_ints()?;
            let set = act(&device, call, |state| {
                let bits = combine(given, modem_bits(state.outputs, ModemLines::OFF));
                let [dtr, rts] = [libc::TIOCM_DTR, libc::TIOCM_RTS].map(|wire| bits & wire != 0);
                state.set_outputs(ModemLines::computer(dtr, rts));
            });
            set.await
        }
        Request::AwaitModemLines => await_modem_lines(device, call).await,
        Request::GetCounts => {
            let Counts { received, sent, damaged, breaks } =
                look(&device, |state| state.counts).await;
            // `serial_icounter_struct`, in which framing errors and overruns stay 0.
            let mut counts = [0; 20];
            counts[..4].copy_from_slice(&device.inputs.borrow().changes);
            counts[4..10].copy_from_slice(&[received, sent, 0, 0, damaged, breaks]);
            memory.write_ints(&counts)
        }
        Request::GetLineStatus => {
            act(&device, call, |_| ()).await?;
            memory.write_ints(&[TRANSMITTER_EMPTY])
        }
        Request::GetSerial => {
            let mut serial = device.lock().serial.unwrap_or(USUAL_SERIAL).to_vec();
            serial.resize(if call.is_64_bit() { 18 } else { 15 }, 0);
            memory.write_ints(&serial)
        }
        Request::SetSerial => memory.read_ints().map(|serial| device.lock().serial = Some(serial)),
        Request::GetRs485 => memory.write_ints(&{ device.lock().rs485 }),
        Request::SetRs485 => memory.read_ints().map(|rs485| device.lock().rs485 = rs485),
    }
}

/// Does `change` after all that the program has written, and waits for the bus to have both.
async fn act<T>(
    device: &Device,
    call: &Call,
    change: impl FnOnce(&mut State) -> T,
) -> Result<T, Errno> {
    while device.is_full() {
        tokio::select! {
            () = device.settle() => {}
            errno = call.interruption() => return Err(errno),
        }
    }
    let (outcome, has_news) = {
        let mut state = device.lock_drained();
        (change(&mut state), state.inbox.len() > 0)
    };
    if has_news {
        device.settle().await;
    }
    Ok(outcome)
}

/// Reads the state once the bus has caught up, and so has set the lines for a port just opened.
async fn look<T>(device: &Device, read: impl FnOnce(&State) -> T) -> T {
    drop(device.lock_drained());
    device.settle().await;
    read(&device.lock())
}

async fn await_modem_lines(device: Arc<Device>, call: &Call) -> Result<(), Errno> {
    let mut inputs = device.inputs.subscribe();
    let mut before = inputs.borrow().changes;
    // The lines of a port just opened are set late, which is no change.
    if device.lock_drained().inbox.len() > 0 {
        device.settle().await;
        before = inputs.borrow().changes;
    }
    // This wait has no end, so it must not keep the pty of a bus that has gone.
    drop(device);
    let wires = [libc::TIOCM_CTS, libc::TIOCM_DSR, libc::TIOCM_RNG, libc::TIOCM_CAR];
    let is_awaited = |index: &usize| call.value() as i32 & wires[*index] != 0;
    let changed = inputs.wait_for(|now| {
        (0..wires.len()).filter(is_awaited).any(|index| now.changes[index] != before[index])
    });
    tokio::select! {
        outcome = async { changed.await.map(drop) } => outcome.map_err(|_| Errno::IO),
        errno = call.interruption() => Err(errno),
    }
}
