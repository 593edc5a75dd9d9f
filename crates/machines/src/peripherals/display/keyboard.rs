//! A terminal's keyboard: the codes of its keys, and those that wait to be read.

use std::collections::VecDeque;

use schemars::JsonSchema;
use serde::Deserialize;

use crate::peripherals::charset::Charset;
use crate::{Command, Reason, Refusal};

/// How many bytes may wait for the controller.
const MOST_WAITING: usize = 16 << 10;

/// Each key's name, with what an HP-71 and an HP-75 expect of it. Empty is no such key.
const KEYS: &[(&str, &[u8], &[u8])] = &[
    ("ENDLINE", b"\x1bR", b"\r"),
    ("BACK", b"\x1bQ", b"\x08"),
    ("ATTN", b"\x1bL", b"\x80"),
    ("RUN", b"\x1bM", b"\x8D"),
    ("SST", b"\x1bP", b"\xAD"),
    ("UP", b"\x1bA", b"\x84"),
    ("DOWN", b"\x1bD", b"\x85"),
    ("LEFT", b"\x1bB", b"\x86"),
    ("RIGHT", b"\x1bC", b"\x87"),
    ("TOP", b"\x1bJ", b"\xA4"),
    ("BOTTOM", b"\x1bK", b"\xA5"),
    ("HOME", b"\x1bE", b"\xA6"),
    ("END", b"\x1bF", b"\xA7"),
    ("INSERT", b"\x1bH", b"\x88"),
    ("DELETE", b"\x1bG", b"\x8A"),
    ("DELETELINE", b"\x1bI", b"\xAA"),
    ("CMDS", b"\x1bN", b""),
    ("LC", b"\x1bO", b""),
    ("NEXT", b"\x1bT", b""),
    ("TIME", b"", b"\x81"),
    ("APPT", b"", b"\x82"),
    ("EDIT", b"", b"\x83"),
    ("FET", b"", b"\x89"),
    ("CLR", b"", b"\x8B"),
    ("TAB", b"", b"\x8E"),
];

/// Whose key codes a keyboard sends.
#[derive(Debug, Clone, Copy, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(super) enum Layout {
    /// ESC and a letter for each special key.
    #[default]
    Hp71,
    /// One byte for each.
    Hp75,
}

/// A keyboard.
#[derive(Debug)]
pub struct Keyboard {
    layout: Layout,
    waiting: VecDeque<u8>,
    presses: u32,
}

impl Keyboard {
    pub(super) fn new(layout: Layout) -> Self {
        Self { layout, waiting: VecDeque::new(), presses: 0 }
    }

    /// How many bytes wait to be read.
    pub fn waiting(&self) -> usize {
        self.waiting.len()
    }

    /// A count that changes whenever something is typed.
    pub fn presses(&self) -> u32 {
        self.presses
    }

    /// Takes the oldest byte.
    pub fn next_byte(&mut self) -> Option<u8> {
        self.waiting.pop_front()
    }

    pub(super) fn clear(&mut self) {
        self.waiting = VecDeque::new();
    }

    /// The special keys that it has, each with its code.
    pub(super) fn keys(&self) -> impl Iterator<Item = (&'static str, &'static [u8])> + use<> {
        let layout = self.layout;
        let keys = KEYS.iter().map(move |&(name, hp71, hp75)| match layout {
            Layout::Hp71 => (name, hp71),
            Layout::Hp75 => (name, hp75),
        });
        keys.filter(|(_, code)| !code.is_empty())
    }

    /// `TYPE`: the characters of `text`, and nothing after them.
    pub(super) fn type_text(&mut self, text: &str, charset: Charset) -> Result<(), Refusal> {
        let byte = |character| {
            let detail = || format!("the character set lacks U+{:04X}", u32::from(character));
            charset.encode(character).ok_or_else(|| Refusal::bad_parameter(detail()))
        };
        self.press(text.chars().map(byte).collect::<Result<_, _>>()?)
    }

    /// `KEY`: each parameter is a key's name, or the number of a byte.
    pub(super) fn type_keys(&mut self, command: &Command<'_>) -> Result<(), Refusal> {
        let mut bytes = Vec::new();
        for (index, &key) in command.parameters().iter().enumerate() {
            match self.keys().find(|(name, _)| name.eq_ignore_ascii_case(key)) {
                Some((_, code)) => bytes.extend(code),
                None => bytes.push(command.value(index).map_err(|_| self.unknown(key))?),
            }
        }
        self.press(bytes)
    }

    fn unknown(&self, key: &str) -> Refusal {
        let names = self.keys().map(|(name, _)| name).collect::<Vec<_>>().join(" ");
        Refusal::bad_parameter(format!("`{key}` is neither a number up to 255 nor one of {names}"))
    }

    fn press(&mut self, bytes: Vec<u8>) -> Result<(), Refusal> {
        if self.waiting.len() + bytes.len() > MOST_WAITING {
            let detail = format!("the controller has not read the last {MOST_WAITING} keys");
            return Err(Refusal::new(Reason::Busy, detail));
        }
        self.waiting.extend(bytes);
        self.presses = self.presses.wrapping_add(1);
        Ok(())
    }
}
