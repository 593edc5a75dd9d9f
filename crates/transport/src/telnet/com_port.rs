//! The COM port option's commands (RFC 2217), and the virtual port that they set.

use line::{LineSettings, ModemLines, Parity};

use super::wire::Item;

pub(super) const OPTION: u8 = 44;
/// A server's commands are the client's plus this.
pub(super) const FROM_SERVER: u8 = 100;

const SIGNATURE: u8 = 0;
const SET_BAUDRATE: u8 = 1;
const SET_DATASIZE: u8 = 2;
const SET_PARITY: u8 = 3;
const SET_STOPSIZE: u8 = 4;
pub(super) const SET_CONTROL: u8 = 5;
pub(super) const NOTIFY_LINESTATE: u8 = 6;
pub(super) const NOTIFY_MODEMSTATE: u8 = 7;
const SET_LINESTATE_MASK: u8 = 10;
const SET_MODEMSTATE_MASK: u8 = 11;
const PURGE_DATA: u8 = 12;

// Values of SET-CONTROL.
const NO_FLOW_CONTROL: u8 = 1;
const HARDWARE_FLOW_CONTROL: u8 = 3;
pub(super) const BREAK_ON: u8 = 5;
pub(super) const BREAK_OFF: u8 = 6;
const DTR_ON: u8 = 8;
const DTR_OFF: u8 = 9;
const RTS_ON: u8 = 11;
const RTS_OFF: u8 = 12;
const NO_INBOUND_FLOW_CONTROL: u8 = 14;

/// In the line state.
pub(super) const BREAK_DETECT: u8 = 0x10;

// In the modem state. The bit four places below each says that it has changed.
const CTS: u8 = 0x10;
const DSR: u8 = 0x20;
const RING: u8 = 0x40;
const CARRIER: u8 = 0x80;

const PARITIES: [(u8, Parity); 5] =
    [(1, Parity::None), (2, Parity::Odd), (3, Parity::Even), (4, Parity::Mark), (5, Parity::Space)];
/// The value of SET-STOPSIZE for one and a half bits.
const STOP_BIT_AND_A_HALF: u8 = 3;

pub(super) fn emit(command: u8, value: &[u8], out: &mut Vec<u8>) {
    Item::Subnegotiation(&[&[OPTION, command], value].concat()).emit(out);
}

/// The commands that set `line`, each with its value and its name in a profile.
pub(super) fn settings(line: LineSettings) -> [(u8, Vec<u8>, &'static str); 4] {
    let parity = PARITIES.iter().filter(|known| known.1 == line.parity).map(|known| known.0);
    [
        (SET_BAUDRATE, line.baud.to_be_bytes().into(), "baud"),
        (SET_DATASIZE, vec![line.data_bits], "data_bits"),
        (SET_PARITY, parity.collect(), "parity"),
        (SET_STOPSIZE, vec![line.stop_bits], "stop_bits"),
    ]
}

/// Sets a terminal server's port up, and asks to be told of BREAKs.
pub(super) fn configure(line: LineSettings, rts_cts: bool, out: &mut Vec<u8>) {
    request_settings(line, out);
    emit(SET_CONTROL, &[if rts_cts { HARDWARE_FLOW_CONTROL } else { NO_FLOW_CONTROL }], out);
    emit(SET_LINESTATE_MASK, &[BREAK_DETECT], out);
}

pub(super) fn request_settings(line: LineSettings, out: &mut Vec<u8>) {
    settings(line).iter().for_each(|(command, value, _)| emit(*command, value, out));
}

/// Sets the DTR and RTS of a terminal server's port.
pub(super) fn request_modem_lines(lines: ModemLines, out: &mut Vec<u8>) {
    emit(SET_CONTROL, &[if lines.dtr_dsr { DTR_ON } else { DTR_OFF }], out);
    emit(SET_CONTROL, &[if lines.rts_cts { RTS_ON } else { RTS_OFF }], out);
}

/// Asks a terminal server for its port's modem state, and to tell of each change.
pub(super) fn request_modem_state(out: &mut Vec<u8>) {
    emit(SET_MODEMSTATE_MASK, &[u8::MAX], out);
    emit(NOTIFY_MODEMSTATE, &[], out);
}

pub(super) fn parse_modem_state(state: u8) -> ModemLines {
    let [dtr_dsr, rts_cts, carrier, ring] = [DSR, CTS, CARRIER, RING].map(|bit| state & bit != 0);
    ModemLines { dtr_dsr, rts_cts, carrier, ring }
}

fn modem_state(lines: ModemLines) -> u8 {
    let ModemLines { dtr_dsr, rts_cts, carrier, ring } = lines;
    let bits = [(dtr_dsr, DSR), (rts_cts, CTS), (carrier, CARRIER), (ring, RING)];
    bits.iter().filter(|(is_on, _)| *is_on).map(|(_, bit)| bit).sum()
}

/// What a client believes the server's port to be.
#[derive(Debug)]
pub(super) struct VirtualPort {
    pub(super) line: LineSettings,
    line_state_mask: u8,
    modem_state: u8,
    modem_state_mask: u8,
    flow: u8,
    line_break: u8,
    dtr: u8,
    rts: u8,
    inbound_flow: u8,
}

impl VirtualPort {
    pub(super) fn new(line: LineSettings) -> Self {
        Self {
            line,
            line_state_mask: 0,
            modem_state: modem_state(ModemLines::READY),
            modem_state_mask: u8::MAX,
            flow: NO_FLOW_CONTROL,
            line_break: BREAK_OFF,
            dtr: DTR_ON,
            rts: RTS_ON,
            inbound_flow: NO_INBOUND_FLOW_CONTROL,
        }
    }

    /// Clients cannot read CTS until they have had this.
    pub(super) fn tell_modem_state(&self, out: &mut Vec<u8>) {
        emit(FROM_SERVER + NOTIFY_MODEMSTATE, &[self.modem_state], out);
    }

    /// What the client drives.
    pub(super) fn client_lines(&self) -> ModemLines {
        ModemLines::computer(self.dtr == DTR_ON, self.rts == RTS_ON)
    }

    /// Changes what the device drives, and tells a client whose mask asks for it.
    pub(super) fn set_device_lines(&mut self, lines: ModemLines, out: &mut Vec<u8>) {
        let state = modem_state(lines);
        let changed = std::mem::replace(&mut self.modem_state, state) ^ state;
        // Of a ring, only the end counts as a change.
        let deltas = (changed & !(state & RING)) >> 4;
        let told = (state | deltas) & self.modem_state_mask;
        if changed != 0 && told != 0 {
            emit(FROM_SERVER + NOTIFY_MODEMSTATE, &[told], out);
        }
    }

    /// Tells of a BREAK in the way that the client has asked for.
    pub(super) fn tell_break(&self, out: &mut Vec<u8>) {
        if self.line_state_mask & BREAK_DETECT == 0 {
            Item::Break.emit(out);
        } else {
            emit(FROM_SERVER + NOTIFY_LINESTATE, &[BREAK_DETECT], out);
        }
    }

    /// Obeys and answers a command. Says whether it ended a BREAK.
    pub(super) fn handle(&mut self, command: u8, value: &[u8], out: &mut Vec<u8>) -> bool {
        let was_breaking = self.line_break == BREAK_ON;
        let mut answer = |value: &[u8]| emit(FROM_SERVER + command, value, out);
        match (command, value) {
            (SIGNATURE, []) => answer(b"Ghostrack"),
            // To a receiver, that is as good as two.
            (SET_STOPSIZE, [STOP_BIT_AND_A_HALF]) => {
                self.line.stop_bits = 2;
                answer(value);
            }
            (SET_BAUDRATE..=SET_STOPSIZE, _) => {
                self.set(command, value);
                answer(&settings(self.line)[usize::from(command - SET_BAUDRATE)].1);
            }
            (SET_CONTROL, &[control]) => answer(&[self.control(control)]),
            (NOTIFY_LINESTATE, _) => answer(&[0]),
            (NOTIFY_MODEMSTATE, _) => answer(&[self.modem_state]),
            (SET_LINESTATE_MASK, &[mask]) => {
                self.line_state_mask = mask;
                answer(value);
            }
            (SET_MODEMSTATE_MASK, &[mask]) => {
                self.modem_state_mask = mask;
                answer(value);
            }
            (PURGE_DATA, [_]) => answer(value),
            _ => {}
        }
        was_breaking && self.line_break == BREAK_OFF
    }

    /// A value of zero, like any that makes no sense, only asks.
    fn set(&mut self, command: u8, value: &[u8]) {
        match (command, value) {
            (SET_BAUDRATE, &[a, b, c, d]) if value != [0; 4] => {
                self.line.baud = u32::from_be_bytes([a, b, c, d]);
            }
            (SET_DATASIZE, &[bits @ 5..=8]) => self.line.data_bits = bits,
            (SET_PARITY, &[code @ 1..=5]) => self.line.parity = PARITIES[usize::from(code - 1)].1,
            (SET_STOPSIZE, &[bits @ 1..=2]) => self.line.stop_bits = bits,
            _ => {}
        }
    }

    /// The first value of each group asks for its state; the others set it.
    fn control(&mut self, value: u8) -> u8 {
        let (state, query) = match value {
            0..=3 | 17 | 19 => (&mut self.flow, 0),
            4..=6 => (&mut self.line_break, 4),
            7..=9 => (&mut self.dtr, 7),
            10..=12 => (&mut self.rts, 10),
            13..=16 | 18 => (&mut self.inbound_flow, 13),
            _ => return value,
        };
        if value != query {
            *state = value;
        }
        *state
    }
}
