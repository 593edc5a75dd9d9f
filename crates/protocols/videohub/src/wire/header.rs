//! The first line of a block.

use std::fmt;

/// A sort of port.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Ports {
    Inputs,
    Outputs,
    Monitoring,
    Serial,
    ProcessingUnits,
    FrameBuffers,
}

/// Something that each port has.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Column {
    Labels,
    Locks,
    Routing,
    Directions,
    /// The card behind it.
    Status,
    /// Whether panels ask before they route it.
    TakeMode,
}

/// A block that has a line for each port.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Table(pub(crate) Ports, pub(crate) Column);

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Header {
    Preamble,
    Device,
    Network,
    NetworkInterface,
    Table(Table),
    Alarms,
    Configuration,
    EndPrelude,
    Ping,
}

const fn table(ports: Ports, column: Column) -> Header {
    Header::Table(Table(ports, column))
}

/// In the order of the dump. Real routers put locks before routing, though the manual does not.
const HEADERS: [(Header, &str); 28] = [
    (Header::Preamble, "PROTOCOL PREAMBLE:"),
    (Header::Device, "VIDEOHUB DEVICE:"),
    (Header::Network, "NETWORK:"),
    (Header::NetworkInterface, "NETWORK INTERFACE 0:"),
    (table(Ports::Inputs, Column::Labels), "INPUT LABELS:"),
    (table(Ports::Inputs, Column::Status), "VIDEO INPUT STATUS:"),
    (table(Ports::Outputs, Column::Labels), "OUTPUT LABELS:"),
    (table(Ports::Outputs, Column::Locks), "VIDEO OUTPUT LOCKS:"),
    (table(Ports::Outputs, Column::Routing), "VIDEO OUTPUT ROUTING:"),
    (table(Ports::Outputs, Column::Status), "VIDEO OUTPUT STATUS:"),
    (table(Ports::Monitoring, Column::Labels), "MONITORING OUTPUT LABELS:"),
    (table(Ports::Monitoring, Column::Locks), "MONITORING OUTPUT LOCKS:"),
    (table(Ports::Monitoring, Column::Routing), "VIDEO MONITORING OUTPUT ROUTING:"),
    (table(Ports::Serial, Column::Labels), "SERIAL PORT LABELS:"),
    (table(Ports::Serial, Column::Locks), "SERIAL PORT LOCKS:"),
    (table(Ports::Serial, Column::Routing), "SERIAL PORT ROUTING:"),
    (table(Ports::Serial, Column::Directions), "SERIAL PORT DIRECTIONS:"),
    (table(Ports::Serial, Column::Status), "SERIAL PORT STATUS:"),
    (table(Ports::ProcessingUnits, Column::Locks), "PROCESSING UNIT LOCKS:"),
    (table(Ports::ProcessingUnits, Column::Routing), "PROCESSING UNIT ROUTING:"),
    (table(Ports::FrameBuffers, Column::Labels), "FRAME LABELS:"),
    (table(Ports::FrameBuffers, Column::Locks), "FRAME BUFFER LOCKS:"),
    (table(Ports::FrameBuffers, Column::Routing), "FRAME BUFFER ROUTING:"),
    (Header::Alarms, "ALARM STATUS:"),
    (Header::Configuration, "CONFIGURATION:"),
    (table(Ports::Outputs, Column::TakeMode), "TAKE MODE:"),
    (Header::EndPrelude, "END PRELUDE:"),
    (Header::Ping, "PING:"),
];

impl Header {
    /// Every header, in the order of the dump.
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        HEADERS.iter().map(|(header, _)| *header)
    }

    pub(crate) fn parse(line: &[u8]) -> Option<Self> {
        HEADERS.iter().find(|(_, text)| text.as_bytes() == line).map(|(header, _)| *header)
    }

    /// Its line. That of a table that no router has is empty.
    pub(crate) fn text(self) -> &'static str {
        HEADERS.iter().find(|(header, _)| *header == self).map_or("", |(_, text)| text)
    }

    /// Whether `line` has the form of a header, known or not: capitals, and a colon at the end.
    pub(crate) fn is_well_formed(line: &[u8]) -> bool {
        line.first().is_some_and(u8::is_ascii_uppercase)
            && line.ends_with(b":")
            && !line.iter().any(u8::is_ascii_lowercase)
    }
}

impl Ports {
    /// The ports that these are routed from.
    pub(crate) fn sources(self) -> Self {
        if self == Self::Serial { Self::Serial } else { Self::Inputs }
    }
}

impl fmt::Display for Ports {
    /// What one of them is called.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Inputs => "input",
            Self::Outputs => "output",
            Self::Monitoring => "monitoring output",
            Self::Serial => "serial port",
            Self::ProcessingUnits => "processing unit",
            Self::FrameBuffers => "frame buffer",
        })
    }
}
