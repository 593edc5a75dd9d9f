//! Answers what a deframer finds, and referees it. It keeps no state: NVSP has none.

use std::sync::Arc;

use face::{Context, Member, Peer, To};
use line::{ProtocolFaults, Violation};
use machines::{Machine, Verdict};

use super::commands::Call;
use super::conditions;
use crate::config::NAME;
use crate::roster::{Addressee, Roster};
use crate::wire::{
    Breakage, Code, Dialect, ErrorCode, Found, Frame, Header, Node, Request, Response, Target,
};

const FRAMING: &str = "NVISION NP0009 4.1";

pub(super) struct Responder {
    pub(super) bus: Arc<str>,
    pub(super) roster: Arc<Roster>,
    /// By slot.
    pub(super) members: Vec<Member>,
}

/// A transmission that has been begun.
#[derive(Clone, Copy)]
pub(super) struct Outlet {
    pub(super) header: Header,
    pub(super) bad_checksum: bool,
}

impl Outlet {
    pub(super) fn respond(self, cx: &mut Context, dialect: &Dialect, response: &Response<'_>) {
        response.emit(dialect, |message| self.send(cx, message));
    }

    /// Sends a rule's message, if a frame can hold it.
    pub(super) fn send_ruled(self, cx: &mut Context, message: &[u8]) -> bool {
        let fits = Frame { header: self.header, message }.has_legal_count();
        match fits {
            true => self.send(cx, message),
            false => cx.notice(format!(
                "a rule's message of {} bytes was not sent: a frame holds 1 to 241",
                message.len()
            )),
        }
        fits
    }

    fn send(self, cx: &mut Context, message: &[u8]) {
        let frame = Frame { header: self.header, message };
        cx.send(frame.emit_with(frame.checksum() ^ u8::from(self.bad_checksum)));
    }
}

impl Responder {
    fn begin_reply(
        &self,
        cx: &mut Context,
        peer: Peer,
        slot: usize,
        machine: &Machine,
        request: Header,
    ) -> (Outlet, ProtocolFaults) {
        let (config, mut header) = (&self.roster.all[slot].config, request.swapped());
        if request.to.target() == Target::Global && conditions::gives_own_id(machine) {
            header.from.id = config.device_id;
        }
        let faults = cx.begin_reply(To::Peer(peer), Some(slot));
        (Outlet { header, bad_checksum: faults.bad_checksum }, faults)
    }

    pub(super) fn handle(&self, cx: &mut Context, peer: Peer, found: Found<'_>) {
        match found {
            Found::Frame(frame) => {
                if let Some(addressee) = self.roster.find(frame.header.to) {
                    self.handle_frame(cx, peer, addressee, frame);
                }
            }
            Found::Broken { header: Some(header), breakage, bytes, superseded } => {
                let Some(Addressee { slot, .. }) = self.roster.find(header.to) else { return };
                if breakage != Breakage::Damaged {
                    cx.violation(Violation::malformed(FRAMING, breakage.to_string(), bytes));
                }
                let machine = self.members[slot].machine.at(cx.now().machine);
                if machine.is_powered() && !superseded {
                    let (outlet, _) = self.begin_reply(cx, peer, slot, &machine, header);
                    let response = Response::Error(breakage.error(), None);
                    outlet.respond(cx, self.roster.dialect(slot), &response);
                }
            }
            Found::Broken { bytes, .. } => {
                cx.violation(Violation::malformed(
                    FRAMING,
                    "a frame stops within its header",
                    bytes,
                ));
            }
            Found::Stray(byte) => {
                let message =
                    "bytes outside any frame; a frame starts with FF and ends by its COUNT";
                cx.violation(Violation::malformed(FRAMING, message, [byte]));
            }
        }
    }

    fn handle_frame(&self, cx: &mut Context, peer: Peer, addressee: Addressee, frame: Frame<'_>) {
        let Addressee { slot, level } = addressee;
        let entry = &self.roster.all[slot];
        let machine = &mut self.members[slot].machine.at(cx.now().machine);
        let (&value, data) = frame.message.split_first().unwrap_or((&0, &[]));
        let dialect = self.roster.dialect(slot);
        let code = dialect.code(value);
        cx.concerns(slot);
        // Two devices that answered each other's responses would never stop.
        if !machine.is_powered() || code.is_some_and(Code::is_response) {
            return;
        }
        let (data, sequence) =
            code.map_or((data, None), |code| Request::split_sequence(code, data));
        let (outlet, faults) = self.begin_reply(cx, peer, slot, machine, frame.header);
        let refusal = if faults.nak {
            Some(Response::Error(ErrorCode::CHECKSUM, None))
        } else if faults.busy {
            Some(Response::Error(ErrorCode::BUSY, sequence))
        } else {
            let can_be_unmapped = code.is_some_and(|code| Request::names_ports(code, data));
            let applies = |error: &ErrorCode| *error != ErrorCode::UNMAPPED || can_be_unmapped;
            let of_condition = conditions::errors(machine).find(applies);
            let of_envelope = check_envelope(cx, frame).err();
            of_envelope
                .map(|error| Response::Error(error, None))
                .or(of_condition.map(|error| Response::Error(error, sequence)))
        };
        let call = Call { bus: &self.bus, entry, level, from: frame.header.from, sequence };
        let response = match refusal {
            Some(refusal) => refusal,
            None => match cx.apply_rule(machine, NAME, frame.message, &call.origin()) {
                Some(Verdict::Done) => Response::Ack(sequence),
                Some(Verdict::Reply(reply)) if outlet.send_ruled(cx, &reply) => return,
                Some(_) => Response::Error(ErrorCode::CANNOT_EXECUTE, sequence),
                None => {
                    let request = read_request(cx, frame, value, code, data);
                    obey(&call, machine, request)
                }
            },
        };
        outlet.respond(cx, dialect, &response);
    }
}

fn obey<'a>(
    call: &Call<'a>,
    machine: &mut Machine,
    request: Result<Request<'_>, ErrorCode>,
) -> Response<'a> {
    let response = request.and_then(|request| call.obey(machine, request).map_err(|no| no.0));
    response.unwrap_or_else(|error| Response::Error(error, call.sequence))
}

/// Checks what holds for every command, even one that a rule defines.
fn check_envelope(cx: &mut Context, frame: Frame<'_>) -> Result<(), ErrorCode> {
    let to = frame.header.to;
    let (error, rule, message) = if !frame.has_legal_count() {
        (ErrorCode::COUNT, FRAMING, "COUNT must be 1 to 241: a command and up to 240 data bytes")
    } else if to.target() == Target::Direct && to != Node::DIRECT {
        let message = "direct addressing has FC in both DDID and DDAD";
        (ErrorCode::ADDRESSING_MODE, "NVISION NP0009 appendix 3", message)
    } else {
        return Ok(());
    };
    cx.violation(Violation::malformed(rule, message, frame.emit()));
    Err(error)
}

/// Only NP0009's own layouts are refereed, since a correct controller may differ from the rest.
fn read_request<'a>(
    cx: &mut Context,
    frame: Frame<'_>,
    value: u8,
    code: Option<Code>,
    data: &'a [u8],
) -> Result<Request<'a>, ErrorCode> {
    let mut blame = |rule, message: &str, error| {
        cx.violation(Violation::malformed(rule, message, frame.emit()));
        Err(error)
    };
    let code = match code {
        Some(code) => code,
        None if Code::is_reserved(value) => {
            let message = "the command is reserved for internal use, or no longer used";
            return blame("NVISION NP0009 8.0", message, ErrorCode::NOT_SUPPORTED);
        }
        None if Code::is_device_specific(value) => return Err(ErrorCode::NOT_SUPPORTED),
        None => return Err(ErrorCode::UNKNOWN_COMMAND),
    };
    let rule = match code {
        Code::DevicePresent => "NVISION NP0009 6.1",
        Code::ProductId => "NVISION NP0009 6.2",
        Code::SoftwareVersion => "NVISION NP0009 6.3",
        Code::ExtendedVersion => "NVISION NP0009 6.4",
        _ => return Request::parse(code, data),
    };
    match Request::parse(code, data) {
        Ok(Request::DevicePresent) if frame.header.to.target() != Target::Global => {
            blame(rule, "device present takes global addressing", ErrorCode::ADDRESSING_MODE)
        }
        Err(ErrorCode::COUNT) => blame(rule, "COUNT is wrong for this command", ErrorCode::COUNT),
        Err(error) => blame(rule, "the version data format must be 00 or 01", error),
        request => request,
    }
}
