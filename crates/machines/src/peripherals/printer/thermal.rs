//! The HP 82162A: a line of 168 dots that is printed whole.

use super::Printout;
use super::escape::{Escapes, Setting, Token};
use crate::peripherals::charset::Charset;
use crate::peripherals::picture::{Font, Paper, Picture, Point};

const LINE_DOTS: usize = 168;
/// A character is as high as it is wide.
const CHARACTER_DOTS: usize = 7;
/// Stands for a character's width of graphics.
const GRAPHICS: char = '▒';

/// Provisional: the size of a dot, the distance between lines, and the bars of a bar code.
pub(super) const PAPER: Paper = Paper {
    width: LINE_DOTS as f64,
    length: 4000.0 * LINE_PITCH,
    is_roll: true,
    millimetres: 0.3,
    line_width: 1.0,
};
const LINE_PITCH: f64 = 11.0;
/// The space above a line's top row of dots.
const LEADING: f64 = 2.0;
/// A 0 and the gap after each bar are this long, and a 1 twice as long.
const NARROW_BAR: f64 = 3.0;
const BAR_WIDTH: f64 = 42.0;
const LONGEST_BAR_CODE: u16 = 16;

/// Something that waits to be printed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Item {
    Character {
        character: char,
        wide: bool,
    },
    /// One column of dots, the top one in bit 0.
    Column(u8),
    /// One column that is skipped.
    Gap,
    /// One byte of a bar code.
    Bars(u8),
}

impl Item {
    fn dots(self) -> usize {
        match self {
            Self::Character { wide, .. } => CHARACTER_DOTS << u8::from(wide),
            Self::Column(_) | Self::Gap => 1,
            Self::Bars(_) => CHARACTER_DOTS,
        }
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
enum Justification {
    #[default]
    Left,
    Right,
    Centre,
}

#[derive(Debug, Default)]
pub(super) struct Thermal {
    escapes: Escapes,
    line: Vec<Item>,
    /// How far the paper has moved.
    position: f64,
    /// Bytes of a bar code still to come.
    bar_code: u16,
    justification: Justification,
    eight_bit: bool,
    wide: bool,
    columns: bool,
    lower_case: bool,
    word_wrap: bool,
    line_ended: bool,
}

impl Thermal {
    pub(super) fn position(&self) -> f64 {
        self.position
    }

    /// Returns to its first modes, and forgets what is not yet on the paper.
    pub(super) fn reset(&mut self) {
        *self = Self { position: self.position, ..Self::default() };
    }

    /// `charset` is for escape mode, which without one has only ASCII.
    pub(super) fn push(&mut self, byte: u8, charset: Option<Charset>, out: &mut Printout) {
        if self.eight_bit {
            return self.push_eight_bit(byte, out);
        }
        match self.escapes.push(byte) {
            Some(Token::Plain(b'\r')) => self.end_line(out),
            Some(Token::Plain(byte)) if byte != b'\n' && (byte.is_ascii() || charset.is_some()) => {
                let character = charset.unwrap_or(Charset::Ascii).decode(byte);
                character.into_iter().for_each(|it| self.add_character(it, out));
            }
            Some(Token::Short(b'|')) => self.eight_bit = true,
            Some(Token::Short(b'E')) => self.reset(),
            Some(Token::Setting(setting)) => self.apply(setting, out),
            Some(Token::Binary(byte)) if self.bar_code > 0 => self.add_bars(byte, out),
            Some(Token::Binary(byte)) => self.add_column(byte, out),
            _ => {}
        }
    }

    /// The second status byte. Bit 6, idle, is always set: printing takes no time.
    pub(super) fn modes(&self) -> u8 {
        let bits = [
            self.line_ended,
            true,
            self.dots() == 0,
            self.eight_bit,
            self.justification == Justification::Right,
            self.wide,
            self.columns,
            self.lower_case,
        ];
        bits.into_iter().fold(0, |byte, bit| byte << 1 | u8::from(bit))
    }

    fn apply(&mut self, Setting { name, value, relative }: Setting, out: &mut Printout) {
        let count = usize::from(value).min(LINE_DOTS);
        match (&name, value) {
            (b"&kS", _) => self.wide = value == 1,
            (b"&kH", _) => self.word_wrap = value == 1,
            (b"&lJ", 0) => self.justification = Justification::Left,
            (b"&lJ", 1) => self.justification = Justification::Right,
            (b"&lJ", 2) => self.justification = Justification::Centre,
            (b"&aC", _) => (0..count.min(23)).for_each(|_| self.add_character(' ', out)),
            (b"&aD", _) if relative => self.skip(count, out),
            (b"&aD", _) => self.skip(count.saturating_sub(self.dots()), out),
            (b"*zB", _) => self.bar_code = value.min(LONGEST_BAR_CODE),
            _ => {}
        }
    }

    fn push_eight_bit(&mut self, byte: u8, out: &mut Printout) {
        match byte {
            _ if self.bar_code > 0 => self.add_bars(byte, out),
            ..0x80 if self.columns => self.add_column(byte, out),
            b'\r' => self.end_line(out),
            b'\n' => {}
            ..0x80 => {
                let byte = if self.lower_case { byte.to_ascii_lowercase() } else { byte };
                Charset::Hp41.decode(byte).into_iter().for_each(|it| self.add_character(it, out));
            }
            0x80..=0x8F => self.bar_code = (byte - 0x7F).into(),
            0xA0..=0xB7 => (0xA0..byte).for_each(|_| self.add_character(' ', out)),
            0xB8..=0xBF => self.skip((byte - 0xB8).into(), out),
            0xC0 => self.justification = Justification::Centre,
            0xD0..=0xDF => {
                [self.wide, self.columns, self.lower_case] = [4, 2, 1].map(|bit| byte & bit != 0);
            }
            0xE0 => self.justification = Justification::Left,
            0xE8 => self.justification = Justification::Right,
            0xFC => self.eight_bit = false,
            _ => {}
        }
    }

    fn dots(&self) -> usize {
        self.line.iter().map(|item| item.dots()).sum()
    }

    fn add_character(&mut self, character: char, out: &mut Printout) {
        let item = Item::Character { character, wide: self.wide };
        if self.word_wrap && character != ' ' && self.dots() + item.dots() > LINE_DOTS {
            let is_space = |it: &Item| matches!(it, Item::Character { character: ' ', .. });
            let space = self.line.iter().rposition(is_space);
            let word = self.line.split_off(space.map_or(self.line.len(), |at| at + 1));
            self.print(out);
            self.line = word;
        }
        self.add(item, out);
    }

    fn add_column(&mut self, dots: u8, out: &mut Printout) {
        (0..=u8::from(self.wide)).for_each(|_| self.add(Item::Column(dots), out));
    }

    fn add_bars(&mut self, byte: u8, out: &mut Printout) {
        self.bar_code -= 1;
        self.add(Item::Bars(byte), out);
    }

    fn skip(&mut self, dots: usize, out: &mut Printout) {
        (0..dots).for_each(|_| self.add(Item::Gap, out));
    }

    fn add(&mut self, item: Item, out: &mut Printout) {
        if self.dots() + item.dots() > LINE_DOTS {
            self.print(out);
        }
        self.line.push(item);
        self.line_ended = false;
    }

    fn end_line(&mut self, out: &mut Printout) {
        self.print(out);
        self.line_ended = true;
    }

    fn print(&mut self, out: &mut Printout) {
        let room = LINE_DOTS - self.dots();
        let margin = match self.justification {
            Justification::Left => 0,
            Justification::Right => room,
            Justification::Centre => room / 2,
        };
        let line = std::mem::take(&mut self.line);
        out.text.push(&as_text(&line, margin));
        self.draw(&line, margin, &mut out.picture);
        self.draw_bar_code(&line, &mut out.picture);
        out.picture.feed_to(self.position);
    }

    fn draw(&mut self, line: &[Item], margin: usize, picture: &mut Picture) {
        let (top, height) = (self.position + LEADING, CHARACTER_DOTS as f64);
        let (mut x, mut rows) = (margin, [[0; LINE_DOTS / 8]; CHARACTER_DOTS]);
        for &item in line {
            match item {
                Item::Character { character, .. } => {
                    let font = Font::upright(item.dots() as f64, height);
                    picture.character(character, Point::new(x as f64, top + height), font);
                }
                Item::Column(dots) => {
                    for (bit, row) in rows.iter_mut().enumerate() {
                        row[x / 8] |= (dots >> bit & 1) << (7 - x % 8);
                    }
                }
                Item::Gap | Item::Bars(_) => {}
            }
            x += item.dots();
        }
        for (down, row) in (0_u8..).zip(&rows) {
            picture.dots(Point::new(0.0, top + f64::from(down)), Point::new(1.0, 1.0), row);
        }
        self.position += LINE_PITCH;
    }

    /// A bar code is too long for a line, so it runs down the paper. It starts with 00 and ends
    /// with 10, by which an HP-41's wand tells its direction.
    fn draw_bar_code(&mut self, line: &[Item], picture: &mut Picture) {
        let bytes =
            line.iter().filter_map(|it| if let Item::Bars(it) = it { Some(it) } else { None });
        let bits: Vec<u8> = bytes.flat_map(|it| (0..8).rev().map(move |n| it >> n & 1)).collect();
        if bits.is_empty() {
            return;
        }
        for bit in [0, 0].into_iter().chain(bits).chain([1, 0]) {
            let length = NARROW_BAR * f64::from(1 + bit);
            let at = Point::new((PAPER.width - BAR_WIDTH) / 2.0, self.position);
            picture.bar(at, Point::new(BAR_WIDTH, length));
            self.position += length + NARROW_BAR;
        }
        self.position += LINE_PITCH;
    }
}

/// A line as text, in which every seventh loose column stands for a character.
fn as_text(line: &[Item], margin: usize) -> String {
    let mut columns = 0;
    let characters = line.iter().filter_map(|item| match *item {
        Item::Character { character, .. } => Some(character),
        Item::Bars(_) => Some(GRAPHICS),
        Item::Column(_) | Item::Gap => {
            columns += 1;
            (columns % CHARACTER_DOTS == 0).then_some(if *item == Item::Gap {
                ' '
            } else {
                GRAPHICS
            })
        }
    });
    let text: String =
        std::iter::repeat_n(' ', margin / CHARACTER_DOTS).chain(characters).collect();
    format!("{}\n", text.trim_end())
}
