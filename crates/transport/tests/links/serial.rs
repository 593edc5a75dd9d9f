//! A pty of ours plays the adapter.

use std::path::Path;

use ghostrack_transport::{Options, PortKeys};
use line::symbols;
use rustix::termios::{ControlModes, InputModes, tcgetattr};

use crate::support::*;

fn at(scheme: &str, folder: &Path) -> String {
    format!("{scheme}:{}/adapter", folder.display())
}

#[tokio::test]
async fn a_port_is_set_up_and_passes_ff() {
    let mut adapter = open("pty:").await;
    let onlooker = terminal(adapter.endpoint());
    let keys = PortKeys { rts_cts: true, ..PortKeys::default() };
    let at = format!("serial:{}", adapter.endpoint());
    let mut port = try_open(&at, &Options { keys, ..options() }).await.unwrap();
    let modes = tcgetattr(&onlooker).unwrap();
    assert_eq!(modes.output_speed(), 38_400);
    assert!(modes.control_modes.contains(ControlModes::CRTSCTS));
    assert_eq!(modes.input_modes, InputModes::PARMRK | InputModes::INPCK);

    let (mut far, mut link) = (soon(adapter.accept()).await, soon(port.accept()).await);
    write(&mut *far, &symbols(b"\xFF\0\0\r")).await;
    expect(&mut *link, &symbols(b"\xFF\0\0\r")).await;
    write(&mut *link, &POLL).await;
    expect(&mut *far, &symbols(b"\0\x82\xFF")).await;
    link.set_line_settings(line::LineSettings { baud: 9600, ..ESBUS });
    write(&mut *link, &[]).await;
    assert_eq!(tcgetattr(&onlooker).unwrap().output_speed(), 9600);
    assert!(refusal(&at, &options()).await.contains("another program has the port"));
}

#[tokio::test]
async fn an_adapter_may_come_late_go_and_come_back() {
    let folder = tempfile::tempdir().unwrap();
    let serial = at("serial", folder.path());
    assert!(refusal(&serial, &options()).await.contains("`wait = true`"));
    let retry =
        ghostrack_transport::connect(&serial.parse().unwrap(), &options()).await.err().unwrap();
    assert!(retry.help.unwrap().ends_with("`ghostrack ports`"));
    let keys = PortKeys { wait: true, ..PortKeys::default() };
    let mut port = try_open(&serial, &Options { keys, ..options() }).await.unwrap();
    for _ in 0..2 {
        let mut adapter = open(&at("pty", folder.path())).await;
        let mut link = soon(port.accept()).await;
        write(&mut *soon(adapter.accept()).await, &symbols(b"here")).await;
        expect(&mut *link, &symbols(b"here")).await;
        drop(adapter);
        expect_closed(&mut *link).await;
    }
}

#[tokio::test]
async fn what_is_no_port_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("adapter"), "").unwrap();
    assert!(refusal(&at("serial", folder.path()), &options()).await.contains("not a serial port"));

    let adapter = open("pty:").await;
    let keys = PortKeys { rs485: true, ..PortKeys::default() };
    let at = format!("serial:{}", adapter.endpoint());
    assert!(refusal(&at, &Options { keys, ..options() }).await.contains("no RTS wire"));
}
