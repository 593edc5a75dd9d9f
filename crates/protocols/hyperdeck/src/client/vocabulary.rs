//! Text commands as HyperDeck commands, and their replies as text.

use machines::{Reason, Refusal, Timecode};

use crate::wire::{Reply, TimeText, Verb};

const KEYWORDS: &str = "ID? STATUS? TC? MODE? SPEED? CLIP? CLIPS? SLOT? LOOP? SINGLE? REMAINING? \
    LOCAL? PLAY STOP RECORD SPILL FF REWIND VAR SHUTTLE STEP CUE CLIP SLOT ADDCLIP REMOVECLIP \
    CLEARCLIPS RANGE MONITOR LOCAL REMOTE";

/// The fastest that every model winds, in per cent.
const WIND_SPEED: i32 = 1600;

/// What a reply comes to; `None` if it does not fit its command.
pub(super) type Reading = fn(&Reply<'_>) -> Option<String>;

/// What to say for one text command.
pub(super) enum Script {
    Exchange(String, Reading),
    /// Nothing: the answer is known.
    Known(&'static str),
}

impl Script {
    /// A command of the protocol's own, whose reply is shown whole.
    pub(super) fn native(line: impl Into<String>) -> Self {
        Self::Exchange(line.into(), |reply| Some(reply.body.to_owned()))
    }

    /// The protocol's own commands are in lower case, and text commands may be in any.
    pub(super) fn of(line: &str) -> Result<Self, Refusal> {
        let line = line.trim();
        let name = line.split(':').next().unwrap_or(line);
        if Verb::named(name).is_some() {
            return Ok(Self::native(line));
        }
        let text = machines::Command::parse(line)?;
        if text.keyword() == "HELP?" {
            return Ok(Self::Known(KEYWORDS));
        }
        if KEYWORDS.split(' ').all(|keyword| keyword != text.keyword()) {
            // It may be a command of a newer deck.
            if name.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b' ') {
                return Ok(Self::native(line));
            }
            let refusal = text.unknown(KEYWORDS.split(' '));
            return Err(Refusal::new(refusal.reason, format!("over HyperDeck: {refusal}")));
        }
        let most = match text.keyword() {
            "RANGE" => 2,
            "RECORD" | "SPILL" | "VAR" | "SHUTTLE" | "STEP" | "CUE" | "CLIP" | "SLOT"
            | "ADDCLIP" | "REMOVECLIP" | "MONITOR" => 1,
            _ => 0,
        };
        if text.parameters().len() > most {
            let detail = format!("too many parameters: {} takes {most}", text.keyword());
            return Err(Refusal::new(Reason::ParameterCount, detail));
        }
        if text.is_query() {
            let (verb, reading) = query(text.keyword());
            return Ok(Self::Exchange(verb.name().to_owned(), reading));
        }
        Ok(Self::Exchange(order(&text)?, |reply| (reply.code == 200).then(String::new)))
    }
}

fn query(keyword: &str) -> (Verb, Reading) {
    fn field(reply: &Reply<'_>, key: &str) -> Option<String> {
        reply.field(key).map(str::to_owned)
    }
    fn switch(reply: &Reply<'_>, key: &str, on: &str) -> Option<String> {
        Some(if reply.field(key)? == on { "on" } else { "off" }.to_owned())
    }
    let transport = |reading: Reading| (Verb::TransportInfo, reading);
    match keyword {
        "ID?" => (Verb::DeviceInfo, |reply| field(reply, "model")),
        "CLIPS?" => (Verb::ClipsCount, |reply| field(reply, "clip count")),
        "REMAINING?" => (Verb::SlotInfo, |reply| field(reply, "recording time")),
        "LOCAL?" => (Verb::Remote, |reply| switch(reply, "enabled", "false")),
        "TC?" => transport(|reply| Some(reply.field("display timecode")?.replace(';', "."))),
        "MODE?" => transport(mode),
        "SPEED?" => transport(|reply| {
            Some(format!("{:?}", reply.field("speed")?.parse::<f64>().ok()? / 100.0))
        }),
        "CLIP?" => transport(|reply| field(reply, "clip id")),
        "SLOT?" => transport(|reply| field(reply, "slot id")),
        "LOOP?" => transport(|reply| switch(reply, "loop", "true")),
        "SINGLE?" => transport(|reply| switch(reply, "single clip", "true")),
        _ => transport(|reply| field(reply, "status")),
    }
}

fn mode(reply: &Reply<'_>) -> Option<String> {
    let mode = match (reply.field("status")?, reply.field("speed")?) {
        _ if reply.field("slot id") == Some("none") => "eject",
        ("stopped" | "preview", _) => "stop",
        ("forward", _) => "ff",
        ("play", speed) if speed != "100" => "var",
        (status, _) => status,
    };
    Some(mode.to_owned())
}

fn order(text: &machines::Command<'_>) -> Result<String, Refusal> {
    let percent =
        || text.number(0, -50.0..=50.0).map(|multiple: f64| (multiple * 100.0).round() as i32);
    let id = || text.number(0, 1..=u16::MAX);
    let time = |index| -> Result<TimeText, Refusal> {
        let Timecode { hours, minutes, seconds, frames, drop_frame } = text.text(index)?.parse()?;
        Ok(TimeText { fields: [hours, minutes, seconds, frames], drop_frame })
    };
    Ok(match (text.keyword(), text.parameters().is_empty()) {
        ("RECORD", false) => format!("record: name: {}", text.text(0)?),
        ("SPILL", true) => "record spill".to_owned(),
        ("SPILL", false) => format!("record spill: slot id: {}", id()?),
        ("FF", _) => format!("shuttle: speed: {WIND_SPEED}"),
        ("REWIND", _) => format!("shuttle: speed: -{WIND_SPEED}"),
        ("VAR", _) => format!("play: speed: {}", percent()?),
        ("SHUTTLE", _) => format!("shuttle: speed: {}", percent()?),
        ("STEP", _) => format!("goto: timeline: {:+}", text.optional::<i32>(0)?.unwrap_or(1)),
        ("CUE", _) => format!("goto: timecode: {}", time(0)?),
        ("CLIP", _) => format!("goto: clip id: {}", id()?),
        ("SLOT", _) => format!("slot select: slot id: {}", id()?),
        ("ADDCLIP", _) => format!("clips add: name: {}", text.text(0)?),
        ("REMOVECLIP", _) => format!("clips remove: clip id: {}", id()?),
        ("CLEARCLIPS", _) => "clips clear".to_owned(),
        ("RANGE", true) => "playrange clear".to_owned(),
        ("RANGE", false) => format!("playrange set: in: {} out: {}", time(0)?, time(1)?),
        ("MONITOR", _) => format!("preview: enable: {}", text.value::<bool>(0)?),
        ("LOCAL", _) => "remote: enable: false".to_owned(),
        ("REMOTE", _) => "remote: enable: true".to_owned(),
        (same_word, _) => same_word.to_ascii_lowercase(),
    })
}
