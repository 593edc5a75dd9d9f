//! The keys of NVSP: on a bus, in an `attach` entry, and in a device.

use std::sync::Arc;
use std::time::Duration;

use face::{AddressSpace, Line};
use machines::Device;
use schemars::JsonSchema;
use serde::Deserialize;
use settings::{Files, Problem, Within};

use crate::dialect;
use crate::wire::{Deframer, Dialect, Version};

/// The protocol's name in profiles and rules.
pub(crate) const NAME: &str = "nvsp";

pub(crate) const ADDRESSES: AddressSpace = AddressSpace {
    what: "an NVSP address",
    range: "0 to 255",
    hex: false,
    first: Some(1),
    last: 0xFF,
    is_valid: |_| true,
};

/// IDs from here up are control systems and addressing modes (4.2, appendix 3).
const FIRST_RESERVED_ID: u8 = 0xF0;
const UNKNOWN_MANUFACTURER: u8 = 0xFF;
const BOOT: u8 = 0;
const APPLICATION: u8 = 1;

/// How long a frame may pause on `line`.
pub(crate) fn gap(line: Line) -> Duration {
    Deframer::GAP + line.settings.word_times(1) + line.allowance
}

#[derive(Deserialize, JsonSchema)]
pub(crate) struct BusKeys {
    /// Whether conditions are volunteered to every controller (`true`) or none (`false`).
    /// By default they go to a controller that has used direct addressing.
    pub(crate) volunteer: Option<bool>,
}

#[derive(Deserialize, JsonSchema)]
pub(crate) struct AttachKeys {
    /// Its card address; by default, its address.
    pub(crate) card: Option<u8>,
    /// Whether it answers direct addressing, as a machine that is alone on its bus does.
    pub(crate) direct: Option<bool>,
}

#[derive(Deserialize, JsonSchema)]
pub(crate) struct DeviceKeys {
    /// Its device ID, which is also its product ID. By default it follows from the device's kind.
    device_id: Option<u8>,
    /// 0x00 for NVISION; by default 0xFF, unknown.
    manufacturer_id: Option<u8>,
    /// Its firmware. By default, a boot program and an application made from its identity.
    versions: Option<Vec<NvspVersion>>,
    /// Whether it knows command 15, as it does by default. Older products do not.
    extended_version: Option<bool>,
    /// Whether all its text goes in Unicode responses.
    #[serde(default)]
    unicode: bool,
    /// Files of message codes, laid over the shipped ones in order.
    #[serde(default)]
    codes: Vec<String>,
    /// Message codes by name, laid over those of the files.
    #[serde(default)]
    messages: dialect::Table,
}

/// One piece of firmware.
#[derive(Deserialize, JsonSchema)]
struct NvspVersion {
    /// Which processor or PLD; by default 0.
    #[serde(default)]
    firmware_id: u8,
    /// 0 for boot or PLD, 1 for an application, which is the default.
    firmware_type: Option<u8>,
    /// Whether it is executing. By default, an application is.
    active: Option<bool>,
    /// Up to 16 characters, as "SV0794-07".
    part_number: String,
    /// Up to 4 characters.
    #[serde(default)]
    revision: String,
    /// Up to four numbers, as "6.2.0.63".
    #[serde(default)]
    version: String,
    /// A description of up to 206 characters.
    #[serde(default)]
    text: String,
}

pub(crate) struct DeviceConfig {
    pub(crate) device_id: u8,
    pub(crate) manufacturer_id: u8,
    pub(crate) versions: Vec<Version>,
    pub(crate) extended_version: bool,
    pub(crate) unicode: bool,
    pub(crate) dialect: Arc<Dialect>,
}

impl DeviceConfig {
    pub(crate) fn read(
        keys: DeviceKeys,
        device: &Device,
        files: &dyn Files,
    ) -> Result<Self, Problem> {
        // Provisional, since the list of device IDs (NP0015) is not public.
        let device_id = keys.device_id.unwrap_or(match device.kind.name {
            "router" => 0x01,
            "vtr" | "disc_recorder" => 0x02,
            "telecine" => 0x03,
            _ => 0x0F,
        });
        if device_id >= FIRST_RESERVED_ID {
            let problem = Problem::new(format!("device ID {device_id:#X} is reserved"));
            return Err(problem.help("use 0x00 to 0xEF").at("device_id"));
        }
        Ok(Self {
            device_id,
            manufacturer_id: keys.manufacturer_id.unwrap_or(UNKNOWN_MANUFACTURER),
            versions: match keys.versions {
                Some(versions) => read_versions(versions).within("versions")?,
                None => versions_from_identity(device),
            },
            extended_version: keys.extended_version.unwrap_or(true),
            unicode: keys.unicode,
            dialect: dialect::read(&keys.codes, &keys.messages, files)?,
        })
    }
}

fn versions_from_identity(device: &Device) -> Vec<Version> {
    let identity = &device.identity;
    let runs = identity.software_version.split(|c: char| !c.is_ascii_digit());
    let mut numbers = runs.filter_map(|digits| digits.parse().ok());
    let boot = Version {
        firmware_type: BOOT,
        part_number: line::ascii(&identity.model).into_owned(),
        revision: "A".to_owned(),
        numbers: std::array::from_fn(|_| numbers.next().unwrap_or(0)),
        text: "Boot".to_owned(),
        ..Version::default()
    };
    let text = "Application".to_owned();
    vec![boot.clone(), Version { firmware_type: APPLICATION, active: true, text, ..boot }]
}

fn read_versions(versions: Vec<NvspVersion>) -> Result<Vec<Version>, Problem> {
    if !(1..=Version::MOST).contains(&versions.len()) {
        let problem = Problem::new(format!("a device cannot report {} versions", versions.len()));
        return Err(problem.help(format!("give 1 to {}", Version::MOST)));
    }
    versions.into_iter().enumerate().map(|(index, keys)| read_version(keys).within(index)).collect()
}

fn read_version(keys: NvspVersion) -> Result<Version, Problem> {
    let NvspVersion { firmware_id, part_number, revision, text, .. } = keys;
    let texts = [("part_number", &part_number), ("revision", &revision), ("text", &text)];
    for ((key, value), longest) in texts.into_iter().zip(Version::LONGEST) {
        if value.len() > longest || !value.chars().all(is_printable) {
            return Err(Problem::new("no version response can hold this")
                .help(format!("use up to {longest} printable ASCII characters"))
                .at(key));
        }
    }
    let given: Result<Vec<u16>, _> = keys.version.split_terminator('.').map(str::parse).collect();
    let Some(given) = given.ok().filter(|given| given.len() <= 4) else {
        return Err(Problem::new(format!("`{}` is not a version", keys.version.escape_debug()))
            .help("write up to four numbers below 65536, as \"6.2.0.63\"")
            .at("version"));
    };
    let numbers = std::array::from_fn(|index| given.get(index).copied().unwrap_or(0));
    let firmware_type = keys.firmware_type.unwrap_or(APPLICATION);
    let active = keys.active.unwrap_or(firmware_type == APPLICATION);
    Ok(Version { firmware_id, firmware_type, active, part_number, revision, numbers, text })
}

fn is_printable(c: char) -> bool {
    matches!(c, ' '..='~')
}
