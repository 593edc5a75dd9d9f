mod connections;
mod formats;
mod functions;
mod keywords;
mod mistakes;
mod requests;
mod unasked;
mod work;

use std::sync::{Arc, Mutex};

use line::Time;
use machines::{
    Cursor, Device, Event, Extent, InMemory, Machine, Observer, Opened, Ruling, Shared, Verdict,
};
use settings::{Problem, Section, Value};

/// One machine with rules, on a virtual clock.
struct Bench {
    shared: Shared,
    notices: Notices,
    cursor: Cursor,
    now: Time,
}

#[derive(Clone, Default)]
struct Notices(Arc<Mutex<Vec<String>>>);

impl Observer for Notices {
    fn changed(&self, _: &Machine, notices: Vec<String>) {
        self.0.lock().unwrap().extend(notices);
    }
}

fn device(kind: &str, definition: &str) -> Result<Device, Problem> {
    let mut section = machines::shipped::definition(kind).unwrap_or_default();
    section.insert("kind", kind.into());
    section.merge(Section::from_toml(definition).unwrap());
    let mut device = Device::read(kind, &mut section)?;
    device.rules = crate::read(&mut section, &device, &["custom", "smdp", "text"])?;
    Ok(device)
}

fn controller() -> machines::Origin {
    machines::Origin::Remote(machines::Owner { bus: "bus".into(), station: 0 })
}

impl Bench {
    fn new(kind: &str, definition: &str) -> Self {
        let device = Arc::new(device(kind, definition).unwrap());
        let (machine, notices) =
            (Machine::new("it", device, &InMemory).unwrap(), Notices::default());
        let shared = Shared::new(machine, notices.clone());
        Self { shared, notices, cursor: Cursor::default(), now: Time::ZERO }
    }

    fn machine(&self) -> Opened<'_> {
        self.shared.at(self.now)
    }

    fn offer(&self, message: &[u8], extent: Extent) -> Option<Ruling> {
        self.machine().apply_rule("custom", message, extent, &controller())
    }

    /// The reply, `failed: ...`, or `no match`.
    fn ask(&self, message: &str) -> String {
        match self.offer(message.as_bytes(), Extent::Whole) {
            Some(Ruling { verdict: Verdict::Failed(failure), .. }) => format!("failed: {failure}"),
            Some(ruling) => String::from_utf8(ruling.verdict.reply().unwrap_or_default()).unwrap(),
            None => "no match".to_owned(),
        }
    }

    /// What is sent unasked up to `millis` after the start.
    fn sent_by(&mut self, millis: u64) -> Vec<String> {
        self.now = Time::from_millis(millis);
        let events = self.shared.at(self.now).events(&mut self.cursor);
        let sent = events.into_iter().filter_map(|event| match event {
            Event::Announced(sent) => String::from_utf8(sent.message.clone()).ok(),
            _ => None,
        });
        sent.collect()
    }

    fn patch(&self, changes: &str) -> Result<(), Problem> {
        self.machine().patch(Section::from_toml(changes).unwrap())
    }

    fn variables(&self) -> Value {
        self.machine().state()["variables"].clone()
    }

    fn notices(&self) -> Vec<String> {
        std::mem::take(&mut self.notices.0.lock().unwrap())
    }
}
