//! A multimeter with the functions and ranges of the HP 3468A.

use std::ops::RangeInclusive;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use settings::{Problem, Section};

use crate::command::name_of;
use crate::{Blueprint, Command, Kind, Mechanism, Origin, Refusal, Store, Usages};

/// A range reads up to 3.01 times its power of ten, in steps of a hundred-thousandth of that.
const MOST_COUNTS: f64 = 301_000.0;
const OVERLOAD: &str = "+9.99999E+9";
const DISPLAY_WIDTH: usize = 12;

pub(super) const METER: Kind = Kind {
    name: "meter",
    sensors: &["overload"],
    read: |section| Ok(Box::new(section.take::<MeterKeys>()?)),
    schema: MeterKeys::json_schema,
};

/// What a meter measures.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Function {
    /// DC volts.
    #[default]
    DcVolts,
    /// AC volts.
    AcVolts,
    /// Resistance with two wires.
    Ohms,
    /// Resistance with four wires.
    FourWireOhms,
    /// DC amperes.
    DcAmps,
    /// AC amperes.
    AcAmps,
    /// Resistance above 30 megohms.
    ExtendedOhms,
}

impl Function {
    /// Its ranges, each as the power of ten of which it is three times.
    fn powers(self) -> RangeInclusive<i8> {
        match self {
            Self::DcVolts | Self::AcVolts => -1..=2,
            Self::Ohms | Self::FourWireOhms => 2..=7,
            Self::DcAmps => 0..=0,
            Self::AcAmps => -1..=0,
            Self::ExtendedOhms => 7..=7,
        }
    }

    /// How many ranges it has.
    pub fn ranges(self) -> u8 {
        self.powers().len() as u8
    }

    fn unit(self) -> &'static str {
        match self {
            Self::DcVolts => "VDC",
            Self::AcVolts => "VAC",
            Self::DcAmps => "ADC",
            Self::AcAmps => "AAC",
            Self::Ohms | Self::FourWireOhms | Self::ExtendedOhms => "OHM",
        }
    }
}

#[derive(Clone, Copy, Deserialize, JsonSchema)]
struct MeterKeys {
    /// What is at its terminals, in volts, ohms or amperes.
    reading: Option<f64>,
    /// What it measures.
    function: Option<Function>,
}

impl Blueprint for MeterKeys {
    fn build(&self, _: &str, _: &dyn Store) -> Result<Box<dyn Mechanism>, Problem> {
        Ok(Box::new(Meter::new(*self)))
    }
}

/// All that a controller can set.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct MeterSettings {
    /// What it measures.
    pub function: Function,
    /// The range, from 1; `None` is automatic. One that the function lacks means its highest.
    pub range: Option<u8>,
    /// Digits after the point: 3, 4 or 5.
    pub digits: u8,
    /// Whether it measures only when triggered.
    pub single_trigger: bool,
    /// Whether it zeroes itself for each reading.
    pub auto_zero: bool,
    /// Text that is shown in place of the reading.
    pub message: Option<String>,
}

impl MeterSettings {
    fn new(function: Function) -> Self {
        let (single_trigger, auto_zero) = (false, true);
        Self { function, range: None, digits: 5, single_trigger, auto_zero, message: None }
    }
}

/// A meter.
pub struct Meter {
    /// Its settings.
    pub settings: MeterSettings,
    keys: MeterKeys,
    input: f64,
}

impl Meter {
    fn new(keys: MeterKeys) -> Self {
        let settings = MeterSettings::new(keys.function.unwrap_or_default());
        Self { settings, keys, input: keys.reading.unwrap_or_default() }
    }

    /// Returns to its first settings.
    pub fn clear(&mut self) {
        self.settings = Self::new(self.keys).settings;
    }

    /// The range in use, from 1.
    pub fn range(&self) -> u8 {
        let highest = self.settings.function.ranges();
        let automatic = || (1..highest).find(|range| self.counts(*range).is_some());
        self.settings.range.or_else(automatic).unwrap_or(highest).clamp(1, highest)
    }

    /// What it reads now, as `+1.23456E+0`.
    pub fn measure(&self) -> String {
        let range = self.range();
        self.counts(range).map_or(OVERLOAD.to_owned(), |counts| {
            let (sign, size) = (if counts < 0 { '-' } else { '+' }, counts.abs());
            format!("{sign}{}.{:05}E{:+}", size / 100_000, size % 100_000, self.power(range))
        })
    }

    fn power(&self, range: u8) -> i32 {
        i32::from(*self.settings.function.powers().start()) + i32::from(range) - 1
    }

    /// `None` is an overload.
    fn counts(&self, range: u8) -> Option<i32> {
        let step = 10_f64.powi(5 - i32::from(self.settings.digits));
        let counts = (self.input * 10_f64.powi(5 - self.power(range)) / step).round() * step;
        (counts.abs() <= MOST_COUNTS).then_some(counts as i32)
    }

    fn display(&self) -> String {
        let unit = self.settings.function.unit();
        match (&self.settings.message, self.counts(self.range())) {
            (Some(message), _) => line::ascii(message).chars().take(DISPLAY_WIDTH).collect(),
            (None, None) => format!("OVLD {unit}"),
            (None, Some(counts)) => {
                let power = self.power(self.range());
                let (prefix, scale) = match power {
                    6.. => ("M", 6),
                    3.. => ("K", 3),
                    _ => ("", 0),
                };
                let value = f64::from(counts) * 10_f64.powi(power - 5 - scale);
                let places = (i32::from(self.settings.digits) - power + scale).max(0) as usize;
                format!("{value:+.places$} {prefix}{unit}")
            }
        }
    }
}

impl Mechanism for Meter {
    fn usages(&self) -> Usages {
        &[&["READING value", "READING?", "FUNCTION name", "FUNCTION?"]]
    }

    fn query(&self, command: &Command<'_>) -> Result<String, Refusal> {
        Ok(match command.keyword() {
            "READING?" => self.measure(),
            _ => name_of(self.settings.function),
        })
    }

    fn obey(&mut self, command: &Command<'_>, _: &Origin) -> Result<(), Refusal> {
        match command.keyword() {
            "READING" => self.input = command.value(0)?,
            _ => self.settings.function = command.value(0)?,
        }
        Ok(())
    }

    fn status(&self) -> String {
        self.display()
    }

    fn state(&self) -> Value {
        let MeterSettings { function, range, digits, single_trigger, auto_zero, .. } =
            self.settings;
        json!({
            "reading": self.input,
            "unit": function.unit(),
            "function": function,
            "display": self.display(),
            "range": self.range(),
            "auto_range": range.is_none(),
            "digits": digits,
            "single_trigger": single_trigger,
            "auto_zero": auto_zero,
        })
    }

    fn patch(&mut self, changes: Section) -> Result<(), Problem> {
        let MeterKeys { reading, function } = changes.take_rest()?;
        self.input = reading.unwrap_or(self.input);
        self.settings.function = function.unwrap_or(self.settings.function);
        Ok(())
    }

    fn reset(&mut self) {
        *self = Self::new(self.keys);
    }

    fn sense(&self, _overload: &str) -> bool {
        self.counts(self.range()).is_none()
    }

    fn power_off(&mut self) {
        self.clear();
    }
}
