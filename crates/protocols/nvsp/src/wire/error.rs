use std::fmt;

/// The cause in an error response (7.2).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ErrorCode(pub u8);

#[expect(missing_docs, reason = "each is named as 7.2 names it")]
impl ErrorCode {
    pub const INVALID_DATA: Self = Self(0x01);
    pub const CANNOT_EXECUTE: Self = Self(0x02);
    pub const CHECKSUM: Self = Self(0x03);
    pub const UNKNOWN_COMMAND: Self = Self(0x04);
    pub const COUNT: Self = Self(0x06);
    pub const PARITY: Self = Self(0x08);
    pub const NOT_SUPPORTED: Self = Self(0x09);
    pub const BUSY: Self = Self(0x0A);
    pub const ADDRESSING_MODE: Self = Self(0x0B);
    pub const TIMEOUT: Self = Self(0x0C);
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
