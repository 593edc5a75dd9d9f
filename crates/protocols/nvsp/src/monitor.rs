//! The line as an onlooker sees it. It knows no device, so it reads by the shipped codes.

use std::sync::Arc;
use std::time::Duration;

use face::{Context, Monitor, Narrator, Referee, RequestKind, Wiring};
use line::{Party, Symbol, Time, Violation, earliest};

use crate::dialect::SHIPPED;
use crate::narrator::NvspNarrator;
use crate::wire::{Breakage, Deframer, Found, Request};

const FRAMING: &str = "NVISION NP0009 4.1";

pub(crate) struct NvspMonitor {
    gap: Duration,
}

impl NvspMonitor {
    pub(crate) fn new(allowance: Duration) -> Self {
        Self { gap: Deframer::GAP + allowance }
    }
}

impl Monitor for NvspMonitor {
    fn wiring(&self) -> Wiring {
        Wiring { many_peers: true, ..Wiring::default() }
    }

    fn narrator(&self) -> Box<dyn Narrator> {
        Box::new(NvspNarrator::new(Arc::default(), Arc::clone(&SHIPPED), self.gap))
    }

    fn referee(&self) -> Box<dyn Referee> {
        Box::new(NvspReferee { gap: self.gap, senders: Default::default() })
    }

    fn classify(&self, request: &[Symbol]) -> RequestKind {
        let is_order = self.payload(Party::Controller, request).and_then(|it| is_order(&it));
        RequestKind { is_order, continues: false }
    }

    fn payload(&self, _: Party, message: &[Symbol]) -> Option<Vec<u8>> {
        let mut deframer = Deframer::default();
        message.iter().find_map(|&symbol| {
            deframer.push(symbol);
            while let Some(found) = deframer.poll() {
                if let Found::Frame(frame) = found {
                    return Some(frame.message.to_vec());
                }
            }
            None
        })
    }
}

fn is_order(message: &[u8]) -> Option<bool> {
    use Request::{Lock, Protect, Release, Salvo, Take, Text};
    let (&value, data) = message.split_first()?;
    let code = SHIPPED.code(value)?;
    let request = Request::parse(code, Request::split_sequence(code, data).0).ok()?;
    Some(matches!(request, Text(_) | Take(_) | Salvo(_) | Lock(_) | Protect(_) | Release(_)))
}

#[derive(Default)]
struct Sender {
    deframer: Deframer,
    /// Whether we know where its frames begin. `None` until it has sent something.
    is_in_step: Option<bool>,
    /// When what it has begun will have stalled.
    deadline: Option<Time>,
}

impl Sender {
    fn judge(&mut self, cx: &mut Context, from: Party) {
        while let Some(found) = self.deframer.poll() {
            // At first, all but a frame of full length may be the end of one that we missed.
            let is_full =
                matches!(found, Found::Broken { breakage: Breakage::Checksum { .. }, .. });
            let is_sure = matches!(found, Found::Frame(_)) || self.is_in_step.unwrap_or(is_full);
            self.is_in_step = Some(is_sure);
            if let Some(violation) = violation_in(found).filter(|_| is_sure) {
                cx.violation(violation.by(from));
            }
        }
    }
}

fn violation_in(found: Found<'_>) -> Option<Violation> {
    Some(match found {
        Found::Frame(frame) if !frame.has_legal_count() => {
            Violation::malformed(FRAMING, "COUNT must be 1 to 241", frame.emit())
        }
        Found::Frame(_) | Found::Broken { breakage: Breakage::Damaged, .. } => return None,
        Found::Broken { breakage, bytes, .. } => {
            Violation::malformed(FRAMING, breakage.to_string(), bytes)
        }
        Found::Stray(byte) => Violation::malformed(FRAMING, "bytes outside any frame", [byte]),
    })
}

struct NvspReferee {
    gap: Duration,
    /// The controller, then the devices.
    senders: [Sender; 2],
}

impl Referee for NvspReferee {
    fn observe(&mut self, cx: &mut Context, from: Party, symbols: &[Symbol]) {
        let sender = &mut self.senders[from as usize];
        for &symbol in symbols {
            sender.deframer.push(symbol);
            sender.judge(cx, from);
        }
        sender.deadline = sender.deframer.is_midway().then(|| cx.now().line + self.gap);
    }

    fn poll_timeout(&self) -> Option<Time> {
        earliest(self.senders[0].deadline, self.senders[1].deadline)
    }

    fn handle_timeout(&mut self, cx: &mut Context) {
        for (sender, from) in self.senders.iter_mut().zip([Party::Controller, Party::Device]) {
            if sender.deadline.take_if(|due| *due <= cx.now().line).is_some() {
                sender.deframer.expire();
                sender.judge(cx, from);
                sender.is_in_step = Some(true);
            }
        }
    }
}
