//! Opens a port and sets it up.

use std::io;
use std::os::fd::OwnedFd;
use std::path::Path;
use std::sync::atomic::AtomicBool;

use line::{LineSettings, ModemLines, Parity};
use rustix::io::Errno;
use rustix::termios::{self, ControlModes, InputModes, OptionalActions, QueueSelector};
use settings::TypedPath;
use tokio::io::Interest;
use tokio::io::unix::AsyncFd;
use tokio_serial::{DataBits, ErrorKind, FlowControl, SerialStream, StopBits};

use super::rs485;
use crate::pty::is_pty;
use crate::termios::{control_modes, line_settings};
use crate::uart::is_virtual_uart;
use crate::{OpenError, Options, sys};

/// An open port, ready for use.
pub(super) struct Uart {
    pub(super) fd: AsyncFd<OwnedFd>,
    pub(super) name: String,
    /// Whether RTS is taken, for flow control or for RS-485 direction.
    is_rts_taken: bool,
    /// A pty may stand in for a port, but loses a BREAK without a trace.
    pub(super) carries_break: bool,
    /// Whether the driver has refused to send a BREAK.
    pub(super) lacks_break: AtomicBool,
    /// The state of RTS while we send, if the driver leaves RS-485 direction to us.
    pub(super) rts_to_send: Option<bool>,
}

impl Drop for Uart {
    fn drop(&mut self) {
        // The claim would outlive us on a terminal that someone else still holds.
        let _ = termios::ioctl_tiocnxcl(&self.fd);
    }
}

pub(super) fn open(path: &Path, options: &Options) -> Result<Uart, OpenError> {
    let name = path.display().to_string();
    let carries_break = !is_pty(path) || is_virtual_uart(path);
    let line = options.line;
    let word = attainable(line, carries_break);
    let stream = SerialStream::open(&builder(&name, word, options.keys.rts_cts))
        .map_err(|error| explain(&name, line, &error))?;
    let fd = sys::duplicate(&stream)
        .and_then(|fd| sys::register(fd, Interest::READABLE | Interest::WRITABLE))
        .map_err(|error| OpenError::system(format_args!("open {name}"), error, |_| None))?;
    let is_rts_taken = options.keys.rts_cts || options.keys.rs485;
    let mut uart = Uart {
        fd,
        name,
        is_rts_taken,
        carries_break,
        lacks_break: false.into(),
        rts_to_send: None,
    };
    uart.mark_errors().map_err(|error| {
        OpenError::system(format_args!("set up {}", uart.name), error, |_| None)
    })?;
    uart.check_settings(word)?;
    if options.keys.rts_cts && !uart.has_flow_control() {
        tracing::warn!(
            "the driver of {} has no RTS/CTS flow control, so `rts_cts` does nothing",
            uart.name
        );
    }
    if options.keys.low_latency != Some(false)
        && let Err(error) = sys::set_low_latency(&uart.fd)
    {
        tracing::debug!("{} has no low-latency mode: {error}", uart.name);
    }
    if options.keys.rs485 {
        uart.control_direction(!options.keys.rs485_invert)?;
    }
    Ok(uart)
}

/// A pty has only 8 bits and no parity, and the C library may object to a request for more.
fn attainable(line: LineSettings, is_uart: bool) -> LineSettings {
    if is_uart { line } else { LineSettings::new(line.baud, 8, Parity::None) }
}

fn builder(name: &str, line: LineSettings, rts_cts: bool) -> tokio_serial::SerialPortBuilder {
    tokio_serial::new(name, line.baud)
        .data_bits(DataBits::try_from(line.data_bits).unwrap_or(DataBits::Eight))
        .stop_bits(if line.stop_bits == 2 { StopBits::Two } else { StopBits::One })
        .flow_control(if rts_cts { FlowControl::Hardware } else { FlowControl::None })
        .parity(match line.parity {
            // A bus has neither mark nor space parity.
            Parity::None | Parity::Mark | Parity::Space => tokio_serial::Parity::None,
            Parity::Odd => tokio_serial::Parity::Odd,
            Parity::Even => tokio_serial::Parity::Even,
        })
}

/// tokio-serial drops the system's code, and keeps only a kind and a text.
fn explain(name: &str, line: LineSettings, error: &tokio_serial::Error) -> OpenError {
    if let Some(doubt) = TypedPath::new(name).doubt.filter(|_| !Path::new(name).exists()) {
        return OpenError { message: doubt.message, help: doubt.help };
    }
    let cause = error.description.to_lowercase();
    let help = match error.kind {
        ErrorKind::Io(io::ErrorKind::NotFound) => {
            "plug the adapter in and find its name with `ghostrack ports`".into()
        }
        ErrorKind::Io(io::ErrorKind::PermissionDenied) => {
            "join the group that owns the port (often `sudo usermod -aG dialout $USER`) and log \
             in again; give a container `--device` and `--group-add`"
                .into()
        }
        _ if cause.contains("open files") => {
            return OpenError::system(format_args!("open {name}"), Errno::MFILE, |_| None);
        }
        _ if cause.contains("busy") || cause.contains("lock") => {
            format!("another program has the port: find it with `fuser {name}`, and stop it")
        }
        _ => format!("check that it is a serial port (`ghostrack ports`) that can do {line}"),
    };
    let cause = cause.replace("not a typewriter", "not a serial port");
    OpenError::new(format!("cannot open {name}: {cause}"), help)
}

impl Uart {
    /// Changes the settings, once what was written has left.
    pub(super) fn set_line_settings(&self, line: LineSettings) -> Result<(), OpenError> {
        let word = attainable(line, self.carries_break);
        let set = || -> io::Result<()> {
            let mut modes = termios::tcgetattr(&self.fd)?;
            modes.control_modes = control_modes(modes.control_modes, word);
            modes.set_speed(word.baud)?;
            Ok(termios::tcsetattr(&self.fd, OptionalActions::Drain, &modes)?)
        };
        set().map_err(|error| {
            OpenError::system(format_args!("set {} to {line}", self.name), error, |_| None)
        })?;
        self.check_settings(word)
    }

    /// Changes DTR and RTS, once what was written has left.
    pub(super) fn set_modem_lines(&self, lines: ModemLines) -> io::Result<()> {
        termios::tcdrain(&self.fd)?;
        sys::set_dtr(&self.fd, lines.dtr_dsr)?;
        if self.is_rts_taken { Ok(()) } else { sys::set_rts(&self.fd, lines.rts_cts) }
    }

    /// Has the kernel mark BREAK and damage. This comes last, since setting parity undoes it.
    fn mark_errors(&self) -> io::Result<()> {
        let mut modes = termios::tcgetattr(&self.fd)?;
        modes.input_modes.insert(InputModes::PARMRK | InputModes::INPCK);
        modes.input_modes.remove(
            InputModes::IGNBRK | InputModes::BRKINT | InputModes::IGNPAR | InputModes::ISTRIP,
        );
        // Left by another program, this would turn odd and even into mark and space.
        modes.control_modes.remove(ControlModes::CMSPAR);
        termios::tcsetattr(&self.fd, OptionalActions::Now, &modes)?;
        // What came before now is not marked.
        Ok(termios::tcflush(&self.fd, QueueSelector::IFlush)?)
    }

    /// A driver that cannot do what was asked does something else, and reports success.
    fn check_settings(&self, wanted: LineSettings) -> Result<(), OpenError> {
        let Ok(modes) = termios::tcgetattr(&self.fd) else { return Ok(()) };
        // Both ends may be 2% off before a word goes wrong.
        let is_near = modes.output_speed().abs_diff(wanted.baud) <= wanted.baud / 50;
        let baud = if is_near { wanted.baud } else { modes.output_speed() };
        let actual = line_settings(baud, modes.control_modes);
        if actual == wanted {
            return Ok(());
        }
        Err(OpenError::new(
            format!("{} cannot do {wanted}: its driver chose {actual}", self.name),
            "use another adapter, or change the bus's line settings",
        ))
    }

    fn has_flow_control(&self) -> bool {
        let modes = termios::tcgetattr(&self.fd);
        modes.is_ok_and(|modes| modes.control_modes.contains(ControlModes::CRTSCTS))
    }

    /// Leaves direction to the driver if it can do that, since it is quicker than we are.
    fn control_direction(&mut self, rts_to_send: bool) -> Result<(), OpenError> {
        let by_driver = sys::rs485(&self.fd).map_or(Ok(false), |config| {
            rs485::enable(config, rts_to_send, |config| sys::set_rs485(&self.fd, config))
        });
        if by_driver.map_err(|error| {
            let action = format!("give {} the RS-485 polarity that was asked for", self.name);
            OpenError::system(action, error, |_| Some("check `rs485_invert` against the board"))
        })? {
            return Ok(());
        }
        tracing::info!("the driver of {} cannot work RTS for RS-485 as asked, so we do", self.name);
        self.rts_to_send = Some(rts_to_send);
        sys::set_rts(&self.fd, !rts_to_send).map_err(|_| {
            OpenError::new(
                format!("{} has no RTS wire to control RS-485 direction with", self.name),
                "remove `rs485`: most USB adapters turn their driver on by themselves",
            )
        })
    }
}
