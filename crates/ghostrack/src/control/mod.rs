//! The HTTP API and the front panel, on a thread of their own so that they never slow a bus.

mod buses;
mod error;
mod events;
mod guard;
mod listener;
mod machines;
mod metrics;
mod openapi;
mod panel;
mod rack;
mod records;

use std::io;
use std::net::{SocketAddr, TcpListener};
use std::sync::Arc;
use std::thread::JoinHandle;

use axum::extract::DefaultBodyLimit;
use axum::routing::{get, post};
use axum::{Router, middleware};
use settings::Problem;
use tokio::sync::oneshot;

use self::error::ApiError;
use self::guard::Guard;
use crate::profile::ControlKeys;
use crate::worker::RackHandle;

/// Holds every route of the largest router, with room to spare.
const LARGEST_BODY: usize = 1 << 20;

/// The control address, bound but not yet answering.
pub(crate) struct Control {
    listener: TcpListener,
    address: SocketAddr,
    keys: ControlKeys,
}

/// The API being served. Dropping it closes its port and its connections.
pub(crate) struct ControlServer {
    pub(crate) url: String,
    pub(crate) token: Option<String>,
    running: Option<(oneshot::Sender<()>, JoinHandle<()>)>,
}

impl Drop for ControlServer {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.running.take() {
            drop(stop);
            // A panic there has been reported already.
            let _ = thread.join();
        }
    }
}

impl Control {
    /// Problems' paths start at `[control]`.
    pub(crate) fn bind(keys: ControlKeys) -> Result<Self, Problem> {
        let wanted = keys.address()?;
        let bound = match TcpListener::bind(wanted) {
            // Nobody asked for the default port, so a second rack need not fail for want of it.
            Err(error) if error.kind() == io::ErrorKind::AddrInUse && keys.listen.is_none() => {
                tracing::warn!(
                    "{wanted} is in use, so this rack's control API takes a free port; `control.listen` chooses one"
                );
                TcpListener::bind((wanted.ip(), 0))
            }
            bound => bound,
        };
        let ready = bound.and_then(|listener| {
            listener
                .set_nonblocking(true)
                .and(listener.local_addr())
                .map(|address| (listener, address))
        });
        let (listener, address) = ready.map_err(|error| {
            let help = "stop what uses it, choose another address, or use port 0 for a free one";
            Problem::new(format!("cannot listen on {wanted}: {error}")).help(help).at("listen")
        })?;
        Ok(Self { listener, address, keys })
    }

    /// Where a client on this host finds it.
    fn url(&self) -> String {
        let ip = if self.address.ip().is_unspecified() {
            ControlKeys::DEFAULT.ip()
        } else {
            self.address.ip()
        };
        format!("http://{}", SocketAddr::new(ip, self.address.port()))
    }

    /// Starts answering.
    pub(crate) fn serve(self, rack: RackHandle) -> io::Result<ControlServer> {
        let (url, token) = (self.url(), self.keys.token.clone());
        let (stop, stopped) = oneshot::channel();
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .max_blocking_threads(2)
            .build()?;
        let listener = {
            let _inside = runtime.enter();
            listener::Limited::new(tokio::net::TcpListener::from_std(self.listener)?)
        };
        let serve = move || {
            let routes = routes(rack, Guard::new(self.address, self.keys));
            runtime.spawn(axum::serve(listener, routes).into_future());
            let _ = runtime.block_on(stopped);
        };
        let thread = std::thread::Builder::new().name("control".into()).spawn(serve)?;
        Ok(ControlServer { url, token, running: Some((stop, thread)) })
    }
}

fn routes(rack: RackHandle, guard: Guard) -> Router {
    let guard = Arc::new(guard);
    Router::new()
        .route("/v1/ready", get(rack::ready))
        .route("/v1/clock", get(rack::clock).post(rack::steer_clock))
        .route("/v1/reset", post(rack::reset))
        .route("/v1/machines", get(machines::list))
        .route("/v1/machines/{name}", get(machines::show).patch(machines::patch))
        .route("/v1/machines/{name}/commands", post(machines::command))
        .route("/v1/buses", get(buses::list))
        .route("/v1/buses/{name}", get(buses::show))
        .route(
            "/v1/buses/{name}/faults",
            get(buses::faults).put(buses::set_faults).delete(buses::clear_faults),
        )
        .route("/v1/journal", get(records::journal))
        .route("/v1/violations", get(records::violations))
        .route("/v1/events", get(events::stream))
        .route("/metrics", get(metrics::report))
        .route("/openapi.json", get(openapi::describe))
        .route_layer(middleware::from_fn_with_state(Arc::clone(&guard), guard::require_token))
        // The panel's files hold no state, and it must load before it can ask for the token.
        .route("/", get(panel::index))
        .route("/panel/{*file}", get(panel::file))
        .fallback(async || ApiError::no_route())
        .method_not_allowed_fallback(async || ApiError::wrong_method())
        .layer(DefaultBodyLimit::max(LARGEST_BODY))
        .layer(middleware::from_fn_with_state(guard, guard::refuse_foreigners))
        .with_state(rack)
}
