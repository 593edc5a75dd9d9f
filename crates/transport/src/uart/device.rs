//! The state of one virtual UART, which its link and the driver share.

use std::collections::BTreeMap;
use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::task::Waker;
use std::time::Duration;

use line::{LineSettings, ModemLines, Symbol};
use rustix::termios::{ControlModes, OptionalActions, tcgetattr, tcsetattr};
use tokio::sync::{Notify, watch};

use super::call::FileId;
use super::receiver::Receiver;
use crate::Received;
use crate::inbox::Inbox;
use crate::pty::Terminal;
use crate::sys::termios2::{self, RawTermios};
use crate::termios::{control_modes, line_settings};

/// How long a call waits for a link that is not being read.
const PATIENCE: Duration = Duration::from_secs(1);
/// A call waits while more than this is in the inbox. A pty holds less, so twice this bounds it.
const MAX_UNREAD: usize = 1 << 17;
/// A pty forces the first three, and we clear the last for the sake of programs that we did not start.
const OWN_MODES: ControlModes = ControlModes::CSIZE
    .union(ControlModes::PARENB)
    .union(ControlModes::CREAD)
    .union(ControlModes::CLOCAL);

/// A filter belongs to the process, so the supervisor serves the UARTs of all its racks.
static DEVICES: Mutex<BTreeMap<FileId, Weak<Device>>> = Mutex::new(BTreeMap::new());

pub(super) struct Device {
    pub(super) terminal: Terminal,
    /// What the equipment drives.
    pub(super) inputs: watch::Sender<Inputs>,
    id: FileId,
    state: Mutex<State>,
    caught_up: Notify,
}

/// The modem lines that come in.
#[derive(Debug, Clone, Copy)]
pub(super) struct Inputs {
    pub(super) lines: ModemLines,
    /// How often CTS, DSR, the ring indicator and carrier have changed.
    pub(super) changes: [i32; 4],
}

pub(super) struct State {
    /// What the program has sent and the link has not taken.
    pub(super) inbox: Inbox,
    /// What the program last set, where the pty itself may say otherwise.
    pub(super) termios: RawTermios,
    pub(super) outputs: ModemLines,
    pub(super) counts: Counts,
    /// What the driver only keeps: the head of a `serial_struct`, and a `serial_rs485`.
    pub(super) serial: Option<[i32; 8]>,
    pub(super) rs485: [i32; 8],
    bus: LineSettings,
    settings: LineSettings,
    reported: LineSettings,
    is_breaking: bool,
    stay: u64,
    reader: Option<Waker>,
    is_awaited: bool,
}

/// As `TIOCGICOUNT` gives them, from the program's side.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Counts {
    pub(super) received: i32,
    pub(super) sent: i32,
    pub(super) damaged: i32,
    pub(super) breaks: i32,
}

impl Device {
    /// Like the port of an RFC 2217 server, it starts with the settings of its `bus`.
    pub(super) fn new(terminal: Terminal, bus: LineSettings) -> io::Result<Arc<Self>> {
        let mut modes = tcgetattr(terminal.master())?;
        modes.set_speed(bus.baud)?;
        tcsetattr(terminal.master(), OptionalActions::Now, &modes)?;
        let mut termios = termios2::get(terminal.master())?;
        let usual = ControlModes::CREAD | ControlModes::CLOCAL | ControlModes::HUPCL;
        termios.set_control_modes(control_modes(termios.control_modes(), bus) | usual);
        let state = State {
            inbox: Inbox::default(),
            termios,
            outputs: ModemLines::OFF,
            counts: Counts::default(),
            serial: None,
            rs485: [0; 8],
            bus,
            settings: bus,
            reported: bus,
            is_breaking: false,
            stay: 0,
            reader: None,
            is_awaited: false,
        };
        let device = Arc::new(Self {
            id: FileId::of(terminal.slave_path())?,
            terminal,
            inputs: watch::Sender::new(Inputs { lines: ModemLines::READY, changes: [0; 4] }),
            state: Mutex::new(state),
            caught_up: Notify::new(),
        });
        device.set_termios(&mut device.lock(), termios)?;
        lock(&DEVICES).insert(device.id, Arc::downgrade(&device));
        Ok(device)
    }

    pub(super) fn exists() -> bool {
        !lock(&DEVICES).is_empty()
    }

    pub(super) fn find(file: FileId) -> Option<Arc<Self>> {
        lock(&DEVICES).get(&file)?.upgrade()
    }

    pub(super) fn lock(&self) -> MutexGuard<'_, State> {
        lock(&self.state)
    }

    /// The pty's settings, with those that it cannot hold as the program set them.
    pub(super) fn termios(&self, state: &State) -> io::Result<RawTermios> {
        let (mut termios, set) = (termios2::get(self.terminal.master())?, state.termios);
        let control = (termios.control_modes() - OWN_MODES) | (set.control_modes() & OWN_MODES);
        let input = termios.input_modes() | (set.input_modes() & Receiver::OWN_MODES);
        termios.set_control_modes(control);
        termios.set_input_modes(input);
        Ok(termios)
    }

    pub(super) fn set_termios(&self, state: &mut State, wanted: RawTermios) -> io::Result<()> {
        let mut for_pty = wanted;
        for_pty.set_input_modes(wanted.input_modes() - Receiver::OWN_MODES);
        for_pty.set_control_modes(wanted.control_modes() - ControlModes::CLOCAL);
        termios2::set(self.terminal.master(), &for_pty)?;
        let was_hung_up = std::mem::replace(&mut state.termios, wanted).speed() == 0;
        // The kernel has worked the speed out from its code.
        state.termios = self.termios(state)?;
        // A speed of 0 is no speed, but drops DTR and RTS.
        let is_hung_up = state.termios.speed() == 0;
        if is_hung_up != was_hung_up {
            state.set_outputs(ModemLines::computer(!is_hung_up, !is_hung_up));
        }
        let baud = if is_hung_up { state.settings.baud } else { state.termios.speed() };
        state.settings = line_settings(baud, wanted.control_modes());
        Ok(())
    }

    /// Whether a call has to wait before it adds to the inbox.
    pub(super) fn is_full(&self) -> bool {
        self.lock().inbox.len() > MAX_UNREAD
    }

    /// Locks the state, with all that the program has written so far in the inbox.
    pub(super) fn lock_drained(&self) -> MutexGuard<'_, State> {
        let mut state = self.lock();
        state.begin_stay(self.terminal.stay());
        let room = (2 * MAX_UNREAD).saturating_sub(state.inbox.len());
        state.transmit(&self.terminal.drain(room));
        state
    }

    /// Waits until the link's reader has taken the inbox and come back for more.
    pub(super) async fn settle(&self) {
        let caught_up = self.caught_up.notified();
        let reader = {
            let mut state = self.lock();
            state.is_awaited = true;
            state.reader.take()
        };
        reader.into_iter().for_each(Waker::wake);
        let _ = tokio::time::timeout(PATIENCE, caught_up).await;
    }

    /// The link's reader has found the inbox empty, and is to be woken if that changes.
    pub(super) fn await_inbox(&self, state: &mut State, reader: &Waker) {
        state.reader.get_or_insert_with(|| reader.clone()).clone_from(reader);
        if std::mem::take(&mut state.is_awaited) {
            self.caught_up.notify_waiters();
        }
    }

    pub(super) fn set_inputs(&self, lines: ModemLines) {
        let wires = |lines: ModemLines| [lines.rts_cts, lines.dtr_dsr, lines.ring, lines.carrier];
        self.inputs.send_if_modified(|inputs| {
            let before = std::mem::replace(&mut inputs.lines, lines);
            for ((count, was), is) in inputs.changes.iter_mut().zip(wires(before)).zip(wires(lines))
            {
                *count = count.wrapping_add((was != is).into());
            }
            before != lines
        });
    }
}

impl Drop for Device {
    /// The pty is still open, so its number cannot be another device's yet.
    fn drop(&mut self) {
        lock(&DEVICES).remove(&self.id);
    }
}

impl State {
    pub(super) fn stay(&self) -> u64 {
        self.stay
    }

    /// Does what a driver does when a port is opened, if that is not yet done for `stay`.
    pub(super) fn begin_stay(&mut self, stay: u64) {
        if stay > self.stay {
            self.end_stay();
            (self.stay, self.reported) = (stay, self.bus);
            if self.termios.speed() != 0 {
                self.set_outputs(ModemLines::computer(true, true));
            }
        }
    }

    /// Does what a driver does when a port is closed.
    pub(super) fn end_stay(&mut self) {
        self.hold_break(false);
        if self.termios.control_modes().contains(ControlModes::HUPCL) {
            self.set_outputs(ModemLines::OFF);
        }
    }

    pub(super) fn set_outputs(&mut self, lines: ModemLines) {
        if std::mem::replace(&mut self.outputs, lines) != lines {
            self.inbox.push_change(Received::ModemLines(lines));
        }
    }

    /// A BREAK counts when it ends, as over RFC 2217.
    pub(super) fn hold_break(&mut self, on: bool) {
        if std::mem::replace(&mut self.is_breaking, on) && !on {
            self.report_settings();
            self.inbox.push(Symbol::Break);
        }
    }

    /// Puts on the line what the program has written. A line that is held at space carries nothing.
    pub(super) fn transmit(&mut self, written: &[Symbol]) {
        self.counts.sent = self.counts.sent.wrapping_add(written.len() as i32);
        if !written.is_empty() && !self.is_breaking {
            self.report_settings();
            let word = self.word();
            written.iter().for_each(|byte| self.inbox.push(Symbol::Byte(byte.plain() & word)));
        }
    }

    /// A program may take several calls to set its port up, so its settings count only once used.
    fn report_settings(&mut self) {
        if std::mem::replace(&mut self.reported, self.settings) != self.settings {
            self.inbox.push_change(Received::Settings(self.settings));
        }
    }

    /// The bits of a byte that travel. A wrong size is the referee's matter, and garbles nothing.
    fn word(&self) -> u8 {
        u8::MAX >> 8u8.saturating_sub(self.settings.data_bits.max(self.bus.data_bits))
    }

    pub(super) fn receiver(&self) -> Receiver {
        let modes = self.termios.input_modes();
        let is_enabled = self.termios.control_modes().contains(ControlModes::CREAD);
        Receiver { modes, word: self.word(), is_enabled }
    }
}

impl Counts {
    pub(super) fn count_received(&mut self, symbols: &[Symbol]) {
        self.received = self.received.wrapping_add(symbols.len() as i32);
        for symbol in symbols {
            match symbol {
                Symbol::Byte(_) => {}
                Symbol::Break => self.breaks = self.breaks.wrapping_add(1),
                Symbol::Damaged(_) => self.damaged = self.damaged.wrapping_add(1),
            }
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
