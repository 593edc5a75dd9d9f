//! A rack in a process of its own.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Child, Command};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::{Value, json};
use tempfile::TempDir;

use super::{Ended, Response, Wire, eventually, finish, ghostrack, http};

/// Killed when dropped.
pub(crate) struct Rack {
    /// The ready file's content.
    pub(crate) ready: Value,
    child: Child,
    folder: TempDir,
}

impl Rack {
    /// Runs a TOML profile from a new folder, for which `{dir}` stands. The API gets a free port.
    #[track_caller]
    pub(crate) fn start(profile: &str) -> Self {
        Self::start_with(profile, |_, _| {})
    }

    /// As [`Self::start`], after `prepare` has added arguments to the command or files to the folder.
    #[track_caller]
    pub(crate) fn start_with(profile: &str, prepare: impl FnOnce(&mut Command, &Path)) -> Self {
        Self::try_start(profile, prepare)
            .unwrap_or_else(|ended| panic!("the rack did not start:\n{}", ended.stderr))
    }

    /// Serves a farm, with each of `settings` as a `--set`.
    #[track_caller]
    pub(crate) fn serve(settings: &[&str]) -> Self {
        let set = |command: &mut Command, _: &Path| {
            command.args(settings.iter().flat_map(|setting| ["--set", setting]));
        };
        Self::launch(&["serve"], "", set)
            .unwrap_or_else(|ended| panic!("the farm did not start:\n{}", ended.stderr))
    }

    /// As [`Self::start_with`], for a rack that may refuse to start.
    pub(crate) fn try_start(
        profile: &str,
        prepare: impl FnOnce(&mut Command, &Path),
    ) -> Result<Self, Ended> {
        Self::launch(&["run", "rack.toml"], profile, prepare)
    }

    fn launch(
        words: &[&str],
        profile: &str,
        prepare: impl FnOnce(&mut Command, &Path),
    ) -> Result<Self, Ended> {
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &str| folder.path().join(name);
        fs::write(path("rack.toml"), profile.replace("{dir}", folder.path().to_str().unwrap()))
            .unwrap();
        let mut command = ghostrack();
        command.current_dir(folder.path()).args(words).args(["--ready-file", "ready.json"]);
        command.env("GHOSTRACK_CONTROL__LISTEN", "127.0.0.1:0");
        command
            .stdout(File::create(path("stdout")).unwrap())
            .stderr(File::create(path("stderr")).unwrap());
        prepare(&mut command, folder.path());
        let mut rack = Self { ready: Value::Null, child: command.spawn().unwrap(), folder };
        let ready = eventually("the ready file", || match fs::read(rack.path("ready.json")) {
            Ok(bytes) => Some(Some(serde_json::from_slice(&bytes).unwrap())),
            Err(_) => rack.child.try_wait().unwrap().map(|_| None),
        });
        rack.ready = ready.ok_or_else(|| rack.wait())?;
        Ok(rack)
    }

    /// A file in the rack's folder.
    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub(crate) fn pid(&self) -> u32 {
        self.child.id()
    }

    /// What it has logged so far.
    pub(crate) fn log(&self) -> String {
        fs::read_to_string(self.path("stderr")).unwrap()
    }

    pub(crate) fn url(&self) -> &str {
        self.ready["control"].as_str().unwrap()
    }

    #[track_caller]
    pub(crate) fn endpoint(&self, bus: &str) -> &str {
        self.ready["buses"][bus]["endpoint"].as_str().unwrap()
    }

    /// Opens a bus's socket or pty, raw.
    #[track_caller]
    pub(crate) fn connect(&self, bus: &str) -> Wire {
        Wire::open(self.endpoint(bus))
    }

    /// Runs `ghostrack send` on a bus.
    pub(crate) fn send(&self, bus: &str, arguments: &[&str]) -> Ended {
        let protocol = self.ready["buses"][bus]["protocol"].as_str().unwrap();
        let patience =
            if arguments.contains(&"--timeout") { &[][..] } else { &["--timeout", "20s"] };
        finish(
            ghostrack()
                .args(["send", "--protocol", protocol, "--to", self.endpoint(bus)])
                .args(patience)
                .args(arguments),
        )
    }

    /// Calls the API. A null body is none.
    pub(crate) fn request(&self, method: &str, path: &str, body: Value) -> Response {
        http(
            self.url(),
            method,
            path,
            &[],
            &if body.is_null() { String::new() } else { body.to_string() },
        )
    }

    /// Calls the API, which must say 200.
    #[track_caller]
    pub(crate) fn call(&self, method: &str, path: &str, body: Value) -> Value {
        let response = self.request(method, path, body);
        assert_eq!(response.status, 200, "{method} {path}: {}", response.body);
        response.json()
    }

    #[track_caller]
    pub(crate) fn get(&self, path: &str) -> Value {
        self.call("GET", path, Value::Null)
    }

    /// Runs a text command on a machine's front panel, and gives any reply.
    #[track_caller]
    pub(crate) fn command(&self, machine: &str, command: &str) -> String {
        let answer = self.call(
            "POST",
            &format!("/v1/machines/{machine}/commands"),
            json!({"command": command}),
        );
        answer["reply"].as_str().unwrap_or_default().to_owned()
    }

    #[track_caller]
    pub(crate) fn patch(&self, machine: &str, changes: Value) -> Value {
        self.call("PATCH", &format!("/v1/machines/{machine}"), changes)
    }

    #[track_caller]
    pub(crate) fn advance(&self, span: &str) {
        self.call("POST", "/v1/clock", json!({"advance": span}));
    }

    #[track_caller]
    pub(crate) fn set_faults(&self, bus: &str, faults: Value) {
        self.call("PUT", &format!("/v1/buses/{bus}/faults"), faults);
    }

    /// The rule of each violation so far.
    pub(crate) fn violations(&self) -> Vec<String> {
        let violations = self.get("/v1/violations")["violations"].take();
        violations
            .as_array()
            .unwrap()
            .iter()
            .map(|one| one["rule"].as_str().unwrap().to_owned())
            .collect()
    }

    /// Signals the rack and waits for its end. Its folder stays.
    pub(crate) fn stop(&mut self, signal: Signal) -> Ended {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
        self.wait()
    }

    fn wait(&mut self) -> Ended {
        let status = eventually("the rack to end", || self.child.try_wait().unwrap());
        Ended {
            status: status.code(),
            stdout: fs::read_to_string(self.path("stdout")).unwrap(),
            stderr: self.log(),
        }
    }
}

impl Drop for Rack {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
        if std::thread::panicking() {
            eprintln!(
                "the rack's log:\n{}",
                fs::read_to_string(self.path("stderr")).unwrap_or_default()
            );
        }
    }
}
