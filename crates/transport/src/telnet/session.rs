//! One end of a connection, with no I/O.

use std::mem;

use line::{LineSettings, ModemLines, Symbol};

use super::com_port::{
    self, BREAK_DETECT, FROM_SERVER, NOTIFY_LINESTATE, NOTIFY_MODEMSTATE, VirtualPort,
};
use super::padding::{Unpadder, pad};
use super::wire::{Item, Parser, Verb};
use crate::Received;
use crate::inbox::Inbox;

const BINARY: u8 = 0;
const SUPPRESS_GO_AHEAD: u8 = 3;
/// The options that we agree to.
const OPTIONS: [u8; 3] = [BINARY, SUPPRESS_GO_AHEAD, com_port::OPTION];

/// Turns telnet into symbols and back, and answers the other end's commands.
#[derive(Debug)]
pub struct Telnet {
    parser: Parser,
    peer: Peer,
    inbox: Inbox,
    watches_modem_lines: bool,
    reported_lines: Option<ModemLines>,
}

/// What we know of the other end, and owe it.
#[derive(Debug)]
struct Peer {
    role: Role,
    /// For each of `OPTIONS`: whether we do it, and whether they do.
    ours: [Stance; 3],
    theirs: [Stance; 3],
    /// Whether it has ever named an option, as a script that knows no telnet does not.
    has_negotiated: bool,
    unpadder: Unpadder,
    unsent: Vec<u8>,
}

#[derive(Debug)]
enum Role {
    Server {
        port: VirtualPort,
        reported: LineSettings,
    },
    Client {
        line: LineSettings,
        rts_cts: bool,
        refused: Option<&'static str>,
        device_lines: Option<ModemLines>,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Stance {
    Off,
    Asked,
    On,
}

impl Telnet {
    /// The end that stands for a port set to `line`. It speaks only when spoken to.
    pub fn server(line: LineSettings) -> Self {
        let role = Role::Server { port: VirtualPort::new(line), reported: line };
        Self::new(role)
    }

    /// The end that dials, and wants the port set to `line`.
    pub fn client(line: LineSettings, rts_cts: bool) -> Self {
        let role = Role::Client { line, rts_cts, refused: None, device_lines: None };
        let mut telnet = Self::new(role);
        telnet.peer.unpadder.presume_binary();
        telnet.peer.ask_both_ways(BINARY);
        telnet.peer.ask_both_ways(SUPPRESS_GO_AHEAD);
        telnet.peer.ask(Verb::Will, com_port::OPTION);
        telnet
    }

    fn new(role: Role) -> Self {
        let off = [Stance::Off; 3];
        let peer = Peer {
            role,
            ours: off,
            theirs: off,
            has_negotiated: false,
            unpadder: Unpadder::default(),
            unsent: Vec::new(),
        };
        Self {
            parser: Parser::default(),
            peer,
            inbox: Inbox::default(),
            watches_modem_lines: false,
            reported_lines: None,
        }
    }

    /// Takes bytes from the network. What they bring waits to be [read](Self::read).
    pub fn receive(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            let Some(item) = self.parser.push(byte) else { continue };
            let Some(symbol) = self.peer.handle(item) else {
                self.report_modem_lines();
                continue;
            };
            // Settings come one by one, so they are whole only when the line is used.
            if let Role::Server { port, reported } = &mut self.peer.role
                && mem::replace(reported, port.line) != port.line
            {
                self.inbox.push_change(Received::Settings(port.line));
            }
            self.inbox.push(symbol);
        }
    }

    /// Appends the line's next symbols, or gives the change that came before them.
    pub fn read(&mut self, into: &mut Vec<Symbol>) -> Option<Received> {
        self.inbox.take(into)
    }

    /// How much waits to be read.
    pub(super) fn unread(&self) -> usize {
        self.inbox.len()
    }

    pub(super) fn watch_modem_lines(&mut self) {
        self.watches_modem_lines = true;
        if self.controls_port() {
            com_port::request_modem_state(&mut self.peer.unsent);
        }
        self.report_modem_lines();
    }

    fn report_modem_lines(&mut self) {
        let lines = match &self.peer.role {
            Role::Server { port, .. } => Some(port.client_lines()),
            Role::Client { device_lines, .. } => *device_lines,
        };
        if let Some(lines) = lines.filter(|_| self.watches_modem_lines)
            && self.reported_lines.replace(lines) != Some(lines)
        {
            self.inbox.push_change(Received::ModemLines(lines));
        }
    }

    pub(super) fn set_modem_lines(&mut self, lines: ModemLines) {
        let is_agreed = self.peer.com_port() == Stance::On;
        let Peer { role, unsent, .. } = &mut self.peer;
        // An end that has not agreed to the option must hear nothing of it.
        let out = if is_agreed { unsent } else { &mut Vec::new() };
        match role {
            Role::Server { port, .. } => port.set_device_lines(lines, out),
            Role::Client { .. } => com_port::request_modem_lines(lines, out),
        }
    }

    pub(super) fn set_line_settings(&mut self, settings: LineSettings) {
        if self.controls_port()
            && let Role::Client { line, .. } = &mut self.peer.role
        {
            *line = settings;
            com_port::request_settings(settings, &mut self.peer.unsent);
        }
    }

    /// Queues a symbol. A client that can [hold a BREAK](Self::hold_break) does that instead.
    pub fn send(&mut self, symbol: Symbol) {
        match (symbol, &self.peer.role) {
            (Symbol::Break, Role::Server { port, .. }) => port.tell_break(&mut self.peer.unsent),
            (Symbol::Break, Role::Client { .. }) => Item::Break.emit(&mut self.peer.unsent),
            (byte, _) => {
                Item::Data(byte.plain()).emit(&mut self.peer.unsent);
                if self.peer.expects_padding() {
                    pad(&mut self.peer.unsent);
                }
            }
        }
    }

    /// The bytes for the network. Remove those that have gone.
    pub fn unsent(&mut self) -> &mut Vec<u8> {
        &mut self.peer.unsent
    }

    /// The key of a line setting that our server has not accepted.
    pub(super) fn take_refusal(&mut self) -> Option<&'static str> {
        match &mut self.peer.role {
            Role::Server { .. } => None,
            Role::Client { refused, .. } => refused.take(),
        }
    }

    /// Whether we are a client whose server has yet to say if it knows RFC 2217.
    pub(super) fn is_negotiating(&self) -> bool {
        self.peer.com_port() == Stance::Asked
    }

    /// Whether we are a client that controls its server's port.
    pub(super) fn controls_port(&self) -> bool {
        matches!(self.peer.role, Role::Client { .. }) && self.peer.com_port() == Stance::On
    }

    /// Starts or ends a BREAK on the server's port.
    pub(super) fn hold_break(&mut self, on: bool) {
        let value = if on { com_port::BREAK_ON } else { com_port::BREAK_OFF };
        com_port::emit(com_port::SET_CONTROL, &[value], &mut self.peer.unsent);
    }
}

impl Peer {
    /// Whether the client, whichever end that is, does the COM port option.
    fn com_port(&self) -> Stance {
        let client = if matches!(self.role, Role::Client { .. }) { self.ours } else { self.theirs };
        index_of(com_port::OPTION).map_or(Stance::Off, |index| client[index])
    }

    fn expects_padding(&self) -> bool {
        (self.has_negotiated || self.unpadder.has_met_padding())
            && index_of(BINARY).is_some_and(|index| self.ours[index] == Stance::Off)
    }

    fn handle(&mut self, item: Item<'_>) -> Option<Symbol> {
        let is_break = match item {
            Item::Data(byte) => return self.unpadder.push(byte).map(Symbol::Byte),
            Item::Break => true,
            Item::Negotiation(verb, option) => {
                self.negotiate(verb, option);
                false
            }
            Item::Subnegotiation([com_port::OPTION, command, value @ ..]) => {
                self.unpadder.presume_binary();
                self.command(*command, value)
            }
            Item::Subnegotiation(_) => false,
        };
        is_break.then_some(Symbol::Break)
    }

    /// Says whether the command brought a BREAK.
    fn command(&mut self, command: u8, value: &[u8]) -> bool {
        match &mut self.role {
            Role::Server { port, .. } => port.handle(command, value, &mut self.unsent),
            Role::Client { line, refused, device_lines, .. } => {
                let command = command.wrapping_sub(FROM_SERVER);
                if let (NOTIFY_MODEMSTATE, &[state]) = (command, value) {
                    *device_lines = Some(com_port::parse_modem_state(state));
                }
                for (set, wanted, key) in com_port::settings(*line) {
                    if set == command && wanted != value {
                        *refused = Some(key);
                    }
                }
                command == NOTIFY_LINESTATE && matches!(value, [state] if state & BREAK_DETECT != 0)
            }
        }
    }

    fn stance(&mut self, ours: bool, option: u8) -> Option<&mut Stance> {
        let side = if ours { &mut self.ours } else { &mut self.theirs };
        index_of(option).map(|index| &mut side[index])
    }

    fn ask(&mut self, verb: Verb, option: u8) {
        if let Some(stance @ Stance::Off) = self.stance(verb == Verb::Will, option) {
            *stance = Stance::Asked;
            Item::Negotiation(verb, option).emit(&mut self.unsent);
        }
    }

    fn ask_both_ways(&mut self, option: u8) {
        self.ask(Verb::Will, option);
        self.ask(Verb::Do, option);
    }

    /// Only a request for a change is answered, so that two ends never loop (RFC 854).
    fn negotiate(&mut self, verb: Verb, option: u8) {
        let ours = matches!(verb, Verb::Do | Verb::Dont);
        let wanted = matches!(verb, Verb::Do | Verb::Will);
        let (yes, no) = if ours { (Verb::Will, Verb::Wont) } else { (Verb::Do, Verb::Dont) };
        self.has_negotiated = true;
        if option == BINARY && !ours {
            self.unpadder.set_binary(wanted);
        }
        let after = if wanted { Stance::On } else { Stance::Off };
        let before = self.stance(ours, option).map(|stance| mem::replace(stance, after));
        match (before, wanted) {
            (Some(Stance::Off), true) => Item::Negotiation(yes, option).emit(&mut self.unsent),
            (None, true) | (Some(Stance::On), false) => {
                Item::Negotiation(no, option).emit(&mut self.unsent);
            }
            _ => {}
        }
        if wanted && matches!(before, Some(Stance::Off | Stance::Asked)) {
            self.agreed(ours, option);
        }
    }

    fn agreed(&mut self, ours: bool, option: u8) {
        match (&self.role, ours, option) {
            (Role::Server { .. }, false, com_port::OPTION) => {
                self.unpadder.presume_binary();
                self.ask_both_ways(BINARY);
                if let Role::Server { port, .. } = &self.role {
                    port.tell_modem_state(&mut self.unsent);
                }
            }
            (&Role::Client { line, rts_cts, .. }, true, com_port::OPTION) => {
                com_port::configure(line, rts_cts, &mut self.unsent);
            }
            _ => {}
        }
    }
}

fn index_of(option: u8) -> Option<usize> {
    OPTIONS.iter().position(|&known| known == option)
}
