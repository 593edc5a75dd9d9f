//! The device functions, as the interface functions see them (2.1.1).

/// The first status byte (2.10). Only its top two bits are from the specification's text: the
/// system messages are provisional.
pub(crate) mod status {
    /// The device requests service.
    pub(crate) const SERVICE: u8 = 0x40;
    /// All is well.
    pub(crate) const ALL_OK: u8 = 0x80;
    /// Someone must see to the device.
    pub(crate) const INTERVENTION: u8 = 0x82;
    /// A command was refused.
    pub(crate) const COMMAND_ERROR: u8 = 0x84;
    /// It can take data.
    pub(crate) const READY_TO_RECEIVE: u8 = 0xA1;
    /// It has data to send.
    pub(crate) const READY_TO_SEND: u8 = 0xA2;
    /// It can neither send nor receive.
    pub(crate) const NOT_READY: u8 = 0xA3;
}

/// What a talker can be asked for, beside data.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Report {
    /// Its status. The interface sets bit 6 of the first byte.
    Status,
    /// Its model, with CR LF.
    DeviceId,
    /// Its class and type.
    AccessoryId,
}

/// What the interface functions tell the device functions.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Signal {
    /// DCAS.
    Clear,
    /// IFC has come.
    InterfaceClear,
    /// DTAS.
    Trigger,
    /// DDAS, for a listener command.
    Listener(u8),
    /// DDAS, for a talker command.
    Talker(u8),
    /// The controller has taken it to a remote state (`true`) or back to a local one.
    Remote(bool),
    /// The controller has powered the loop down.
    PowerDown,
    /// TACS has begun.
    Talk,
}

/// The functions of one device. Only a device that a frame concerns is called.
pub(crate) trait Device {
    /// What the caller hands down with each frame, such as the time.
    type Context;

    /// Takes a byte as listener; `end` closes a record.
    fn accept(&mut self, cx: &mut Self::Context, byte: u8, end: bool);

    /// Gives up its next byte as talker, or `None` when no more is ready.
    fn next_byte(&mut self, cx: &mut Self::Context) -> Option<u8>;

    /// The whole of a report.
    fn report(&mut self, cx: &mut Self::Context, report: Report) -> Vec<u8>;

    /// Acts on a signal.
    fn handle_signal(&mut self, cx: &mut Self::Context, signal: Signal);

    /// The local message `rsv`, which is also its answer to a parallel poll.
    fn requests_service(&self) -> bool {
        false
    }

    /// The local message `hlt`.
    fn wants_halt(&self, _cx: &Self::Context) -> bool {
        false
    }

    /// The local message `rtl`.
    fn returns_to_local(&self) -> bool {
        false
    }
}
