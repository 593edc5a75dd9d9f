//! Starts the servers under test, and reads what they cost.

use std::fs;
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use rustix::thread::{CpuSet, sched_getaffinity, sched_setaffinity};
use serde_json::{Value, json};
use tempfile::TempDir;

const PATIENCE: Duration = Duration::from_secs(60);
const LOOK_EVERY: Duration = Duration::from_micros(200);

#[derive(Clone, Copy)]
pub(crate) enum Core {
    Server,
    Client,
}

/// Pins this thread, and so whatever it starts.
pub(crate) fn pin(core: Core) {
    pin_to(core as usize..core as usize + 1);
}

/// The cores are numbered among those that the benchmark was started with.
fn pin_to(cores: std::ops::Range<usize>) {
    static CORES: LazyLock<Vec<usize>> = LazyLock::new(|| {
        let allowed = sched_getaffinity(None).unwrap();
        (0..CpuSet::MAX_CPU).filter(|core| allowed.is_set(*core)).collect()
    });
    let mut only = CpuSet::new();
    cores.for_each(|core| only.set(CORES[core % CORES.len()]));
    sched_setaffinity(None, &only).unwrap();
}

fn checkout(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

/// What to run.
#[derive(Clone, Copy)]
pub(crate) enum Kind<'a> {
    /// A profile, in which `{port}` is the first port and `{count}` the number of them.
    Ghostrack(&'a str),
    /// A profile and flags, with a standard error that is a pipe which nobody reads.
    Unread(&'a str, &'a [&'a str]),
    /// `ghostrack serve`, which starts a worker for each of its cores.
    Farm {
        cores: usize,
    },
    Mountebank,
    BlockingEcho,
    EpollEcho,
    Sinstruments,
    Pyilper,
    Pymodbus,
    /// A relay to `upstream`, for one connection.
    Socat {
        upstream: SocketAddr,
    },
}

impl Kind<'_> {
    /// Itself, unless it is a peer that is missing and cannot be installed.
    pub(crate) fn installed(self) -> Option<Self> {
        let peer = match self {
            Self::Mountebank => "mountebank",
            Self::Sinstruments => "sinstruments",
            Self::Pyilper => "pyilper",
            Self::Pymodbus => "pymodbus",
            Self::Socat { .. } => "socat",
            _ => return Some(self),
        };
        let mut install = Command::new(checkout("bench/install"));
        let ended = install.arg(peer).stdout(std::io::stderr()).status();
        ended.is_ok_and(|status| status.success()).then_some(self)
    }
}

/// A server on `count` ports in a row. Killed when dropped.
pub(crate) struct Server {
    pub(crate) launched: Instant,
    first_port: u16,
    child: Child,
    folder: TempDir,
}

impl Server {
    pub(crate) fn launch(kind: Kind<'_>, count: u16) -> Self {
        let (first_port, folder) = (free_ports(count), tempfile::tempdir().unwrap());
        let (port, many) = (first_port.to_string(), count.to_string());
        let python = checkout("tests/interop/.tools/venv/bin/python");
        let listen = format!("control.listen={port}");
        let ends;
        let (program, arguments) = match kind {
            Kind::Farm { .. } => (
                env!("CARGO_BIN_EXE_ghostrack").into(),
                vec!["serve", "--set", &listen, "--log", "error"],
            ),
            Kind::Mountebank => {
                let flags = "--host 127.0.0.1 --localOnly --nologfile --loglevel error --port";
                let program = checkout("tests/interop/mountebank/node_modules/.bin/mb");
                (program, flags.split(' ').chain([port.as_str()]).collect())
            }
            Kind::Ghostrack(profile) | Kind::Unread(profile, _) => {
                fs::write(
                    folder.path().join("rack.toml"),
                    profile.replace("{port}", &port).replace("{count}", &many),
                )
                .unwrap();
                let run = "run rack.toml --ready-file ready --set control.listen=0".split(' ');
                let flags =
                    if let Kind::Unread(_, flags) = kind { flags } else { &["--log", "error"] };
                let arguments = run.chain(flags.iter().copied()).collect();
                (env!("CARGO_BIN_EXE_ghostrack").into(), arguments)
            }
            Kind::BlockingEcho => {
                (std::env::current_exe().unwrap(), vec!["blocking-echo", &port, &many])
            }
            Kind::EpollEcho => (std::env::current_exe().unwrap(), vec!["epoll-echo", &port, &many]),
            Kind::Sinstruments => {
                let deck = |port: u16| {
                    let transports = [json!({"type": "tcp", "url": ["127.0.0.1", port]})];
                    json!({"name": format!("deck-{port}"), "package": "deck", "class": "Deck", "transports": transports})
                };
                let devices: Value = (first_port..first_port + count).map(deck).collect();
                fs::write(folder.path().join("rack.json"), json!({"devices": devices}).to_string())
                    .unwrap();
                (python, vec!["-m", "sinstruments", "-c", "rack.json"])
            }
            Kind::Pyilper => (python, vec!["-m", "loop", &port]),
            Kind::Pymodbus => (python, vec!["-m", "modbus", &port]),
            Kind::Socat { upstream } => {
                ends = format!(
                    "TCP-LISTEN:{port},bind=127.0.0.1,reuseaddr,nodelay TCP:{upstream},nodelay"
                );
                let unpacked = checkout("tests/interop/.tools/socat/usr/bin/socat");
                (
                    if unpacked.exists() { unpacked } else { "socat".into() },
                    ends.split(' ').collect(),
                )
            }
        };
        let mut command = Command::new(program);
        command
            .args(arguments)
            .current_dir(&folder)
            .env("PYTHONPATH", checkout("bench/peers"))
            .stdout(Stdio::null());
        if let Kind::Unread(..) = kind {
            command.stderr(Stdio::piped());
        }
        let here = sched_getaffinity(None).unwrap();
        match kind {
            Kind::Farm { cores } => pin_to(0..cores),
            _ => pin(Core::Server),
        }
        let (launched, child) = (Instant::now(), command.spawn().unwrap());
        sched_setaffinity(None, &here).unwrap();
        Self { launched, first_port, child, folder }
    }

    /// Connects to the port at `index`, as soon as it is open.
    pub(crate) fn connect(&self, index: u16) -> TcpStream {
        let stream =
            self.wait_for(|| TcpStream::connect(("127.0.0.1", self.first_port + index)).ok());
        stream.set_nodelay(true).unwrap();
        stream
    }

    /// Connects to one of Ghostrack's buses, wherever it listens.
    pub(crate) fn connect_bus(&self, name: &str) -> TcpStream {
        let ready = self.ready();
        let endpoint = ready["buses"][name]["endpoint"].as_str().unwrap();
        let stream = TcpStream::connect(endpoint.trim_start_matches("tcp://")).unwrap();
        stream.set_nodelay(true).unwrap();
        stream
    }

    pub(crate) fn control_url(&self) -> String {
        self.ready()["control"].as_str().unwrap().to_owned()
    }

    /// Ghostrack's ready file, as soon as it is there.
    fn ready(&self) -> Value {
        serde_json::from_slice(&self.wait_for(|| fs::read(self.folder.path().join("ready")).ok()))
            .unwrap()
    }

    fn wait_for<T>(&self, look: impl Fn() -> Option<T>) -> T {
        let started = Instant::now();
        loop {
            match look() {
                Some(found) => return found,
                None => assert!(started.elapsed() < PATIENCE, "the server did not start"),
            }
            std::thread::sleep(LOOK_EVERY);
        }
    }

    fn proc(&self, name: &str) -> PathBuf {
        format!("/proc/{}/{name}", self.child.id()).into()
    }

    /// User and system time of all its threads.
    pub(crate) fn cpu(&self) -> Duration {
        let of_thread = |thread: fs::DirEntry| {
            let counters = fs::read_to_string(thread.path().join("schedstat")).ok()?;
            counters.split(' ').next()?.parse().ok().map(Duration::from_nanos)
        };
        fs::read_dir(self.proc("task")).unwrap().flatten().filter_map(of_thread).sum()
    }

    /// [`Self::cpu`] once it has gone to sleep, which is when the kernel adds up its time.
    pub(crate) fn settled_cpu(&self) -> Duration {
        std::thread::sleep(Duration::from_millis(2));
        self.cpu()
    }

    /// Its whole resident set, shared pages too.
    pub(crate) fn resident_mib(&self) -> f64 {
        let totals = fs::read_to_string(self.proc("smaps_rollup")).unwrap();
        let kib = totals.lines().find_map(|line| {
            line.strip_prefix("Rss:")?.trim().strip_suffix(" kB")?.parse::<f64>().ok()
        });
        kib.unwrap() / 1024.0
    }

    pub(crate) fn descriptors(&self) -> usize {
        fs::read_dir(self.proc("fd")).unwrap().count()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// Calls Ghostrack's API, on a new connection.
pub(crate) fn http(url: &str, method: &str, path: &str, body: &str) -> Value {
    let agent =
        ureq::Agent::config_builder().proxy(None).http_status_as_error(false).build().new_agent();
    let request = ureq::http::Request::builder()
        .method(method)
        .uri(format!("{url}/v1/{path}"))
        .body(body)
        .unwrap();
    serde_json::from_reader(agent.run(request).unwrap().into_body().into_reader()).unwrap()
}

/// The first of `count` free ports in a row, below those that the kernel hands to clients.
fn free_ports(count: u16) -> u16 {
    let is_free = |port: u16| TcpListener::bind(("127.0.0.1", port)).is_ok();
    (10_000..32_000 - count)
        .step_by(count.max(1).into())
        .find(|first| (*first..first + count).all(is_free))
        .unwrap()
}
