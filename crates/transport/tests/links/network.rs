use ghostrack_transport::{Echo, Endpoint, Options, Port, PortKeys, Received, connect};
use line::{LineSettings, Symbol, symbols};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpSocket, TcpStream};

use crate::support::*;

async fn dial(port: &dyn Port) -> TcpStream {
    TcpStream::connect(port.endpoint().split_once("//").unwrap().1).await.unwrap()
}

async fn rest(mut stream: TcpStream) -> Vec<u8> {
    let mut bytes = Vec::new();
    soon(stream.read_to_end(&mut bytes)).await.unwrap();
    bytes
}

#[tokio::test]
async fn a_half_closed_client_gets_its_reply() {
    for (at, marked, request, reply) in [
        ("tcp://:0", false, &b"\x82\xFF"[..], &b"\0\x82\xFF"[..]),
        ("tcp://localhost:0", true, b"\x82\xFF\xFF", b"\xFF\0\0\x82\xFF\xFF"),
        ("rfc2217://:0", false, b"\x82\xFF\xFF", b"\xFF\xF3\x82\xFF\xFF"),
    ] {
        let mut port = try_open(at, &Options { marked, ..options() }).await.unwrap();
        let mut client = dial(&*port).await;
        client.write_all(request).await.unwrap();
        client.shutdown().await.unwrap();
        let mut link = soon(port.accept()).await;
        assert_eq!(link.describe(), client.local_addr().unwrap().to_string());
        assert_eq!(link.peer_address(), Some([127, 0, 0, 1].into()));
        expect(&mut *link, &POLL[1..]).await;
        expect_closed(&mut *link).await;
        write(&mut *link, &POLL).await;
        drop(link);
        assert_eq!(rest(client).await, reply, "{at}");
    }
}

#[tokio::test]
async fn a_long_stream_survives_every_coding() {
    let stream: Vec<_> = (0..300_000u32).map(|n| Symbol::Byte((n * 51 / 7) as u8)).collect();
    for (at, marked) in [("tcp://:0", false), ("rfc2217://:0", true), ("pty:", true)] {
        let options = Options { marked, ..options() };
        let mut port = try_open(at, &options).await.unwrap();
        let endpoint = Endpoint::for_client(&port.endpoint()).unwrap();
        tokio::join!(
            async {
                let mut client = connect(&endpoint, &options).await.unwrap();
                write(&mut *client, &stream).await;
                expect(&mut *client, &stream).await;
            },
            async {
                let mut link = port.accept().await;
                expect(&mut *link, &stream).await;
                write(&mut *link, &stream).await;
                expect_closed(&mut *link).await;
            }
        );
    }
}

#[tokio::test]
async fn rfc2217_brings_settings_before_data_and_break_both_ways() {
    let mut port = open("rfc2217://:0").await;
    let endpoint = Endpoint::for_client(&port.endpoint()).unwrap();
    let line = LineSettings { baud: 9600, ..ESBUS };
    tokio::join!(
        async {
            let mut client = connect(&endpoint, &Options { line, ..options() }).await.unwrap();
            write(&mut *client, &POLL).await;
            expect(&mut *client, &POLL).await;
        },
        async {
            let mut link = port.accept().await;
            assert_eq!(next(&mut *link, &mut Vec::new()).await, Received::Settings(line));
            expect(&mut *link, &POLL).await;
            write(&mut *link, &POLL).await;
            expect_closed(&mut *link).await;
        }
    );
}

#[tokio::test]
async fn a_plain_telnet_server_is_sent_brk() {
    let server = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let mut port = open(&format!("rfc2217-connect://{}", server.local_addr().unwrap())).await;
    let (mut link, far) = tokio::join!(port.accept(), async {
        let mut far = server.accept().await.unwrap().0;
        far.write_all(b"hi\xFF\xFE\x2C").await.unwrap();
        far
    });
    expect(&mut *link, &symbols(b"hi")).await;
    write(&mut *link, &POLL).await;
    drop(link);
    assert!(rest(far).await.ends_with(b"\xFF\xFB\x2C\xFF\xF3\x82\xFF\xFF"));
}

#[tokio::test]
async fn dialling_goes_on_until_the_server_comes_and_after_it_hangs_up() {
    let reserved = TcpSocket::new_v4().unwrap();
    reserved.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let at = format!("tcp-connect://{}", reserved.local_addr().unwrap());
    let error = connect(&at.parse().unwrap(), &options()).await.err().unwrap();
    assert!(error.message.ends_with("connection refused"), "{error}");

    let mut port = open(&at).await;
    assert!(waits(port.accept()).await);
    let server = reserved.listen(4).unwrap();
    for _ in 0..2 {
        let mut link = soon(port.accept()).await;
        assert!(waits(port.accept()).await);
        server.accept().await.unwrap().0.write_all(b"x").await.unwrap();
        expect(&mut *link, &symbols(b"x")).await;
        expect_closed(&mut *link).await;
    }
}

#[tokio::test]
async fn our_echo_is_cancelled() {
    let keys = PortKeys { echo: Echo::Cancel, ..PortKeys::default() };
    // So slow a line that no pause of the test outlasts the wait for the echo.
    let line = LineSettings { baud: 1, ..ESBUS };
    let mut port = try_open("tcp://:0", &Options { keys, line, marked: false }).await.unwrap();
    let mut far = dial(&*port).await;
    let mut link = port.accept().await;
    write(&mut *link, &symbols(b"reply")).await;
    far.write_all(b"replyrequest").await.unwrap();
    expect(&mut *link, &symbols(b"request")).await;
}

#[tokio::test]
async fn a_port_in_use_names_the_fix() {
    let port = open("tcp://:0").await;
    let refusal = refusal(&port.endpoint(), &options()).await;
    assert!(refusal.contains("address already in use") && refusal.contains("port 0"), "{refusal}");
}

#[tokio::test]
async fn a_port_that_was_drawn_can_be_asked_for_again_at_once() {
    let mut port = open("tcp://:0").await;
    let (at, client) = (port.endpoint(), dial(&*port).await);
    drop(soon(port.accept()).await);
    assert_eq!(rest(client).await, b"");
    drop(port);
    assert_eq!(open(&at).await.endpoint(), at);
}
