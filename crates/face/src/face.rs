use std::any::Any;
use std::time::Duration;

use line::{Symbol, Time};

use crate::{Context, Moves, Peer};

/// The machines of one bus, as one protocol shows them.
///
/// A *slot* is a machine's place in [`crate::BusPlan::members`]. Every method may send through
/// `cx`, with or without a connection: what nobody can hear is lost, as on a wire.
///
/// The rack may be late, so the times of two inputs say nothing sure about the silence between
/// them. A face that waits for something sets a deadline, and judges in
/// [`Self::handle_line_timeout`].
pub trait Face: Any {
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

    /// [`Self::poll_line_timeout`] has come, and all that had arrived by then has been handed over.
    /// Where there are several connections, that holds for each unless [`Context::has_unread`].
    fn handle_line_timeout(&mut self, cx: &mut Context);

    /// [`Self::poll_machine_timeout`] has come, and `cx.now().machine` is that very instant.
    /// The line may hold unread input, so judge no silence here.
    fn handle_machine_timeout(&mut self, _cx: &mut Context) {}

    /// The [`FarLine`] has come up or gone down.
    fn handle_far_link(&mut self, _cx: &mut Context, _is_up: bool) {}

    /// Symbols have arrived on the [`FarLine`].
    fn handle_far_input(&mut self, _cx: &mut Context, _input: &[Symbol]) {}

    /// The machines have been reset: return to the start too. Connections stay.
    fn handle_reset(&mut self, cx: &mut Context);

    /// The bus has been built anew with other members, and this face takes the place of `old`, which
    /// is of the same protocol and keys. Says whether it has taken over the connections, and the
    /// state of the machines that stay. If not, it starts afresh and is told of each connection.
    fn take_over(&mut self, _cx: &mut Context, _old: &mut dyn Any, _moves: &Moves) -> bool {
        false
    }

    /// The next deadline on the line's clock. Asked after every call, so keep it cheap.
    fn poll_line_timeout(&self) -> Option<Time>;

    /// The next deadline on the machines' clock. Asked after every call, so keep it cheap.
    fn poll_machine_timeout(&self) -> Option<Time> {
        None
    }

    /// What to send before the rack stops.
    fn handle_shutdown(&mut self, _cx: &mut Context) {}

    /// The address of the machine in `slot`, as a profile takes it.
    fn address(&self, slot: usize) -> Option<String>;

    /// With [`crate::Line::finds_baud`]: the speed at which to send what is next, and to listen.
    /// `None` if it cannot find one.
    fn baud(&self) -> Option<u32> {
        None
    }

    /// A new decoder for the traffic of one connection.
    fn narrator(&self) -> Box<dyn Narrator>;

    /// A new decoder for the traffic of the [`FarLine`].
    fn far_narrator(&self) -> Box<dyn Narrator> {
        self.narrator()
    }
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

    /// The next input was read late, so the face saw no silence before it, whatever its time says.
    fn expect_late_input(&mut self) {}

    /// Whether a symbol that passes `at` is sure to begin a message, whatever was left unfinished.
    fn starts_afresh(&self, _at: Time, _direction: Direction) -> bool {
        false
    }

    /// Whether only a silence or the end of a datagram ends a message, so a read must not be split.
    fn needs_whole_reads(&self, _direction: Direction) -> bool {
        false
    }
}

/// What a face or a client needs of its transport.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Wiring {
    /// Several controllers may be connected at once.
    pub many_peers: bool,
    /// BREAK and damage travel as marked bytes.
    pub marked: bool,
    /// The line that [`crate::To::Far`] leads to.
    pub far: Option<Box<FarLine>>,
    /// How soon the standard wants a reply, if it says. A later one is noted as the rack's fault.
    pub reply_limit: Option<Duration>,
    /// What is allowed but that the user should hear of.
    pub warnings: Vec<String>,
}

/// A bus's second line, which leads away from its controllers. It has one connection at a time.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FarLine {
    /// The path, in the bus's table, of the key that names it. The first step is also what the
    /// ready file, the API and the journal call the line.
    pub key: &'static [&'static str],
    /// Its transport, as a profile writes one.
    pub endpoint: String,
    /// It is the cable to the next node of a ring: it carries the bus's own replies, one way, and
    /// is dialled when there is one to send.
    pub is_ring: bool,
}
