use std::fs;
use std::future::poll_fn;
use std::io::Write;
use std::os::unix::fs::symlink;

use line::symbols;
use rustix::termios::{ControlModes, OptionalActions, tcgetattr, tcsetattr};

use crate::support::*;

#[tokio::test]
async fn every_byte_passes_untouched() {
    let mut port = open("pty:").await;
    assert!(waits(port.accept()).await);
    let mut client = terminal(port.endpoint());
    let mut link = soon(port.accept()).await;
    let all: Vec<u8> = (0..=255).collect();
    write(&mut *link, &symbols(&all)).await;
    assert_eq!(take(&mut client, 256), all);
    client.write_all(b"\n\r").unwrap();
    expect(&mut *link, &symbols(b"\n\r")).await;
}

#[tokio::test]
async fn a_client_that_has_already_gone_is_obeyed_and_leaves_nothing() {
    let mut port = open("pty:").await;
    terminal(port.endpoint()).write_all(b"PLAY").unwrap();
    let mut link = soon(port.accept()).await;
    expect(&mut *link, &symbols(b"PLAY")).await;
    write(&mut *link, &symbols(b"stale")).await;
    expect_closed(&mut *link).await;
    drop(link);
    assert!(waits(port.accept()).await);

    let mut client = terminal(port.endpoint());
    write(&mut *soon(port.accept()).await, &symbols(b"fresh")).await;
    assert_eq!(take(&mut client, 5), b"fresh");
}

#[tokio::test]
async fn a_quick_reopening_gets_its_own_link_and_no_unread_reply() {
    let mut port = open("pty:").await;
    let first = terminal(port.endpoint());
    let mut link = soon(port.accept()).await;
    write(&mut *link, &symbols(b"stale")).await;
    drop(first);
    let mut second = terminal(port.endpoint());
    second.write_all(b"mine").unwrap();
    expect_closed(&mut *link).await;
    drop(link);

    let mut link = soon(port.accept()).await;
    expect(&mut *link, &symbols(b"mine")).await;
    write(&mut *link, &symbols(b"fresh")).await;
    assert_eq!(take(&mut second, 5), b"fresh");
}

#[tokio::test]
async fn a_stay_lasts_until_the_last_descriptor_closes() {
    let mut port = open("pty:").await;
    let [mut reader, other, mut writer] = [(); 3].map(|()| terminal(port.endpoint()));
    writer.write_all(b"ask").unwrap();
    drop(writer);
    let mut link = soon(port.accept()).await;
    expect(&mut *link, &symbols(b"ask")).await;
    write(&mut *link, &symbols(b"answer")).await;
    assert_eq!(take(&mut reader, 6), b"answer");
    drop((reader, other));
    expect_closed(&mut *link).await;
}

#[tokio::test]
async fn a_dropped_link_is_followed_by_another() {
    let mut port = open("pty:").await;
    let mut client = terminal(port.endpoint());
    let link = soon(port.accept()).await;
    assert!(waits(port.accept()).await);
    drop(link);
    client.write_all(b"again").unwrap();
    expect(&mut *soon(port.accept()).await, &symbols(b"again")).await;
}

#[tokio::test]
async fn a_client_that_never_reads_blocks_nothing() {
    let mut port = open("pty:").await;
    let client = terminal(port.endpoint());
    let mut link = soon(port.accept()).await;
    let flood = symbols(&[b'x'; 4096]);
    while !waits(tokio::task::unconstrained(poll_fn(|cx| link.poll_write(cx, &flood)))).await {}
    drop(client);
    write(&mut *link, &flood).await;
    expect_closed(&mut *link).await;
    drop(link);

    let mut client = terminal(port.endpoint());
    write(&mut *soon(port.accept()).await, &symbols(b"fresh")).await;
    assert_eq!(take(&mut client, 5), b"fresh");
}

#[tokio::test]
async fn the_flag_that_lets_parity_be_asked_for_is_cleared() {
    let mut port = open("pty:").await;
    let set_local = |client: &fs::File| {
        let mut modes = tcgetattr(client).unwrap();
        assert!(!modes.control_modes.contains(ControlModes::CLOCAL));
        modes.control_modes.insert(ControlModes::CLOCAL);
        tcsetattr(client, OptionalActions::Now, &modes).unwrap();
    };
    let client = terminal(port.endpoint());
    let mut link = soon(port.accept()).await;
    set_local(&client);
    let pause = std::time::Duration::from_millis(5);
    soon(async {
        while tcgetattr(&client).unwrap().control_modes.contains(ControlModes::CLOCAL) {
            assert!(tokio::time::timeout(pause, expect_closed(&mut *link)).await.is_err());
        }
    })
    .await;
    set_local(&client);
    write(&mut *link, &symbols(b"reply")).await;
    set_local(&client);
    drop(client);
    expect_closed(&mut *link).await;
    set_local(&terminal(port.endpoint()));
}

#[tokio::test]
async fn more_ptys_than_inotify_instances() {
    let mut ports = Vec::new();
    for _ in 0..140 {
        ports.push(open("pty:").await);
    }
    for port in &mut ports {
        let name = port.endpoint();
        terminal(&name).write_all(name.as_bytes()).unwrap();
        expect(&mut *soon(port.accept()).await, &symbols(name.as_bytes())).await;
    }
}

#[tokio::test]
async fn the_link_comes_and_goes_with_its_port() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("new/deck");
    let at = format!("pty:{}", path.display());
    let port = open(&at).await;
    assert_eq!(port.endpoint(), path.to_str().unwrap());
    let target = fs::read_link(&path).unwrap();
    assert!(refusal(&at, &options()).await.contains("in use by a running rack"));
    assert_eq!(fs::read_link(&path).unwrap(), target);
    drop(port);
    assert_eq!(fs::read_dir(path.parent().unwrap()).unwrap().count(), 0);
}

#[tokio::test]
async fn only_a_dead_racks_link_is_replaced() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    let at = |name| format!("pty:{}", path(name).display());
    let live = open("pty:").await;
    fs::write(path("file"), "precious").unwrap();
    symlink(path("nowhere"), path("dangling")).unwrap();
    symlink(live.endpoint(), path("foreign")).unwrap();
    for name in ["file", "dangling", "foreign"] {
        assert!(refusal(&at(name), &options()).await.contains("already exists"), "{name}");
    }
    assert_eq!(fs::read_to_string(path("file")).unwrap(), "precious");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 3);

    symlink("/dev/pts/999999", path("dead")).unwrap();
    // A killed rack's, whose pty's number has since gone to someone else.
    symlink(live.endpoint(), path("reused")).unwrap();
    fs::write(path(".reused.ghostrack"), live.endpoint()).unwrap();
    for name in ["dead", "reused"] {
        let mut port = open(&at(name)).await;
        terminal(path(name)).write_all(b"x").unwrap();
        expect(&mut *soon(port.accept()).await, &symbols(b"x")).await;
    }
}

/// Opens and closes `path` until the kernel has dropped events, which nobody reads meanwhile.
fn overflow_inotify(path: &str) {
    let limit = fs::read_to_string("/proc/sys/fs/inotify/max_queued_events").unwrap();
    (0..limit.trim().parse::<u32>().unwrap() / 2).for_each(|_| drop(terminal(path)));
}

#[tokio::test]
async fn clients_are_counted_again_after_events_were_lost() {
    let (mut port, mut idle, noisy) = (open("pty:").await, open("pty:").await, open("pty:").await);
    overflow_inotify(&noisy.endpoint());
    let [first, mut second] = [(); 2].map(|()| terminal(port.endpoint()));
    let mut link = soon(port.accept()).await;
    drop(first);
    second.write_all(b"ask").unwrap();
    expect(&mut *link, &symbols(b"ask")).await;
    write(&mut *link, &symbols(b"answer")).await;
    assert_eq!(take(&mut second, 6), b"answer");
    drop(second);
    expect_closed(&mut *link).await;
    drop(link);
    assert!(waits(port.accept()).await && waits(idle.accept()).await);

    let client = terminal(port.endpoint());
    let mut link = soon(port.accept()).await;
    drop(client);
    expect_closed(&mut *link).await;
}
