//! The C function (2.7), with the controller's share of the handshakes.

use crate::wire::Function::{Aa, C, T};
use crate::wire::interface::{Disposition, Interface};
use crate::wire::{Command, Device, Frame, Ready, Report, Setup, Signal, Subsets};

/// The address that a controller keeps for itself (2.12).
const OWN_ADDRESS: u8 = 0;

/// Why an operation failed.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub(crate) enum ControlError {
    /// Nothing came back in time.
    #[error("{0} did not come back: the loop is broken, or a device on it is switched off")]
    Broken(Frame),
    /// Nothing that was waited for happened in time.
    #[error("{0} did not come in time")]
    Waited(&'static str),
    /// A frame came back changed.
    #[error("{sent} came back as {returned}")]
    Changed {
        /// What was sent.
        sent: Frame,
        /// What came back.
        returned: Frame,
    },
    /// The talker ended with ETE (CEMS).
    #[error("the talker ended with ETE: a byte came back to it changed")]
    Transmission,
    /// A listener stopped the transfer with NRD.
    #[error("the listener was not ready, and halted the transfer after {0} bytes")]
    Halted(usize),
    /// Another device is the active controller.
    #[error("control has passed to another device")]
    NotInControl,
    /// More devices than the addressing can tell apart.
    #[error("the loop has more devices than this kind of addressing can tell apart")]
    TooManyDevices,
    /// A device was passed over by the addressing of this name.
    #[error("a device on the loop lacks {0} addressing")]
    Lacks(&'static str),
}

/// What a talker sent.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Received {
    /// Its bytes.
    pub(crate) bytes: Vec<u8>,
    /// Whether the SOT came back, because no talker took it.
    pub(crate) unanswered: bool,
}

/// One thing for the controller to do.
#[derive(Debug)]
pub(super) enum Operation {
    /// Sends a universal command until it returns, then one RFC, and destroys all else (2.7, 2.13).
    Insist(Command),
    /// A command and its RFC.
    Command(Command),
    /// Any frame that devices may change on its way round.
    Circulate(Frame),
    /// Sends data as talker; with `end`, the last byte closes a record.
    Write { bytes: Vec<u8>, end: bool },
    /// Sends an SOT and follows the transfer, halting it at `limit` bytes.
    Read { start: Ready, limit: usize },
    /// Sends TCT to the addressed talker.
    PassControl,
    /// Acts as a device until control comes back.
    AwaitControl,
    /// Waits for an asynchronous service request.
    AwaitRequest,
    /// Sends nothing for a while.
    Pause,
}

/// How an operation ended.
#[derive(Debug, Default)]
pub(super) struct Outcome {
    /// The frame that ended it.
    pub(super) last: Option<Frame>,
    pub(super) received: Received,
}

/// What the controller does next.
#[derive(Debug, Default)]
pub(super) struct Step {
    pub(super) send: Option<Frame>,
    pub(super) done: Option<Result<Outcome, ControlError>>,
}

impl Step {
    fn send(frame: Frame) -> Self {
        Self { send: Some(frame), done: None }
    }

    fn done(last: Option<Frame>, received: Received) -> Self {
        Self { send: None, done: Some(Ok(Outcome { last, received })) }
    }

    fn failed(error: ControlError) -> Self {
        Self { send: None, done: Some(Err(error)) }
    }
}

#[derive(Debug)]
enum State {
    /// CIDS.
    Idle,
    /// CACS, between operations.
    Active,
    /// CACS, with a command or its RFC on the way.
    Commanding { sent: Frame, insisting: bool },
    /// CACS, with some other frame on the way.
    Circulating(Frame),
    /// CACS, after EAR.
    Expecting,
    /// CSBS, as the talker of `bytes[at]`.
    Writing { bytes: Vec<u8>, end: bool, at: usize, halted: bool },
    /// CSBS, while another talks. `held` is the byte kept back while its NRD goes round.
    Reading { start: Ready, limit: usize, bytes: Vec<u8>, held: Option<Frame> },
    /// CTRS.
    Transferring,
}

/// A controller with subsets C1 to C6.
#[derive(Debug)]
pub(super) struct Controller {
    state: State,
    /// CSRS.
    service_requested: bool,
    /// What it is on the loop while another has control.
    interface: Interface,
}

impl Controller {
    /// A controller that is active.
    pub(super) fn new() -> Self {
        let subsets = Subsets::default().with(C, 1).with(C, 4).with(T, 3).with(Aa, 1);
        let interface = Interface::new(Setup::new(subsets, OWN_ADDRESS));
        Self { state: State::Active, service_requested: false, interface }
    }

    pub(super) fn is_service_requested(&self) -> bool {
        self.service_requested
    }

    pub(super) fn begin(&mut self, operation: Operation) -> Step {
        let idle = matches!(self.state, State::Idle);
        let (state, first) = match operation {
            // The system controller may take the loop at any time.
            Operation::Insist(command) if !idle || command == Command::Ifc => {
                let sent = Frame::Cmd(command);
                (State::Commanding { sent, insisting: true }, Some(sent))
            }
            Operation::AwaitControl if idle => (State::Idle, None),
            _ if idle => return Step::failed(ControlError::NotInControl),
            Operation::Insist(command) | Operation::Command(command) => {
                let sent = Frame::Cmd(command);
                (State::Commanding { sent, insisting: false }, Some(sent))
            }
            Operation::Circulate(frame) => (State::Circulating(frame), Some(frame)),
            Operation::Write { bytes, end } if !bytes.is_empty() => {
                let first = data_frame(&bytes, 0, end);
                (State::Writing { bytes, end, at: 0, halted: false }, Some(first))
            }
            Operation::Read { start, limit } => {
                let reading = State::Reading { start, limit, bytes: Vec::new(), held: None };
                (reading, Some(Frame::Rdy(start)))
            }
            Operation::Pause => (State::Active, None),
            Operation::PassControl => (State::Transferring, Some(Frame::Rdy(Ready::Tct))),
            Operation::AwaitRequest if !self.service_requested => (State::Expecting, None),
            Operation::Write { .. } | Operation::AwaitControl | Operation::AwaitRequest => {
                return Step::done(None, Received::default());
            }
        };
        self.state = state;
        Step { send: first, done: None }
    }

    pub(super) fn handle_frame(&mut self, frame: Frame) -> Step {
        if let Frame::Doe { srq, .. } | Frame::Idy { srq, .. } = frame {
            self.service_requested = srq;
        }
        let step = self.follow(frame);
        if step.done.is_some() && step.send.is_none() {
            self.state = State::Active;
        }
        step
    }

    /// The command to send again, while it insists on one.
    pub(super) fn repetition(&self) -> Option<Frame> {
        match self.state {
            State::Commanding { sent: sent @ Frame::Cmd(_), insisting: true } => Some(sent),
            _ => None,
        }
    }

    /// Whether it has nothing on its way, and waits for nothing.
    pub(super) fn is_pausing(&self) -> bool {
        matches!(self.state, State::Active)
    }

    /// Gives up the operation at hand. `sent` is the last frame that went out.
    pub(super) fn give_up(&mut self, sent: Frame) -> ControlError {
        match std::mem::replace(&mut self.state, State::Active) {
            State::Idle => {
                self.state = State::Idle;
                ControlError::Waited("the return of control")
            }
            State::Expecting => ControlError::Waited("a service request"),
            _ => ControlError::Broken(sent),
        }
    }

    fn follow(&mut self, frame: Frame) -> Step {
        let done = || Step::done(Some(frame), Received::default());
        let changed = |sent| Step::failed(ControlError::Changed { sent, returned: frame });
        match (&mut self.state, frame) {
            (State::Idle, _) => {
                match self.interface.handle_frame(frame, &mut IdleDevice, &mut ()) {
                    Disposition::Sent(frame) => Step::send(frame),
                    Disposition::Lost => Step::default(),
                    Disposition::TookControl => done(),
                }
            }
            (State::Transferring, Frame::Rdy(Ready::Tct)) => done(),
            (State::Transferring, _) => {
                self.state = State::Idle;
                Step { send: self.follow(frame).send, ..done() }
            }
            (State::Circulating(Frame::Idy { .. }) | State::Expecting, Frame::Idy { .. }) => done(),
            (State::Commanding { sent: Frame::RFC, .. }, Frame::RFC) => done(),
            (State::Commanding { sent, .. }, _) if *sent == frame => {
                *sent = Frame::RFC;
                Step::send(Frame::RFC)
            }
            // Asynchronous requests, and what is left of an insistence, end here.
            (State::Active | State::Expecting | State::Commanding { insisting: true, .. }, _)
            | (_, Frame::Idy { .. } | Frame::Cmd(Command::Ifc)) => Step::default(),
            (State::Commanding { sent, .. }, _) => changed(*sent),
            (State::Circulating(sent), _) => {
                // Devices count an address up, but leave its kind alone.
                let counted = matches!(sent, Frame::Rdy(ready) if ready.is_auto_address());
                if counted && sent.bits() >> 5 != frame.bits() >> 5 {
                    changed(*sent)
                } else {
                    done()
                }
            }
            (State::Writing { halted, .. }, Frame::Rdy(Ready::Nrd)) => {
                *halted = true;
                Step::send(frame)
            }
            (State::Writing { bytes, end, at, halted }, _) => {
                let sent = data_frame(bytes, *at, *end);
                *at += 1;
                match (frame.is_echo_of(sent), *at == bytes.len(), *halted) {
                    (false, ..) => changed(sent),
                    (true, true, _) => done(),
                    (true, false, true) => Step::failed(ControlError::Halted(*at)),
                    (true, false, false) => Step::send(data_frame(bytes, *at, *end)),
                }
            }
            (State::Reading { start, limit, bytes, held }, _) => match frame {
                Frame::Doe { .. } if bytes.len() >= *limit => changed(Frame::Rdy(Ready::Nrd)),
                Frame::Doe { byte, .. } => {
                    bytes.push(byte);
                    *held = (bytes.len() >= *limit).then_some(frame);
                    Step::send(if held.is_some() { Frame::Rdy(Ready::Nrd) } else { frame })
                }
                Frame::Rdy(Ready::Nrd) => Step::send(held.take().unwrap_or(frame)),
                Frame::Rdy(Ready::Ete) => Step::failed(ControlError::Transmission),
                Frame::Rdy(ready) if ready == Ready::Eto || ready == *start => {
                    let bytes = std::mem::take(bytes);
                    Step::done(Some(frame), Received { bytes, unanswered: ready == *start })
                }
                _ => changed(Frame::Rdy(*start)),
            },
        }
    }
}

fn data_frame(bytes: &[u8], at: usize, end: bool) -> Frame {
    Frame::Doe { byte: bytes[at], end: end && at + 1 == bytes.len(), srq: false }
}

/// The device functions of a controller that is not in control.
struct IdleDevice;

impl Device for IdleDevice {
    type Context = ();

    fn accept(&mut self, (): &mut (), _: u8, _: bool) {}

    fn next_byte(&mut self, (): &mut ()) -> Option<u8> {
        None
    }

    /// Its only report is the accessory ID, of the controllers' class.
    fn report(&mut self, (): &mut (), _: Report) -> Vec<u8> {
        vec![0x0E]
    }

    fn handle_signal(&mut self, (): &mut (), _: Signal) {}
}

/// A device that has taken control. Having nothing to command, it passes control to address 0.
#[derive(Debug)]
pub(crate) struct DeviceController(Controller);

impl DeviceController {
    /// The controller, and the frame that replaces the TCT.
    pub(crate) fn begin() -> (Self, Frame) {
        let (mut controller, address) = (Controller::new(), Command::Tad(OWN_ADDRESS));
        controller.begin(Operation::Command(address));
        (Self(controller), Frame::Cmd(address))
    }

    /// The frame to send in place of `frame`, or `None` once it has passed control on.
    pub(crate) fn handle_frame(&mut self, frame: Frame) -> Option<Frame> {
        if matches!(self.0.state, State::Transferring) {
            return None;
        }
        match self.0.handle_frame(frame) {
            Step { done: Some(Ok(_)), .. } => self.0.begin(Operation::PassControl).send,
            step => step.send,
        }
    }
}
