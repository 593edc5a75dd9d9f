//! Serves HTTP on a bounded number of connections, so that clients cannot use up the buses'
//! descriptors. A newcomer always gets in, as it may be the health check: when there is no room,
//! the connection that has been idle longest is closed, or failing that the one busy longest.

use std::sync::Arc;
use std::time::Instant;

use axum::Router;
use axum::http::header::CONTENT_TYPE;
use axum::serve::Listener;
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
use hyper_util::rt::TokioIo;
use hyper_util::service::TowerToHyperService;
use parking_lot::Mutex;
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinHandle;

const MOST_CONNECTIONS: usize = 512;

/// What a connection is doing, and since when. The least is the first to be closed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Activity {
    Idle(Instant),
    Streaming(Instant),
    Answering(Instant),
}

/// Closed when dropped.
struct Connection {
    task: JoinHandle<()>,
    activity: Arc<Mutex<Activity>>,
}

/// Answers until it is dropped.
pub(super) async fn serve(mut listener: TcpListener, router: Router) {
    let mut connections: Vec<Connection> = Vec::new();
    loop {
        let (stream, _) = Listener::accept(&mut listener).await;
        connections.retain(|connection| !connection.task.is_finished());
        if connections.len() >= MOST_CONNECTIONS {
            let least = (0..connections.len()).min_by_key(|at| *connections[*at].activity.lock());
            least.map(|at| connections.swap_remove(at));
        }
        connections.push(Connection::start(stream, router.clone()));
        // Lets it be heard before a crowd behind it makes it the longest idle.
        tokio::task::yield_now().await;
    }
}

impl Connection {
    fn start(stream: TcpStream, router: Router) -> Self {
        // Without it events would only be late.
        let _ = stream.set_nodelay(true);
        let activity = Arc::new(Mutex::new(Activity::Idle(Instant::now())));
        let (shared, router) = (Arc::clone(&activity), TowerToHyperService::new(router));
        let service = service_fn(move |request| {
            *shared.lock() = Activity::Answering(Instant::now());
            let (activity, answer) = (Arc::clone(&shared), router.call(request));
            async move {
                answer.await.inspect(|answer| {
                    let is_stream = answer
                        .headers()
                        .get(CONTENT_TYPE)
                        .is_some_and(|it| it == "text/event-stream");
                    *activity.lock() = if is_stream { Activity::Streaming } else { Activity::Idle }(
                        Instant::now(),
                    );
                })
            }
        });
        let served = http1::Builder::new().serve_connection(TokioIo::new(stream), service);
        // How a client went away is no concern of the rack's.
        Self { task: tokio::spawn(async { drop(served.await) }), activity }
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.task.abort();
    }
}
