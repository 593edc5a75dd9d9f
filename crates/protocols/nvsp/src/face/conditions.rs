//! Conditions that make a machine answer in ways that NP0009 allows, but that nothing else calls for.

use machines::Machine;

use crate::wire::ErrorCode;

/// The errors that the machine's conditions put in place of its answers (7.2).
pub(super) fn errors(machine: &Machine) -> impl Iterator<Item = ErrorCode> {
    machine.conditions().filter_map(|condition| match condition.name.as_str() {
        "nvsp_undefined_error" => Some(ErrorCode::UNDEFINED),
        "nvsp_overrun" => Some(ErrorCode::OVERRUN),
        "nvsp_unmapped" => Some(ErrorCode::UNMAPPED),
        _ => None,
    })
}

/// Whether it answers global addressing with its device ID in SSID (5.1).
pub(super) fn gives_own_id(machine: &Machine) -> bool {
    machine.conditions().any(|condition| condition.name == "nvsp_own_id")
}
