use std::fmt;

/// The cause in an error response (7.2).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct ErrorCode(pub(crate) u8);

impl ErrorCode {
    pub(crate) const UNDEFINED: Self = Self(0x00);
    pub(crate) const INVALID_DATA: Self = Self(0x01);
    pub(crate) const CANNOT_EXECUTE: Self = Self(0x02);
    pub(crate) const CHECKSUM: Self = Self(0x03);
    pub(crate) const UNKNOWN_COMMAND: Self = Self(0x04);
    pub(crate) const OVERRUN: Self = Self(0x05);
    pub(crate) const COUNT: Self = Self(0x06);
    pub(crate) const UNMAPPED: Self = Self(0x07);
    pub(crate) const PARITY: Self = Self(0x08);
    pub(crate) const NOT_SUPPORTED: Self = Self(0x09);
    pub(crate) const BUSY: Self = Self(0x0A);
    pub(crate) const ADDRESSING_MODE: Self = Self(0x0B);
    pub(crate) const TIMEOUT: Self = Self(0x0C);
}

impl fmt::Display for ErrorCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let meaning = match self.0 {
            0x01 => "invalid data",
            0x02 => "the device cannot execute the command",
            0x03 => "checksum error",
            0x04 => "unknown command",
            0x05 => "port overrun",
            0x06 => "count error",
            0x07 => "unmapped source or destination",
            0x08 => "parity error",
            0x09 => "not supported by this device",
            0x0A => "busy",
            0x0B => "invalid addressing mode",
            0x0C => "timeout",
            _ => "undefined",
        };
        write!(f, "error {:02X}: {meaning}", self.0)
    }
}
