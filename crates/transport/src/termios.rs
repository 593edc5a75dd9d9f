//! Line settings and modem lines as a terminal's flags.

use std::ffi::c_int;
use std::io;

use line::{LineSettings, ModemLines, Parity};
use rustix::termios::{ControlModes, Termios};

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

pub(crate) fn set_line_settings(termios: &mut Termios, line: LineSettings) -> io::Result<()> {
    let modes = &mut termios.control_modes;
    let size = (5..).zip(SIZES).find(|known| known.0 == line.data_bits);
    modes.remove(ControlModes::CSIZE | PARITY);
    modes.insert(size.map_or(ControlModes::CS8, |known| known.1));
    modes.extend(PARITIES.iter().find(|known| known.0 == line.parity).map(|known| known.1));
    modes.set(ControlModes::CSTOPB, line.stop_bits == 2);
    Ok(termios.set_speed(line.baud)?)
}

/// What the device drives, among the bits of `TIOCMGET`.
pub(crate) fn device_lines(bits: c_int) -> ModemLines {
    let wires = [libc::TIOCM_DSR, libc::TIOCM_CTS, libc::TIOCM_CAR, libc::TIOCM_RNG];
    let [dtr_dsr, rts_cts, carrier, ring] = wires.map(|wire| bits & wire != 0);
    ModemLines { dtr_dsr, rts_cts, carrier, ring }
}
