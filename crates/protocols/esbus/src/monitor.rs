//! The line as an onlooker sees it.

use std::sync::Arc;

use face::{Context, Direction, Monitor, Narrator, Referee, RequestKind, Wiring};
use line::{Party, Symbol, Time};

use crate::config::LineConfig;
use crate::language::{Dialect, Keyword, Message};
use crate::narrator::EsbusNarrator;
use crate::wire::{Element, Framer, Onlooker, ServiceKeyword, ServiceMessage};

pub(crate) struct EsbusMonitor(pub(crate) LineConfig);

impl EsbusMonitor {
    /// The element that ends `message`, and the framer that has read it.
    fn read(&self, message: &[Symbol]) -> Option<(Element, Framer)> {
        let mut framer = Framer::new(self.0.breaks(), self.0.timing);
        let element = message.iter().map(|symbol| framer.push(Time::ZERO, *symbol)).last()??;
        Some((element, framer))
    }
}

impl Monitor for EsbusMonitor {
    fn wiring(&self) -> Wiring {
        Wiring { reply_limit: Some(self.0.timing.time_out()), ..self.0.wiring() }
    }

    fn narrator(&self) -> Box<dyn Narrator> {
        Box::new(EsbusNarrator::new(self.0, Arc::default(), Direction::In))
    }

    fn referee(&self) -> Box<dyn Referee> {
        Box::new(Onlooker::new(self.0.breaks(), self.0.timing, self.0.already_live))
    }

    fn classify(&self, request: &[Symbol]) -> RequestKind {
        let (is_order, continues) = match self.read(request) {
            Some((Element::Poll(_) | Element::Select(_), _)) => (Some(false), false),
            Some((Element::Break { implied: false }, _)) => (Some(false), false),
            Some((Element::Block, framer)) => (Some(!is_read(framer.data())), true),
            Some((Element::Assignment(_), _)) => (Some(true), true),
            Some((Element::Character(_), _)) => (Some(false), true),
            _ => (None, true),
        };
        RequestKind { is_order, continues }
    }

    fn payload(&self, _: Party, message: &[Symbol]) -> Option<Vec<u8>> {
        let (_, framer) = self.read(message).filter(|(element, _)| *element == Element::Block)?;
        for_machine(framer.data()).map(<[u8]>::to_vec)
    }
}

/// What a block's `data` holds at the virtual machine level.
fn for_machine(mut data: &[u8]) -> Option<&[u8]> {
    let codes = Dialect::Other.codes();
    loop {
        match ServiceMessage::parse(&codes.service, data).ok()? {
            ServiceMessage::Control => return Some(data),
            ServiceMessage::Service { keyword: ServiceKeyword::Block, arguments } => {
                return arguments.get(1..);
            }
            ServiceMessage::Service { arguments, .. } => data = &data[1 + arguments.len()..],
        }
    }
}

/// Whether a block does no more than READ fields.
fn is_read(data: &[u8]) -> bool {
    let Some(mut rest) = for_machine(data) else { return false };
    while let Ok((message, length)) = Message::parse(Dialect::Other.codes(), rest)
        && matches!(message.keyword, Keyword::Read | Keyword::SimultaneousRead)
    {
        rest = &rest[length..];
    }
    rest.is_empty()
}

impl Referee for Onlooker {
    fn observe(&mut self, cx: &mut Context, from: Party, symbols: &[Symbol]) {
        for &symbol in symbols {
            match from {
                Party::Controller => self.hear_controller(cx.now().line, symbol),
                Party::Device => self.hear_tributary(cx.now().line, symbol),
            }
        }
        self.take_violations().into_iter().for_each(|violation| cx.violation(violation));
    }

    fn poll_timeout(&self) -> Option<Time> {
        Self::poll_timeout(self)
    }

    fn handle_timeout(&mut self, cx: &mut Context) {
        Self::handle_timeout(self, cx.now().line);
        self.take_violations().into_iter().for_each(|violation| cx.violation(violation));
    }
}
