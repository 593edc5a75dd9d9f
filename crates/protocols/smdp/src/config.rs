//! The keys of SMDP: on a bus, and in a device, where they add to `*IDN?` and `*UPLOAD?`.

use std::collections::BTreeMap;

use face::AddressSpace;
use machines::{Device, Machine};
use schemars::JsonSchema;
use serde::Deserialize;
use settings::{Files, Problem, Within};

use crate::wire::Data;

/// The protocol's name in profiles and rules.
pub(crate) const NAME: &str = "smdp";

pub(crate) const SUBADDRESSES: AddressSpace = AddressSpace {
    what: "an SMDP sub-address",
    range: "0x1 to 0xFFFF",
    hex: true,
    first: None,
    last: 0xFFFF,
    is_valid: |address| address != 0,
};

/// Provisional: the last of the user's status registers, unless a condition has it.
pub(crate) const REFUSAL_REGISTER: u32 = 0x2_FFFF;
const LARGEST_BLOCK: usize = 4 << 20;
/// So that `*UPLOAD? NAME,size;` fits a command field.
const LONGEST_NAME: usize = 45;

#[derive(Deserialize, JsonSchema)]
pub(crate) struct BusKeys {
    /// Whether a machine sends `*ATN` when a condition arises, as it does by default.
    pub(crate) attention: Option<bool>,
}

#[derive(Deserialize, JsonSchema)]
pub(crate) struct DeviceKeys {
    /// The virtual machine type in `*IDN?`. By default it follows from the device's kind.
    machine_type: Option<u8>,
    /// More lines for `*IDN?`, as name and value.
    #[serde(default)]
    identity: BTreeMap<String, String>,
    /// Blocks for `*UPLOAD?`, by name. `binary` and `help` have defaults.
    #[serde(default)]
    uploads: BTreeMap<String, SmdpBlock>,
}

/// One block for `*UPLOAD?`. Give one of the keys.
#[derive(Deserialize, JsonSchema)]
struct SmdpBlock {
    /// A file, sent as coded binary.
    file: Option<String>,
    /// Bytes in hex, sent as coded binary.
    hex: Option<String>,
    /// Text, sent as lines.
    text: Option<String>,
}

pub(crate) struct DeviceConfig {
    machine_type: Option<u8>,
    identity: BTreeMap<String, String>,
    /// By name, in lower case.
    uploads: BTreeMap<String, Data>,
}

impl DeviceConfig {
    pub(crate) fn read(
        keys: DeviceKeys,
        device: &Device,
        files: &dyn Files,
    ) -> Result<Self, Problem> {
        let uploads = keys.uploads.into_iter().map(|(name, block)| {
            let data = read_block(&name, block, files).within(name.as_str()).within("uploads")?;
            Ok((name.to_ascii_lowercase(), data))
        });
        let of_kind = match device.kind.name {
            "vtr" | "disc_recorder" => Some(0x02),
            "telecine" => Some(0x04),
            "router" => Some(0x05),
            _ => None,
        };
        Ok(Self {
            machine_type: keys.machine_type.or(of_kind),
            identity: keys.identity,
            uploads: uploads.collect::<Result<_, Problem>>()?,
        })
    }

    /// Answers `*IDN?` (6.2).
    pub(crate) fn identify(&self, machine: &Machine, subaddress: Option<u32>) -> String {
        let identity = &machine.device().identity;
        let hex = |number: Option<u32>| number.map(|n| format!("{n:02X}")).unwrap_or_default();
        let (machine_type, subaddress) = (hex(self.machine_type.map(u32::from)), hex(subaddress));
        let standard = [
            ("Manufacturer", identity.manufacturer.as_str()),
            ("Model", &identity.model),
            ("Device ID", machine.device_id()),
            ("Serial number", &identity.serial_number),
            ("Software version", &identity.software_version),
            ("Virtual machine type", &machine_type),
            ("VM subaddress", &subaddress),
        ];
        let own = self.identity.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        let line = |(name, value): (&str, &str)| {
            format!("{name}:{}\n", if value.is_empty() { "NONE" } else { value })
        };
        standard.into_iter().chain(own).map(line).collect()
    }

    /// The block for `*UPLOAD?` called `name` (6.10).
    pub(crate) fn block(&self, name: &str, machine: &Machine) -> Option<Data> {
        let name = name.to_ascii_lowercase();
        self.uploads.get(&name).cloned().or_else(|| match name.as_str() {
            "binary" => Some(test_pattern(machine.device())),
            "help" => Some(help(machine)),
            _ => None,
        })
    }
}

fn read_block(name: &str, block: SmdpBlock, files: &dyn Files) -> Result<Data, Problem> {
    let fits = |byte: u8| byte.is_ascii_graphic() && !b",;".contains(&byte);
    if !(1..=LONGEST_NAME).contains(&name.len()) || !name.bytes().all(fits) {
        return Err(Problem::new("no command could name this block")
            .help(format!("use up to {LONGEST_NAME} letters and digits")));
    }
    let data = match (block.file, block.hex, block.text) {
        (Some(file), None, None) => Data::binary(files.bytes(&file).within("file")?),
        (None, Some(hex), None) => Data::binary(settings::parse_hex(&hex).within("hex")?),
        (None, None, Some(text)) => Data::lines(text),
        _ => {
            return Err(
                Problem::new("a block has one source").help("give one of `file`, `hex` and `text`")
            );
        }
    };
    if data.bytes.len() > LARGEST_BLOCK {
        return Err(Problem::new("the block is too large").help("keep it to 4 MiB"));
    }
    Ok(data)
}

/// The model's name, then every octet four times over: enough to prove a decoder and a sequence.
fn test_pattern(device: &Device) -> Data {
    let octets = (0..4).flat_map(|_| 0..=u8::MAX);
    Data::binary(device.identity.model.bytes().chain(octets).collect())
}

fn help(machine: &Machine) -> Data {
    let device = machine.device();
    let mut lines = vec!["Private commands:".to_owned()];
    lines.extend(machine.usages().into_iter().map(str::to_owned));
    lines.push("Message registers:".to_owned());
    lines.extend(device.conditions.iter().map(|c| format!("{:X} {}", c.code, c.text)));
    lines.push("Tests:".to_owned());
    lines.extend(device.tests.iter().map(|test| format!("{:X}", test.number)));
    Data::lines(lines.join("\n"))
}
