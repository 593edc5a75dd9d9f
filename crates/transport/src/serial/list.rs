//! `ghostrack ports`.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::{fs, io};

use tokio_serial::SerialPortType;

/// A serial port of this machine.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct PortInfo {
    /// What follows `serial:`.
    pub path: String,
    /// What it is, and its lasting name if it has one.
    pub description: String,
}

/// Lists the serial ports, and opens none.
pub fn ports() -> io::Result<Vec<PortInfo>> {
    // Without sysfs, as in some containers, `available_ports` panics.
    if fs::read_dir("/sys/class/tty").is_err() {
        return Ok(Vec::new());
    }
    let lasting = lasting_names(Path::new("/dev/serial/by-id"));
    let mut ports: Vec<_> = tokio_serial::available_ports()?
        .into_iter()
        .map(|port| PortInfo {
            description: describe(port.port_type, lasting.get(Path::new(&port.port_name))),
            path: port.port_name,
        })
        .collect();
    ports.sort_by(|a, b| a.path.cmp(&b.path));
    Ok(ports)
}

/// The links in `folder`, by what they lead to.
fn lasting_names(folder: &Path) -> HashMap<PathBuf, PathBuf> {
    let links = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    links.filter_map(|link| Some((link.canonicalize().ok()?, link))).collect()
}

fn describe(kind: SerialPortType, lasting: Option<&PathBuf>) -> String {
    let mut words = match kind {
        SerialPortType::UsbPort(usb) => {
            let id = format!("USB {:04x}:{:04x}", usb.vid, usb.pid);
            [Some(id), usb.manufacturer, usb.product].into_iter().flatten().collect()
        }
        SerialPortType::PciPort => vec!["PCI".to_owned()],
        SerialPortType::BluetoothPort => vec!["Bluetooth".to_owned()],
        SerialPortType::Unknown => vec!["built in".to_owned()],
    };
    words.extend(lasting.map(|name| format!("(also {})", name.display())));
    words.join(" ")
}
