//! The HP 82162A: a line of 168 dots that is printed whole.

use super::escape::{Escapes, Setting, Token};
use crate::peripherals::output::Output;

const LINE_DOTS: usize = 168;
const CHARACTER_DOTS: usize = 7;
/// Stands for a character's width of graphics.
const GRAPHICS: char = '▒';
/// Provisional: the eight-bit mode's characters 0 to 31, and 123 to 127.
const LOW_CHARACTERS: &str = "♦ˣ¯←αβΓ↓Δσ♦λμ∡τΦΘΩδȦåÄäÖöÜüÆæ≠£▒";
const HIGH_CHARACTERS: &str = "π|→Σ⊦";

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
    /// What waits to be printed, each character with its width in dots.
    line: Vec<(char, usize)>,
    /// Dots at the end of the line that do not yet amount to a character.
    loose_dots: usize,
    /// Bytes of a bar code still to come, in eight-bit mode.
    bar_code: u8,
    justification: Justification,
    eight_bit: bool,
    wide: bool,
    columns: bool,
    lower_case: bool,
    word_wrap: bool,
    line_ended: bool,
}

impl Thermal {
    pub(super) fn push(&mut self, byte: u8, paper: &mut Output) {
        if self.eight_bit {
            return self.push_eight_bit(byte, paper);
        }
        match self.escapes.push(byte) {
            Some(Token::Plain(b'\r')) => self.end_line(paper),
            Some(Token::Plain(byte @ b' '..=b'~')) => self.add_character(byte.into(), paper),
            Some(Token::Short(b'|')) => self.eight_bit = true,
            Some(Token::Short(b'E')) => *self = Self::default(),
            Some(Token::Setting(setting)) => self.apply(setting, paper),
            Some(Token::Binary) => self.add_dots(1, GRAPHICS, paper),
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

    fn apply(&mut self, Setting { name, value, relative }: Setting, paper: &mut Output) {
        let count = usize::from(value).min(LINE_DOTS);
        match (&name, value) {
            (b"&kS", _) => self.wide = value == 1,
            (b"&kH", _) => self.word_wrap = value == 1,
            (b"&lJ", 0) => self.justification = Justification::Left,
            (b"&lJ", 1) => self.justification = Justification::Right,
            (b"&lJ", 2) => self.justification = Justification::Centre,
            (b"&aC", _) => (0..count.min(23)).for_each(|_| self.add_character(' ', paper)),
            (b"&aD", _) if relative => self.add_dots(count, ' ', paper),
            (b"&aD", _) => self.add_dots(count.saturating_sub(self.dots()), ' ', paper),
            _ => {}
        }
    }

    fn push_eight_bit(&mut self, byte: u8, paper: &mut Output) {
        match byte {
            _ if self.bar_code > 0 => {
                self.bar_code -= 1;
                self.add_dots(CHARACTER_DOTS, GRAPHICS, paper);
            }
            ..0x80 if self.columns => self.add_dots(1 + usize::from(self.wide), GRAPHICS, paper),
            b'\r' => self.end_line(paper),
            b'\n' => {}
            ..0x80 => self.add_character(self.eight_bit_character(byte), paper),
            0x80..=0x8F => self.bar_code = byte - 0x7F,
            0xA0..=0xB7 => (0xA0..byte).for_each(|_| self.add_character(' ', paper)),
            0xB8..=0xBF => self.add_dots((byte - 0xB8).into(), ' ', paper),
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

    fn eight_bit_character(&self, byte: u8) -> char {
        let special = match byte {
            ..32 => LOW_CHARACTERS.chars().nth(byte.into()),
            b'^' => Some('↑'),
            123.. => HIGH_CHARACTERS.chars().nth(usize::from(byte - 123)),
            _ => None,
        };
        special.unwrap_or(char::from(if self.lower_case {
            byte.to_ascii_lowercase()
        } else {
            byte
        }))
    }

    fn dots(&self) -> usize {
        self.line.iter().map(|(_, width)| width).sum::<usize>() + self.loose_dots
    }

    fn add_character(&mut self, character: char, paper: &mut Output) {
        let width = CHARACTER_DOTS << u8::from(self.wide);
        if self.dots() + width > LINE_DOTS {
            let space = self.line.iter().rposition(|(it, _)| *it == ' ');
            let space = space.filter(|_| self.word_wrap && character != ' ');
            let word = self.line.split_off(space.map_or(self.line.len(), |at| at + 1));
            self.print(paper);
            self.line = word;
        }
        self.line.push((character, width));
        self.line_ended = false;
    }

    fn add_dots(&mut self, count: usize, shown_as: char, paper: &mut Output) {
        for _ in 0..count {
            if self.dots() >= LINE_DOTS {
                self.print(paper);
            }
            self.loose_dots = (self.loose_dots + 1) % CHARACTER_DOTS;
            self.line.extend((self.loose_dots == 0).then_some((shown_as, CHARACTER_DOTS)));
            self.line_ended = false;
        }
    }

    fn end_line(&mut self, paper: &mut Output) {
        self.print(paper);
        self.line_ended = true;
    }

    fn print(&mut self, paper: &mut Output) {
        let room = LINE_DOTS.saturating_sub(self.dots()) / CHARACTER_DOTS;
        let margin = match self.justification {
            Justification::Left => 0,
            Justification::Right => room,
            Justification::Centre => room / 2,
        };
        let characters = self.line.drain(..).map(|(character, _)| character);
        let text: String = std::iter::repeat_n(' ', margin).chain(characters).collect();
        paper.push(&format!("{}\n", text.trim_end()));
        self.loose_dots = 0;
    }
}
