//! DOSLINK: a pipe of bytes from one file of the computer, and to another.

use std::task::Waker;

use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::{Value, json};
use settings::{Problem, Section, Within};

use super::output::OutputFile;
use crate::{Access, Blueprint, Command, Kind, Mechanism, Origin, Refusal, Storage, Store, Usages};

pub(super) const DOSLINK: Kind = Kind {
    name: "doslink",
    sensors: &[],
    read: |section| Ok(Box::new(section.take::<DosLinkKeys>()?)),
    schema: DosLinkKeys::json_schema,
};

#[derive(Deserialize, JsonSchema)]
struct DosLinkKeys {
    /// The file that controllers read, which may come and go; `{name}` stands for the machine's name.
    input: Option<String>,
    /// The file that controllers write. Their first byte after a start or a clear empties it.
    output: Option<String>,
}

impl Blueprint for DosLinkKeys {
    fn build(&self, name: &str, store: &dyn Store) -> Result<Box<dyn Mechanism>, Problem> {
        let input =
            self.input.as_ref().map(|it| super::open(store, it, name, Access::ReadIfPresent));
        let (input_name, input) = input.transpose().within("input")?.unzip();
        Ok(Box::new(DosLink {
            input,
            input_name,
            output: OutputFile::open(self.output.as_deref(), name, store)?,
            output_name: self.output.as_ref().map(|path| path.replace("{name}", name)),
            sent: 0,
            received: 0,
            edition: 0,
            notices: Vec::new(),
        }))
    }
}

/// A link to two files.
pub struct DosLink {
    input: Option<Box<dyn Storage>>,
    input_name: Option<String>,
    output: OutputFile,
    output_name: Option<String>,
    /// How far `input` has been read.
    sent: u64,
    /// How much has gone to `output` since it was emptied.
    received: u64,
    /// Which edition of `input` is being read.
    edition: u64,
    notices: Vec<String>,
}

impl DosLink {
    /// Takes a byte for the output file.
    pub fn push(&mut self, byte: u8) {
        if self.output_name.is_none() && self.received == 0 {
            self.notices.push("data is being dropped: name a file with `output`".to_owned());
        }
        self.output.write(&[byte], self.received == 0);
        self.received += 1;
    }

    /// The next byte of the input file. A file that has changed is read from its start.
    pub fn next_byte(&mut self) -> Option<u8> {
        let (file, mut byte) = (self.input.as_ref()?.file(), [0]);
        let read = file.metadata().and_then(|metadata| {
            if std::mem::replace(&mut self.edition, metadata.edition) != metadata.edition {
                self.sent = 0;
            }
            file.read_at(self.sent, &mut byte)
        });
        let count = read.unwrap_or_else(|error| {
            self.notices.push(format!("the input could not be read: {error}"));
            0
        });
        self.sent += count as u64;
        (count > 0).then_some(byte[0])
    }

    /// Starts both files afresh.
    pub fn clear(&mut self) {
        (self.sent, self.received) = (0, 0);
    }

    /// Whether data has failed to reach the output file.
    pub fn is_failing(&self) -> bool {
        self.output.is_failing()
    }
}

impl Mechanism for DosLink {
    fn usages(&self) -> Usages {
        &[&["CLEAR"]]
    }

    fn query(&self, command: &Command<'_>) -> Result<String, Refusal> {
        Err(command.unknown([]))
    }

    fn obey(&mut self, _clear: &Command<'_>, _: &Origin) -> Result<(), Refusal> {
        self.clear();
        Ok(())
    }

    fn status(&self) -> String {
        self.output.status()
    }

    fn state(&self) -> Value {
        let Self { input_name, output_name, sent, received, .. } = self;
        json!({"input": input_name, "output": output_name, "sent": sent, "received": received})
    }

    fn patch(&mut self, changes: Section) -> Result<(), Problem> {
        changes.finish()
    }

    fn reset(&mut self) {
        self.clear();
    }

    fn release_files(&self) {
        self.output.release();
    }

    fn poll_writes(&mut self, waker: &Waker) -> bool {
        self.output.poll_writes(waker)
    }

    fn take_notices(&mut self) -> Vec<String> {
        self.notices.drain(..).chain(self.output.take_notices()).collect()
    }

    fn power_off(&mut self) {
        self.clear();
    }
}
