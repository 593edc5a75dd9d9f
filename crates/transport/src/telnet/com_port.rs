//! The COM port option's commands (RFC 2217), and the virtual port that they set.

use line::{LineSettings, Parity};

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
const NOTIFY_MODEMSTATE: u8 = 7;
const SET_LINESTATE_MASK: u8 = 10;
const SET_MODEMSTATE_MASK: u8 = 11;
const PURGE_DATA: u8 = 12;

// Values of SET-CONTROL.
const NO_FLOW_CONTROL: u8 = 1;
const HARDWARE_FLOW_CONTROL: u8 = 3;
pub(super) const BREAK_ON: u8 = 5;
pub(super) const BREAK_OFF: u8 = 6;
const DTR_ON: u8 = 8;
const RTS_ON: u8 = 11;
const NO_INBOUND_FLOW_CONTROL: u8 = 14;

/// In the line state.
pub(super) const BREAK_DETECT: u8 = 0x10;
/// Carrier, DSR and CTS: a machine is always there and ready.
const MODEM_STATE: u8 = 0xB0;

const PARITIES: [(u8, Parity); 3] = [(1, Parity::None), (2, Parity::Odd), (3, Parity::Even)];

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
    settings(line).iter().for_each(|(command, value, _)| emit(*command, value, out));
    emit(SET_CONTROL, &[if rts_cts { HARDWARE_FLOW_CONTROL } else { NO_FLOW_CONTROL }], out);
    emit(SET_LINESTATE_MASK, &[BREAK_DETECT], out);
}

/// What a client believes the server's port to be.
#[derive(Debug)]
pub(super) struct VirtualPort {
    pub(super) line: LineSettings,
    /// Whether the client has asked for mark or space parity, or one and a half stop bits.
    pub(super) is_exotic: bool,
    line_state_mask: u8,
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
            is_exotic: false,
            line_state_mask: 0,
            flow: NO_FLOW_CONTROL,
            line_break: BREAK_OFF,
            dtr: DTR_ON,
            rts: RTS_ON,
            inbound_flow: NO_INBOUND_FLOW_CONTROL,
        }
    }

    /// Clients cannot read CTS until they have had this.
    pub(super) fn tell_modem_state(out: &mut Vec<u8>) {
        emit(FROM_SERVER + NOTIFY_MODEMSTATE, &[MODEM_STATE], out);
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
            // We accept these too, since a refusal would fail the client's open.
            (SET_PARITY, [4 | 5]) | (SET_STOPSIZE, [3]) => {
                self.is_exotic = true;
                answer(value);
            }
            (SET_BAUDRATE..=SET_STOPSIZE, _) => {
                self.set(command, value);
                answer(&settings(self.line)[usize::from(command - SET_BAUDRATE)].1);
            }
            (SET_CONTROL, &[control]) => answer(&[self.control(control)]),
            (NOTIFY_LINESTATE, _) => answer(&[0]),
            (NOTIFY_MODEMSTATE, _) => answer(&[MODEM_STATE]),
            (SET_LINESTATE_MASK, &[mask]) => {
                self.line_state_mask = mask;
                answer(value);
            }
            (SET_MODEMSTATE_MASK | PURGE_DATA, [_]) => answer(value),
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
            (SET_PARITY, &[code @ 1..=3]) => self.line.parity = PARITIES[usize::from(code - 1)].1,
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
