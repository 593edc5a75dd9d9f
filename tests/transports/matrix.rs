//! Each machine changes state over each protocol on each transport, in literal bytes.

use super::adapter::Adapter;
use crate::support::{Rack, Wire, hex};

/// A machine, a query, and its reply before and after the conversations below.
const MACHINES: [(&str, &str, &str, &str); 3] = [
    ("vtr", "MODE?", "stop", "play"),
    ("router", "ROUTE? 5,1", "0", "3"),
    ("telecine", "MODE?", "stop", "play"),
];

struct Protocol {
    name: &'static str,
    /// Requests and their replies: first for any machine, then one of the two commands.
    opening: &'static [(&'static str, &'static str)],
    play: &'static [(&'static str, &'static str)],
    take: &'static [(&'static str, &'static str)],
}

const PROTOCOLS: [Protocol; 4] = [
    Protocol {
        name: "esbus",
        opening: &[("BREAK 82 81", "07")],
        play: &[("82 80  02 01 43 BC", "04")],
        take: &[("82 80  02 0A 3E 08 54 41 4B 45 20 33 2C 35 D7", "04")],
    },
    Protocol {
        name: "smdp",
        opening: &[],
        // `PLAY;` and `TAKE 3,5;` get ACK and `*ATN:OPC;`.
        play: &[("16 02 50 4C 41 59 3B 03 16", SMDP_DONE), ("16 06 16", "")],
        take: &[("16 02 54 41 4B 45 20 33 2C 35 3B 03 16", SMDP_DONE), ("16 06 16", "")],
    },
    Protocol {
        name: "hpil",
        // IFC, AAU, AAD 1 and LAD 1, with RFC after each command.
        opening: &[
            ("04 90", "04 90"),
            RFC,
            ("04 9A", "04 9A"),
            RFC,
            ("05 81", "05 82"),
            ("04 21", "04 21"),
            RFC,
        ],
        play: &[data("00 50"), data("00 4C"), data("00 41"), data("00 59"), data("02 0A")],
        take: &[
            data("00 54"),
            data("00 41"),
            data("00 4B"),
            data("00 45"),
            data("00 20"),
            data("00 33"),
            data("00 2C"),
            data("00 35"),
            data("02 0A"),
        ],
    },
    Protocol {
        name: "nvsp",
        opening: &[],
        play: &[("FF FE 01 F0 00 05 7A 50 4C 41 59 A4", NVSP_ACK)],
        take: &[("FF FE 01 F0 00 05 50 00 04 00 02 4A", NVSP_ACK)],
    },
];

const SMDP_DONE: &str = "16 06 16  16 02 2A 41 54 4E 3A 4F 50 43 3B 03 16";
const NVSP_ACK: &str = "FF F0 00 FE 01 01 04 F4";
const RFC: (&str, &str) = ("05 00", "05 00");

/// An HP-IL data frame comes back as it went.
const fn data(frame: &str) -> (&str, &str) {
    (frame, frame)
}

fn drive_every_cell(transport: &str, break_bytes: &str, ff_bytes: &str) {
    let on_the_wire = |text: &str| hex(&text.replace("FF", ff_bytes).replace("BREAK", break_bytes));
    let is_serial = transport.starts_with("serial:");
    for protocol in &PROTOCOLS {
        let keys = match protocol.name {
            // The pty that plays the adapter has no true BREAK.
            "esbus" if is_serial => "break = 'marked'",
            "hpil" => "link = 'loop'",
            _ => "",
        };
        for (device, query, before, after) in MACHINES {
            println!("{device} over {} on {transport}", protocol.name);
            let profile = format!(
                "clock.mode = 'manual'
                machines.it.device = '{device}'
                [buses.line]
                protocol = '{}'
                transport = '{transport}'
                attach = [{{ machine = 'it' }}]
                {keys}",
                protocol.name
            );
            let mut adapter = None;
            let rack = Rack::start_with(&profile, |_, folder| {
                adapter = is_serial.then(|| Adapter::plug_in(&folder.join("adapter")));
            });
            let wire: &mut Wire = match &mut adapter {
                Some(adapter) => &mut adapter.wire,
                None => &mut rack.connect("line"),
            };
            assert_eq!(rack.command("it", query), before);
            let command = if device == "router" { protocol.take } else { protocol.play };
            for (request, reply) in protocol.opening.iter().chain(command) {
                wire.exchange(&on_the_wire(request), &on_the_wire(reply));
            }
            assert_eq!(rack.command("it", query), after);
            assert_eq!(rack.violations(), [""; 0]);
        }
    }
}

#[test]
fn on_a_pty() {
    drive_every_cell("pty:{dir}/line", "", "FF");
}

#[test]
fn on_tcp() {
    drive_every_cell("tcp://127.0.0.1:0", "", "FF");
}

#[test]
fn on_rfc2217() {
    drive_every_cell("rfc2217://127.0.0.1:0", "FF F3", "FF FF");
}

#[test]
fn on_a_serial_port() {
    drive_every_cell("serial:{dir}/adapter", "FF 00 00", "FF");
}
