//! The `[sony9pin]` table of a device, and the keys of a bus.

use std::collections::BTreeMap;

use machines::{Device, FrameRate};
use schemars::JsonSchema;
use serde::Deserialize;
use settings::{Problem, Within};

use crate::wire::{DeviceType, Flag, Nak};

/// Of the protocol, and so of its table and its rules.
pub(crate) const NAME: &str = "sony9pin";
/// A generic deck borrows the BVW-75's code, because controllers turn down one they do not know.
const GENERIC: u16 = 0x2025;
const HYPERDECK: u16 = 0xF0E0;

#[derive(Deserialize, JsonSchema)]
pub(crate) struct DeviceKeys {
    /// The two bytes of the device type, as 0x2025. A second digit of 0 follows the frame rate.
    device_type: Option<u16>,
    /// Whether it has a VITC reader. By default only a telecine has not.
    vitc: Option<bool>,
    /// The lowest speed at which LTC is read; below it the reply is interpolated LTC.
    #[serde(default)]
    ltc_min_speed: f64,
    /// Frames from the start of play or record to its status bit.
    #[serde(default)]
    status_lag: u8,
    /// Frames from an EE command to its effect.
    #[serde(default)]
    ee_delay: u8,
    /// Whether a preroll time preset counts only its seconds.
    #[serde(default)]
    preroll_seconds_only: bool,
    /// Whether the two analogue bits of a two-byte edit preset mean the cue track, not audio 1 and 2.
    #[serde(default)]
    cue_track: bool,
    /// Whether the servo and the timecode are colour framed.
    #[serde(default)]
    colour_frame: bool,
    /// Whether a command that comes before the last is answered gets NAK overrun.
    #[serde(default)]
    overrun: bool,
    /// Status bits by name, each with a condition that also sets it.
    #[serde(default)]
    status_bits: BTreeMap<String, String>,
}

/// See [`DeviceKeys`].
pub(crate) struct DeviceConfig {
    device_type: u16,
    pub(crate) vitc: bool,
    pub(crate) ltc_min_speed: f64,
    pub(crate) status_lag: u8,
    pub(crate) ee_delay: u8,
    pub(crate) preroll_seconds_only: bool,
    pub(crate) cue_track: bool,
    pub(crate) colour_frame: bool,
    pub(crate) overrun: bool,
    /// Each flag with the code of its condition.
    pub(crate) status_bits: Vec<(Flag, u32)>,
}

impl DeviceConfig {
    pub(crate) fn read(keys: DeviceKeys, device: &Device) -> Result<Self, Problem> {
        if !(0.0..=1.0).contains(&keys.ltc_min_speed) {
            let problem = Problem::new(format!("{} is out of range", keys.ltc_min_speed));
            return Err(problem
                .help("use 0 to 1, as a multiple of play speed")
                .at("ltc_min_speed"));
        }
        let status_bit = |(bit, condition): (&String, &String)| {
            let flags = || Flag::ALL.iter().copied();
            let unknown = || Problem::unknown("status bit", bit, flags().map(Flag::name));
            let flag = flags().find(|flag| flag.name() == bit).ok_or_else(unknown);
            let pair = flag
                .and_then(|flag| Ok((flag, device.conditions[device.condition(condition)?].code)));
            pair.within(bit.as_str()).within("status_bits")
        };
        let usual_type = if device.kind.name == "disc_recorder" { HYPERDECK } else { GENERIC };
        Ok(Self {
            device_type: keys.device_type.unwrap_or(usual_type),
            vitc: keys.vitc.unwrap_or(device.kind.name != "telecine"),
            ltc_min_speed: keys.ltc_min_speed,
            status_lag: keys.status_lag,
            ee_delay: keys.ee_delay,
            preroll_seconds_only: keys.preroll_seconds_only,
            cue_track: keys.cue_track,
            colour_frame: keys.colour_frame,
            overrun: keys.overrun,
            status_bits: keys.status_bits.iter().map(status_bit).collect::<Result<_, _>>()?,
        })
    }

    pub(crate) fn device_type(&self, rate: FrameRate) -> DeviceType {
        let standard = match rate.nominal() {
            _ if self.device_type & DeviceType::STANDARD != 0 => 0,
            25 | 50 => 0x0100,
            24 => 0x0200,
            _ => 0,
        };
        DeviceType(self.device_type | standard)
    }
}

#[derive(Deserialize, JsonSchema)]
pub(crate) struct BusKeys {
    /// The reason that the `nak` fault gives; by default, `checksum`.
    #[serde(default)]
    pub(crate) nak_reason: NakReason,
}

#[derive(Clone, Copy, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum NakReason {
    Undefined,
    SoftwareOverrun,
    #[default]
    Checksum,
    Parity,
    Overrun,
    Framing,
    Timeout,
}

impl From<NakReason> for Nak {
    fn from(reason: NakReason) -> Self {
        match reason {
            NakReason::Undefined => Self::UNDEFINED,
            NakReason::SoftwareOverrun => Self::SOFTWARE_OVERRUN,
            NakReason::Checksum => Self::CHECKSUM,
            NakReason::Parity => Self::PARITY,
            NakReason::Overrun => Self::OVERRUN,
            NakReason::Framing => Self::FRAMING,
            NakReason::Timeout => Self::TIMEOUT,
        }
    }
}
