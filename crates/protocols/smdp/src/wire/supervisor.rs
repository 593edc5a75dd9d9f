use line::Symbol;

use crate::wire::message::Transfer;
use crate::wire::packet::enclose;
use crate::wire::{ACK, Assembled, Assembler, Deframer, ErrorCode, Frame, Message, NACK};

/// Limiting retransmissions is the supervisor's job (9.2).
const MOST_RESENDS: u8 = 3;
const RESPONSES: [&str; 3] = ["*ATN:OPC", "*ATN:QRESP", "*ATN:CMDERR"];
const LONGEST_RESPONSE: usize = 32 << 20;

/// What a [`Supervisor`] has learnt.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Heard {
    /// The exchange has moved on, and goes on.
    Progress,
    /// The command's last packet was acknowledged.
    Accepted,
    /// The response to the command.
    Response(Message<'static>),
    /// A message that the machine sent unasked.
    Call(Message<'static>),
    /// The exchange cannot be finished, for this cause.
    Failure(Failure),
}

/// Why an exchange cannot be finished.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Failure {
    #[error("the machine answers every try with NACK; check the speed and parity of the line")]
    Refused,
    #[error("every try of the response arrives damaged; check the speed and parity of the line")]
    Damaged,
    #[error("bad response ({0})")]
    BadResponse(ErrorCode),
}

/// The supervisor's end of a link. Time-outs are its user's.
#[derive(Debug)]
pub(crate) struct Supervisor {
    deframer: Deframer,
    responses: Assembler,
    /// A call may come between the packets of a response.
    calls: Assembler,
    /// The packet that awaits its ACK.
    unacknowledged: Option<Vec<u8>>,
    transfer: Option<Transfer>,
    resends: u8,
}

impl Default for Supervisor {
    fn default() -> Self {
        let [responses, calls] = [(); 2].map(|()| Assembler::new(LONGEST_RESPONSE));
        Self {
            deframer: Deframer::default(),
            responses,
            calls,
            unacknowledged: None,
            transfer: None,
            resends: 0,
        }
    }
}

impl Supervisor {
    /// Starts a message set.
    pub(crate) fn send(&mut self, message: Message<'static>, out: &mut Vec<Symbol>) {
        let transfer = Transfer::new(message);
        self.transmit(transfer.packet().emit().collect(), out);
        self.transfer = Some(transfer);
    }

    /// Starts a message set with one packet, from the bytes between its STX and ETX.
    pub(crate) fn send_raw(&mut self, body: &[u8], out: &mut Vec<Symbol>) {
        self.transmit(enclose(body), out);
        self.transfer = None;
    }

    fn transmit(&mut self, packet: Vec<u8>, out: &mut Vec<Symbol>) {
        out.extend(packet.iter().map(Symbol::from));
        (self.unacknowledged, self.resends) = (Some(packet), 0);
    }

    /// Takes one symbol, and adds to `out` whatever it calls for.
    pub(crate) fn handle_symbol(&mut self, symbol: Symbol, out: &mut Vec<Symbol>) -> Option<Heard> {
        match self.deframer.push(symbol)? {
            Frame::Junk(..) => None,
            Frame::Ack => self.handle_ack(out),
            Frame::Nack => {
                let packet = self.unacknowledged.clone()?;
                Some(self.retry(&packet, Failure::Refused, out))
            }
            Frame::Damaged(..) => Some(self.retry(&NACK, Failure::Damaged, out)),
            Frame::Packet { packet, .. } => {
                out.extend(ACK.map(Symbol::from));
                let keyword = packet.field.split_ascii_whitespace().next().unwrap_or_default();
                if !RESPONSES.iter().any(|name| keyword.eq_ignore_ascii_case(name)) {
                    // A machine that never stops calling must not keep a refused command going.
                    self.resends *= u8::from(self.unacknowledged.is_some());
                    return Some(Heard::Call(
                        self.calls.push(packet, |_| {})?.message.into_owned(),
                    ));
                }
                let whole = self.responses.push(packet, |_| {});
                // It answers a command from before ours.
                if self.unacknowledged.is_some() {
                    return None;
                }
                self.resends = 0;
                Some(match whole {
                    None => Heard::Progress,
                    Some(Assembled { error: Some(error), .. }) => {
                        Heard::Failure(Failure::BadResponse(error))
                    }
                    Some(Assembled { message, .. }) => Heard::Response(message.into_owned()),
                })
            }
        }
    }

    fn handle_ack(&mut self, out: &mut Vec<Symbol>) -> Option<Heard> {
        self.unacknowledged.take()?;
        self.responses.clear();
        let next = self
            .transfer
            .as_mut()
            .and_then(|transfer| transfer.advance().then(|| transfer.packet().emit().collect()));
        let Some(packet) = next else { return Some(Heard::Accepted) };
        self.transmit(packet, out);
        Some(Heard::Progress)
    }

    fn retry(&mut self, packet: &[u8], failure: Failure, out: &mut Vec<Symbol>) -> Heard {
        if self.resends == MOST_RESENDS {
            return Heard::Failure(failure);
        }
        self.resends += 1;
        out.extend(packet.iter().map(Symbol::from));
        Heard::Progress
    }
}
