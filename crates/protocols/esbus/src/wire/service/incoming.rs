//! The receiving half of a system service level (figure 12).

use line::Violation;

use super::codes::{Reason, ServiceCodes, ServiceKeyword};
use super::message::{Fault, ServiceMessage};
use super::reassembly::Reassembly;

const SEGMENTS: &str = "EBU Tech 3245 chapter 4, 3.1.1";

/// What is left of a block once its segments are joined and its BLOCKs opened.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Part<'a> {
    /// Virtual machine messages, and whatever follows them.
    Control(&'a [u8]),
    /// Any other system service message, with its arguments.
    Service(ServiceKeyword, &'a [u8]),
}

impl Part<'_> {
    pub(crate) fn len(self) -> usize {
        match self {
            Self::Control(data) => data.len(),
            Self::Service(_, arguments) => 1 + arguments.len(),
        }
    }
}

/// Is given each part with the virtual machine selected, and says how many bytes it took.
type Recipient<'a> = dyn FnMut(u8, Part<'_>) -> Result<usize, Reason> + 'a;

/// What was wrong with a block.
#[derive(Debug, Default)]
pub(crate) struct Receipt {
    /// The system service error to send back. It ended the block.
    pub(crate) error: Option<Vec<u8>>,
    /// What its sender did against the standard.
    pub(crate) violations: Vec<Violation>,
}

/// What some data stands inside.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Within {
    Supervisory,
    Segments,
    Block,
}

/// One direction's selection, and its run of segments.
#[derive(Debug, Clone, Default)]
pub(crate) struct Incoming {
    selected: u8,
    reassembly: Reassembly,
    /// The run under way met trouble that was not its sender's doing.
    excused: bool,
}

impl Incoming {
    /// The virtual machine or group selected. It need not exist (2.3.2).
    pub(crate) fn selected(&self) -> u8 {
        self.selected
    }

    /// Whether more segments are to come.
    pub(crate) fn is_under_way(&self) -> bool {
        self.reassembly.is_under_way()
    }

    /// Lets the sender off whatever becomes of the run under way.
    pub(crate) fn excuse(&mut self) {
        self.excused |= self.is_under_way();
    }

    /// Somebody else sends from now on, who need not finish the run under way.
    pub(crate) fn change_sender(&mut self) {
        self.excused = self.is_under_way();
    }

    /// Lets the sender off the rest of a run whose start we may not have seen.
    pub(crate) fn join_late(&mut self) {
        self.excused = true;
    }

    /// Returns to the power-up state, which the sender cannot know of yet.
    pub(crate) fn restart(&mut self) {
        self.excuse();
        *self = Self { excused: self.excused, ..Self::default() };
    }

    /// Takes the data of one block.
    pub(crate) fn receive(
        &mut self,
        codes: &ServiceCodes,
        data: &[u8],
        mut recipient: impl FnMut(u8, Part<'_>) -> Result<usize, Reason>,
    ) -> Receipt {
        let mut violations = Vec::new();
        let mut parser = Parser {
            incoming: self,
            codes,
            recipient: &mut recipient,
            violations: &mut violations,
        };
        let error = parser.parse(data, Within::Supervisory).err();
        Receipt { error, violations }
    }
}

struct Parser<'a> {
    incoming: &'a mut Incoming,
    codes: &'a ServiceCodes,
    recipient: &'a mut Recipient<'a>,
    violations: &'a mut Vec<Violation>,
}

impl Parser<'_> {
    /// A failure is the error message that reports it.
    fn parse(&mut self, mut data: &[u8], within: Within) -> Result<(), Vec<u8>> {
        use ServiceKeyword::{Block, InitialSegment, SubsequentSegment};
        while !data.is_empty() {
            let part = match ServiceMessage::parse(self.codes, data) {
                Ok(ServiceMessage::Control) => Part::Control(data),
                Ok(ServiceMessage::Service { keyword, arguments }) => {
                    Part::Service(keyword, arguments)
                }
                Err(fault) => return Err(self.refuse(fault, data)),
            };
            let length = match part {
                Part::Service(Block, [_, inner @ ..]) if within < Within::Block => {
                    self.parse(inner, Within::Block).map(|()| part.len())?
                }
                Part::Service(keyword @ (InitialSegment | SubsequentSegment), arguments)
                    if within == Within::Supervisory =>
                {
                    let whole = self.join(keyword, arguments, data)?;
                    self.parse(&whole, Within::Segments).map(|()| part.len())?
                }
                Part::Service(Block | InitialSegment | SubsequentSegment, _) => {
                    return Err(self.refuse(Fault { reason: Reason::Parse, length: 1 }, data));
                }
                _ => self.pass_on(part).map_err(|fault| self.refuse(fault, data))?,
            };
            data = &data[length..];
        }
        Ok(())
    }

    fn pass_on(&mut self, part: Part<'_>) -> Result<usize, Fault> {
        match part {
            Part::Service(ServiceKeyword::Select, &[machine]) => self.incoming.selected = machine,
            // 3.5
            Part::Service(ServiceKeyword::Reset, _) => *self.incoming = Incoming::default(),
            _ => {}
        }
        // A sender that has gone on to whole messages is not in the middle of a run.
        self.incoming.excused &= self.incoming.is_under_way() || !matches!(part, Part::Control(_));
        let length = if matches!(part, Part::Control(_)) { 1 } else { part.len() };
        (self.recipient)(self.incoming.selected, part).map_err(|reason| Fault { reason, length })
    }

    /// Gives the message that a segment completes, or else nothing.
    fn join(
        &mut self,
        keyword: ServiceKeyword,
        arguments: &[u8],
        segment: &[u8],
    ) -> Result<Vec<u8>, Vec<u8>> {
        let Incoming { reassembly, excused, .. } = &mut *self.incoming;
        if keyword == ServiceKeyword::InitialSegment
            && !std::mem::take(excused)
            && reassembly.would_abandon(arguments)
        {
            let message = "a run of segments was abandoned: it must count down to 0 before another";
            self.violations.push(Violation::out_of_turn(SEGMENTS, message, &segment[..2]));
        }
        let whole =
            reassembly.push(keyword, arguments).map_err(|fault| self.refuse(fault, segment));
        self.incoming.excused &= arguments.first() != Some(&0);
        whole.map(Option::unwrap_or_default)
    }

    /// Referees a bad message at the start of `data`, and gives the error that reports it.
    fn refuse(&mut self, Fault { reason, length }: Fault, data: &[u8]) -> Vec<u8> {
        let echo = &data[..length];
        match self.codes.keyword(data[0]).filter(|_| reason == Reason::Parse) {
            Some(ServiceKeyword::Block) => self.violations.push(Violation::malformed(
                "EBU Tech 3245 chapter 4, 3.2.1",
                "a BLOCK must hold whole messages, and as many bytes as its count says",
                echo,
            )),
            Some(ServiceKeyword::InitialSegment | ServiceKeyword::SubsequentSegment)
                if !self.incoming.excused =>
            {
                let message = "segments must start with an initial one, and count down by one to 0";
                self.violations.push(Violation::out_of_turn(SEGMENTS, message, echo));
            }
            _ => {}
        }
        self.codes.error(reason, echo)
    }
}
