//! The client of the HTTP API, for `ctl` and `trace`.

use std::io::Read;
use std::time::Duration;

use clap::Args;
use serde_json::Value;
use ureq::http::Request;

use super::Failure;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);

#[derive(Args)]
pub(super) struct Api {
    /// The rack's control address
    #[arg(long, global = true, env = "GHOSTRACK_URL", default_value = "http://127.0.0.1:7400")]
    url: String,
    /// The rack's token, if it has one
    #[arg(long, global = true, env = "GHOSTRACK_CONTROL__TOKEN", hide_env_values = true)]
    token: Option<String>,
}

impl Api {
    /// The body of a successful answer. The rack's own error becomes ours.
    pub(super) fn call(
        &self,
        method: &str,
        path: &str,
        body: Option<String>,
    ) -> Result<impl Read + use<>, Failure> {
        let scheme = if self.url.contains("://") { "" } else { "http://" };
        let mut request = Request::builder()
            .method(method)
            .uri(format!("{scheme}{}{path}", self.url.trim_end_matches('/')));
        if let Some(token) = &self.token {
            request = request.header("Authorization", format!("Bearer {token}"));
        }
        let request =
            request.header("Content-Type", "application/json").body(body.unwrap_or_default());
        let request = request.map_err(|error| {
            Failure::usage(format!("cannot ask {} for {path}: {error}", self.url))
        })?;
        // A proxy from the environment would see the token, and cannot reach our loopback.
        let config =
            ureq::Agent::config_builder().proxy(None).max_redirects(0).http_status_as_error(false);
        let response = config.timeout_connect(Some(CONNECT_TIMEOUT)).build().new_agent().run(request).map_err(|error| {
            Failure::failed(format!("no rack answers at {}: {error}; start one, or name it with --url or GHOSTRACK_URL", self.url))
        })?;
        let status = response.status();
        let reader = response.into_body().into_reader();
        if status.is_success() {
            return Ok(reader);
        }
        let answer: Value =
            serde_json::from_reader(std::io::BufReader::new(reader)).unwrap_or_default();
        Err(Failure::failed(
            answer["error"]
                .as_str()
                .map_or_else(|| format!("{} answered {status}", self.url), str::to_owned),
        ))
    }
}

/// `text` as one part of a path or a query.
pub(super) fn escape(text: &str) -> String {
    let byte = |byte: u8| match byte {
        b'-' | b'_' | b'.' | b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' => {
            char::from(byte).to_string()
        }
        _ => format!("%{byte:02X}"),
    };
    text.bytes().map(byte).collect()
}

/// Which part of the journal to show.
#[derive(Args)]
pub(super) struct Selection {
    /// Only this bus
    #[arg(long)]
    bus: Option<String>,
    /// Only this machine
    #[arg(long)]
    machine: Option<String>,
    /// Start after this entry; 0 is all that the rack still has
    #[arg(long, value_name = "SEQ")]
    after: Option<u64>,
}

impl Selection {
    pub(super) fn query(&self) -> String {
        let name = |name: &Option<String>| escape(name.as_deref().unwrap_or_default());
        let after = self.after.map(|after| after.to_string()).unwrap_or_default();
        format!("bus={}&machine={}&after={after}", name(&self.bus), name(&self.machine))
    }
}
