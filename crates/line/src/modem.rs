/// The handshake wires that one end of a line drives.
///
/// A wire has one name at a computer's port and another at a device's, so a field has both. What
/// comes in on one line can thus go out unchanged on another.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ModemLines {
    /// This end is there: a computer's DTR, a device's DSR.
    pub dtr_dsr: bool,
    /// This end can take data: a computer's RTS, a device's CTS.
    pub rts_cts: bool,
    /// Carrier detect, which only a device drives.
    pub carrier: bool,
    /// The ring indicator, which only a device drives.
    pub ring: bool,
}

impl ModemLines {
    /// An end that is switched off, or not plugged in.
    pub const OFF: Self = Self::computer(false, false);
    /// A device that is switched on.
    pub const READY: Self = Self { dtr_dsr: true, rts_cts: true, carrier: true, ring: false };

    /// What a computer's port drives.
    pub const fn computer(dtr: bool, rts: bool) -> Self {
        Self { dtr_dsr: dtr, rts_cts: rts, carrier: false, ring: false }
    }
}
