//! Just enough HTTP to send any header, right or wrong.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;

use serde_json::Value;

use super::PATIENCE;

pub(crate) struct Response {
    pub(crate) status: u16,
    /// In lower case.
    pub(crate) head: String,
    pub(crate) body: String,
}

impl Response {
    #[track_caller]
    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap_or_else(|_| panic!("not JSON: {}", self.body))
    }
}

/// HTTP/1.0, so that the body ends with the connection and is never chunked.
fn open(
    url: &str,
    method: &str,
    path: &str,
    headers: &[&str],
    body: &str,
) -> (String, BufReader<TcpStream>) {
    let address = url.trim_start_matches("http://");
    let mut stream = TcpStream::connect(address).unwrap();
    stream.set_read_timeout(Some(PATIENCE)).unwrap();
    let host = format!("Host: {address}");
    let default_host =
        headers.iter().all(|header| !header.starts_with("Host:")).then_some(host.as_str());
    let headers: String =
        headers.iter().copied().chain(default_host).map(|header| format!("{header}\r\n")).collect();
    // The server may refuse a large body before it has all of it.
    let _ = stream.write_all(
        format!(
            "{method} {path} HTTP/1.0\r\n{headers}Content-Length: {}\r\n\r\n{body}",
            body.len()
        )
        .as_bytes(),
    );
    let (mut reader, mut head) = (BufReader::new(stream), String::new());
    while !head.ends_with("\r\n\r\n") {
        assert_ne!(reader.read_line(&mut head).unwrap(), 0, "the answer ended at {head:?}");
    }
    (head.to_lowercase(), reader)
}

pub(crate) fn http(url: &str, method: &str, path: &str, headers: &[&str], body: &str) -> Response {
    let (head, mut reader) = open(url, method, path, headers, body);
    let mut body = Vec::new();
    let _ = reader.read_to_end(&mut body);
    Response { status: head[9..12].parse().unwrap(), head, body: String::from_utf8(body).unwrap() }
}

/// A stream of server-sent events.
pub(crate) struct Events(BufReader<TcpStream>);

impl Events {
    pub(crate) fn follow(url: &str, query: &str) -> Self {
        let (head, reader) = open(url, "GET", &format!("/v1/events{query}"), &[], "");
        assert!(head.contains("text/event-stream"), "{head}");
        Self(reader)
    }

    /// The data of the next event called `name`.
    pub(crate) fn next(&mut self, name: &str) -> Value {
        let started = std::time::Instant::now();
        let lines =
            (&mut self.0).lines().map(Result::unwrap).take_while(|_| started.elapsed() < PATIENCE);
        let data = lines
            .skip_while(|line| *line != format!("event: {name}"))
            .find(|line| line.starts_with("data: "));
        serde_json::from_str(&data.unwrap_or_else(|| panic!("no {name} event came"))[6..]).unwrap()
    }
}
