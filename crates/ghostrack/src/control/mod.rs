//! The HTTP API and the front panel, on a thread of their own so that they never slow a bus.

mod buses;
mod connections;
mod error;
mod events;
mod extract;
mod files;
mod guard;
mod machines;
mod metrics;
mod openapi;
mod panel;
mod picture;
mod rack;
mod records;
mod routes;

use std::io;
use std::net::{SocketAddr, TcpListener};
use std::sync::Arc;
use std::thread::JoinHandle;

use axum::extract::DefaultBodyLimit;
use axum::routing::get;
use axum::{Extension, Router, middleware};
use settings::Problem;
use tokio::sync::oneshot;

use self::error::ApiError;
use self::extract::LARGEST_BODY;
use self::guard::Guard;
use self::routes::Routes;
use crate::profile::ControlKeys;
use crate::worker::RackHandle;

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
            tokio::net::TcpListener::from_std(self.listener)?
        };
        let serve = move || {
            let router = router(rack_routes(), Guard::new(self.address, self.keys));
            runtime.spawn(connections::serve(listener, router.layer(Extension(rack))));
            let _ = runtime.block_on(stopped);
        };
        let thread = std::thread::Builder::new().name("control".into()).spawn(serve)?;
        Ok(ControlServer { url, token, running: Some((stop, thread)) })
    }
}

/// The routes of one rack. They hold no state: a handler's [`RackHandle`] is the one among the
/// request's extensions, so one router serves any number of racks, under any prefix.
#[rustfmt::skip]
fn rack_routes() -> Routes {
    Routes::default()
        .add("GET /v1/ready", "getReady", rack::ready,
            "Whether all of the rack is in service")
        .add("GET /v1/clock", "getClock", rack::clock,
            "The machines' clock")
        .add("POST /v1/clock", "steerClock", rack::steer_clock,
            "Sets the clock's mode or speed, then advances it, running what falls due in order")
        .add("POST /v1/reset", "reset", rack::reset,
            "Returns the rack to its start; connections and files stay")
        .add("GET /v1/machines", "listMachines", machines::list,
            "Every machine, in brief")
        .add("GET /v1/machines/{name}", "getMachine", machines::show,
            "The whole state of one machine")
        .add("PATCH /v1/machines/{name}", "patchMachine", machines::patch,
            "Sets state at once; nothing changes unless every key is good")
        .add("POST /v1/machines/{name}/commands", "sendCommand", machines::command,
            "Runs a text command on the front panel, which works in local mode too")
        .add("GET /v1/machines/{name}/picture.svg", "getPicture", picture::show,
            "The paper of a plotter, or of a printer with graphics")
        .add("GET /v1/machines/{name}/files", "listFiles", files::list,
            "The label and the files of a drive's medium")
        .add("POST /v1/machines/{name}/files", "putFile", files::put,
            "Puts a LIF file on a drive's medium")
        .add("GET /v1/machines/{name}/files/{file}", "getFile", files::get,
            "One LIF file from a drive's medium")
        .add("DELETE /v1/machines/{name}/files/{file}", "deleteFile", files::delete,
            "Deletes a file from a drive's medium")
        .add("POST /v1/machines/{name}/format", "formatMedium", files::format,
            "Erases a drive's medium, and gives it an empty directory")
        .add("GET /v1/buses", "listBuses", buses::list,
            "Every bus")
        .add("GET /v1/buses/{name}", "getBus", buses::show,
            "One bus")
        .add("GET /v1/buses/{name}/faults", "getFaults", buses::faults,
            "The faults on a bus, with `times` counted down")
        .add("PUT /v1/buses/{name}/faults", "setFaults", buses::set_faults,
            "Replaces the faults on a bus")
        .add("DELETE /v1/buses/{name}/faults", "clearFaults", buses::clear_faults,
            "Clears the faults on a bus")
        .add("GET /v1/journal", "getJournal", records::journal,
            "Traffic in both directions, oldest first")
        .add("GET /v1/violations", "getViolations", records::violations,
            "What the referee found against the standards, oldest first")
        .add("GET /v1/events", "followEvents", events::stream,
            "Traffic and state changes as server-sent events")
        .add("GET /metrics", "getMetrics", metrics::report,
            "Prometheus metrics")
}

/// Puts `routes` behind the guard, beside their description and the panel.
fn router(routes: Routes, guard: Guard) -> Router {
    let guard = Arc::new(guard);
    let routes =
        routes.add("GET /openapi.json", "getDescription", openapi::show, "This description");
    // The panel's files hold no state, and it must load before it can ask for the token.
    let open = Routes::default().add("GET /", "getPanel", panel::index, "The front panel");
    let entries = openapi::Entries { guarded: routes.entries, open: open.entries };
    (routes.router)
        .route_layer(Extension(Arc::new(entries)))
        .route_layer(middleware::from_fn_with_state(Arc::clone(&guard), guard::require_token))
        .merge(open.router)
        .route("/panel/{*name}", get(panel::file))
        .fallback(async || ApiError::no_route())
        .method_not_allowed_fallback(async || ApiError::wrong_method())
        .layer(DefaultBodyLimit::max(LARGEST_BODY))
        .layer(middleware::from_fn_with_state(guard, guard::refuse_foreigners))
}
