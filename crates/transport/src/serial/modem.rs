//! Follows the modem lines that come in to a port.

use std::task::{Context, Poll, ready};
use std::time::{Duration, Instant};

use line::ModemLines;

use super::setup::Uart;
use crate::termios::device_lines;
use crate::{Timer, sys};

/// `TIOCMIWAIT` would hold a thread that nothing can call back, and many drivers lack it.
const PERIOD: Duration = Duration::from_millis(10);

pub(super) struct ModemWatch {
    reported: Option<ModemLines>,
    next_look: Instant,
    timer: Timer,
}

impl ModemWatch {
    pub(super) fn new() -> Self {
        Self { reported: None, next_look: Instant::now(), timer: Timer::new(false) }
    }

    /// The lines, when they have changed; `None` if the port has none.
    pub(super) fn poll(&mut self, cx: &mut Context<'_>, uart: &Uart) -> Poll<Option<ModemLines>> {
        loop {
            ready!(self.timer.poll_until(cx, self.next_look));
            self.next_look = Instant::now() + PERIOD;
            let lines = sys::modem_bits(&uart.fd).ok().map(device_lines);
            if lines.is_none() || lines != self.reported {
                self.reported = lines;
                return Poll::Ready(lines);
            }
        }
    }
}
