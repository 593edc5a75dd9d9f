use std::fmt;

use line::Escaped;

use crate::wire::Frame;

const PART_NUMBER: usize = 16;
const REVISION: usize = 4;

/// The two forms of an extended software version (6.4).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum VersionFormat {
    /// The version alone.
    Version = 0,
    /// With whether that firmware is executing.
    VersionAndActivity = 1,
}

impl VersionFormat {
    pub(crate) fn parse(byte: u8) -> Option<Self> {
        [Self::Version, Self::VersionAndActivity].get(usize::from(byte)).copied()
    }
}

/// One piece of firmware (7.8, 7.9).
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Version {
    /// Which processor or PLD (appendix 1).
    pub(crate) firmware_id: u8,
    /// 0 for boot or PLD, 1 for an application.
    pub(crate) firmware_type: u8,
    /// Whether it is executing.
    pub(crate) active: bool,
    /// As `SV0794-07`.
    pub(crate) part_number: String,
    /// As `A1`.
    pub(crate) revision: String,
    /// Major, minor, patch and build.
    pub(crate) numbers: [u16; 4],
    /// A description.
    pub(crate) text: String,
}

impl Version {
    /// The longest part number, revision and text. What is longer is cut short.
    pub(crate) const LONGEST: [usize; 3] = [PART_NUMBER, REVISION, Frame::LONGEST_DATA - 34];
    /// How many versions one software version response can hold.
    pub(crate) const MOST: usize = Frame::LONGEST_DATA / 7;

    /// Its seven bytes in a software version response (7.8). Only a classic part number, as
    /// `SV1234-567890`, holds the version; otherwise the first three numbers stand in.
    pub(crate) fn emit_classic(&self) -> [u8; 7] {
        let digits = self.part_number.strip_prefix("SV").unwrap_or_default();
        let (assembly, version) = digits.split_once('-').unwrap_or((digits, ""));
        let [high, low] = assembly.parse::<u16>().unwrap_or(0).to_be_bytes();
        let classic = version.parse::<u32>().ok().filter(|_| version.len() == 6);
        let [msb, mid, lsb] = match classic {
            Some(number) => [number / 10_000, number / 100 % 100, number % 100],
            None => [0, 1, 2].map(|index| self.numbers[index].into()),
        }
        .map(|number| u8::try_from(number).unwrap_or(u8::MAX));
        [self.firmware_id, self.firmware_type, high, low, msb, mid, lsb]
    }

    /// Its bytes in an extended software version response (7.9).
    pub(crate) fn emit(&self, format: VersionFormat) -> Vec<u8> {
        let mut bytes = vec![self.firmware_id, self.firmware_type];
        if format == VersionFormat::VersionAndActivity {
            bytes.push(self.active.into());
        }
        for (text, width) in [(&self.part_number, PART_NUMBER), (&self.revision, REVISION)] {
            bytes.extend(text.bytes().chain(std::iter::repeat(0)).take(width));
        }
        bytes.extend(self.numbers.iter().flat_map(|number| number.to_be_bytes()));
        bytes.extend(self.text.bytes().take(Self::LONGEST[2]).chain([0]));
        bytes
    }

    /// Reads the data of one extended software version response, after its count-down.
    pub(crate) fn parse_all(data: &[u8]) -> Option<Vec<Self>> {
        let (&format, mut rest) = data.split_first()?;
        let flags = 2 + VersionFormat::parse(format)? as usize;
        let text = |field: &[u8]| {
            Escaped(field.split(|&byte| byte == 0).next().unwrap_or_default()).to_string()
        };
        let mut versions = Vec::new();
        while !rest.is_empty() {
            let ids = rest.split_off(..flags)?;
            let (part_number, revision) =
                (rest.split_off(..PART_NUMBER)?, rest.split_off(..REVISION)?);
            let numbers = rest.split_off(..8)?;
            let description = rest.split_off(..=rest.iter().position(|&byte| byte == 0)?)?;
            versions.push(Self {
                firmware_id: ids[0],
                firmware_type: ids[1],
                active: ids.get(2) == Some(&1),
                part_number: text(part_number),
                revision: text(revision),
                numbers: [0, 2, 4, 6].map(|at| u16::from_be_bytes([numbers[at], numbers[at + 1]])),
                text: text(description),
            });
        }
        Some(versions)
    }
}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { firmware_id, firmware_type, part_number, revision, text, .. } = self;
        let [major, minor, patch, build] = self.numbers;
        write!(
            f,
            "firmware {firmware_id:02X} type {firmware_type:02X}: {part_number} rev {revision}"
        )?;
        write!(f, " {major}.{minor}.{patch}.{build} \"{text}\"")?;
        f.write_str(if self.active { " (executing)" } else { "" })
    }
}
