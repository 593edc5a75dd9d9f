//! The list of protocols.

/// Every protocol.
pub const PROTOCOLS: face::Protocols = face::Protocols(&[
    ghostrack_esbus::PROTOCOL,
    ghostrack_smdp::PROTOCOL,
    ghostrack_hpil::PROTOCOL,
    ghostrack_nvsp::PROTOCOL,
    ghostrack_sony9pin::PROTOCOL,
    ghostrack_hyperdeck::PROTOCOL,
    ghostrack_swp08::PROTOCOL,
    ghostrack_videohub::PROTOCOL,
    ghostrack_custom::PROTOCOL,
]);
