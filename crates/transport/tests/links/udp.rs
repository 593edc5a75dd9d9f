use ghostrack_transport::{Port, Received, connect};
use line::{Symbol, symbols};
use tokio::net::UdpSocket;

use crate::support::*;

async fn sender(port: &dyn Port) -> UdpSocket {
    let socket = UdpSocket::bind("127.0.0.1:0").await.unwrap();
    socket.connect(port.endpoint().strip_prefix("udp://").unwrap()).await.unwrap();
    socket
}

async fn datagram(socket: &UdpSocket) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(1 << 16);
    soon(socket.recv_buf(&mut bytes)).await.unwrap();
    bytes
}

#[tokio::test]
async fn each_sender_has_a_link_and_each_datagram_a_read() {
    let mut port = open("udp://:0").await;
    let (one, other) = (sender(&*port).await, sender(&*port).await);
    for (socket, bytes) in [(&one, &b"a"[..]), (&other, b"x"), (&one, b""), (&one, &[7; 9000])] {
        socket.send(bytes).await.unwrap();
    }
    let (mut first, mut second) = (soon(port.accept()).await, soon(port.accept()).await);
    assert_eq!(first.peer_address(), Some([127, 0, 0, 1].into()));
    for wanted in [&b"a"[..], &[7; 9000]] {
        let mut got = Vec::new();
        assert_eq!(next(&mut *first, &mut got).await, Received::Data);
        assert_eq!(got, symbols(wanted));
    }
    expect(&mut *second, &symbols(b"x")).await;

    write(&mut *second, &symbols(b"ack")).await;
    write(&mut *second, &[Symbol::Byte(1); 9000]).await;
    assert_eq!(datagram(&other).await, b"ack");
    assert_eq!(datagram(&other).await, [1; 9000]);

    drop(first);
    one.send(b"again").await.unwrap();
    expect(&mut *soon(port.accept()).await, &symbols(b"again")).await;
}

#[tokio::test]
async fn a_crowd_of_senders_displaces_the_quietest() {
    let mut port = open("udp://:0").await;
    let mut crowd = Vec::new();
    for _ in 0..65 {
        let socket = sender(&*port).await;
        socket.send(b"hi").await.unwrap();
        let mut link = soon(port.accept()).await;
        expect(&mut *link, &symbols(b"hi")).await;
        crowd.push((socket, link));
    }
    expect_closed(&mut *crowd[0].1).await;
    assert!(waits(next(&mut *crowd[1].1, &mut Vec::new())).await);
}

#[tokio::test]
async fn a_client_is_answered_and_a_dropped_port_is_free_at_once() {
    let mut port = open("udp://:0").await;
    let at = port.endpoint();
    let mut client = connect(&at.parse().unwrap(), &options()).await.unwrap();
    write(&mut *client, &symbols(b"ask")).await;
    let mut link = soon(port.accept()).await;
    expect(&mut *link, &symbols(b"ask")).await;
    write(&mut *link, &symbols(b"answer")).await;
    expect(&mut *client, &symbols(b"answer")).await;
    assert!(refusal(&at, &options()).await.contains("already in use"));
    drop((port, link));
    assert_eq!(open(&at).await.endpoint(), at);
}
