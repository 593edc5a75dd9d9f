//! Loops of stand-in devices. Frames are written as three hex digits.

mod addressing;
mod controller;
mod framing;
mod functions;

mod transfers;

use std::collections::VecDeque;

use crate::wire::{Device, Frame, Report, Segment, Setup, Signal};

const EVERYTHING: &str = "T1-6 L1-4 SR2 RL2 AA1,2,3 PD1 PP1 DC2 DT1 DD1";

#[derive(Debug, Default)]
struct Probe {
    to_send: VecDeque<u8>,
    heard: Vec<u8>,
    signals: Vec<Signal>,
    rsv: bool,
    hlt: bool,
    rtl: bool,
}

impl Device for Probe {
    type Context = ();

    fn accept(&mut self, (): &mut (), byte: u8, _: bool) {
        self.heard.push(byte);
    }

    fn next_byte(&mut self, (): &mut ()) -> Option<u8> {
        self.to_send.pop_front()
    }

    fn report(&mut self, (): &mut (), report: Report) -> Vec<u8> {
        match report {
            Report::Status => vec![0x80],
            Report::DeviceId => b"P1\r\n".to_vec(),
            Report::AccessoryId => vec![0x51],
        }
    }

    fn handle_signal(&mut self, (): &mut (), signal: Signal) {
        self.signals
            .extend(Some(signal).filter(|it| !matches!(it, Signal::Talk | Signal::InterfaceClear)));
    }

    fn requests_service(&self) -> bool {
        self.rsv
    }

    fn wants_halt(&self, (): &()) -> bool {
        self.hlt
    }

    fn returns_to_local(&self) -> bool {
        self.rtl
    }
}

fn setup(subsets: &str, address: u8) -> Setup {
    Setup::new(subsets.parse().unwrap(), address)
}

fn frame(hex: &str) -> Frame {
    Frame::parse(u16::from_str_radix(hex, 16).unwrap())
}

struct Bench(Segment<Probe>);

impl Bench {
    fn of(setups: impl IntoIterator<Item = Setup>) -> Self {
        Self(Segment::new(setups.into_iter().map(|setup| (setup, Probe::default()))))
    }

    /// Devices with every subset but C, whose default addresses count from 1.
    fn new(count: usize) -> Self {
        Self::of((1..=30).cycle().take(count).map(|address| setup(EVERYTHING, address)))
    }

    /// Each word is a frame that must come back as it went, or `sent>returned`; `-` is none.
    #[track_caller]
    fn expect(&mut self, script: &str) {
        for word in script.split_whitespace() {
            let (sent, returned) = word.split_once('>').unwrap_or((word, word));
            let returned = (returned != "-").then(|| frame(returned));
            assert_eq!(self.0.handle_frame(frame(sent), &mut ()), returned, "at {word}");
        }
    }

    fn with<T>(&mut self, place: usize, change: impl FnOnce(&mut Probe) -> T) -> T {
        self.0.change(place, change)
    }

    fn signals(&mut self, place: usize) -> Vec<Signal> {
        self.with(place, |probe| std::mem::take(&mut probe.signals))
    }

    fn addresses(&self) -> Vec<String> {
        (0..self.0.device_count()).map(|place| self.0.address(place).to_string()).collect()
    }
}
