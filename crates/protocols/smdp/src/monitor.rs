//! The line as an onlooker sees it.

use face::{Context, Monitor, Narrator, Referee, RequestKind};
use line::{Party, Symbol, Violation};

use crate::narrator::SmdpNarrator;
use crate::wire::{Assembler, Command, Deframer, Flaw, Frame, Message, Packet};

pub(crate) struct SmdpMonitor;

impl Monitor for SmdpMonitor {
    fn narrator(&self) -> Box<dyn Narrator> {
        Box::new(SmdpNarrator::default())
    }

    fn referee(&self) -> Box<dyn Referee> {
        Box::new(SmdpReferee::default())
    }

    fn classify(&self, request: &[Symbol]) -> RequestKind {
        let kind = read_one(request, |frame| match frame {
            Frame::Ack | Frame::Nack => {
                Some(RequestKind { is_order: Some(false), continues: true })
            }
            Frame::Packet { packet, .. } => {
                Some(RequestKind { is_order: is_order(packet.field), continues: false })
            }
            Frame::Damaged(..) | Frame::Junk(..) => None,
        });
        kind.unwrap_or_default()
    }

    fn payload(&self, _: Party, message: &[Symbol]) -> Option<Vec<u8>> {
        read_one(message, |frame| {
            let Frame::Packet { packet, .. } = frame else { return None };
            let whole = Assembler::new(Packet::LONGEST_DATA).push(packet, drop)?;
            whole.error.is_none().then(|| whole.message.flat().into_owned())
        })
    }
}

fn read_one<T>(symbols: &[Symbol], read: impl Fn(Frame<'_>) -> Option<T>) -> Option<T> {
    let mut deframer = Deframer::default();
    symbols.iter().find_map(|symbol| deframer.push(*symbol).and_then(&read))
}

/// A query ends with a question mark, but a maker's own need not.
fn is_order(field: &str) -> Option<bool> {
    let is_query = Message { field: field.into(), data: None }.keyword().ends_with('?');
    (is_query || Command::parse(field) != Ok(Command::Private)).then_some(!is_query)
}

#[derive(Default)]
struct SmdpReferee {
    /// By sender.
    deframers: [Deframer; 2],
    turns: Turns,
}

#[derive(Default)]
struct Turns {
    /// By sender. An end's first frame may be the rest of one.
    has_spoken: [bool; 2],
    /// Whether the machine's last packet was a response that the supervisor has yet to acknowledge.
    is_response_open: bool,
}

impl Turns {
    fn judge(&mut self, from: Party, frame: Frame<'_>) -> Option<Violation> {
        let is_whole = std::mem::replace(&mut self.has_spoken[from as usize], true);
        let was_open = from == Party::Controller && std::mem::take(&mut self.is_response_open);
        let (packet, opened) = match frame {
            Frame::Packet { packet, opened } => (packet, opened),
            Frame::Ack | Frame::Nack => return None,
            Frame::Damaged(bytes, flaw) | Frame::Junk(bytes, flaw) => {
                let flaw = flaw.filter(|flaw| is_whole || *flaw != Flaw::Stray)?;
                return Some(flaw.violation(bytes.iter().copied()));
            }
        };
        let message = Message { field: packet.field.into(), data: None };
        if from == Party::Device {
            self.is_response_open = !message.is_piped() && message != Message::ATN;
        }
        // These may cross a response on the line, or cancel it.
        let is_free = message.is_piped()
            || Command::is_selection(packet.field)
            || Command::parse(packet.field) == Ok(Command::Reset);
        let flaw = (packet.flaw())
            .or((is_whole && !opened).then_some(Flaw::Unopened))
            .or((was_open && !is_free).then_some(Flaw::ResponseUnacknowledged));
        Some(flaw?.violation(packet.emit()))
    }
}

impl Referee for SmdpReferee {
    fn observe(&mut self, cx: &mut Context, from: Party, symbols: &[Symbol]) {
        for &symbol in symbols {
            let frame = self.deframers[from as usize].push(symbol);
            if let Some(violation) = frame.and_then(|frame| self.turns.judge(from, frame)) {
                cx.violation(violation.by(from));
            }
        }
    }
}
