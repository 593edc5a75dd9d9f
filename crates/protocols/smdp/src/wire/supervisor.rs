use line::Symbol;

use crate::wire::message::Transfer;
use crate::wire::packet::enclose;
use crate::wire::{ACK, Assembled, Assembler, Deframer, Frame, Message, NACK};

/// Limiting retransmissions is the supervisor's job (9.2).
const MOST_RESENDS: u8 = 3;
const LONGEST_RESPONSE: usize = 32 << 20;

/// What a [`Supervisor`] has learnt.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Heard {
    /// The exchange has moved on, and goes on.
    Progress,
    /// The command's last packet was acknowledged.
    Accepted,
    /// The response to the command.
    Response(Message<'static>),
    /// A message that the machine sent unasked.
    Call(Message<'static>),
    /// The exchange cannot be finished, for this cause.
    Failure(String),
}

/// The supervisor's end of a link. Time-outs are its user's.
#[derive(Debug)]
pub struct Supervisor {
    deframer: Deframer,
    assembler: Assembler,
    /// The packet that awaits its ACK.
    unacknowledged: Option<Vec<u8>>,
    transfer: Option<Transfer>,
    resends: u8,
}

impl Default for Supervisor {
    fn default() -> Self {
        let (deframer, assembler) = (Deframer::default(), Assembler::new(LONGEST_RESPONSE));
        Self { deframer, assembler, unacknowledged: None, transfer: None, resends: 0 }
    }
}

impl Supervisor {
    /// Starts a message set.
    pub fn send(&mut self, message: Message<'static>, out: &mut Vec<Symbol>) {
        let transfer = Transfer::new(message);
        self.transmit(transfer.packet().emit().collect(), out);
        self.transfer = Some(transfer);
    }

    /// Starts a message set with one packet, from the bytes between its STX and ETX.
    pub fn send_raw(&mut self, body: &[u8], out: &mut Vec<Symbol>) {
        self.transmit(enclose(body), out);
        self.transfer = None;
    }

    fn transmit(&mut self, packet: Vec<u8>, out: &mut Vec<Symbol>) {
        out.extend(packet.iter().map(Symbol::from));
        (self.unacknowledged, self.resends) = (Some(packet), 0);
    }

    /// Takes one symbol, and adds to `out` whatever it calls for.
    pub fn handle_symbol(&mut self, symbol: Symbol, out: &mut Vec<Symbol>) -> Option<Heard> {
        match self.deframer.push(symbol)? {
            Frame::Junk(..) => None,
            Frame::Ack => self.handle_ack(out),
            Frame::Nack => {
                let packet = self.unacknowledged.clone()?;
                Some(self.retry(&packet, "the machine answers every try with NACK", out))
            }
            Frame::Damaged(..) => {
                Some(self.retry(&NACK, "every try of the response arrives damaged", out))
            }
            Frame::Packet { packet, .. } => {
                out.extend(ACK.map(Symbol::from));
                self.resends = 0;
                let Some(Assembled { message, error }) = self.assembler.push(packet, |_| {}) else {
                    return Some(Heard::Progress);
                };
                let message = message.into_owned();
                let is_response = ["*ATN:OPC", "*ATN:QRESP", "*ATN:CMDERR"]
                    .iter()
                    .any(|name| message.keyword().eq_ignore_ascii_case(name));
                match error {
                    _ if !is_response => Some(Heard::Call(message)),
                    // It answers a command from before ours.
                    _ if self.unacknowledged.is_some() => None,
                    Some(error) => Some(Heard::Failure(format!("bad response ({error})"))),
                    None => Some(Heard::Response(message)),
                }
            }
        }
    }

    fn handle_ack(&mut self, out: &mut Vec<Symbol>) -> Option<Heard> {
        self.unacknowledged.take()?;
        self.assembler.clear();
        let next = self
            .transfer
            .as_mut()
            .and_then(|transfer| transfer.advance().then(|| transfer.packet().emit().collect()));
        let Some(packet) = next else { return Some(Heard::Accepted) };
        self.transmit(packet, out);
        Some(Heard::Progress)
    }

    fn retry(&mut self, packet: &[u8], cause: &str, out: &mut Vec<Symbol>) -> Heard {
        if self.resends == MOST_RESENDS {
            return Heard::Failure(format!("{cause}; check the speed and parity of the line"));
        }
        self.resends += 1;
        out.extend(packet.iter().map(Symbol::from));
        Heard::Progress
    }
}
