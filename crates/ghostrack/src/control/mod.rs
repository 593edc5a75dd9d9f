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
mod profiles;
mod rack;
mod racks;
mod records;
mod routes;
mod wait;

use std::io;
use std::net::{SocketAddr, TcpListener};
use std::sync::Arc;
use std::thread::JoinHandle;

use axum::extract::DefaultBodyLimit;
use axum::routing::get;
use axum::{Extension, Router, middleware};
use settings::{Problem, Within};
use tokio::sync::oneshot;

use self::error::ApiError;
use self::extract::LARGEST_BODY;
use self::guard::Guard;
use self::profiles::Origin;
use self::routes::Routes;
use crate::farm::Farm;
use crate::profile::{ControlKeys, ServerKeys};
use crate::reload::Reloader;

/// The control address, bound but not yet answering.
pub(crate) struct Control {
    listener: TcpListener,
    address: SocketAddr,
    keys: ControlKeys,
    farm: Option<Arc<Farm>>,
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
    pub(crate) fn bind(
        ServerKeys { control: mut keys, farm }: ServerKeys,
    ) -> Result<Self, Problem> {
        let (listener, address) = Self::listen(&keys).within("control")?;
        let farm = farm.enabled.then(|| Farm::new(farm, address)).transpose().within("farm")?;
        keys.hosts.extend(farm.iter().filter_map(|farm| farm.advertised.clone()));
        Ok(Self { listener, address, keys, farm })
    }

    fn listen(keys: &ControlKeys) -> Result<(TcpListener, SocketAddr), Problem> {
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
        ready.map_err(|error| {
            let help = "stop what uses it, choose another address, or use port 0 for a free one";
            Problem::new(format!("cannot listen on {wanted}: {error}")).help(help).at("listen")
        })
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

    /// Starts answering, for the server's own rack if it has one.
    pub(crate) fn serve(self, own: Option<Arc<Reloader>>) -> io::Result<ControlServer> {
        let (url, token) = (self.url(), self.keys.token.clone());
        let (stop, stopped) = oneshot::channel();
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            // They read profiles. Each waits its turn beyond these, which bounds their memory.
            .max_blocking_threads(4)
            .thread_stack_size(8 << 20)
            .build()?;
        let listener = {
            let _inside = runtime.enter();
            tokio::net::TcpListener::from_std(self.listener)?
        };
        let serve = move || {
            let guard = Arc::new(Guard::new(self.address, self.keys));
            runtime.spawn(connections::serve(listener, server(own, self.farm.clone(), &guard)));
            runtime.block_on(async {
                let _ = stopped.await;
                if let Some(farm) = self.farm {
                    farm.close().await;
                }
            });
            // A profile that is still being read is no longer wanted.
            runtime.shutdown_background();
        };
        let thread = std::thread::Builder::new().name("control".into()).spawn(serve)?;
        Ok(ControlServer { url, token, running: Some((stop, thread)) })
    }
}

/// The routes of one rack. They hold no state: a handler's `RackHandle` is the one among the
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
        .add("POST /v1/reload", "reload", profiles::reload,
            "Reads the rack's files again, keeping what has not changed; a bad edit changes nothing")
        .add("PUT /v1/profile", "replaceProfile", profiles::replace,
            "Gives a posted rack another profile, keeping what has not changed")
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
        .add("POST /v1/machines/{name}/reset", "resetMachine", machines::reset,
            "Returns one machine to its start; the journal, the faults and the other machines stay")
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
        .add("GET /v1/messages", "getMessages", records::messages,
            "The journal's traffic as whole messages, however they were split, oldest first")
        .add("POST /v1/wait", "wait", wait::wait,
            "Answers as soon as a machine gives a reply, or a message has passed")
        .add("GET /v1/violations", "getViolations", records::violations,
            "What the referee found against the standards, oldest first")
        .add("GET /v1/events", "followEvents", events::stream,
            "Traffic and state changes as server-sent events")
        .add("GET /metrics", "getMetrics", metrics::report,
            "Prometheus metrics")
}

/// The routes that a farm adds.
#[rustfmt::skip]
fn with_farm(routes: Routes) -> Routes {
    routes
        .add("POST /v1/racks", "makeRack", racks::make,
            "Makes a rack, whose own routes are under the `control` of the answer")
        .add("GET /v1/racks", "listRacks", racks::list,
            "Every rack that has been posted")
        .add("GET /v1/racks/{name}", "getRack", racks::show,
            "One of them")
        .add("DELETE /v1/racks/{name}", "deleteRack", racks::delete,
            "Closes a rack's ports, and then gives its violations")
}

/// All that a server answers: for its own rack, for its farm, and for each rack of that.
fn server(own: Option<Arc<Reloader>>, farm: Option<Arc<Farm>>, guard: &Arc<Guard>) -> Router {
    let rack_page = || Routes::default().add("GET /", "getPanel", panel::index, "The front panel");
    let (routes, pages) = match own {
        Some(_) => (rack_routes(), rack_page()),
        None => (
            Routes::default()
                .add("GET /v1/ready", "getReady", rack::farm_ready, "That the farm answers")
                .add("GET /metrics", "getMetrics", metrics::of_the_farm, "Prometheus metrics"),
            Routes::default().add("GET /", "getPanel", panel::farm, "The farm's panel"),
        ),
    };
    let with_own = |router: Router| match own {
        Some(own) => router.layer((Extension(own.rack.clone()), Extension(Origin::Own(own)))),
        None => router,
    };
    let Some(farm) = farm else { return with_own(router(routes, pages, guard)) };
    let pages = pages.add("GET /racks", "getFarmPanel", panel::farm, "The farm's panel");
    let each_rack = Router::new()
        .nest_service(racks::PREFIX, router(rack_routes(), rack_page(), guard))
        .route_layer(middleware::from_fn_with_state(Arc::clone(&farm), racks::enter));
    with_own(router(with_farm(routes), pages, guard)).layer(Extension(farm)).merge(each_rack)
}

/// Puts `routes` behind the guard, beside their description and the panel's pages, which are `open`.
fn router(routes: Routes, open: Routes, guard: &Arc<Guard>) -> Router {
    let routes =
        routes.add("GET /openapi.json", "getDescription", openapi::show, "This description");
    let entries = openapi::Entries { guarded: routes.entries, open: open.entries };
    (routes.router)
        .route_layer(Extension(Arc::new(entries)))
        .route_layer(middleware::from_fn_with_state(Arc::clone(guard), guard::require_token))
        // The panel's files hold no state, and it must load before it can ask for the token.
        .merge(open.router)
        .route("/panel/{*name}", get(panel::file))
        .fallback(async || ApiError::no_route())
        .method_not_allowed_fallback(async || ApiError::wrong_method())
        .layer(DefaultBodyLimit::max(LARGEST_BODY))
        .layer(middleware::from_fn_with_state(Arc::clone(guard), guard::refuse_foreigners))
}
