//! A loop as an onlooker sees it: frames that go to some devices, and frames that come back.

use face::{Context, Monitor, Narrator, Referee, RequestKind};
use line::{Party, Symbol, Violation};

use crate::narrator::HpilNarrator;
use crate::wire::{BoxCodec, BoxInput, Command, Frame, Framing, Ready, WordDecoder};
use crate::{notation, wire};

pub(crate) struct HpilMonitor(pub(crate) Framing);

impl HpilMonitor {
    /// `None` too for a PIL-Box's low byte alone, whose meaning hangs on an earlier message.
    fn frame_in(&self, message: &[Symbol]) -> Option<Frame> {
        let mut bytes = message.iter().map(|symbol| symbol.plain());
        if self.0 == Framing::Loop {
            let mut decoder = WordDecoder::default();
            return bytes.find_map(|byte| decoder.push(byte).ok()?);
        }
        let mut codec = BoxCodec::default();
        match (codec.push(bytes.next()?), codec.push(bytes.next()?)) {
            (BoxInput::High, BoxInput::Frame(frame)) => Some(frame),
            _ => None,
        }
    }

    fn symbols_of(&self, frame: Frame) -> Vec<Symbol> {
        match self.0 {
            Framing::Loop => line::symbols(&frame.to_bytes()),
            _ => BoxCodec::default().bytes(frame).map(Symbol::Byte).collect(),
        }
    }
}

impl Monitor for HpilMonitor {
    fn narrator(&self) -> Box<dyn Narrator> {
        HpilNarrator::boxed(self.0)
    }

    fn referee(&self) -> Box<dyn Referee> {
        let is_boxed = self.0 != Framing::Loop;
        let controller = wire::Referee::new(is_boxed);
        Box::new(HpilReferee { is_boxed, controller, ..HpilReferee::default() })
    }

    fn classify(&self, request: &[Symbol]) -> RequestKind {
        use Command::{Dcl, Ddl, Ddt, Get, Sad, Sdc};
        let (is_order, continues) = match self.frame_in(request) {
            Some(Frame::Cmd(Ddl(_) | Ddt(_) | Get | Sdc)) => (Some(true), true),
            Some(Frame::Cmd(Dcl)) => (Some(true), false),
            Some(Frame::Cmd(Sad(_)) | Frame::Rdy(_)) => (Some(false), true),
            Some(Frame::Cmd(_) | Frame::Idy { .. }) => (Some(false), false),
            // Data may be the controller's own, or a talker's on its way back.
            Some(Frame::Doe { .. }) | None => (None, true),
        };
        RequestKind { is_order, continues }
    }

    /// Rules know a command by its name. A line of data is many messages, and so has no payload.
    fn payload(&self, from: Party, message: &[Symbol]) -> Option<Vec<u8>> {
        use Command::{Dcl, Ddl, Ddt, Get, Sdc};
        let frame = self.frame_in(message).filter(|_| from == Party::Controller)?;
        matches!(frame, Frame::Cmd(Dcl | Ddl(_) | Ddt(_) | Get | Sdc) | Frame::Rdy(Ready::Sst))
            .then(|| frame.to_string().into_bytes())
    }

    fn read_notation(&self, line: &str) -> Option<Vec<(Option<Party>, Vec<Symbol>)>> {
        let frames = notation::read_line(line)?.into_iter();
        Some(frames.map(|(from, frame)| (from, self.symbols_of(frame))).collect())
    }
}

#[derive(Default)]
struct HpilReferee {
    is_boxed: bool,
    words: [WordDecoder; 2],
    codec: BoxCodec,
    /// Whether we know where frames begin: one has come back whole, or a box's high byte has passed.
    is_in_step: bool,
    controller: wire::Referee,
    /// The last frame that went to the devices, and how many have since one came back.
    outstanding: Option<(Frame, usize)>,
    /// The data frame that a talker among the devices has sent, and waits to see again.
    awaited: Option<Frame>,
    /// After TCT the ends may have changed places, until IFC.
    has_passed_control: bool,
}

impl HpilReferee {
    fn decode(&mut self, cx: &mut Context, from: Party, symbol: Symbol) -> Option<Frame> {
        let words = &mut self.words[from as usize];
        let Symbol::Byte(byte) = symbol else {
            _ = words.abandon();
            self.lose_step();
            return None;
        };
        if self.is_boxed {
            let input = self.codec.push(byte);
            self.is_in_step |= input == BoxInput::High;
            let BoxInput::Frame(frame) = input else { return None };
            return self.is_in_step.then_some(frame);
        }
        words.push(byte).unwrap_or_else(|error| {
            if self.is_in_step {
                cx.violation(wire::Referee::judge_byte(error).by(from));
            }
            self.lose_step();
            None
        })
    }

    fn lose_step(&mut self) {
        (self.is_in_step, self.outstanding, self.awaited) = (false, None, None);
        self.controller.forget();
    }

    fn judge_sent(&mut self, frame: Frame) -> Option<Violation> {
        if frame == Frame::Cmd(Command::Ifc) && std::mem::take(&mut self.has_passed_control) {
            self.controller.forget();
        }
        let violation = self.controller.judge_unseen(frame, self.awaited);
        self.has_passed_control |= frame == Frame::Rdy(Ready::Tct);
        if !matches!(frame, Frame::Idy { .. }) {
            self.outstanding = Some((frame, self.outstanding.map_or(1, |(_, count)| count + 1)));
            let goes_on = matches!(frame, Frame::Doe { .. } | Frame::Rdy(Ready::Nrd));
            self.awaited = self.awaited.filter(|_| goes_on);
        }
        violation
    }

    fn judge_returned(&mut self, frame: Frame) -> Option<Violation> {
        self.controller.observe(frame);
        if matches!(frame, Frame::Idy { .. }) {
            return None;
        }
        let was_talking = self.awaited.take();
        // With several on their way, there is no telling which this one stands for.
        let (sent, _) = self.outstanding.take().filter(|(_, count)| *count == 1)?;
        self.is_in_step |= frame.is_echo_of(sent);
        self.awaited = match (sent, frame) {
            (Frame::Rdy(ready), Frame::Doe { .. }) if ready.starts_transmission() => Some(frame),
            (Frame::Doe { .. }, Frame::Doe { .. }) => was_talking.and(Some(frame)),
            (_, Frame::Rdy(Ready::Nrd)) => was_talking,
            _ => None,
        };
        // IFC may overtake a frame, and a box deals with RFC by itself.
        let must_return = match sent {
            Frame::Cmd(command) => command != Command::Ifc,
            _ => sent == Frame::RFC && !self.is_boxed,
        };
        (must_return && frame != sent).then(|| {
            let message =
                format!("{sent} came back as {frame}; every device passes it on as it is");
            Violation::out_of_turn("HP-IL 2.6", message, frame.to_bytes())
        })
    }
}

impl Referee for HpilReferee {
    fn observe(&mut self, cx: &mut Context, from: Party, symbols: &[Symbol]) {
        for &symbol in symbols {
            let Some(frame) = self.decode(cx, from, symbol) else { continue };
            let violation = match from {
                Party::Controller => self.judge_sent(frame),
                Party::Device => self.judge_returned(frame),
            };
            if let Some(violation) = violation.filter(|_| !self.has_passed_control) {
                cx.violation(violation.by(from));
            }
        }
    }
}
