//! The text that a printer or display has put out: its end in memory, and all of it in a file.

use settings::{Problem, Within};

use crate::{Access, Storage, Store};

/// How many bytes stay in memory at most. The older half goes when it is full.
const MOST_KEPT: usize = 64 << 10;

#[derive(Default)]
pub(super) struct Output {
    text: String,
    /// The file, with its length.
    file: Option<(Box<dyn Storage>, u64)>,
    /// Whether the last write failed, so that the user is told once.
    failing: bool,
    notices: Vec<String>,
}

impl Output {
    /// Adds to the end of the file that the setting `output` names, if it names one.
    pub(super) fn open(
        path: Option<&str>,
        machine: &str,
        store: &dyn Store,
    ) -> Result<Self, Problem> {
        let Some(path) = path else { return Ok(Self::default()) };
        let (_, file) = super::open(store, path, machine, Access::Write).within("output")?;
        let size = file.size().map_err(|error| Problem::new(error.0).at("output"))?;
        Ok(Self { file: Some((file, size)), ..Self::default() })
    }

    pub(super) fn push(&mut self, text: &str) {
        if self.text.len() + text.len() > MOST_KEPT {
            self.text.drain(..self.text.ceil_char_boundary(MOST_KEPT / 2));
        }
        self.text.push_str(text);
        let Some((file, size)) = &mut self.file else { return };
        let written = file.write_at(*size, text.as_bytes());
        match &written {
            Ok(()) => *size += text.len() as u64,
            Err(_) if self.failing => {}
            Err(error) => self.notices.push(format!("text is missing from the output: {error}")),
        }
        self.failing = written.is_err();
    }

    pub(super) fn push_char(&mut self, character: char) {
        self.push(character.encode_utf8(&mut [0; 4]));
    }

    pub(super) fn text(&self) -> &str {
        &self.text
    }

    pub(super) fn last_line(&self) -> &str {
        self.text.lines().next_back().unwrap_or_default()
    }

    pub(super) fn is_failing(&self) -> bool {
        self.failing
    }

    pub(super) fn status(&self) -> String {
        if self.failing { "Cannot write the output" } else { "Ready" }.to_owned()
    }

    /// Forgets what is in memory. The file keeps it.
    pub(super) fn clear(&mut self) {
        self.text = String::new();
    }

    pub(super) fn take_notices(&mut self) -> Vec<String> {
        std::mem::take(&mut self.notices)
    }
}
