//! The `[videohub]` table of a device: the ways in which real models differ.

use machines::Device;
use machines::router::Router;
use schemars::JsonSchema;
use serde::Deserialize;
use settings::{Problem, Within};

use crate::wire::Ports;

/// The protocol's name in profiles and rules.
pub(crate) const NAME: &str = "videohub";

/// Of each sort beside inputs and outputs: as many as the largest Videohub has serial ports.
const MOST_EXTRA_PORTS: u16 = 288;

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
#[schemars(rename = "VideohubKeys")]
pub(crate) struct DeviceKeys {
    /// The version of the protocol, which decides the blocks of the dump.
    version: Version,
    /// The router's `Unique ID`; by default, one made from the machine's name.
    unique_id: Option<String>,
    /// Whether it starts in take mode, as it does by default.
    take_mode: Option<bool>,
    /// Whether the dump has `NETWORK` blocks; by default, from version 2.8.
    network: Option<bool>,
    /// Whether each output has its own `TAKE MODE`; by default, from version 2.8.
    take_mode_per_output: Option<bool>,
    /// Whether the dump has an empty line before `TAKE MODE`. By default it has none.
    empty_line_before_take_mode: bool,
    /// Whether the dump says what card is behind each port.
    port_status: bool,
    /// The lines of `ALARM STATUS`.
    alarms: Vec<AlarmKeys>,
    /// How many monitoring outputs it has, up to 288.
    monitoring_outputs: u16,
    /// How many RS-422 ports it has, up to 288.
    serial_ports: u16,
    /// How many processing units it has, up to 288.
    processing_units: u16,
    /// How many frame buffers it has, up to 288.
    frame_buffers: u16,
    /// What a change to a port that someone else has locked gets.
    locked_port: LockedPort,
    /// The input on the wire of an output that has none: 0 by default, or -1.
    no_source: i16,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Deserialize, JsonSchema)]
pub(crate) enum Version {
    /// No friendly name, unique ID, `CONFIGURATION` or `END PRELUDE`.
    #[serde(rename = "2.3")]
    V2_3,
    /// As on a Smart Videohub.
    #[default]
    #[serde(rename = "2.7")]
    V2_7,
    /// As on the 12G models.
    #[serde(rename = "2.8")]
    V2_8,
}

impl Version {
    pub(crate) fn text(self) -> &'static str {
        ["2.3", "2.7", "2.8"][self as usize]
    }
}

#[derive(Deserialize, JsonSchema)]
#[schemars(rename = "VideohubAlarm")]
struct AlarmKeys {
    /// What the line is about, as `Fan 0`.
    name: String,
    /// The condition that turns it from `ok` to `fail`.
    fails_on: Option<String>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum LockedPort {
    /// The whole block is refused.
    #[default]
    Nak,
    /// The block is acknowledged, and its other lines are obeyed.
    Ack,
}

#[derive(Deserialize, JsonSchema)]
#[schemars(rename = "VideohubAttachKeys")]
pub(crate) struct AttachKeys {
    /// The one level, from 1, that clients see and route. By default they see level 1 and route all.
    pub(crate) level: Option<u16>,
}

pub(crate) struct Alarm {
    pub(crate) name: String,
    /// The name of a condition, as the device spells it.
    pub(crate) fails_on: Option<String>,
}

/// [`DeviceKeys`], checked and with their defaults.
pub(crate) struct DeviceConfig {
    pub(crate) version: Version,
    pub(crate) unique_id: Option<String>,
    pub(crate) take_mode: bool,
    pub(crate) network: bool,
    pub(crate) take_mode_per_output: bool,
    pub(crate) empty_line_before_take_mode: bool,
    pub(crate) port_status: bool,
    pub(crate) alarms: Vec<Alarm>,
    /// How many there are of each sort of port beside inputs and outputs.
    pub(crate) extra_ports: [(Ports, u16); 4],
    pub(crate) locked_port: LockedPort,
    pub(crate) no_source: Option<u32>,
}

impl DeviceConfig {
    pub(crate) fn new(keys: DeviceKeys, device: &Device) -> Result<Self, Problem> {
        let count = |ports, count: u16| {
            let problem = Problem::new(format!("no Videohub has {count} of these"));
            (count <= MOST_EXTRA_PORTS)
                .then_some((ports, count))
                .ok_or_else(|| problem.help(format!("use 0 to {MOST_EXTRA_PORTS}")))
        };
        keys.unique_id.as_deref().map_or(Ok(()), check_text).within("unique_id")?;
        if keys.no_source < -1 {
            let problem = Problem::new(format!("there is no input {}", keys.no_source));
            return Err(problem.help("use -1, or an input from 0").at("no_source"));
        }
        let alarms = keys.alarms.into_iter().enumerate();
        let alarms = alarms.map(|(index, keys)| Alarm::new(keys, device).within(index));
        let is_12g = keys.version >= Version::V2_8;
        Ok(Self {
            version: keys.version,
            unique_id: keys.unique_id,
            take_mode: keys.take_mode.unwrap_or(true),
            network: keys.network.unwrap_or(is_12g),
            take_mode_per_output: keys.take_mode_per_output.unwrap_or(is_12g),
            empty_line_before_take_mode: keys.empty_line_before_take_mode,
            port_status: keys.port_status,
            alarms: alarms.collect::<Result<_, _>>().within("alarms")?,
            extra_ports: [
                count(Ports::Monitoring, keys.monitoring_outputs).within("monitoring_outputs")?,
                count(Ports::Serial, keys.serial_ports).within("serial_ports")?,
                count(Ports::ProcessingUnits, keys.processing_units).within("processing_units")?,
                count(Ports::FrameBuffers, keys.frame_buffers).within("frame_buffers")?,
            ],
            locked_port: keys.locked_port,
            no_source: u32::try_from(keys.no_source).ok(),
        })
    }
}

impl Alarm {
    fn new(AlarmKeys { name, fails_on }: AlarmKeys, device: &Device) -> Result<Self, Problem> {
        check_text(&name).within("name")?;
        let index = fails_on.map(|name| device.condition(&name)).transpose().within("fails_on")?;
        Ok(Self { name, fails_on: index.map(|index| device.conditions[index].name.clone()) })
    }
}

fn check_text(text: &str) -> Result<(), Problem> {
    Ok(Router::check_name(text)?)
}
