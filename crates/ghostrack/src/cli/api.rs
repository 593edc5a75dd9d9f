//! The client of the HTTP API, for `ctl`, `trace` and `send --bus`.

use std::io::Read;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use clap::Args;
use serde_json::Value;
use ureq::Body;
use ureq::http::{HeaderValue, Request, Response, Uri};

use super::Failure;
use crate::profile::unquote;

/// How long a rack has to show that it is running.
const PATIENCE: Duration = Duration::from_secs(5);
/// How often it has to, while an answer is awaited.
const PULSE: Duration = Duration::from_secs(1);

#[derive(Args, Clone)]
pub(super) struct Api {
    /// The rack's control address
    #[arg(long, global = true, env = "GHOSTRACK_URL", default_value = "http://127.0.0.1:7400")]
    url: String,
    /// The rack's token, if it has one
    #[arg(long, global = true, env = "GHOSTRACK_CONTROL__TOKEN", hide_env_values = true)]
    token: Option<String>,
}

impl Api {
    /// The whole of a successful answer. The rack's own error becomes ours.
    pub(super) fn call(
        &self,
        method: &str,
        path: &str,
        body: Option<String>,
    ) -> Result<String, Failure> {
        let answer = self.answer(self.request(method, path, body)?)?;
        Ok(String::from_utf8_lossy(&answer).into_owned())
    }

    /// As [`Self::call`], for a route that takes or gives bytes.
    pub(super) fn exchange(
        &self,
        method: &str,
        path: &str,
        body: Vec<u8>,
    ) -> Result<Vec<u8>, Failure> {
        let mut request = self.request(method, path, None)?.map(|_| body);
        let binary = HeaderValue::from_static("application/octet-stream");
        request.headers_mut().insert("Content-Type", binary);
        self.answer(request)
    }

    fn answer(&self, request: Request<Vec<u8>>) -> Result<Vec<u8>, Failure> {
        self.while_alive(move |api| {
            let mut answer = Vec::new();
            api.open(request)?.read_to_end(&mut answer).map_err(|error| api.no_answer(error))?;
            Ok(answer)
        })
    }

    /// An answer that has no end.
    pub(super) fn follow(&self, path: &str) -> Result<impl Read + use<>, Failure> {
        let request = self.request("GET", path, None)?;
        self.while_alive(move |api| api.open(request))
    }

    /// Waits for `work` while the rack shows signs of life. No time-out would do, as a long
    /// advance of the clock is rightly slow, and the kernel accepts connections for a stopped rack.
    fn while_alive<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Self) -> Result<T, Failure> + Send + 'static,
    ) -> Result<T, Failure> {
        let (api, (sender, outcome)) = (self.clone(), mpsc::channel());
        std::thread::Builder::new()
            .spawn(move || sender.send(work(&api)).is_ok())
            .map_err(Failure::failed)?;
        loop {
            match outcome.recv_timeout(PULSE) {
                Err(RecvTimeoutError::Timeout) => {}
                outcome => return outcome.map_err(Failure::failed)?,
            }
            let pulse = send(self.request("GET", "/v1/ready", None)?, Some(PATIENCE));
            if let Err(ureq::Error::Timeout(_)) = pulse {
                return outcome.try_recv().map_err(|_| {
                    Failure::failed(format!(
                        "no rack answers at {}: timed out after {PATIENCE:?}; it may be stopped or paused",
                        self.url()
                    ))
                })?;
            }
        }
    }

    /// The host in the control address, without brackets.
    pub(super) fn host(&self) -> Option<String> {
        let url: Uri = self.url().parse().ok()?;
        Some(url.host()?.trim_matches(['[', ']']).to_owned())
    }

    fn url(&self) -> String {
        let url = unquote(&self.url);
        let scheme = if url.contains("://") { "" } else { "http://" };
        format!("{scheme}{}", url.trim_end_matches('/'))
    }

    fn request(
        &self,
        method: &str,
        path: &str,
        body: Option<String>,
    ) -> Result<Request<Vec<u8>>, Failure> {
        let url = self.url();
        let mut request = Request::builder().method(method).uri(format!("{url}{path}"));
        if let Some(token) = &self.token {
            request = request.header("Authorization", format!("Bearer {}", unquote(token)));
        }
        let request = request
            .header("Content-Type", "application/json")
            .body(body.unwrap_or_default().into_bytes());
        request.map_err(|error| Failure::usage(format!("cannot ask {url} for {path}: {error}")))
    }

    fn open(&self, request: Request<Vec<u8>>) -> Result<impl Read + use<>, Failure> {
        let response = send(request, None).map_err(|error| self.no_answer(error))?;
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
                .map_or_else(|| format!("{} answered {status}", self.url()), str::to_owned),
        ))
    }

    fn no_answer(&self, cause: impl std::fmt::Display) -> Failure {
        let help = "start one, or name it with --url or GHOSTRACK_URL";
        Failure::failed(format!("no rack answers at {}: {cause}; {help}", self.url()))
    }
}

fn send(
    request: Request<Vec<u8>>,
    timeout: Option<Duration>,
) -> Result<Response<Body>, ureq::Error> {
    // A proxy from the environment would see the token, and cannot reach our loopback.
    let config =
        ureq::Agent::config_builder().proxy(None).max_redirects(0).http_status_as_error(false);
    config.timeout_global(timeout).build().new_agent().run(request)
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
#[derive(Args, serde::Serialize)]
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
