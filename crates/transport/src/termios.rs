//! Line settings and modem lines as a terminal's flags.

use std::ffi::c_int;

use line::{LineSettings, ModemLines, Parity};
use rustix::termios::ControlModes;

/// The sizes of a word, from five bits up.
const SIZES: [ControlModes; 4] =
    [ControlModes::CS5, ControlModes::CS6, ControlModes::CS7, ControlModes::CS8];
const PARITY: ControlModes =
    ControlModes::PARENB.union(ControlModes::PARODD).union(ControlModes::CMSPAR);
const PARITIES: [(Parity, ControlModes); 4] = [
    (Parity::Even, ControlModes::PARENB),
    (Parity::Odd, ControlModes::PARENB.union(ControlModes::PARODD)),
    (Parity::Space, ControlModes::PARENB.union(ControlModes::CMSPAR)),
    (Parity::Mark, PARITY),
];
const DEVICE_WIRES: [c_int; 4] =
    [libc::TIOCM_DSR, libc::TIOCM_CTS, libc::TIOCM_CAR, libc::TIOCM_RNG];

pub(crate) fn line_settings(baud: u32, modes: ControlModes) -> LineSettings {
    let size = modes & ControlModes::CSIZE;
    LineSettings {
        baud,
        data_bits: (5..).zip(SIZES).find(|known| known.1 == size).map_or(8, |known| known.0),
        parity: PARITIES
            .into_iter()
            .find(|known| known.1 == modes & PARITY)
            .map_or(Parity::None, |known| known.0),
        stop_bits: 1 + u8::from(modes.contains(ControlModes::CSTOPB)),
    }
}

/// `modes` with the word that `line` has.
pub(crate) fn control_modes(mut modes: ControlModes, line: LineSettings) -> ControlModes {
    let size = (5..).zip(SIZES).find(|known| known.0 == line.data_bits);
    modes.remove(ControlModes::CSIZE | PARITY);
    modes.insert(size.map_or(ControlModes::CS8, |known| known.1));
    modes.extend(PARITIES.iter().find(|known| known.0 == line.parity).map(|known| known.1));
    modes.set(ControlModes::CSTOPB, line.stop_bits == 2);
    modes
}

/// What the device drives, among the bits of `TIOCMGET`.
pub(crate) fn device_lines(bits: c_int) -> ModemLines {
    let [dtr_dsr, rts_cts, carrier, ring] = DEVICE_WIRES.map(|wire| bits & wire != 0);
    ModemLines { dtr_dsr, rts_cts, carrier, ring }
}

/// The bits of `TIOCMGET` at a computer's port.
pub(crate) fn modem_bits(computer: ModemLines, device: ModemLines) -> c_int {
    let outputs = [(computer.dtr_dsr, libc::TIOCM_DTR), (computer.rts_cts, libc::TIOCM_RTS)];
    let inputs = [device.dtr_dsr, device.rts_cts, device.carrier, device.ring];
    let wires = inputs.into_iter().zip(DEVICE_WIRES).chain(outputs);
    wires.filter_map(|(is_on, wire)| is_on.then_some(wire)).sum()
}
