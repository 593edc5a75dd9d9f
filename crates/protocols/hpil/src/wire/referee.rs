//! Watches the frames that reach a segment for what a controller may not do.
//!
//! A segment sees only part of a loop, so each rule here holds wherever on the loop it sits.

use line::{Offence, Violation};

use crate::wire::{Command, Device, Frame, Ready, Segment, WordError};

/// The referee of one connection.
#[derive(Debug, Default)]
pub(crate) struct Referee {
    /// Whether a PIL-Box keeps RFC frames off this link.
    hides_rfc: bool,
    /// The last frame to arrive, other than IDY.
    last: Option<Frame>,
    /// What left in its place.
    answer: Option<Frame>,
    /// Whether the last frame to leave was one that nobody waits for.
    overtakable: bool,
    /// Whether asynchronous requests are enabled.
    asynchronous: bool,
    /// Whether a frame that a fault made may still be going round.
    disturbed: bool,
}

impl Referee {
    /// With `hides_rfc`, the link carries no RFC frames.
    pub(crate) fn new(hides_rfc: bool) -> Self {
        Self { hides_rfc, ..Self::default() }
    }

    /// Judges a frame before `segment` has it. With `early`, the last one has not yet left.
    pub(crate) fn judge<D: Device>(
        &mut self,
        frame: Frame,
        early: bool,
        segment: &Segment<D>,
    ) -> Option<Violation> {
        let transfer = self.transfer(frame, segment.awaited(), segment.talker().is_some());
        self.judge_beside(frame, early, transfer)
    }

    /// Judges a frame on its way to devices that are not ours, whose talker has sent `awaited`.
    pub(crate) fn judge_unseen(
        &mut self,
        frame: Frame,
        awaited: Option<Frame>,
    ) -> Option<Violation> {
        self.judge_beside(frame, false, self.transfer(frame, awaited, false))
    }

    fn judge_beside(
        &mut self,
        frame: Frame,
        early: bool,
        transfer: Option<Breach>,
    ) -> Option<Violation> {
        let breach = self
            .coding(frame)
            .or_else(|| self.handshake(frame))
            .map(|breach| (Offence::OutOfTurn, breach))
            .or_else(|| Some((Offence::Hasty, early.then(|| self.haste(frame))??)))
            .or_else(|| Some((Offence::OutOfTurn, transfer?)))
            .or_else(|| Some((Offence::OutOfTurn, self.asynchronous_mode(frame)?)))
            .filter(|_| !self.disturbed);
        self.disturbed &= early || !matches!(frame, Frame::Cmd(_));
        let evidence = [self.last, Some(frame)].into_iter().flatten().flat_map(Frame::to_bytes);
        self.overtakable = matches!(frame, Frame::Idy { .. });
        if !self.overtakable {
            (self.last, self.answer) = (Some(frame), None);
        }
        if let Frame::Cmd(command) = frame
            && command.is_universal()
            && command != Command::Lpd
        {
            self.asynchronous = command == Command::Ear;
        }
        // A frame that a fault of ours spoilt comes round again, so any rule can be excused.
        breach.map(|(offence, (rule, message))| Violation {
            offence,
            ..Violation::out_of_turn(rule, message, evidence)
        })
    }

    /// Notes a frame that leaves the segment.
    pub(crate) fn observe(&mut self, frame: Frame) {
        if let Frame::Idy { .. } = frame {
            self.overtakable = true;
        } else {
            self.answer = Some(frame);
        }
    }

    /// Finds nothing more until the controller has regained the loop with a command: a frame that
    /// a fault has doubled is passed on in good faith for as long as the transfer lasts.
    pub(crate) fn excuse(&mut self) {
        self.disturbed = true;
    }

    /// Forgets the exchange at hand, which a power switch or a reset has broken off.
    pub(crate) fn forget(&mut self) {
        *self = Self::new(self.hides_rfc);
    }

    /// The violation that a dropped byte is.
    pub(crate) fn judge_byte(error: WordError) -> Violation {
        let (WordError::TooWide(byte) | WordError::Unfinished(byte)) = error;
        Violation::out_of_turn("HP-IL 2.1.1", error.to_string(), [byte])
    }

    fn coding(&self, frame: Frame) -> Option<Breach> {
        matches!(frame, Frame::Cmd(Command::Unknown(_)) | Frame::Rdy(Ready::Unknown(_)))
            .then(|| ("HP-IL 2.18", format!("{frame} is not an assigned code")))
    }

    /// The frame whose handshake `frame` has to wait for, if any.
    fn predecessor(&self, frame: Frame) -> Option<Frame> {
        // IDY and IFC may come at any time (2.7), and a command is repeated to wake a loop (2.13).
        let last = self.last?;
        let repeated = frame == last && matches!(last, Frame::Cmd(it) if it.is_universal());
        let is_free = repeated || matches!(frame, Frame::Idy { .. } | Frame::Cmd(Command::Ifc));
        (!self.hides_rfc && !is_free).then_some(last)
    }

    fn handshake(&self, frame: Frame) -> Option<Breach> {
        let last = self.predecessor(frame).filter(|last| self.answer == Some(*last))?;
        let message = match (last, frame == Frame::RFC) {
            (Frame::Cmd(_), false) => {
                format!("{last} was followed by {frame}, not by the RFC that every command needs")
            }
            (Frame::Doe { .. } | Frame::Rdy(_), true) => {
                format!("RFC came after {last}; there is one RFC, and only after a command")
            }
            _ => return None,
        };
        Some(("HP-IL 2.6", message))
    }

    /// What is wrong with `frame`, given that it came before the last one had left.
    fn haste(&self, frame: Frame) -> Option<Breach> {
        // While IFC is repeated, the first to return lets the controller go on.
        let last = self.predecessor(frame).filter(|last| *last != Frame::Cmd(Command::Ifc))?;
        let message = || format!("{frame} was sent before {last} had come back round the loop");
        (!self.overtakable).then(|| ("HP-IL 2.6", message()))
    }

    fn transfer(&self, frame: Frame, awaited: Option<Frame>, has_talker: bool) -> Option<Breach> {
        Some(match (frame, awaited) {
            (Frame::Doe { .. }, Some(sent)) if !frame.is_echo_of(sent) => {
                ("HP-IL 2.5", format!("the talker's {sent} came back as {frame}"))
            }
            (Frame::Cmd(Command::Ifc) | Frame::Rdy(Ready::Nrd), Some(_)) => return None,
            (Frame::Cmd(_) | Frame::Rdy(_), Some(sent)) => (
                "HP-IL 2.7",
                format!("{frame} cut off a talker that awaited {sent}; stop a talker with NRD"),
            ),
            (Frame::Rdy(Ready::Nrd), None) if has_talker => {
                ("HP-IL 2.9", "NRD was sent to a talker that was not sending".to_owned())
            }
            (Frame::Rdy(Ready::Eto | Ready::Ete), None) if self.answer == Some(frame) => (
                "HP-IL 2.7",
                format!("{frame} was passed on; the controller takes it off the loop"),
            ),
            _ => return None,
        })
    }

    fn asynchronous_mode(&self, frame: Frame) -> Option<Breach> {
        let allowed = matches!(frame, Frame::RFC | Frame::Idy { .. })
            || matches!(frame, Frame::Cmd(command) if command.is_universal());
        (self.asynchronous && !allowed).then(|| {
            ("HP-IL 2.10", format!("{frame} was sent after EAR; a universal command must be first"))
        })
    }
}

/// A rule, and what was done against it.
type Breach = (&'static str, String);
