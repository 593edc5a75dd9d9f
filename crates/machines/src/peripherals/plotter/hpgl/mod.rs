//! The HP-GL of the HP 7470A: what each instruction checks, sets and answers.
//!
//! An instruction with an error changes nothing, but for what precedes the error in a list of points.

mod drawing;

use super::carriage::{Carriage, Window};
use super::lettering::{Lettering, Measure, UNITS_PER_CENTIMETRE};
use super::parser::{ETX, Instruction, Mnemonic, Parser};
use crate::peripherals::picture::{Ink, Point};

const DEFAULT_CORNERS: [Point; 2] = [Point::new(250.0, 279.0), Point::new(10250.0, 7479.0)];
/// Every error but position overflow.
const DEFAULT_MASK: u8 = 223;
/// The ranges of the two forms of number.
const INTEGERS: std::ops::Range<f64> = -32768.0..32768.0;
const DECIMALS: std::ops::Range<f64> = -128.0..128.0;

/// An error, with the number that OE gives for it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub(super) enum HpglError {
    #[error("unknown instruction")]
    Instruction = 1,
    #[error("wrong number of parameters")]
    Count = 2,
    #[error("bad parameter")]
    Parameter = 3,
    #[error("unknown character set")]
    CharacterSet = 5,
    #[error("position overflow")]
    Overflow = 6,
    #[error("drawing with the pinch wheels up")]
    WheelsUp = 8,
}

/// What DF sets.
#[derive(Debug, Clone, Copy)]
struct Modes {
    is_relative: bool,
    /// The user's coordinates of P1 and P2.
    scale: Option<[Point; 2]>,
    line_type: Option<usize>,
    /// In hundredths of the distance from P1 to P2.
    pattern_length: f64,
    /// Up or right, and down or left, in hundredths of the distances from P1 to P2.
    ticks: [f64; 2],
    symbol: Option<u8>,
    lettering: Lettering,
    mask: u8,
    is_digitizing: bool,
}

impl Modes {
    const DEFAULT: Self = Self {
        is_relative: false,
        scale: None,
        line_type: None,
        pattern_length: 4.0,
        ticks: [0.5, 0.5],
        symbol: None,
        lettering: Lettering::DEFAULT,
        mask: DEFAULT_MASK,
        is_digitizing: false,
    };
}

pub(super) struct Interpreter {
    pub(super) carriage: Carriage,
    pub(super) parser: Parser,
    pub(super) error: Option<HpglError>,
    /// The scaling points P1 and P2.
    pub(super) corners: [Point; 2],
    modes: Modes,
    /// Where CR in a label leads.
    margin: Point,
    digitized: (Point, bool),
    has_new_corners: bool,
    has_new_point: bool,
    is_initialized: bool,
}

impl Interpreter {
    pub(super) fn new(carriage: Carriage) -> Self {
        Self {
            carriage,
            parser: Parser::default(),
            error: None,
            corners: DEFAULT_CORNERS,
            modes: Modes::DEFAULT,
            margin: Point::default(),
            digitized: Default::default(),
            has_new_corners: false,
            has_new_point: false,
            is_initialized: true,
        }
    }

    /// Takes one byte, and gives the answer to an instruction that it ends.
    pub(super) fn push(&mut self, byte: u8) -> Option<String> {
        let outcome = match self.parser.push(byte)? {
            Instruction::Numeric(mnemonic, numbers) => match self.answer(mnemonic) {
                Some(answer) => {
                    numbers.iter().for_each(|_| self.record(HpglError::Count));
                    return Some(answer);
                }
                None => self.obey(mnemonic, &numbers),
            },
            Instruction::Letter(byte) => self.letter(byte),
            Instruction::Symbol(byte) => {
                self.modes.symbol = Some(byte).filter(|it| it.is_ascii_graphic() && *it != b';');
                Ok(())
            }
            Instruction::Fragment => Err(HpglError::Instruction),
        };
        outcome.err().into_iter().for_each(|error| self.record(error));
        None
    }

    /// The status byte. It is always ready.
    pub(super) fn status(&self) -> u8 {
        let bits = [
            self.error.is_some(),
            true,
            self.is_initialized,
            self.has_new_point,
            self.has_new_corners,
            self.carriage.touches(),
        ];
        bits.into_iter().fold(0, |byte, bit| byte << 1 | u8::from(bit))
    }

    pub(super) fn is_digitizing(&self) -> bool {
        self.modes.is_digitizing
    }

    /// Moves the pen by hand, and presses ENTER.
    pub(super) fn digitize(&mut self, point: Point) {
        self.move_margin(point);
        self.digitized = (point, self.carriage.is_down);
        (self.has_new_point, self.modes.is_digitizing) = (true, false);
    }

    /// IN.
    pub(super) fn initialize(&mut self) {
        self.set_defaults();
        (self.corners, self.error, self.carriage.is_down) = (DEFAULT_CORNERS, None, false);
        (self.has_new_corners, self.has_new_point, self.is_initialized) = (false, false, true);
    }

    /// DF.
    fn set_defaults(&mut self) {
        (self.modes, self.parser.terminator) = (Modes::DEFAULT, ETX);
        (self.carriage.window, self.margin) = (self.carriage.area, self.carriage.commanded);
    }

    fn record(&mut self, error: HpglError) {
        if self.modes.mask >> (error as u8 - 1) & 1 == 1 {
            self.error = Some(error);
        }
    }

    /// The answer, if it is an output instruction.
    fn answer(&mut self, mnemonic: Mnemonic) -> Option<String> {
        let whole = |Point { x, y }| format!("{},{}", x.round() as i32, y.round() as i32);
        let Carriage { window, commanded, actual, is_down, .. } = self.carriage;
        let answer = match &mnemonic {
            b"OA" => format!("{},{}", whole(actual), u8::from(self.carriage.touches())),
            b"OC" if self.modes.scale.is_some() => {
                let Point { x, y } = self.in_user_units(commanded);
                let [x, y] = [x, y].map(|it| (it * 1e4).round() / 1e4 + 0.0);
                format!("{x},{y},{}", u8::from(is_down))
            }
            b"OC" => format!("{},{}", whole(commanded), u8::from(is_down)),
            b"OD" => format!("{},{}", whole(self.digitized.0), u8::from(self.digitized.1)),
            b"OE" => self.error.take().map_or(0, |error| error as u8).to_string(),
            b"OF" => "40,40".to_owned(),
            b"OI" => "7470A".to_owned(),
            b"OO" => "0,1,0,0,1,0,0,0".to_owned(),
            b"OP" => self.corners.map(whole).join(","),
            b"OS" => self.status().to_string(),
            b"OW" => [window.0, window.1].map(whole).join(","),
            _ => return None,
        };
        self.has_new_point &= &mnemonic != b"OD";
        self.has_new_corners &= &mnemonic != b"OP";
        self.is_initialized &= &mnemonic != b"OS";
        Some(answer)
    }

    fn obey(&mut self, mnemonic: Mnemonic, numbers: &[f64]) -> Result<(), HpglError> {
        let (counts, range): (&[usize], _) = match &mnemonic {
            b"PA" | b"PR" | b"PU" | b"PD" => return self.plot(mnemonic, numbers),
            b"UC" => return self.user_character(numbers),
            // These belong to larger plotters, and are taken without effect.
            b"AF" | b"AH" | b"AP" | b"EC" | b"VA" | b"VN" => return Ok(()),
            b"DC" | b"DF" | b"DP" | b"IN" | b"SA" | b"SS" | b"XT" | b"YT" => (&[0], INTEGERS),
            b"CA" | b"CS" | b"SP" => (&[0, 1], INTEGERS),
            b"IM" => (&[0, 1, 2, 3], INTEGERS),
            b"IP" => (&[0, 2, 4], INTEGERS),
            b"IW" | b"SC" => (&[0, 4], INTEGERS),
            b"SL" => (&[0, 1], DECIMALS),
            b"LT" | b"TL" | b"VS" => (&[0, 1, 2], DECIMALS),
            b"CP" | b"DI" | b"DR" | b"SI" | b"SR" => (&[0, 2], DECIMALS),
            _ => return Err(HpglError::Instruction),
        };
        if !counts.contains(&numbers.len()) {
            return Err(HpglError::Count);
        }
        match numbers.iter().all(|number| range.contains(number)) {
            true if range == INTEGERS => {
                self.set(mnemonic, &numbers.iter().map(|it| it.floor()).collect::<Vec<_>>())
            }
            true => self.set(mnemonic, numbers),
            false if &mnemonic == b"SC" => self.set(mnemonic, &[]),
            false => Err(HpglError::Parameter),
        }
    }

    /// Obeys an instruction whose numbers are as many as it takes, and in range.
    fn set(&mut self, mnemonic: Mnemonic, numbers: &[f64]) -> Result<(), HpglError> {
        let (modes, default) = (&mut self.modes, Modes::DEFAULT);
        match (&mnemonic, numbers) {
            (b"IN", _) => self.initialize(),
            (b"DF", _) => self.set_defaults(),
            (b"IM", &[mask @ 0.0..=255.0, ..]) => modes.mask = mask as u8,
            (b"IM", _) => modes.mask = default.mask,
            (b"IP", []) => self.set_corners(DEFAULT_CORNERS)?,
            (b"IP", &[x, y]) => {
                let first = Point::new(x, y);
                self.set_corners([first, self.within_area(first + self.span())])?;
            }
            (b"IP", &[x1, y1, x2, y2]) => {
                self.set_corners([Point::new(x1, y1), Point::new(x2, y2)])?;
            }
            (b"IW", &[x1, y1, x2, y2]) => {
                let [low, high] = [(x1, y1), (x2, y2)].map(|(x, y)| Point::new(x, y));
                self.carriage.window = Window(self.within_area(low), self.within_area(high));
            }
            (b"IW", _) => self.carriage.window = self.carriage.area,
            (b"SC", &[x1, x2, y1, y2]) if x1 != x2 && y1 != y2 => {
                modes.scale = Some([Point::new(x1, y1), Point::new(x2, y2)]);
            }
            (b"SC", _) => modes.scale = None,
            (b"SP", [] | [0.0]) => self.carriage.ink = None,
            (b"SP", &[pen]) if pen > 0.0 => {
                self.carriage.ink = Some(if pen % 2.0 == 1.0 { Ink::Black } else { Ink::Red });
            }
            (b"LT", [] | [..0.0, ..]) => modes.line_type = None,
            (b"LT", &[pattern @ ..7.0]) => modes.line_type = Some(pattern as usize),
            (b"LT", &[pattern @ ..7.0, length]) if length >= 0.0 => {
                (modes.line_type, modes.pattern_length) = (Some(pattern as usize), length);
            }
            (b"LT" | b"VS", _) if numbers.iter().all(|number| *number >= 0.0) => {}
            (b"TL", []) => modes.ticks = default.ticks,
            (b"TL", &[up]) => modes.ticks = [up, 0.0],
            (b"TL", &[up, down]) => modes.ticks = [up, down],
            (b"XT", _) => self.tick(Point::new(0.0, self.span().y)),
            (b"YT", _) => self.tick(Point::new(self.span().x, 0.0)),
            (b"DP" | b"DC", _) => modes.is_digitizing = &mnemonic == b"DP",
            (b"CP", &[across, up]) => self.step(across, up)?,
            (b"CP", _) => self.letter(b'\r').and_then(|()| self.letter(b'\n'))?,
            _ => return self.set_lettering(mnemonic, numbers),
        }
        Ok(())
    }

    fn set_lettering(&mut self, mnemonic: Mnemonic, numbers: &[f64]) -> Result<(), HpglError> {
        let (lettering, default) = (&mut self.modes.lettering, Lettering::DEFAULT);
        let first = numbers.first().copied().unwrap_or_default();
        let pair = numbers.last().map(|second| Point::new(first, *second));
        match &mnemonic {
            b"CS" | b"CA" if (0.0..Lettering::SETS as f64).contains(&first) => {
                lettering.sets[usize::from(&mnemonic == b"CA")] = first as usize;
            }
            b"CS" | b"CA" => return Err(HpglError::CharacterSet),
            b"SS" | b"SA" => lettering.uses_alternate = &mnemonic == b"SA",
            b"SL" => lettering.slant = first,
            b"SR" => lettering.size = pair.map_or(default.size, Measure::Relative),
            b"SI" => {
                let centimetres = pair.unwrap_or(Point::new(0.19, 0.27));
                lettering.size = Measure::Absolute(centimetres * UNITS_PER_CENTIMETRE);
            }
            b"DI" | b"DR" if pair != Some(Point::default()) => {
                let measure =
                    if &mnemonic == b"DI" { Measure::Absolute } else { Measure::Relative };
                lettering.direction = pair.map_or(default.direction, measure);
                self.margin = self.carriage.commanded;
            }
            _ => return Err(HpglError::Parameter),
        }
        Ok(())
    }

    /// A real plotter refuses a corner beyond its paper.
    fn set_corners(&mut self, corners: [Point; 2]) -> Result<(), HpglError> {
        if !corners.iter().all(|corner| self.carriage.area.contains(*corner)) {
            return Err(HpglError::Parameter);
        }
        (self.corners, self.has_new_corners) = (corners, true);
        Ok(())
    }

    fn within_area(&self, Point { x, y }: Point) -> Point {
        let limit = self.carriage.area.1;
        Point::new(x.clamp(0.0, limit.x), y.clamp(0.0, limit.y))
    }

    /// From P1 to P2, which is never nothing in either direction.
    fn span(&self) -> Point {
        let Point { x, y } = self.corners[1] - self.corners[0];
        let [x, y] = [x, y].map(|length| if length == 0.0 { 1.0 } else { length });
        Point::new(x, y)
    }
}
