//! The `[hpil]` table of a device definition.

use crate::wire::{Address, Subsets};
use machines::Device;
use schemars::JsonSchema;
use serde::Deserialize;
use settings::Problem;

/// All that a machine with text commands can use.
const FULL_SUBSETS: &str = "T1-6 L1-4 SR2 RL2 AA1,2,3 PD1 PP1 DC2 DT1 DD1";

#[derive(Deserialize, JsonSchema)]
#[schemars(rename = "HpilDeviceKeys")]
pub(super) struct DeviceKeys {
    /// Its subsets of the interface functions, as `T1,2,3,4 L1 SR2 AA1`. By default, all but C.
    subsets: Option<String>,
    /// Its answer to SDI, without CR LF. By default, the model.
    device_id: Option<String>,
    /// Its answer to SAI. By default it follows from the kind.
    accessory_id: Option<u8>,
    /// Its address, 0 to 30, until the controller gives it one.
    default_address: Option<u8>,
    /// The text command that GET runs. A deck's default is `PLAY`.
    trigger: Option<String>,
    /// The text command that DCL and SDC run. A deck's default is `STOP`.
    clear: Option<String>,
    /// Whether it refuses commands until REN and its listen address have put it in remote.
    #[serde(default)]
    needs_remote: bool,
    /// How many frames it loses while it wakes from a loop power down.
    #[serde(default)]
    wake_frames: u8,
    /// Whether a drive has the commands that the HP 9114 added, as it does by default.
    disc_commands: Option<bool>,
}

#[derive(Debug)]
pub(super) struct DeviceConfig {
    pub(super) subsets: Subsets,
    pub(super) device_id: String,
    pub(super) accessory_id: u8,
    pub(super) default_address: Option<u8>,
    pub(super) trigger: String,
    pub(super) clear: String,
    pub(super) needs_remote: bool,
    pub(super) wake_frames: u8,
    pub(super) disc_commands: bool,
}

impl DeviceConfig {
    pub(super) fn new(keys: DeviceKeys, device: &Device) -> Result<Self, Problem> {
        let subsets = keys.subsets.as_deref().unwrap_or(FULL_SUBSETS).parse();
        let subsets =
            subsets.map_err(|it| <Problem as serde::de::Error>::custom(it).at("subsets"))?;
        if let Some(address @ Address::ILLEGAL..) = keys.default_address {
            let problem = Problem::new(format!("{address} is not an HP-IL address"));
            return Err(problem.help("use 0 to 30").at("default_address"));
        }
        // In the instrument class, bit 2 is a source, bit 1 a switch and bit 0 a meter.
        let (accessory_id, trigger, clear) = match device.kind.name {
            "vtr" | "telecine" => (0x54, "PLAY", "STOP"),
            "router" => (0x52, "", ""),
            "meter" => (0x51, "", ""),
            "drive" => (0x10, "", ""),
            "printer" => (0x2E, "", ""),
            "display" => (0x3E, "", ""),
            _ => (0x5E, "", ""),
        };
        let model =
            Some(&device.identity.model).filter(|it| !it.is_empty()).unwrap_or(&device.name);
        Ok(Self {
            subsets,
            device_id: line::ascii(keys.device_id.as_ref().unwrap_or(model)).into_owned(),
            accessory_id: keys.accessory_id.unwrap_or(accessory_id),
            default_address: keys.default_address,
            trigger: keys.trigger.unwrap_or_else(|| trigger.to_owned()),
            clear: keys.clear.unwrap_or_else(|| clear.to_owned()),
            needs_remote: keys.needs_remote,
            wake_frames: keys.wake_frames,
            disc_commands: keys.disc_commands.unwrap_or(true),
        })
    }
}
