//! Loops of real machines on a virtual clock. Frames are written as three hex digits.

mod client;
mod drive;
mod instrument;
mod links;
mod monitor;
mod paper;
mod peripherals;
mod plotter;
mod referee;
mod rules;
mod terminal;
mod timing;
mod writes;

use settings::{Section, Value};

use face::Request;
use rack::rig::Rig;

/// A loop whose `attach` entries have these `machine` tables; `keys` are the bus's.
fn rig(keys: &str, machines: &[&str]) -> Rig {
    let attach: Vec<_> = machines.iter().map(|it| format!("{{ machine = {{ {it} }} }}")).collect();
    Rig::new(
        crate::PROTOCOLS,
        &format!("protocol = 'hpil'\n{keys}\nattach = [{}]", attach.join(",")),
    )
    .unwrap()
}

/// One machine, which has been given address 1.
fn addressed(machine: &str) -> Rig {
    let mut rig = rig("", &[machine]);
    rig.expect("49A 500 581>582");
    rig
}

/// The value of each attribute with this name.
fn attributes(svg: &str, name: &str) -> Vec<String> {
    let values = svg.split(&format!(" {name}=\"")).skip(1).map(str::to_owned).collect::<Vec<_>>();
    values.iter().map(|rest| rest.split('"').next().unwrap().to_owned()).collect()
}

fn bits(hex: &str) -> u16 {
    u16::from_str_radix(hex, 16).unwrap()
}

/// A controller that spells out its frames, and shares no code with ours.
trait Controller {
    fn frame(&mut self, bits: u16) -> Option<u16>;
    fn state(&self) -> Value;
    fn svg(&self) -> String;
    fn patch(&mut self, changes: &str);
    fn text(&mut self, text: &str, options: &str) -> Result<String, String>;

    /// Each word is a frame that must come back as it went, or `sent>returned`; `-` is none.
    #[track_caller]
    fn expect(&mut self, script: &str) {
        for word in script.split_whitespace() {
            let (sent, returned) = word.split_once('>').unwrap_or((word, word));
            assert_eq!(
                self.frame(bits(sent)),
                (returned != "-").then(|| bits(returned)),
                "at {word}"
            );
        }
    }

    /// Sends data to whoever listens.
    #[track_caller]
    fn data(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            assert_eq!(self.frame(byte.into()).map(|it| it & !0x100), Some(byte.into()));
        }
    }

    /// Sends data to address 1.
    #[track_caller]
    fn write(&mut self, bytes: impl AsRef<[u8]>) {
        self.expect("421 500");
        self.data(bytes.as_ref());
    }

    /// What address 1 sends for the SOT `start`, halted with NRD at `limit` bytes.
    #[track_caller]
    fn read_at_most(&mut self, start: u16, limit: usize) -> Vec<u8> {
        self.expect("441 500");
        let (mut bytes, mut frame) = (Vec::new(), self.frame(start).unwrap());
        while frame != 0x540 {
            assert!(frame < 0x400, "{frame:03X} is no data");
            bytes.push(frame as u8);
            if bytes.len() == limit {
                self.expect("542");
            }
            frame = self.frame(frame).unwrap();
        }
        bytes
    }

    #[track_caller]
    fn read(&mut self) -> String {
        String::from_utf8(self.read_at_most(0x560, usize::MAX)).unwrap()
    }

    #[track_caller]
    fn status(&mut self) -> Vec<u8> {
        self.read_at_most(0x561, usize::MAX)
    }
}

impl Controller for Rig {
    fn frame(&mut self, bits: u16) -> Option<u16> {
        let heard = self.ask(bits.to_be_bytes());
        (!heard.is_empty()).then(|| u16::from_be_bytes(heard.try_into().unwrap()))
    }

    fn state(&self) -> Value {
        self.machine(0).state()
    }

    fn svg(&self) -> String {
        self.machine(0).picture().unwrap().to_svg()
    }

    fn patch(&mut self, changes: &str) {
        self.machine(0).patch(Section::from_toml(changes).unwrap()).unwrap();
    }

    fn text(&mut self, text: &str, options: &str) -> Result<String, String> {
        self.send(Request::Text(text.to_owned()), options)
    }
}
