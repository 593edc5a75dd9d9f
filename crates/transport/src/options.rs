use line::LineSettings;
use schemars::JsonSchema;
use serde::Deserialize;
use settings::Problem;

use crate::{Endpoint, Framing};

/// How to open an endpoint.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Options {
    /// The speed and the shape of a word.
    pub line: LineSettings,
    /// Whether BREAK and damage travel as marks among the bytes (`break = "marked"`).
    pub marked: bool,
    /// The bus's keys for its port.
    pub keys: PortKeys,
}

/// The keys of a bus that concern its port.
#[derive(Debug, Clone, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(default)]
pub struct PortKeys {
    /// Hardware flow control, on `serial:` and `rfc2217-connect://`.
    pub rts_cts: bool,
    /// Raise RTS while sending, to turn an RS-485 driver on. For `serial:`.
    pub rs485: bool,
    /// With `rs485`: lower RTS while sending instead.
    pub rs485_invert: bool,
    /// `"cancel"` drops our own bytes when a two-wire line hands them back.
    pub echo: Echo,
    /// Start even if the `serial:` port is missing, and open it when it appears.
    pub wait: bool,
    /// Ask the `serial:` port's driver to hand bytes over at once. On unless set to false.
    pub low_latency: Option<bool>,
}

/// What to do about a line that hears itself.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Echo {
    /// The line does not echo.
    #[default]
    None,
    /// Drop the echo of what we send.
    Cancel,
}

impl PortKeys {
    /// Finds a key that cannot work on `endpoint`.
    ///
    /// Keys that merely have nothing to do there pass, so that one profile serves a real port and,
    /// with its transport overridden, a test.
    pub fn check(&self, endpoint: &Endpoint) -> Result<(), Problem> {
        let serial = matches!(endpoint, Endpoint::Serial(_));
        let wired = serial || matches!(endpoint, Endpoint::Dial(Framing::Rfc2217, _));
        let (key, cause, help) = if self.rts_cts && self.rs485 {
            ("rs485", "`rs485` and `rts_cts` both need the RTS wire".into(), "keep one of them")
        } else if self.rs485_invert && !self.rs485 {
            ("rs485_invert", "`rs485_invert` does nothing alone".into(), "add `rs485 = true`")
        } else if self.rs485 && !serial {
            let help = "use a serial: port, or remove `rs485`";
            ("rs485", format!("{endpoint} has no RTS wire"), help)
        } else if self.rts_cts && !wired {
            let help = "use serial: or rfc2217-connect://, or remove `rts_cts`";
            ("rts_cts", format!("{endpoint} has no RTS and CTS wires"), help)
        } else {
            return Ok(());
        };
        Err(Problem::new(cause).help(help).at(key))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_that_cannot_work_are_named() {
        let fault = |keys: &PortKeys, at: &str| {
            keys.check(&at.parse().unwrap()).err().map(|e| e.dotted_path()).unwrap_or_default()
        };
        let flow = PortKeys { rts_cts: true, wait: true, ..PortKeys::default() };
        assert_eq!(fault(&flow, "serial:/dev/ttyUSB0"), "");
        assert_eq!(fault(&flow, "rfc2217-connect://:1"), "");
        assert_eq!(fault(&flow, "pty:"), "rts_cts");
        let rs485 = PortKeys { rs485: true, ..PortKeys::default() };
        assert_eq!(fault(&rs485, "serial:/dev/ttyUSB0"), "");
        assert_eq!(fault(&rs485, "tcp://:1"), "rs485");
        assert_eq!(fault(&PortKeys { rts_cts: true, ..rs485 }, "serial:/x"), "rs485");
        let invert = PortKeys { rs485_invert: true, ..PortKeys::default() };
        assert_eq!(fault(&invert, "serial:/x"), "rs485_invert");
    }
}
