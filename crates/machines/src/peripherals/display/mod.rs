//! A character display, which with a keyboard is a terminal.

mod keyboard;
mod screen;

use std::task::Waker;

use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::{Value, json};
use settings::{Problem, Section};

pub use self::keyboard::Keyboard;
use self::keyboard::Layout;
use self::screen::{Screen, Size};
use super::charset::Charset;
use super::output::Output;
use crate::{Blueprint, Command, Kind, Mechanism, Origin, Refusal, Store, Usages};

pub(super) const DISPLAY: Kind = Kind {
    name: "display",
    sensors: &[],
    read: |section| Ok(Box::new(section.take::<DisplayKeys>()?.checked()?)),
    schema: DisplayKeys::json_schema,
};

/// It has the display's keys too.
pub(super) const TERMINAL: Kind = Kind {
    name: "terminal",
    sensors: &[],
    read: |section| {
        Ok(Box::new((section.take::<DisplayKeys>()?.checked()?, section.take::<TerminalKeys>()?)))
    },
    schema: TerminalKeys::json_schema,
};

const SCREEN_USAGES: &[&str] = &["PRINT text[,...]", "LINE? row", "CLEAR"];

#[derive(Deserialize, JsonSchema)]
#[serde(default)]
struct DisplayKeys {
    /// A file to which the text is added; `{name}` stands for the machine's name.
    output: Option<String>,
    /// Characters on a line, up to 255.
    columns: u8,
    /// Lines on the screen, up to 255.
    rows: u8,
    /// Lines kept beyond the screen, to roll back to.
    scrollback: u8,
    /// The character set.
    charset: Charset,
}

impl Default for DisplayKeys {
    fn default() -> Self {
        Self { output: None, columns: 32, rows: 16, scrollback: 15, charset: Charset::Ascii }
    }
}

impl DisplayKeys {
    fn checked(self) -> Result<Self, Problem> {
        let empty =
            [("columns", self.columns), ("rows", self.rows)].into_iter().find(|it| it.1 == 0);
        empty.map_or(Ok(self), |(key, _)| {
            Err(Problem::new("a screen cannot have none").help("use 1 to 255").at(key))
        })
    }

    fn display(&self, name: &str, store: &dyn Store) -> Result<Display, Problem> {
        let (columns, rows) = (self.columns.into(), self.rows.into());
        Ok(Display {
            screen: Screen::new(Size {
                columns,
                rows,
                memory: rows + usize::from(self.scrollback),
            }),
            charset: self.charset,
            transcript: Output::open(self.output.as_deref(), name, store)?,
            keyboard: None,
        })
    }
}

impl Blueprint for DisplayKeys {
    fn build(&self, name: &str, store: &dyn Store) -> Result<Box<dyn Mechanism>, Problem> {
        Ok(Box::new(self.display(name, store)?))
    }
}

#[derive(Deserialize, JsonSchema)]
struct TerminalKeys {
    /// Whose codes a terminal's special keys send.
    #[serde(default)]
    keyboard: Layout,
}

impl Blueprint for (DisplayKeys, TerminalKeys) {
    fn build(&self, name: &str, store: &dyn Store) -> Result<Box<dyn Mechanism>, Problem> {
        let keyboard = Some(Keyboard::new(self.1.keyboard));
        Ok(Box::new(Display { keyboard, ..self.0.display(name, store)? }))
    }
}

/// A display or a terminal.
pub struct Display {
    screen: Screen,
    charset: Charset,
    transcript: Output,
    /// A terminal's keyboard.
    pub keyboard: Option<Keyboard>,
}

impl Display {
    /// Takes one byte of text or control code.
    pub fn push(&mut self, byte: u8) {
        let Some(byte) = self.screen.obey(byte) else { return };
        if byte == b'\n' {
            self.transcript.push_char('\n');
            self.screen.feed_line();
        } else if let Some(character) = self.charset.decode(byte) {
            self.transcript.push_char(character);
            self.screen.write(byte);
        }
    }

    /// Empties the screen and its memory, and drops the keys that wait.
    pub fn clear(&mut self) {
        self.screen.clear();
        self.keyboard.iter_mut().for_each(Keyboard::clear);
    }

    /// Whether text has failed to reach the output file.
    pub fn is_failing(&self) -> bool {
        self.transcript.file.is_failing()
    }
}

fn row_text(screen: &Screen, charset: Charset, row: usize) -> String {
    let text: String = screen.cells(row).iter().filter_map(|cell| charset.decode(*cell)).collect();
    text.trim_end().to_owned()
}

impl Mechanism for Display {
    fn usages(&self) -> Usages {
        match self.keyboard {
            Some(_) => &[SCREEN_USAGES, &["TYPE text[,...]", "KEY name[,...]"]],
            None => &[SCREEN_USAGES],
        }
    }

    fn query(&self, command: &Command<'_>) -> Result<String, Refusal> {
        let row = command.number(0, 1..=self.screen.size.rows)? - 1;
        Ok(row_text(&self.screen, self.charset, row))
    }

    fn obey(&mut self, command: &Command<'_>, _: &Origin) -> Result<(), Refusal> {
        match (command.keyword(), &mut self.keyboard) {
            ("TYPE", Some(keyboard)) => keyboard.type_text(&command.rest(), self.charset)?,
            ("KEY", Some(keyboard)) => keyboard.type_keys(command)?,
            ("CLEAR", _) => self.screen.clear(),
            _ => super::line_of(command, self.charset).into_iter().for_each(|it| self.push(it)),
        }
        Ok(())
    }

    fn status(&self) -> String {
        self.transcript.file.status()
    }

    fn summary(&self) -> Value {
        json!({"columns": self.screen.size.columns, "rows": self.screen.size.rows})
    }

    fn state(&self) -> Value {
        self.capture_state()()
    }

    /// Rows and columns count from 0.
    fn capture_state(&self) -> Box<dyn FnOnce() -> Value + Send> {
        let (mut state, screen, charset) = (self.summary(), self.screen.clone(), self.charset);
        state["charset"] = json!(charset);
        state["text"] = self.transcript.text().into();
        if let Some(keyboard) = &self.keyboard {
            state["keys"] = keyboard.keys().map(|(name, _)| name).collect();
            state["keys_waiting"] = keyboard.waiting().into();
        }
        Box::new(move || {
            let (Screen { row, column, hidden, .. }, rows) = (&screen, 0..screen.size.rows);
            let inverse = |row: usize| {
                let cells = screen.cells(row).iter().enumerate();
                let cells = cells.filter(|(_, cell)| charset.is_inverse(**cell));
                cells.map(move |(column, _)| [row, column])
            };
            state["screen"] = rows.clone().map(|row| row_text(&screen, charset, row)).collect();
            state["cursor"] = json!({"row": row, "column": column, "visible": !hidden});
            state["inverse"] = json!(rows.flat_map(inverse).collect::<Vec<_>>());
            state
        })
    }

    fn patch(&mut self, changes: Section) -> Result<(), Problem> {
        changes.finish()
    }

    fn reset(&mut self) {
        self.clear();
        self.transcript.clear();
    }

    fn release_files(&self) {
        self.transcript.file.release();
    }

    fn poll_writes(&mut self, waker: &Waker) -> bool {
        self.transcript.file.poll_writes(waker)
    }

    fn take_notices(&mut self) -> Vec<String> {
        self.transcript.file.take_notices()
    }

    fn power_off(&mut self) {
        self.clear();
    }
}
