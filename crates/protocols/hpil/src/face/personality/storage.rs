//! The mass storage commands of the HP 82161A and HP 9114.

use machines::peripherals::lif::{RECORD, Record};
use machines::peripherals::{Drive, DriveError};
use machines::{Machine, Pending};

use super::Personality;
use crate::face::device::{DeviceState, FrameContext};
use crate::wire::Signal;

const IDLE: u8 = 0;
const END_OF_TAPE: u8 = 17;
const STALL: u8 = 18;
const NO_MEDIUM: u8 = 20;
const DEVICE_FAULT: u8 = 21;
const NEW_MEDIUM: u8 = 23;
const SIZE_ERROR: u8 = 28;
const WRITE_PROTECTED: u8 = 29;
const BUSY: u8 = 32;

/// What the last DDL has made of the data that follows it.
#[derive(Debug, Clone, Copy)]
enum Listening {
    ToMedium,
    ToScratch,
    Pointer,
    /// With the high byte, once it has come.
    Seek(Option<u8>),
    /// As [`Self::Seek`], for a count of records.
    Verify(Option<u8>),
    Ignoring,
}

/// How buffer 0 is written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Mode {
    Whole,
    /// It holds the record that it will replace.
    Partial,
    /// It should, but the record could not be read.
    Unloaded,
    /// A partial write has reached the end of the medium, and nothing has come since.
    Finished,
}

/// What the last DDT has chosen for SDA to send.
#[derive(Debug)]
enum Talking {
    FromMedium,
    FromScratch,
    /// Buffer 0 is used up, and the next record could not be read, with this status.
    Stuck(u8),
    Report(std::vec::IntoIter<u8>),
}

impl Talking {
    fn report(bytes: impl Into<Vec<u8>>) -> Self {
        Self::Report(bytes.into().into_iter())
    }
}

/// A job that the drive has started. It is taken to succeed until it is known to have failed.
struct Job {
    pending: Pending,
    /// For a write: where the drive stood, and will again if it fails.
    undo: Option<(u32, Mode)>,
}

pub(super) struct MassStorage {
    /// Buffer 0, to and from the medium.
    buffer: Record,
    /// Buffer 1.
    scratch: Record,
    /// The place in both buffers.
    pointer: u8,
    /// The next record to read or write.
    record: u32,
    mode: Mode,
    listening: Listening,
    talking: Talking,
    /// The status that the next serial poll reads and clears.
    error: Option<u8>,
    /// The drive's count of loads when a new medium was last reported.
    loads: u32,
    job: Option<Job>,
}

impl MassStorage {
    pub(super) fn new(loads: u32) -> Self {
        Self {
            buffer: [0; RECORD],
            scratch: [0; RECORD],
            pointer: 0,
            record: 0,
            mode: Mode::Whole,
            listening: Listening::Ignoring,
            talking: Talking::report([]),
            error: None,
            loads,
            job: None,
        }
    }

    fn obey_listener_command(&mut self, number: u8, disc: bool, machine: &mut Machine) {
        self.listening = match number {
            0 | 2 | 6 => Listening::ToMedium,
            1 => Listening::ToScratch,
            3 => Listening::Pointer,
            4 => Listening::Seek(None),
            11 if disc => Listening::Verify(None),
            _ => Listening::Ignoring,
        };
        match number {
            1 | 4 => self.mode = Mode::Whole,
            2 => (self.pointer, self.mode) = (0, Mode::Whole),
            5 => _ = self.start(writable(machine).and_then(Drive::format), None),
            6 => self.load_for_partial_write(machine),
            7 => {
                self.pointer = 0;
                self.seek(0, machine);
            }
            8 => self.close_record(machine),
            9 => self.transfer(),
            10 => self.exchange(),
            _ => {}
        }
    }

    fn obey_talker_command(&mut self, number: u8, disc: bool, machine: &mut Machine) {
        let geometry = readable(machine).ok().map(Drive::geometry).filter(|_| disc);
        self.talking = match (number, geometry) {
            (0, _) => Talking::FromMedium,
            (1, _) => Talking::FromScratch,
            (2, _) => {
                self.pointer = 0;
                let loaded = self.read_next(machine);
                self.attempt(loaded).map_or(Talking::report([]), |()| Talking::FromMedium)
            }
            (3, _) => {
                let [.., high, low] = self.record.to_be_bytes();
                Talking::report([high, low, self.pointer])
            }
            (6, Some(geometry)) => Talking::report(geometry.to_bytes()),
            (7, Some(geometry)) => Talking::report(&(geometry.records() - 1).to_be_bytes()[2..]),
            _ => Talking::report([]),
        };
        match number {
            0 | 2 => self.mode = Mode::Whole,
            4 => self.exchange(),
            5 if disc => self.transfer(),
            _ => {}
        }
    }

    fn transfer(&mut self) {
        (self.scratch, self.pointer) = (self.buffer, 0);
    }

    fn exchange(&mut self) {
        (self.buffer, self.scratch, self.pointer) = (self.scratch, self.buffer, 0);
        self.note_new_data();
    }

    fn note_new_data(&mut self) {
        if self.mode == Mode::Finished {
            self.mode = Mode::Unloaded;
        }
    }

    fn seek(&mut self, record: u32, machine: &mut Machine) {
        if self.attempt(readable(machine).and_then(|drive| drive.check_record(record))).is_some() {
            self.record = record;
        }
    }

    fn verify(&mut self, count: u32, machine: &mut Machine) {
        let records = self.record..self.record + count;
        self.start(writable(machine).and_then(|drive| drive.verify(records)), None);
    }

    fn read_next(&mut self, machine: &mut Machine) -> Result<(), DriveError> {
        self.buffer = readable(machine)?.read(self.record)?;
        self.record += 1;
        Ok(())
    }

    fn load_for_partial_write(&mut self, machine: &mut Machine) {
        let read = readable(machine).and_then(|drive| drive.read(self.record));
        self.mode = match read {
            Ok(_) => Mode::Partial,
            Err(DriveError::OutOfRange) => Mode::Finished,
            Err(_) => Mode::Unloaded,
        };
        // Filling the last record is no error; writing beyond it will be.
        if self.mode != Mode::Finished {
            self.buffer = self.attempt(read).unwrap_or(self.buffer);
        }
    }

    /// Starts to write buffer 0, and says whether it could.
    fn write(&mut self, machine: &mut Machine) -> bool {
        let written = writable(machine).and_then(|drive| {
            drive.check_record(self.record)?;
            // Writing would put another record's bytes around those that were sent.
            if self.mode == Mode::Unloaded {
                Err(DriveError::Stalled)
            } else {
                drive.write(self.record, self.buffer)
            }
        });
        self.start(written, Some((self.record, self.mode)))
    }

    fn start(&mut self, started: Result<Pending, DriveError>, undo: Option<(u32, Mode)>) -> bool {
        self.job = self.attempt(started).map(|pending| Job { pending, undo });
        self.job.is_some()
    }

    /// Takes in how the last job ended. Each frame does so first, having waited for it.
    fn finish_job(&mut self) {
        let Some(Job { pending, undo }) = self.job.take() else { return };
        let Some(Err(error)) = pending.outcome() else { return };
        self.attempt::<()>(Err(error.clone().into()));
        if let Some((record, mode)) = undo {
            // A partial write may have loaded the next record by now.
            let mode = if mode == Mode::Whole { mode } else { Mode::Unloaded };
            (self.record, self.mode, self.listening) = (record, mode, Listening::Ignoring);
        }
    }

    fn announce_job(&self, cx: &mut FrameContext) {
        if let Some(job) = &self.job {
            cx.job = Some(job.pending.clone());
        }
    }

    fn close_record(&mut self, machine: &mut Machine) {
        if self.mode != Mode::Finished && self.write(machine) && self.mode == Mode::Whole {
            self.record += 1;
        }
    }

    /// A record that fails ends the write, so that what follows cannot land in its place.
    fn accept_for_medium(&mut self, byte: u8, end: bool, device: &DeviceState, cx: &FrameContext) {
        self.note_new_data();
        self.buffer[usize::from(self.pointer)] = byte;
        self.pointer = self.pointer.wrapping_add(1);
        let full = self.pointer == 0;
        if !full && !end {
            return;
        }
        let mut machine = device.machine.at(cx.now);
        if !self.write(&mut machine) {
            self.listening = Listening::Ignoring;
        } else if full || self.mode == Mode::Whole {
            self.record += 1;
            if self.mode == Mode::Partial {
                self.load_for_partial_write(&mut machine);
            }
        }
    }

    /// Keeps the first error for the next serial poll.
    fn attempt<T>(&mut self, result: Result<T, DriveError>) -> Option<T> {
        result.inspect_err(|error| self.error = self.error.or(Some(status_of(error)))).ok()
    }
}

/// The drive, which has noticed any change of its image.
fn readable(machine: &mut Machine) -> Result<&Drive, DriveError> {
    if machine.mechanism().is_some_and(Drive::is_outdated) {
        machine.mechanism_mut().into_iter().for_each(Drive::reread);
    }
    machine.mechanism().ok_or(DriveError::NoMedium)
}

fn writable(machine: &mut Machine) -> Result<&mut Drive, DriveError> {
    readable(machine)?;
    machine.mechanism_mut().ok_or(DriveError::NoMedium)
}

fn status_of(error: &DriveError) -> u8 {
    match error {
        DriveError::NoMedium => NO_MEDIUM,
        DriveError::Stalled => STALL,
        DriveError::Protected => WRITE_PROTECTED,
        DriveError::OutOfRange => SIZE_ERROR,
        DriveError::Storage(_) => DEVICE_FAULT,
    }
}

impl Personality for MassStorage {
    fn accept(&mut self, device: &mut DeviceState, cx: &mut FrameContext, byte: u8, end: bool) {
        self.finish_job();
        let number = |high| u32::from(u16::from_be_bytes([high, byte]));
        match self.listening {
            Listening::ToMedium => self.accept_for_medium(byte, end, device, cx),
            Listening::ToScratch => {
                self.scratch[usize::from(self.pointer)] = byte;
                self.pointer = self.pointer.wrapping_add(1);
            }
            Listening::Pointer => self.pointer = byte,
            Listening::Seek(None) => self.listening = Listening::Seek(Some(byte)),
            Listening::Verify(None) => self.listening = Listening::Verify(Some(byte)),
            Listening::Seek(Some(high)) => {
                self.listening = Listening::Seek(None);
                self.seek(number(high), &mut device.machine.at(cx.now));
            }
            Listening::Verify(Some(high)) => {
                self.listening = Listening::Ignoring;
                self.verify(number(high), &mut device.machine.at(cx.now));
            }
            Listening::Ignoring => {}
        }
        self.announce_job(cx);
    }

    fn next_byte(&mut self, device: &mut DeviceState, cx: &mut FrameContext) -> Option<u8> {
        let buffer = match &mut self.talking {
            Talking::FromMedium => &self.buffer,
            Talking::FromScratch => &self.scratch,
            Talking::Report(bytes) => return bytes.next(),
            Talking::Stuck(status) => {
                self.error = self.error.or(Some(*status));
                return None;
            }
        };
        let byte = buffer[usize::from(self.pointer)];
        self.pointer = self.pointer.wrapping_add(1);
        match self.talking {
            _ if self.pointer != 0 => {}
            Talking::FromScratch => self.talking = Talking::report([]),
            // The drive reads ahead, but that is an error only if the bytes are asked for.
            _ => match self.read_next(&mut device.machine.at(cx.now)) {
                Ok(()) => {}
                Err(DriveError::OutOfRange) => self.talking = Talking::Stuck(END_OF_TAPE),
                Err(error) => self.talking = Talking::Stuck(status_of(&error)),
            },
        }
        Some(byte)
    }

    fn status(&mut self, device: &mut DeviceState, cx: &mut FrameContext) -> Vec<u8> {
        self.finish_job();
        let mut machine = device.machine.at(cx.now);
        let ready =
            readable(&mut machine).and_then(|drive| drive.check_ready().map(|()| drive.loads()));
        if cx.busy || machine.is_busy() {
            return vec![BUSY];
        }
        vec![self.error.take().unwrap_or_else(|| match ready {
            Err(error) => status_of(&error),
            Ok(loads) if std::mem::replace(&mut self.loads, loads) != loads => NEW_MEDIUM,
            Ok(_) => IDLE,
        })]
    }

    fn handle_signal(&mut self, device: &mut DeviceState, cx: &mut FrameContext, signal: Signal) {
        self.finish_job();
        let disc = device.config.disc_commands;
        let machine = || device.machine.at(cx.now);
        match signal {
            Signal::Listener(number) => self.obey_listener_command(number, disc, &mut machine()),
            Signal::Talker(number) => self.obey_talker_command(number, disc, &mut machine()),
            Signal::Clear | Signal::PowerDown => *self = Self::new(self.loads),
            _ => {}
        }
        self.announce_job(cx);
    }
}
