//! A controller's test suite. It needs `ghostrack` and `serde_json` among the dev-dependencies.

use std::io::Write;
use std::net::TcpStream;
use std::time::Duration;

use ghostrack::{MessageFilter, Rack};
use serde_json::json;

type Outcome = Result<(), Box<dyn std::error::Error>>;

const PROFILE: &str = r#"
clock.mode = "manual"
machines.deck.device = "vtr"
buses.remote = { protocol = "sony9pin", transport = "tcp://127.0.0.1:0", attach = ["deck"] }
"#;
const PLAY: [u8; 3] = [0x20, 0x01, 0x21];
const PATIENCE: Duration = Duration::from_secs(20);

#[test]
fn it_plays() -> Outcome {
    let rack = Rack::start(PROFILE)?;
    let mut controller = TcpStream::connect(rack.address("remote")?)?;
    controller.write_all(&PLAY)?;
    rack.wait("deck", "MODE?", "play", PATIENCE)?;
    rack.advance(Duration::from_secs(60))?;
    assert_eq!(rack.command("deck", "TC?")?, "01:01:00:00");
    assert_eq!(rack.violations()?, []);
    Ok(())
}

#[test]
fn a_lost_command_moves_no_tape() -> Outcome {
    let rack = Rack::start(PROFILE)?;
    rack.faults("remote", json!({"ignore": true, "when": "play"}))?;
    let mut controller = TcpStream::connect(rack.address("remote")?)?;
    controller.write_all(&PLAY)?;
    let play = rack.wait_for_message(&MessageFilter::default().contains("play"), PATIENCE)?;
    assert_eq!(rack.messages(&MessageFilter::default())?, [play]);
    assert_eq!(rack.command("deck", "MODE?")?, "stop");
    Ok(())
}
