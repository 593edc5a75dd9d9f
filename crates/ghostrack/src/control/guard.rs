//! Who may use the API: the token, and the Host and Origin that a browser cannot forge.

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderName, StatusCode, header};
use axum::middleware::Next;
use axum::response::Response;
use subtle::ConstantTimeEq;

use super::ApiError;
use crate::profile::ControlKeys;

pub(super) struct Guard {
    is_loopback: bool,
    keys: ControlKeys,
}

impl Guard {
    pub(super) fn new(address: SocketAddr, keys: ControlKeys) -> Self {
        Self { is_loopback: address.ip().is_loopback(), keys }
    }

    /// A page on another site can point only a name of its own at us, and such a name has a dot.
    /// So beyond loopback, addresses and the bare names of container services are ours.
    fn is_our_host(&self, host: &str) -> bool {
        let Ok(authority) = host.parse::<Authority>() else { return false };
        let name = authority.host().trim_matches(['[', ']']).trim_end_matches('.');
        let is_listed =
            |listed: &str| listed.eq_ignore_ascii_case(name) || listed.eq_ignore_ascii_case(host);
        self.keys.host_names().any(is_listed)
            || match name.parse::<IpAddr>() {
                Ok(ip) => ip.is_loopback() || !self.is_loopback,
                Err(_) => {
                    name.eq_ignore_ascii_case("localhost")
                        || (!self.is_loopback && !name.contains('.'))
                }
            }
    }
}

fn text(request: &Request, name: HeaderName) -> Option<&str> {
    request.headers().get(name).map(|value| value.to_str().unwrap_or_default())
}

pub(super) async fn refuse_foreigners(
    State(guard): State<Arc<Guard>>,
    request: Request,
    next: Next,
) -> Result<Response, ApiError> {
    let forbidden =
        |code, message: String| Err(ApiError::new(StatusCode::FORBIDDEN, code, message));
    let host = text(&request, header::HOST);
    if let Some(host) = host.filter(|host| !guard.is_our_host(host)) {
        return forbidden(
            "foreign_host",
            format!(
                "the Host `{host}` is not this rack's; if it should be, add it to `control.hosts`"
            ),
        );
    }
    let is_same = |origin: &&str| {
        origin
            .split_once("://")
            .zip(host)
            .is_some_and(|((_, origin), host)| origin.eq_ignore_ascii_case(host))
    };
    if let Some(origin) = text(&request, header::ORIGIN).filter(|origin| !is_same(origin)) {
        return forbidden(
            "foreign_origin",
            format!(
                "the Origin `{origin}` is another site; only the rack's own panel may call it from a browser"
            ),
        );
    }
    Ok(next.run(request).await)
}

pub(super) async fn require_token(
    State(guard): State<Arc<Guard>>,
    request: Request,
    next: Next,
) -> Result<Response, ApiError> {
    if let Some(token) = &guard.keys.token {
        let offered = text(&request, header::AUTHORIZATION).and_then(|value| value.split_once(' '));
        let offered = offered
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))
            .map_or("", |(_, token)| token.trim());
        // An env file's quotes reach some programs and not others, so they count on neither side.
        let [offered, token] =
            [offered, token].map(|text| text.trim_matches(['"', '\'']).as_bytes());
        if offered.is_empty() || !bool::from(offered.ct_eq(token)) {
            let message = "the token is missing or wrong; send `Authorization: Bearer TOKEN`, or set GHOSTRACK_CONTROL__TOKEN for ghostrack";
            return Err(ApiError::new(StatusCode::UNAUTHORIZED, "unauthorized", message));
        }
    }
    Ok(next.run(request).await)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hosts() {
        let hosts = [
            "localhost:1",
            "[::1]:1",
            "127.0.0.2",
            "rack.example:1",
            "192.0.2.1:1",
            "ghostrack:1",
            "localhost.example",
            "",
        ];
        let admitted = |address: &str| {
            let guard = Guard::new(
                address.parse().unwrap(),
                ControlKeys { hosts: vec!["Rack.example".into()], ..Default::default() },
            );
            hosts.map(|host| guard.is_our_host(host))
        };
        assert_eq!(admitted("127.0.0.1:1"), [true, true, true, true, false, false, false, false]);
        assert_eq!(admitted("0.0.0.0:1"), [true, true, true, true, true, true, false, false]);
    }
}
