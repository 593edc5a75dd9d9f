//! `run --junit`: the violations as a test report.

use std::fs::File;
use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use rack::Finding;

use super::Failure;
use crate::worker::{RackHandle, ServedRack};

/// A report that is to be written when the rack stops.
pub(super) struct JunitFile<'a> {
    path: &'a Path,
    file: File,
}

impl<'a> JunitFile<'a> {
    /// Empties the file now, so that a bad path is refused at once and no old report is left.
    pub(super) fn create(path: &'a Path) -> Result<Self, Failure> {
        let file = File::create(path).map_err(|error| Failure::usage(blame(path, &error)))?;
        Ok(Self { path, file })
    }

    pub(super) async fn finish(mut self, rack: &RackHandle) -> Result<(), Failure> {
        let report = rack.ask(Report::of).await?.to_xml();
        let written = self.file.write_all(report.as_bytes());
        written.map_err(|error| Failure::failed(blame(self.path, &error)))
    }
}

fn blame(path: &Path, error: &std::io::Error) -> String {
    format!("cannot write the JUnit report {}: {error}", path.display())
}

/// A failed case for each violation, even from before a reset, and a passed one for each other bus.
struct Report {
    seconds: f64,
    violations: Vec<Arc<Finding>>,
    /// Violations before those.
    forgotten: u64,
    clean_buses: Vec<Arc<str>>,
}

impl Report {
    fn of(served: &mut ServedRack) -> Self {
        let journal = served.rack.journal();
        let violations = journal.kept_violations();
        let clean = served.rack.buses().values().filter(|bus| bus.status().traffic.violations == 0);
        Self {
            seconds: rack::seconds(served.now()),
            forgotten: journal.violations_ever() - violations.len() as u64,
            violations,
            clean_buses: clean.map(|bus| Arc::clone(&bus.name)).collect(),
        }
    }

    fn to_xml(&self) -> String {
        let Self { seconds, violations, forgotten, clean_buses } = self;
        let failed = violations.iter().map(|violation| {
            let Finding { bus, rule, message, seq, time, .. } = &**violation;
            let details = format!("{violation}, at {time} s");
            case(bus, &format!("{rule} (entry {seq})"), Some([rule, message, &details]))
        });
        let mut cases: Vec<String> = failed.collect();
        if *forgotten > 0 {
            let message = format!("{forgotten} more came before those that are kept");
            cases.push(case("rack", "earlier violations", Some(["violation", &message, &message])));
        }
        let failures = cases.len();
        cases.extend(clean_buses.iter().map(|bus| case(bus, "no violation", None)));
        let totals = format!(
            r#"name="ghostrack" tests="{}" failures="{failures}" errors="0" time="{seconds:.3}""#,
            cases.len()
        );
        format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {totals}>\n  <testsuite {totals}>\n{}  </testsuite>\n</testsuites>\n",
            cases.concat()
        )
    }
}

/// A failure is its type, its message and its details.
fn case(bus: &str, name: &str, failure: Option<[&str; 3]>) -> String {
    let failure = failure.map(|parts| {
        let [kind, message, details] = parts.map(escape);
        format!(r#"<failure type="{kind}" message="{message}">{details}</failure>"#)
    });
    let (bus, name, failure) = (escape(bus), escape(name), failure.unwrap_or_default());
    format!("    <testcase classname=\"ghostrack.{bus}\" name=\"{name}\">{failure}</testcase>\n")
}

/// XML has no way to write most control characters, nor the last two of the basic plane.
fn escape(text: &str) -> String {
    let text = settings::escape_controls(text).replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_from_the_line_stays_text() {
        let escaped = escape("<a b=\"&\">\u{1}");
        assert!(escaped.starts_with("&lt;a b=&quot;&amp;&quot;&gt;"));
        assert!(!escaped.contains(char::is_control));
    }
}
