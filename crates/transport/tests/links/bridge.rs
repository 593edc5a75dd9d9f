use std::io::Write;

use ghostrack_transport::{Bridge, Endpoint, Options};
use line::{Medium, symbols};

use crate::support::*;

#[tokio::test]
async fn a_marked_break_becomes_a_true_one_and_a_lost_line_is_dialled_again() {
    let mut remote = open("rfc2217://:0").await;
    let endpoint = Endpoint::for_client(&remote.endpoint()).unwrap();
    let local = try_open("pty:", &Options { marked: true, ..options() }).await.unwrap();
    let mut client = terminal(local.endpoint());
    tokio::spawn(async move {
        Bridge::new(local, Medium::Stream, endpoint, options()).await.unwrap().run().await;
    });
    expect_closed(&mut *soon(remote.accept()).await).await;

    client.write_all(b"\xFF\0\0\x82\xFF\xFF").unwrap();
    let mut link = soon(remote.accept()).await;
    expect(&mut *link, &POLL).await;
    drop(link);

    let mut link = soon(remote.accept()).await;
    write(&mut *link, &symbols(b"\xFF")).await;
    let reply = tokio::task::spawn_blocking(move || take(&mut client, 2));
    expect_closed(&mut *link).await;
    assert_eq!(reply.await.unwrap(), b"\xFF\xFF");
}

#[tokio::test]
async fn a_missing_device_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let remote = Endpoint::Serial(folder.path().join("absent"));
    let bridge = Bridge::new(open("pty:").await, Medium::Stream, remote, options());
    let error = soon(bridge).await.err().unwrap();
    assert!(error.message.contains("no such file"), "{error}");
}
