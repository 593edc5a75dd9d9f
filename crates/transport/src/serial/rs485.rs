//! RS-485 direction by the kernel's driver.

use std::io;

use crate::sys::Rs485;

const ENABLED: u32 = 1;
const RTS_ON_SEND: u32 = 1 << 1;
const RTS_AFTER_SEND: u32 = 1 << 2;
const DIRECTION: u32 = ENABLED | RTS_ON_SEND | RTS_AFTER_SEND;

/// Asks the driver to work RTS round each transmission, and says whether it will.
///
/// A driver that lacks the polarity takes the other and reports success. That would jam the line,
/// so it is then told to leave RTS alone. Delays that the board has set stay.
pub(super) fn enable(
    mut config: Rs485,
    rts_to_send: bool,
    mut set: impl FnMut(Rs485) -> io::Result<Rs485>,
) -> io::Result<bool> {
    let wanted = ENABLED | if rts_to_send { RTS_ON_SEND } else { RTS_AFTER_SEND };
    config[0] = config[0] & !DIRECTION | wanted;
    match set(config) {
        Ok([flags, ..]) if flags & DIRECTION == wanted => Ok(true),
        Ok(_) => {
            config[0] &= !ENABLED;
            set(config).map(|_| false)
        }
        Err(_) => Ok(false),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_polarity_that_the_driver_lacks_is_not_left_on() {
        for (rts_to_send, is_done, left) in [(true, true, 0b011), (false, false, 0)] {
            let mut held = [0, 5, 0, 0, 0, 0, 0, 0];
            // As `uart_sanitize_serial_rs485` does for a port that can only raise RTS to send.
            let outcome = enable(held, rts_to_send, |config| {
                held = config;
                held[0] = if config[0] & ENABLED == 0 { 0 } else { ENABLED | RTS_ON_SEND };
                Ok(held)
            });
            assert_eq!((outcome.unwrap(), held[0], held[1]), (is_done, left, 5));
        }
    }
}
