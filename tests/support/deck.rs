//! A deck on SMDP, for tests that are about something other than the protocol.

use super::Wire;

pub(crate) const PROFILE: &str = r#"
[clock]
mode = "manual"

[machines.deck]
device = "vtr"

[buses.a]
protocol = "smdp"
transport = "tcp://127.0.0.1:0"
attach = [{ machine = "deck" }]

[buses.b]
protocol = "smdp"
transport = "tcp://127.0.0.1:0"
attach = [{ machine = "deck" }]
"#;

pub(crate) const ACK: &[u8] = b"\x16\x06\x16";
pub(crate) const PLAY: &[u8] = b"\x16\x02PLAY;\x03\x16";
pub(crate) const DONE: &[u8] = b"\x16\x06\x16\x16\x02*ATN:OPC;\x03\x16";
/// Against SMPTE 273M, which ends a command with `;`.
pub(crate) const SLOPPY_PLAY: &[u8] = b"\x16\x02PLAY\x03\x16";

/// Asks a query as a correct supervisor does, and gives the text of the response.
#[track_caller]
pub(crate) fn ask(wire: &mut Wire, query: &str) -> String {
    wire.exchange(
        format!("\x16\x02{query};\x03\x16").as_bytes(),
        b"\x16\x06\x16\x16\x02*ATN:QRESP;00",
    );
    let text = wire.read_until(b"\r\n\x03\x16");
    wire.send(ACK);
    String::from_utf8_lossy(&text[..text.len() - 4]).into_owned()
}
