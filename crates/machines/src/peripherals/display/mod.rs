//! A character display with the escape sequences of the HP 82163.

use std::collections::VecDeque;

use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::{Value, json};
use settings::{Problem, Section};

use super::output::Output;
use crate::{Blueprint, Command, Kind, Mechanism, Origin, Refusal, Store, Usages};

const INVERSE: u8 = 0x80;

pub(super) const DISPLAY: Kind = Kind {
    name: "display",
    sensors: &[],
    read: |section| Ok(Box::new(section.take::<DisplayKeys>()?.checked()?)),
    schema: DisplayKeys::json_schema,
};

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
}

impl Default for DisplayKeys {
    fn default() -> Self {
        Self { output: None, columns: 32, rows: 16, scrollback: 15 }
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
}

impl Blueprint for DisplayKeys {
    fn build(&self, name: &str, store: &dyn Store) -> Result<Box<dyn Mechanism>, Problem> {
        Ok(Box::new(Display {
            columns: self.columns.into(),
            rows: self.rows.into(),
            memory: usize::from(self.rows) + usize::from(self.scrollback),
            screen: Screen::default(),
            transcript: Output::open(self.output.as_deref(), name, store)?,
        }))
    }
}

#[derive(Debug, Clone, Copy, Default)]
enum Escape {
    #[default]
    None,
    Begun,
    Column,
    Row(u8),
}

#[derive(Debug, Default)]
struct Screen {
    /// Each as long as it has been written; bit 7 is inverse video.
    lines: VecDeque<Vec<u8>>,
    /// The line at the top of the screen.
    top: usize,
    row: usize,
    column: usize,
    hidden: bool,
    inserting: bool,
    escape: Escape,
}

/// A display.
pub struct Display {
    columns: usize,
    rows: usize,
    memory: usize,
    screen: Screen,
    transcript: Output,
}

impl Display {
    /// Takes one byte of text or control code.
    pub fn push(&mut self, byte: u8) {
        let screen = &mut self.screen;
        match (std::mem::take(&mut screen.escape), byte) {
            (Escape::Begun, _) => self.obey_escape(byte),
            (Escape::Column, _) => screen.escape = Escape::Row(byte),
            (Escape::Row(column), row) => {
                screen.column = usize::from(column) % self.columns;
                screen.row = usize::from(row) % self.rows;
            }
            (_, 0x1B) => screen.escape = Escape::Begun,
            (_, b'\r') => screen.column = 0,
            (_, b'\n') => {
                self.transcript.push_char('\n');
                self.feed_line();
            }
            (_, 0x08) => self.step_left(),
            _ if !(byte & !INVERSE).is_ascii_control() => self.write(byte),
            _ => {}
        }
    }

    /// Empties the screen and its memory.
    pub fn clear(&mut self) {
        self.screen = Screen::default();
    }

    /// Whether text has failed to reach the output file.
    pub fn is_failing(&self) -> bool {
        self.transcript.is_failing()
    }

    fn obey_escape(&mut self, letter: u8) {
        let (column, length) = (self.screen.column, self.cells(self.screen.row).len());
        let screen = &mut self.screen;
        let here = screen.top + screen.row;
        match letter {
            b'A' => screen.row = screen.row.saturating_sub(1),
            b'B' => screen.row = (screen.row + 1).min(self.rows - 1),
            b'C' => self.step_right(),
            b'D' => self.step_left(),
            b'E' => self.clear(),
            b'H' => (screen.row, screen.column) = (0, 0),
            b'J' => {
                screen.lines.truncate(here + 1);
                self.line().truncate(column);
            }
            b'K' => self.line().truncate(column),
            b'N' => screen.inserting = true,
            b'R' => screen.inserting = false,
            b'O' | b'P' if column < length => _ = self.line().remove(column),
            b'S' => self.roll_up(),
            b'T' => screen.top = screen.top.saturating_sub(1),
            b'<' | b'>' => screen.hidden = letter == b'<',
            b'%' => screen.escape = Escape::Column,
            _ => {}
        }
    }

    fn write(&mut self, byte: u8) {
        self.transcript.push_char(character(byte));
        let (column, columns, inserting) =
            (self.screen.column, self.columns, self.screen.inserting);
        let line = self.line();
        line.resize(line.len().max(column), b' ');
        match line.get_mut(column) {
            Some(cell) if !inserting => *cell = byte,
            _ => line.insert(column, byte),
        }
        line.truncate(columns);
        self.step_right();
    }

    fn step_right(&mut self) {
        self.screen.column = (self.screen.column + 1) % self.columns;
        if self.screen.column == 0 {
            self.feed_line();
        }
    }

    fn step_left(&mut self) {
        let at = (self.screen.row * self.columns + self.screen.column).saturating_sub(1);
        (self.screen.row, self.screen.column) = (at / self.columns, at % self.columns);
    }

    fn feed_line(&mut self) {
        if self.screen.row + 1 < self.rows {
            self.screen.row += 1;
        } else if self.screen.top + self.rows < self.memory {
            self.screen.top += 1;
        } else {
            self.screen.lines.pop_front();
        }
    }

    fn roll_up(&mut self) {
        self.screen.top = (self.screen.top + 1).min(self.memory - self.rows);
    }

    /// The line that the cursor is on.
    fn line(&mut self) -> &mut Vec<u8> {
        let Screen { lines, top, row, .. } = &mut self.screen;
        lines.resize(lines.len().max(*top + *row + 1), Vec::new());
        &mut lines[*top + *row]
    }

    fn cells(&self, row: usize) -> &[u8] {
        self.screen.lines.get(self.screen.top + row).map_or(&[], Vec::as_slice)
    }

    fn row_text(&self, row: usize) -> String {
        self.cells(row).iter().copied().map(character).collect::<String>().trim_end().to_owned()
    }
}

fn character(cell: u8) -> char {
    char::from(cell & !INVERSE)
}

impl Mechanism for Display {
    fn usages(&self) -> Usages {
        &[&["PRINT text[,...]", "LINE? row", "CLEAR"]]
    }

    fn query(&self, command: &Command<'_>) -> Result<String, Refusal> {
        Ok(self.row_text(command.number(0, 1..=self.rows)? - 1))
    }

    fn obey(&mut self, command: &Command<'_>, _: &Origin) -> Result<(), Refusal> {
        match command.keyword() {
            "CLEAR" => self.clear(),
            _ => super::line_of(command).for_each(|byte| self.push(byte)),
        }
        Ok(())
    }

    fn status(&self) -> String {
        self.transcript.status()
    }

    fn summary(&self) -> Value {
        json!({"columns": self.columns, "rows": self.rows})
    }

    /// Rows and columns count from 0.
    fn state(&self) -> Value {
        let Screen { row, column, hidden, .. } = self.screen;
        let inverse = |row: usize| {
            let cells = self.cells(row).iter().enumerate();
            cells.filter(|(_, cell)| *cell & INVERSE != 0).map(move |(column, _)| [row, column])
        };
        let mut state = self.summary();
        state["screen"] = (0..self.rows).map(|row| self.row_text(row)).collect();
        state["cursor"] = json!({"row": row, "column": column, "visible": !hidden});
        state["inverse"] = json!((0..self.rows).flat_map(inverse).collect::<Vec<_>>());
        state["text"] = self.transcript.text().into();
        state
    }

    fn patch(&mut self, changes: Section) -> Result<(), Problem> {
        changes.finish()
    }

    fn reset(&mut self) {
        self.clear();
        self.transcript.clear();
    }

    fn take_notices(&mut self) -> Vec<String> {
        self.transcript.take_notices()
    }

    fn power_off(&mut self) {
        self.clear();
    }
}
