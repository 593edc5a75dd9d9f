//! A screen of characters, with the escape sequences of the HP 82163.

use std::collections::VecDeque;

/// How many columns, rows and lines of memory a screen has.
#[derive(Debug, Clone, Copy)]
pub(super) struct Size {
    pub(super) columns: usize,
    pub(super) rows: usize,
    pub(super) memory: usize,
}

#[derive(Debug, Clone, Copy, Default)]
enum Escape {
    #[default]
    None,
    Begun,
    Column,
    Row(u8),
}

/// Its cells are bytes, whatever characters they stand for.
#[derive(Debug, Clone)]
pub(super) struct Screen {
    pub(super) size: Size,
    pub(super) row: usize,
    pub(super) column: usize,
    pub(super) hidden: bool,
    /// Each as long as it has been written.
    lines: VecDeque<Vec<u8>>,
    /// The line at the top of the screen.
    top: usize,
    inserting: bool,
    escape: Escape,
}

impl Screen {
    pub(super) fn new(size: Size) -> Self {
        let (row, column, hidden, lines, top, inserting, escape) = Default::default();
        Self { size, row, column, hidden, lines, top, inserting, escape }
    }

    /// Obeys a control code or a part of a sequence. Gives back LF, and any other byte.
    pub(super) fn obey(&mut self, byte: u8) -> Option<u8> {
        match (std::mem::take(&mut self.escape), byte) {
            (Escape::Begun, _) => self.obey_escape(byte),
            (Escape::Column, _) => self.escape = Escape::Row(byte),
            (Escape::Row(column), row) => {
                self.column = usize::from(column) % self.size.columns;
                self.row = usize::from(row) % self.size.rows;
            }
            (_, 0x1B) => self.escape = Escape::Begun,
            (_, b'\r') => self.column = 0,
            (_, 0x08) => self.step_left(),
            _ => return Some(byte),
        }
        None
    }

    /// Puts a character at the cursor.
    pub(super) fn write(&mut self, byte: u8) {
        let (column, columns, inserting) = (self.column, self.size.columns, self.inserting);
        let line = self.line();
        line.resize(line.len().max(column), b' ');
        match line.get_mut(column) {
            Some(cell) if !inserting => *cell = byte,
            _ => line.insert(column, byte),
        }
        line.truncate(columns);
        self.step_right();
    }

    pub(super) fn feed_line(&mut self) {
        if self.row + 1 < self.size.rows {
            self.row += 1;
        } else if self.top + self.size.rows < self.size.memory {
            self.top += 1;
        } else {
            self.lines.pop_front();
        }
    }

    /// Empties it and its memory.
    pub(super) fn clear(&mut self) {
        *self = Self::new(self.size);
    }

    pub(super) fn cells(&self, row: usize) -> &[u8] {
        self.lines.get(self.top + row).map_or(&[], Vec::as_slice)
    }

    fn obey_escape(&mut self, letter: u8) {
        let (column, length) = (self.column, self.cells(self.row).len());
        let Size { columns, rows, memory } = self.size;
        match letter {
            // A full row runs on in the next.
            0x03 => {
                let last = (self.row..rows).find(|row| self.cells(*row).len() < columns);
                self.row = last.unwrap_or(rows - 1);
                self.column = self.cells(self.row).len().saturating_sub(1);
            }
            0x04 => {
                let before = (0..self.row).rfind(|row| self.cells(*row).len() < columns);
                (self.row, self.column) = (before.map_or(0, |row| row + 1), 0);
            }
            b'A' => self.row = self.row.saturating_sub(1),
            b'B' => self.row = (self.row + 1).min(rows - 1),
            b'C' => self.step_right(),
            b'D' => self.step_left(),
            b'E' | b'e' => self.clear(),
            b'H' => (self.row, self.column) = (0, 0),
            b'J' => {
                self.lines.truncate(self.top + self.row + 1);
                self.line().truncate(column);
            }
            b'K' => self.line().truncate(column),
            b'N' => self.inserting = true,
            b'R' => self.inserting = false,
            b'O' | b'P' if column < length => _ = self.line().remove(column),
            b'S' => self.top = (self.top + 1).min(memory - rows),
            b'T' => self.top = self.top.saturating_sub(1),
            b'U' => self.top = (self.top + rows).min(memory - rows),
            b'V' => self.top = self.top.saturating_sub(rows),
            b'<' | b'>' => self.hidden = letter == b'<',
            b'%' => self.escape = Escape::Column,
            _ => {}
        }
    }

    fn step_right(&mut self) {
        self.column = (self.column + 1) % self.size.columns;
        if self.column == 0 {
            self.feed_line();
        }
    }

    fn step_left(&mut self) {
        let columns = self.size.columns;
        let at = (self.row * columns + self.column).saturating_sub(1);
        (self.row, self.column) = (at / columns, at % columns);
    }

    /// The line that the cursor is on.
    fn line(&mut self) -> &mut Vec<u8> {
        let here = self.top + self.row;
        self.lines.resize(self.lines.len().max(here + 1), Vec::new());
        &mut self.lines[here]
    }
}
