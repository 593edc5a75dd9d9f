//! The commands that ask a deck something.

use machines::deck::disc::Entry;

use super::reports::{Occasion, Report};
use super::session::Preferences;
use super::terms::{index_of, time_text};
use crate::config::DeviceConfig;
use crate::wire::{Command, Failure, Fields, Head, Key, Position, TimeText, Verb};

/// Answers `command`, if it is a query.
pub(super) fn answer(
    out: &mut String,
    command: &Command<'_>,
    report: Report<'_>,
    (config, preferences): (&DeviceConfig, &Preferences),
) -> Option<Result<(), Failure>> {
    let (verb, bare) = (command.verb, command.is_bare());
    let mut settings = |head: Head| head.emit_block(out, |fields| report.settings(fields, verb));
    match verb {
        Verb::Configuration if bare => settings(Head::CONFIGURATION),
        Verb::PlayOnStartup if bare => settings(Head::PLAY_ON_STARTUP),
        Verb::PlayOption if bare => settings(Head::PLAY_OPTION_INFO),
        Verb::DynamicRange if bare => settings(Head::DYNAMIC_RANGE),
        Verb::TransportInfo => {
            Head::TRANSPORT_INFO.emit_block(out, |fields| report.transport(fields, Occasion::Query))
        }
        Verb::SlotInfo => return Some(slot_info(out, command, report)),
        Verb::DiskList => return Some(disk_list(out, command, report)),
        Verb::ClipsGet => return Some(clips_get(out, command, report)),
        Verb::ClipsCount => Head::CLIPS_COUNT.emit_block(out, |fields| {
            fields.put("clip count", report.discs.timeline().entries().len());
        }),
        Verb::Playrange => Head::PLAYRANGE_INFO.emit_block(out, |fields| report.playrange(fields)),
        Verb::Remote if bare => Head::REMOTE_INFO.emit_block(out, |fields| {
            report.remote(fields);
            fields.put("override", preferences.overrides_remote);
        }),
        Verb::Notify if bare => Head::NOTIFY.emit_block(out, |fields| {
            for &topic in verb.keys().iter().filter(|topic| config.notifies(**topic)) {
                fields.put(topic.name(), preferences.topics.has(topic));
            }
        }),
        Verb::DeviceInfo => Head::DEVICE_INFO.emit_block(out, |fields| {
            let identity = &report.machine.device().identity;
            greeting(fields, report, config);
            fields
                .put("unique id", &identity.serial_number)
                .put("slot count", report.discs.slots().len())
                .put("software version", &identity.software_version);
        }),
        Verb::CacheInfo => Head::CACHE_INFO.emit_block(out, |fields| {
            fields
                .put("status", "none")
                .put("transferring slot id", "none")
                .put("recording time", 0);
        }),
        Verb::Help => Head::HELP.emit_block(out, help),
        Verb::Commands => Head::COMMANDS.emit_block(out, commands),
        _ => return None,
    }
    Some(Ok(()))
}

/// The lines of `500 connection info`.
pub(super) fn greeting(fields: &mut Fields<'_>, report: Report<'_>, config: &DeviceConfig) {
    fields
        .put("protocol version", &config.protocol_version)
        .put("model", &report.machine.device().identity.model);
}

fn slot_named(command: &Command<'_>, report: Report<'_>) -> Result<usize, Failure> {
    let index = command.number(Key::SlotId).map_or(Ok(report.discs.active()), index_of)?;
    report.deck.slot_status(index)?;
    Ok(index)
}

fn slot_info(out: &mut String, command: &Command<'_>, report: Report<'_>) -> Result<(), Failure> {
    let index = slot_named(command, report)?;
    Head::SLOT_INFO.emit_block(out, |fields| report.slot(fields.put("slot id", index + 1), index));
    Ok(())
}

fn disk_list(out: &mut String, command: &Command<'_>, report: Report<'_>) -> Result<(), Failure> {
    let index = slot_named(command, report)?;
    let disc = report.deck.mounted(index)?;
    Head::DISK_LIST.emit_block(out, |fields| {
        fields.put("slot id", index + 1);
        for (id, clip) in (1..).zip(disc.clips()) {
            // Counted as in `clips get`, but a client in wide use drops a row that has a `;`.
            let length = time_text(clip.length, report.discs.rate_of(clip.format));
            let length = TimeText { drop_frame: false, ..length };
            fields.line(format_args!(
                "{id}: {} {} {} {length}",
                clip.name, clip.file_format, clip.format
            ));
        }
    });
    Ok(())
}

fn clips_get(out: &mut String, command: &Command<'_>, report: Report<'_>) -> Result<(), Failure> {
    let version = command.number(Key::Version).unwrap_or(1);
    let (first, count) = match (command.position(Key::ClipId), command.number(Key::Count)) {
        _ if !(1..=2).contains(&version) => return Err(Failure::InvalidValue),
        (None, count) => (0, count.unwrap_or(i64::MAX)),
        (Some(Position::At(id)), count) => (index_of(id)?, count.unwrap_or(1)),
        (Some(_), _) => return Err(Failure::InvalidValue),
    };
    let entries = report.discs.timeline().entries();
    if entries.is_empty() {
        return Err(Failure::TimelineEmpty);
    }
    let rest = entries.get(first..).filter(|rest| !rest.is_empty()).ok_or(Failure::OutOfRange)?;
    let listed = &rest[..=index_of(count)?.min(rest.len() - 1)];
    let time = |frames| time_text(frames, report.deck.rate());
    Head::CLIPS_INFO.emit_block(out, |fields| {
        fields.put("clip count", listed.len());
        for (id, entry @ Entry { name, frames, .. }) in (first + 1..).zip(listed) {
            let (start, length) = (time(frames.start), time(entry.length()));
            let (from, to) = (time(entry.in_point()), time(entry.in_point() + entry.length()));
            match version {
                1 => fields.line(format_args!("{id}: {name} {start} {length}")),
                _ => fields.line(format_args!("{id}: {start} {length} {from} {to} {name}")),
            };
        }
    });
    Ok(())
}

fn help(fields: &mut Fields<'_>) {
    for verb in Verb::ALL {
        fields.line(verb.name());
        for key in verb.keys() {
            fields.line(format_args!("{}: {}: {{{}}}", verb.name(), key.name(), key.form()));
        }
    }
}

fn commands(fields: &mut Fields<'_>) {
    fields.line("<commands>");
    for verb in Verb::ALL {
        fields.line(format_args!("    <command name=\"{}\">", verb.name()));
        for key in verb.keys() {
            fields.line(format_args!("        <parameter name=\"{}\"/>", key.name()));
        }
        fields.line("    </command>");
    }
    fields.line("</commands>");
}
