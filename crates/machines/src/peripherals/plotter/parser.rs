//! HP-GL's syntax: two letters, then numbers, or for a few instructions characters.
//!
//! Input may never end, so what can be long is handed over in parts: a label by the character,
//! and a list of points by the pair.

/// How many numbers of one instruction are kept. Only UC can use more than four.
const MOST_NUMBERS: usize = 1024;
/// How many characters of a number are kept: the rest cannot bring it into range.
const LONGEST_NUMBER: usize = 24;
pub(super) const ETX: u8 = 0x03;

pub(super) type Mnemonic = [u8; 2];

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Instruction {
    /// A number that cannot be read is NaN.
    Numeric(Mnemonic, Vec<f64>),
    /// A character of a label.
    Letter(u8),
    /// SM, with the character after it.
    Symbol(u8),
    /// A letter that stood alone.
    Fragment,
}

#[derive(Debug, Clone, Copy, Default)]
enum State {
    #[default]
    Idle,
    Second(u8),
    Numbers(Mnemonic),
    Label,
    Terminator,
    Symbol,
}

#[derive(Debug)]
pub(super) struct Parser {
    state: State,
    numbers: Vec<f64>,
    digits: String,
    /// What ends a label.
    pub(super) terminator: u8,
}

impl Default for Parser {
    fn default() -> Self {
        Self { state: State::Idle, numbers: Vec::new(), digits: String::new(), terminator: ETX }
    }
}

impl Parser {
    /// Drops a half-read instruction.
    pub(super) fn abandon(&mut self) {
        *self = Self { terminator: self.terminator, ..Self::default() };
    }

    pub(super) fn push(&mut self, byte: u8) -> Option<Instruction> {
        let letter = Some(byte.to_ascii_uppercase()).filter(u8::is_ascii_uppercase);
        let (next, instruction) = match (self.state, letter) {
            (State::Idle, _) => (letter.map_or(State::Idle, State::Second), None),
            (State::Second(first), Some(second)) => (Self::after([first, second]), None),
            (State::Second(_), None) if b" ,\r".contains(&byte) => return None,
            (State::Second(_), None) => (State::Idle, Some(Instruction::Fragment)),
            (State::Numbers(mnemonic), _) if letter.is_some() || b";\n".contains(&byte) => {
                self.end_number();
                let instruction = Instruction::Numeric(mnemonic, std::mem::take(&mut self.numbers));
                (letter.map_or(State::Idle, State::Second), Some(instruction))
            }
            (State::Numbers(mnemonic), _) => return self.push_numeric(mnemonic, byte),
            // A terminator is also printed or obeyed.
            (State::Label, _) if byte == self.terminator => {
                (State::Idle, Some(Instruction::Letter(byte)))
            }
            (State::Label, _) => (State::Label, Some(Instruction::Letter(byte))),
            (State::Terminator, _) => {
                self.terminator = if byte == 0 { self.terminator } else { byte };
                (State::Idle, None)
            }
            (State::Symbol, _) => (State::Idle, Some(Instruction::Symbol(byte))),
        };
        self.state = next;
        instruction
    }

    fn after(mnemonic: Mnemonic) -> State {
        match &mnemonic {
            b"LB" => State::Label,
            b"DT" => State::Terminator,
            b"SM" => State::Symbol,
            _ => State::Numbers(mnemonic),
        }
    }

    fn push_numeric(&mut self, mnemonic: Mnemonic, byte: u8) -> Option<Instruction> {
        if matches!(byte, b' ' | b',' | b'+' | b'-') {
            self.end_number();
        }
        if matches!(byte, b'0'..=b'9' | b'.' | b'+' | b'-') && self.digits.len() < LONGEST_NUMBER {
            self.digits.push(byte.into());
        }
        let takes_points = matches!(&mnemonic, b"PA" | b"PR" | b"PU" | b"PD");
        (takes_points && self.numbers.len() == 2)
            .then(|| Instruction::Numeric(mnemonic, std::mem::take(&mut self.numbers)))
    }

    fn end_number(&mut self) {
        if !self.digits.is_empty() && self.numbers.len() < MOST_NUMBERS {
            self.numbers.push(self.digits.parse().unwrap_or(f64::NAN));
        }
        self.digits.clear();
    }
}
