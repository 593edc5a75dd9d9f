use serde::Serialize;

/// A side of a router's matrix, whose members have names.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Axis {
    /// The inputs.
    Source,
    /// The outputs.
    Destination,
    /// The layers.
    Level,
}
