//! The face on a virtual clock, with bytes written out in hex.

mod client;
mod codes;
mod common;
mod controller;
mod dialects;
mod faults;
mod forwarding;
mod gateway;
mod inferred;
mod interruptions;
mod monitor;
mod properties;
mod rules;
mod service;
mod supervisory;

use std::time::Duration;

use line::{Hex, Symbol};

use rack::rig::Rig;

/// Six words at 38,400 8E1.
const SIX_WORDS: Duration = Duration::from_nanos(1_718_750);
const TIME_OUT: Duration = Duration::from_nanos(1_718_751);
const FRAME: Duration = Duration::from_millis(40);

/// A bus that carries a true BREAK. `rest` is its other keys.
fn bus(rest: &str) -> Rig {
    Rig::new(crate::PROTOCOLS, &format!("protocol = 'esbus'\nmedium = 'telnet'\n{rest}")).unwrap()
}

/// One machine at 8280, with its RST collected. `machine` is the inside of its table.
fn tributary(machine: &str) -> Rig {
    let mut rig = bus(&format!("attach = [{{ machine = {{ {machine} }} }}]"));
    assert_eq!(rig.say("BREAK 82 81"), "07");
    rig
}

fn vtr() -> Rig {
    tributary("device = 'vtr'")
}

/// Why a bus is refused.
fn refusal(rest: &str) -> String {
    Rig::new(crate::PROTOCOLS, &format!("protocol = 'esbus'\n{rest}"))
        .err()
        .expect("a refusal")
        .to_string()
}

/// Reads `BREAK 82 !81 'PLAY'`, where `!` marks damage and `_` in a quotation is a space.
fn symbols(text: &str) -> Vec<Symbol> {
    let byte = |digits| u8::from_str_radix(digits, 16).unwrap();
    let word = |word| match word {
        "BREAK" => vec![Symbol::Break],
        _ if word.starts_with('!') => vec![Symbol::Damaged(byte(&word[1..]))],
        _ if word.starts_with('\'') => {
            line::symbols(word.trim_matches('\'').replace('_', " ").as_bytes())
        }
        _ => vec![Symbol::Byte(byte(word))],
    };
    text.split_whitespace().flat_map(word).collect()
}

fn hex(text: &str) -> String {
    Hex(&symbols(text)).to_string()
}

/// `data` as a block, with a checksum worked out here.
fn block(data: &str) -> String {
    let data = symbols(data);
    let sum = data.len() + data.iter().map(|symbol| usize::from(symbol.plain())).sum::<usize>();
    format!("02 {:02X} {} {:02X}", data.len() % 256, Hex(&data), (256 - sum % 256) % 256)
}

trait Controller {
    /// Sends symbols, and gives all that has been sent back.
    fn say(&mut self, text: &str) -> String;

    /// The clauses of the violations since last asked.
    fn clauses(&mut self) -> Vec<&'static str>;

    /// Gives 8280 one block.
    fn tell(&mut self, data: &str) {
        assert_eq!(self.say(&format!("BREAK 82 80 {}", block(data))), "04", "{data}");
    }

    /// The data of each block that 8280 has waiting.
    fn collect(&mut self) -> Vec<String> {
        let mut blocks = Vec::new();
        while self.say("BREAK 82 81") == "08" {
            let whole = self.say("82 80 09");
            let data = whole[6..whole.len() - 3].to_owned();
            assert_eq!(whole, block(&data));
            assert_eq!(self.say("04"), "");
            blocks.push(data);
        }
        blocks
    }

    /// Gives 8280 one block, and gives its blocks in answer, joined by ` | `.
    fn exchange(&mut self, data: &str) -> String {
        self.tell(data);
        self.collect().join(" | ")
    }
}

impl Controller for Rig {
    fn say(&mut self, text: &str) -> String {
        self.feed(face::Peer(0), symbols(text));
        Hex(&self.heard_symbols()).to_string()
    }

    fn clauses(&mut self) -> Vec<&'static str> {
        self.violations
            .drain(..)
            .map(|violation| violation.rule.trim_start_matches("SMPTE RP 113 "))
            .collect()
    }
}

fn power_cycle(rig: &Rig, slot: usize) {
    let mut machine = rig.machine(slot);
    machine.set_power(false);
    machine.set_power(true);
}
