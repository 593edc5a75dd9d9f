//! `ghostrack compare`: asks our machine what a real one was asked, and lists the differences.

use std::convert::Infallible;
use std::path::{Path, PathBuf};

use capture::{Answer, Correction, Difference, DifferenceKind, Event, Reader, Script};
use clap::Args;
use face::Monitor;
use line::{Hex, Symbol};
use rack::{BusId, Rack};
use settings::{Files, Problem, Value, same_name};

use super::output::{complain, write_new};
use super::{Failure, Overrides, print};
use crate::profile::Library;

#[derive(Args)]
pub(super) struct Compare {
    /// A recording of real equipment
    recording: PathBuf,
    /// A profile with our machine on a bus of that protocol. No port is opened, and no file changed
    profile: PathBuf,
    /// That bus, if the profile has several
    #[arg(long)]
    bus: Option<String>,
    /// Write a new device definition here, which extends ours with the real answers
    #[arg(long, value_name = "FILE")]
    rules: Option<PathBuf>,
    #[command(flatten)]
    overrides: Overrides,
}

impl Compare {
    pub(super) fn execute(self) -> Result<(), Failure> {
        let (protocol, events) = read(&self.recording)?;
        let source = self.overrides.builder(Some(&self.profile)).source()?;
        let profile = source.profile()?;
        let devices: Vec<_> =
            profile.machines.iter().map(|it| (it.key.clone(), it.device.clone())).collect();
        let assembly = profile.assemble_with(&source.library, &*source.library.copies());
        let mut rack = assembly.map_err(|problem| source.report(&problem))?.rack;
        let id = choose_bus(&rack, self.bus.as_deref(), &protocol)?;
        let config = rack.buses()[id].config.clone();
        let monitor = config.protocol.build_monitor(config.line, config.keys.clone())?;
        let cut = |events: Vec<Event>| {
            let Ok(script) = Script::new(events.into_iter().map(Ok::<_, Infallible>), &*monitor);
            script
        };
        let (ours, real) = (cut(rack.reenact(id, &events)), cut(events));
        if real.exchanges.is_empty() {
            return Err(Failure::usage(format!("{} has no request", self.recording.display())));
        }
        if real.lost > 0 {
            complain(format_args!("warning: the recording lacks {} events", real.lost));
        }
        let differences = capture::differences(&real, &ours);
        differences.iter().try_for_each(|difference| print(describe(difference, &real)))?;
        print(summary(&differences, real.exchanges.len()))?;
        if let Some(path) = &self.rules {
            let group = rack.buses()[id].slots.first().map(|it| &rack.machines()[it.machine].group);
            let device = devices.iter().find(|(key, _)| Some(key) == group);
            let device = device.map_or("", |(_, device)| device);
            let base = Base { device, library: &source.library, protocol: config.protocol.name() };
            let definition = base.corrected(&differences, &real, &*monitor)?;
            write_new(path, definition).map_err(|error| {
                Failure::usage(format!("cannot write {}: {error}", path.display()))
            })?;
        }
        if differences.is_empty() { Ok(()) } else { Err(Failure::Status(1)) }
    }
}

/// A recording's protocol and events.
fn read(path: &Path) -> Result<(String, Vec<Event>), Failure> {
    let unreadable = |error| Failure::usage(format!("cannot read {}: {error}", path.display()));
    let input = Library::new(PathBuf::new()).stream(&path.to_string_lossy())?;
    let reader = Reader::new(input).map_err(unreadable)?;
    Ok((reader.header.protocol.clone(), reader.collect::<Result<_, _>>().map_err(unreadable)?))
}

fn choose_bus(rack: &Rack, name: Option<&str>, protocol: &str) -> Result<BusId, Problem> {
    let named = name.map(|name| rack.find_bus(name)).transpose()?;
    let fitting = rack.buses().iter().filter(|(id, bus)| {
        same_name(bus.config.protocol.name(), protocol)
            && !bus.slots.is_empty()
            && named.is_none_or(|named| named == *id)
    });
    match (&fitting.collect::<Vec<_>>()[..], name) {
        ([(only, _)], _) => Ok(*only),
        ([], Some(name)) => {
            Err(Problem::new(format!("`{name}` is no {protocol} bus with machines")))
        }
        ([], None) => Err(Problem::new(format!("the profile has no {protocol} bus with machines"))),
        ([(_, first), ..], _) => {
            let problem = Problem::new(format!("the profile has several {protocol} buses"));
            Err(problem.help(format!("choose one, as in `--bus {}`", first.name)))
        }
    }
}

fn describe(difference: &Difference<'_>, real: &Script) -> String {
    let answer = |answer: Answer<'_>| match &answer.symbols().collect::<Vec<Symbol>>()[..] {
        [] => "no answer".to_owned(),
        symbols => format!("{}  {}", Hex(symbols), answer.meaning()),
    };
    let asked = difference.exchange.map_or("a new connection".to_owned(), |index| {
        let (symbols, meaning) = real.request(&real.exchanges[index]);
        format!("{}  {meaning}", Hex(symbols))
    });
    let kind = match difference.kind {
        DifferenceKind::TimeOrPosition => "a time or position",
        DifferenceKind::CodeOrLayout => "a code or layout",
    };
    let times =
        if difference.times > 1 { format!(", {} times", difference.times) } else { String::new() };
    format!(
        "At {:.3} s, {kind} differs{times}\n  asked  {asked}\n  real   {}\n  ours   {}\n",
        rack::seconds(difference.time),
        answer(difference.real),
        answer(difference.ours)
    )
}

fn summary(differences: &[Difference<'_>], requests: usize) -> String {
    if differences.is_empty() {
        return format!("No difference in the answers to {requests} requests.");
    }
    let total: usize = differences.iter().map(|difference| difference.times).sum();
    format!("Answers that differ: {total}, to {requests} requests.")
}

/// The device that the real answers are laid over.
struct Base<'a> {
    device: &'a str,
    library: &'a Library,
    protocol: &'a str,
}

impl Base<'_> {
    fn corrected(
        &self,
        differences: &[Difference<'_>],
        real: &Script,
        monitor: &dyn Monitor,
    ) -> Result<String, Failure> {
        let extends = as_toml(&self.library.full_name(self.device).into());
        let mut text =
            format!("# Our device, with the real equipment's answers.\nextends = {extends}\n");
        let corrections = capture::corrections(differences, real, self.protocol, monitor);
        corrections.iter().for_each(|correction| text += &format!("\n{correction}"));
        // A list of rules replaces the one that it extends.
        if corrections.iter().any(Correction::is_rule) {
            for rule in self.library.rules_of(self.device)?.iter().filter_map(Value::as_object) {
                text += "\n# One of the device's own rules.\n[[rules]]\n";
                rule.iter()
                    .for_each(|(key, value)| text += &format!("{key} = {}\n", as_toml(value)));
            }
        }
        Ok(text)
    }
}

/// TOML writes a value as JSON does, but for a table.
fn as_toml(value: &Value) -> String {
    match value {
        Value::Array(items) => {
            format!("[{}]", items.iter().map(as_toml).collect::<Vec<_>>().join(", "))
        }
        Value::Object(table) => {
            let pair = |(key, value): (&String, _)| {
                format!("{} = {}", Value::from(&**key), as_toml(value))
            };
            format!("{{ {} }}", table.iter().map(pair).collect::<Vec<_>>().join(", "))
        }
        other => other.to_string(),
    }
}
