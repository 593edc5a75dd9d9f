//! The least that a server can do: send back what it is sent, on `count` ports from `first`.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};

use rustix::event::epoll::{self, CreateFlags, EventData, EventFlags};

fn listen(first: u16, count: u16) -> Vec<TcpListener> {
    (first..first + count).map(|port| TcpListener::bind(("127.0.0.1", port)).unwrap()).collect()
}

fn accept(listener: &TcpListener) -> TcpStream {
    let (stream, _) = listener.accept().unwrap();
    stream.set_nodelay(true).unwrap();
    stream
}

/// Says whether the connection is still open.
fn echo(mut stream: &TcpStream, buffer: &mut [u8]) -> bool {
    matches!(stream.read(buffer), Ok(count @ 1..) if stream.write_all(&buffer[..count]).is_ok())
}

/// A thread for each port, blocked in `read`.
pub(crate) fn blocking(first: u16, count: u16) {
    std::thread::scope(|scope| {
        for listener in listen(first, count) {
            scope.spawn(move || {
                loop {
                    let (stream, mut buffer) = (accept(&listener), [0; 4096]);
                    while echo(&stream, &mut buffer) {}
                }
            });
        }
    });
}

/// One thread for all ports.
pub(crate) fn epoll(first: u16, count: u16) {
    let (listeners, poller) = (listen(first, count), epoll::create(CreateFlags::empty()).unwrap());
    for (index, listener) in (0..).zip(&listeners) {
        epoll::add(&poller, listener, EventData::new_u64(index), EventFlags::IN).unwrap();
    }
    let mut streams: Vec<Option<TcpStream>> = listeners.iter().map(|_| None).collect();
    let (mut events, mut buffer) = (Vec::with_capacity(256), [0; 4096]);
    loop {
        epoll::wait(&poller, rustix::buffer::spare_capacity(&mut events), None).unwrap();
        for index in events.drain(..).map(|event| event.data.u64() as usize) {
            if let Some(listener) = listeners.get(index) {
                let stream = accept(listener);
                epoll::add(
                    &poller,
                    &stream,
                    EventData::new_u64(streams.len() as u64),
                    EventFlags::IN,
                )
                .unwrap();
                streams.push(Some(stream));
            } else {
                streams[index].take_if(|stream| !echo(stream, &mut buffer));
            }
        }
    }
}
