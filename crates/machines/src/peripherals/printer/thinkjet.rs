//! The HP 2225B ThinkJet, in dots of 1/192 inch. No HP manual was at hand, so it is provisional.

use super::Printout;
use super::escape::{ESC, Escapes, Setting, Token};
use crate::peripherals::charset::Charset;
use crate::peripherals::picture::{Font, Ink, Paper, Pen, Point};

const INCH: f64 = 192.0;
const WIDTH: f64 = 1280.0;
pub(super) const PAPER: Paper = Paper {
    width: WIDTH,
    length: 50.0 * 11.0 * INCH,
    is_roll: true,
    millimetres: 25.4 / INCH,
    line_width: 1.0,
};
/// Normal, expanded, compressed, and both.
const ADVANCES: [f64; 4] = [16.0, 32.0, 9.0, 18.0];
/// From the top of a line.
const BASE_LINE: f64 = 19.0;
const CAPITAL_HEIGHT: f64 = 17.0;
const CHARACTER_HEIGHT: f64 = 24.0;
/// The head has 96 dots to the inch.
const ROW_HEIGHT: f64 = 2.0;
const PERFORATION: Pen = Pen { ink: Ink::Black, dashes: &[25, 75], period: 16 };

/// Controllers end each row of graphics with CR LF, which must not move the paper.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Rows {
    None,
    Printed,
    /// And its LF has come, so that another is meant.
    Ended,
}

#[derive(Debug)]
pub(super) struct ThinkJet {
    escapes: Escapes,
    /// The top left of the next character.
    head: Point,
    page_top: f64,
    page_length: f64,
    /// How much of a page is printed on, if that was set.
    text_length: Option<f64>,
    skips_perforation: bool,
    line_height: f64,
    advance: f64,
    bold: bool,
    underlined: bool,
    wraps: bool,
    /// Whether CR also feeds a line.
    return_feeds: bool,
    /// Whether LF and FF also return the head.
    feed_returns: bool,
    /// Whether controls are printed rather than obeyed.
    shows_controls: bool,
    /// In the alternate command set, of which only plain text is printed.
    pub(super) alternate: bool,
    after_escape: bool,
    dot_width: f64,
    rows: Rows,
    /// How many bytes of the row at hand are still to come.
    row_bytes: u16,
    row: Vec<u8>,
}

impl ThinkJet {
    /// As at power-on, with a page starting at `top`.
    pub(super) fn new(top: f64) -> Self {
        Self {
            escapes: Escapes::default(),
            head: Point::new(0.0, top),
            page_top: top,
            page_length: 11.0 * INCH,
            text_length: None,
            skips_perforation: false,
            line_height: INCH / 6.0,
            advance: ADVANCES[0],
            bold: false,
            underlined: false,
            wraps: false,
            return_feeds: false,
            feed_returns: false,
            shows_controls: false,
            alternate: false,
            after_escape: false,
            dot_width: 2.0,
            rows: Rows::None,
            row_bytes: 0,
            row: Vec::new(),
        }
    }

    /// How far the paper has moved.
    pub(super) fn position(&self) -> f64 {
        self.head.y
    }

    /// Returns to its first modes, on a fresh line of the same page.
    pub(super) fn reset(&mut self, out: &mut Printout) {
        self.finish_line(out);
        *self = Self { page_top: self.page_top, ..Self::new(self.head.y) };
    }

    pub(super) fn push(&mut self, byte: u8, charset: Charset, out: &mut Printout) {
        let after_escape = std::mem::replace(&mut self.after_escape, byte == ESC);
        if self.alternate {
            if byte != ESC && !after_escape {
                self.obey(byte, charset, out);
            }
            return;
        }
        if self.shows_controls {
            self.shows_controls = !(after_escape && byte == b'Z');
            return self.show(byte, charset, out);
        }
        match self.escapes.push(byte) {
            Some(Token::Plain(byte)) => self.obey(byte, charset, out),
            Some(Token::Short(b'E')) => self.reset(out),
            Some(Token::Short(b'=')) => self.feed(self.line_height / 2.0, out),
            Some(Token::Short(b'Y')) => self.shows_controls = true,
            Some(Token::Setting(setting)) => self.apply(setting, out),
            Some(Token::Binary(byte)) => self.add_to_row(byte, out),
            _ => {}
        }
    }

    fn obey(&mut self, byte: u8, charset: Charset, out: &mut Printout) {
        match (byte, self.rows) {
            (b'\r' | 0x08, Rows::Printed | Rows::Ended) => {}
            (b'\n', Rows::Printed) => self.rows = Rows::Ended,
            (0x08, _) => self.head.x = (self.head.x - self.advance).max(0.0),
            (b'\r', _) if self.return_feeds => self.feed_line(true, out),
            (b'\r', _) => self.head.x = 0.0,
            (b'\n', _) => self.feed_line(self.feed_returns, out),
            (0x0C, _) => self.feed_page(out),
            (0x0E | 0x0F, _) => self.bold = byte == 0x0E,
            _ => charset.decode(byte).into_iter().for_each(|it| self.print(it, out)),
        }
    }

    fn show(&mut self, byte: u8, charset: Charset, out: &mut Printout) {
        const CONTROL_PICTURES: u32 = 0x2400;
        let control = match byte & 0x7F {
            0x7F => Some('␡'),
            code => char::from_u32(CONTROL_PICTURES + u32::from(code)),
        };
        charset.decode(byte).or(control).into_iter().for_each(|it| self.print(it, out));
        if byte == b'\n' {
            self.feed_line(true, out);
        }
    }

    fn apply(&mut self, Setting { name, value, .. }: Setting, out: &mut Printout) {
        let lines = f64::from(value) * self.line_height;
        match (&name, value) {
            (b"&kS", 0..=3) => self.advance = ADVANCES[usize::from(value)],
            (b"&kG", 0..=3) => (self.return_feeds, self.feed_returns) = (value & 1 != 0, value > 1),
            (b"(sB", _) => self.bold = value > 0,
            (b"&dD" | b"&d@", _) => self.underlined = name[2] == b'D',
            (b"&sC", _) => self.wraps = value == 0,
            (b"&lD", 6 | 8) => self.line_height = INCH / f64::from(value),
            (b"&lP", 1..=255) => (self.page_length, self.text_length) = (lines, None),
            (b"&lF", 0..=255) => self.text_length = Some(lines).filter(|_| value > 0),
            (b"&lL", _) => self.skips_perforation = value == 1,
            (b"*rS", _) => self.dot_width = if value > 640 { 1.0 } else { 2.0 },
            (b"*rA", _) => self.finish_line(out),
            (b"*rB", _) => self.rows = Rows::None,
            (b"*bW", 0) => self.print_row(out),
            (b"*bW", _) => self.row_bytes = value,
            _ => {}
        }
    }

    fn print(&mut self, character: char, out: &mut Printout) {
        self.rows = Rows::None;
        if self.head.x + self.advance > WIDTH && self.wraps {
            self.feed_line(true, out);
        }
        // What falls off the paper is still in the text.
        out.text.push_char(character);
        if self.head.x + self.advance > WIDTH {
            return;
        }
        let font = Font { is_bold: self.bold, ..Font::upright(self.advance, CAPITAL_HEIGHT) };
        out.picture.character(character, self.head + Point::new(0.0, BASE_LINE), font);
        if self.underlined {
            let at = self.head + Point::new(0.0, CHARACTER_HEIGHT - ROW_HEIGHT);
            out.picture.bar(at, Point::new(self.advance, ROW_HEIGHT));
        }
        out.picture.feed_to(self.head.y + CHARACTER_HEIGHT);
        self.head.x += self.advance;
    }

    fn add_to_row(&mut self, byte: u8, out: &mut Printout) {
        if (self.row.len() * 8) as f64 * self.dot_width < WIDTH {
            self.row.push(byte);
        }
        self.row_bytes = self.row_bytes.saturating_sub(1);
        if self.row_bytes == 0 {
            self.print_row(out);
        }
    }

    fn print_row(&mut self, out: &mut Printout) {
        self.head.x = 0.0;
        out.picture.dots(self.head, Point::new(self.dot_width, ROW_HEIGHT), &self.row);
        self.row.clear();
        self.rows = Rows::Printed;
        self.feed(ROW_HEIGHT, out);
    }

    fn finish_line(&mut self, out: &mut Printout) {
        if self.head.x > 0.0 {
            self.feed_line(true, out);
        }
    }

    fn feed_line(&mut self, returns: bool, out: &mut Printout) {
        out.text.push_char('\n');
        (self.rows, self.head.x) = (Rows::None, if returns { 0.0 } else { self.head.x });
        self.feed(self.line_height, out);
        let text_length = self.text_length.unwrap_or(self.page_length - INCH);
        if self.skips_perforation && self.head.y - self.page_top >= text_length.max(1.0) {
            self.feed(self.rest_of_page(), out);
        }
    }

    fn feed_page(&mut self, out: &mut Printout) {
        out.text.push_char('\x0C');
        if self.return_feeds || self.feed_returns {
            self.head.x = 0.0;
        }
        self.feed(self.rest_of_page(), out);
    }

    fn rest_of_page(&self) -> f64 {
        (self.page_top + self.page_length - self.head.y).max(0.0)
    }

    fn feed(&mut self, distance: f64, out: &mut Printout) {
        self.head.y += distance;
        if self.rest_of_page() == 0.0 {
            self.page_top = self.head.y - (self.head.y - self.page_top) % self.page_length;
            let [left, right] = [0.0, WIDTH].map(|x| Point::new(x, self.page_top));
            out.picture.line(left, right, PERFORATION);
        }
        out.picture.feed_to(self.head.y);
    }
}
