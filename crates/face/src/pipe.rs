use line::Time;

/// One protocol's messages to and from a machine, carried inside another (SMPTE 273M annex C).
/// Times are the machines'.
pub trait Pipe {
    /// Takes the data of one packet: coded messages, or with `as_text`, keywords by name.
    fn handle_data(&mut self, now: Time, data: &[u8], as_text: bool);

    /// The machine has changed, or [`Self::poll_timeout`] has come.
    fn handle_change(&mut self, now: Time);

    /// When it next has something to do.
    fn poll_timeout(&self) -> Option<Time>;

    /// The next message to send, and whether it is text.
    fn poll_message(&mut self) -> Option<(Vec<u8>, bool)>;
}
