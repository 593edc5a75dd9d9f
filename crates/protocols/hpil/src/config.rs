//! The keys of a device's `[hpil]` table, of a bus, and of its `attach` entries.

use face::{AddressSpace, BusPlan, FarLine, Wiring};
use machines::Device;
use schemars::JsonSchema;
use serde::Deserialize;
use settings::Problem;

use crate::wire::{Address, Framing, Subsets};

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
            "vtr" | "telecine" | "disc_recorder" => (0x54, "PLAY", "STOP"),
            "router" => (0x52, "", ""),
            "meter" => (0x51, "", ""),
            "drive" => (0x10, "", ""),
            "printer" => (0x2E, "", ""),
            "display" | "terminal" => (0x3E, "", ""),
            "doslink" => (0x4E, "", ""),
            "plotter" => (0x60, "", ""),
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

pub(super) const LAST_ADDRESS: u8 = Address::ILLEGAL - 1;

pub(super) const ADDRESSES: AddressSpace = AddressSpace {
    what: "an HP-IL address",
    range: "0 to 30",
    hex: false,
    first: None,
    last: LAST_ADDRESS as u32,
    is_valid: |_| true,
};

pub(super) type Plan = BusPlan<BusKeys, AttachKeys>;

#[derive(Deserialize, JsonSchema)]
#[schemars(rename = "HpilBusKeys")]
pub(super) struct BusKeys {
    /// How frames travel. By default `pilbox` on a serial port, and `loop` on anything else.
    pub(super) link: Option<Framing>,
    /// With `loop`: the HOST:PORT of the ring's next node. Without it, frames return on the line.
    pub(super) next: Option<String>,
    /// With `pilbox`: whether IDY frames reach us, as they do by default if the box can do it.
    pub(super) idy: Option<bool>,
    /// With `as-pilbox`: whether to wait for 0D after each high byte, as DOS emulators expect.
    pub(super) await_ack: Option<bool>,
}

#[derive(Deserialize, JsonSchema)]
#[schemars(rename = "HpilAttachKeys")]
pub(super) struct AttachKeys {
    /// Neighbours with the same `unit` are the functions of one device, for multiple addressing.
    pub(super) unit: Option<String>,
    /// It sends without being addressed, on a loop that has no controller.
    #[serde(default)]
    pub(super) talk_only: bool,
    /// It takes all data without being addressed.
    #[serde(default)]
    pub(super) listen_only: bool,
}

/// Checks that the bus's keys suit its link.
pub(super) fn wiring(plan: &Plan) -> Result<Wiring, Problem> {
    let keys = &plan.keys;
    let link = Framing::choose(keys.link, plan.line.medium);
    for (key, given, suits, name) in [
        ("next", keys.next.is_some(), Framing::Loop, "loop"),
        ("idy", keys.idy.is_some(), Framing::Pilbox, "pilbox"),
        ("await_ack", keys.await_ack.is_some(), Framing::AsPilbox, "as-pilbox"),
    ] {
        if given && link != suits {
            let problem = Problem::new(format!("`{key}` means nothing on this link"));
            return Err(problem.help(format!("remove it, or set link = \"{name}\"")).at(key));
        }
    }
    let ring = |next| {
        let endpoint = format!("tcp-connect://{next}");
        Box::new(FarLine { key: &["next"], endpoint, is_ring: true })
    };
    Ok(Wiring { far: keys.next.as_ref().map(ring), ..Wiring::default() })
}
