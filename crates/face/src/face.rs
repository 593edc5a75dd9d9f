use line::{Symbol, Time};

use crate::{Context, Peer};

/// The machines of one bus, as one protocol shows them.
///
/// A *slot* is a machine's place in [`crate::BusPlan::members`]. Every method may send through
/// `cx`, with or without a connection: what nobody can hear is lost, as on a wire.
pub trait Face: Send {
    /// A connection has joined the line, or on a line with one controller, taken it over.
    /// Its parser starts clean; the machines' protocol state stays.
    fn handle_connect(&mut self, cx: &mut Context, peer: Peer);

    /// A connection has left the line.
    fn handle_disconnect(&mut self, cx: &mut Context, peer: Peer);

    /// Symbols have arrived, split in any way.
    fn handle_input(&mut self, cx: &mut Context, peer: Peer, input: &[Symbol]);

    /// The machine in `slot` may have changed, through this bus or any other way, or by itself.
    /// Steady tape motion is not a change.
    fn handle_change(&mut self, cx: &mut Context, slot: usize);

    /// A deadline may have come, on either clock. For one on the machines' clock,
    /// `cx.now().machine` is that very instant.
    fn handle_timeout(&mut self, cx: &mut Context);

    /// The machines have been reset: return to the start too. Connections stay.
    fn handle_reset(&mut self, cx: &mut Context);

    /// The next deadline on the line's clock. Asked after every call, so keep it cheap.
    fn poll_line_timeout(&self) -> Option<Time>;

    /// The next deadline on the machines' clock. Asked after every call, so keep it cheap.
    fn poll_machine_timeout(&self) -> Option<Time> {
        None
    }

    /// What to send before the rack stops.
    fn handle_shutdown(&mut self, _cx: &mut Context) {}

    /// The address of the machine in `slot`, as the protocol writes it.
    fn address(&self, slot: usize) -> Option<String>;

    /// A new decoder for the traffic of one connection.
    fn narrator(&self) -> Box<dyn Narrator>;
}

/// Which way traffic goes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Direction {
    /// To the rack.
    In,
    /// From the rack.
    Out,
}

/// Puts traffic into words, long after it has passed.
pub trait Narrator: Send {
    /// The messages that `symbols` complete, in printable ASCII and joined by `; `.
    /// It sees both directions in order, may start in the middle, and may be fed anything.
    fn narrate(&mut self, at: Time, direction: Direction, symbols: &[Symbol]) -> String;
}

/// What a face or a client needs of its transport.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Wiring {
    /// Several controllers may be connected at once.
    pub many_peers: bool,
    /// BREAK and damage travel as marked bytes.
    pub marked: bool,
    /// The `HOST:PORT` that [`crate::To::Next`] leads to.
    pub next: Option<String>,
    /// What is allowed but that the user should hear of.
    pub warnings: Vec<String>,
}
