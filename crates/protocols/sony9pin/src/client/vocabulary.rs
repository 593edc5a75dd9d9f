//! Text commands as 9-pin commands, and their replies as text.

use machines::deck::{Channels, EditMode};
use machines::{FrameRate, Reason, Refusal, Timecode};

use super::error::SendError;
use crate::terms::{preset_of, time_data};
use crate::wire::{
    Command, Flag, Order, Point, Reply, Search, Sense, SpeedData, Status, TimeData, TimeRequest,
};

/// `STEP` sends a command for each frame.
const MOST_STEPS: i16 = 100;

const KEYWORDS: &str = "ID? STATUS? TC? LTC? VITC? UB? TIMER? TCGEN? MODE? SPEED? CUED? SERVO? \
    STANDBY? LOCAL? INHIBIT? IN? OUT? PREROLLTIME? PLAY STOP RECORD FF REWIND EJECT SHUTTLE VAR \
    JOG STEP CUE STANDBY IN OUT CLEARMARKS PREROLL PREROLLTIME PREVIEW REVIEW AUTOEDIT EDIT \
    EDITMODE TIMER TCGEN UB AUDIOIN AUDIOOUT SPLIT AUDIOIN? AUDIOOUT? SPLIT?";

/// How the status reads as the answer to a query.
pub(super) type Reading = fn(&Status) -> String;

/// What to say for one text command.
pub(super) enum Script {
    /// Orders, each of which is acknowledged.
    Orders(Vec<Order>),
    /// A sense whose reply is the answer.
    Sense(Sense),
    /// A status sense.
    Status(Reading),
    /// Nothing: the answer is known.
    Known(&'static str),
}

impl Script {
    pub(super) fn of(line: &str) -> Result<Self, Refusal> {
        let text = machines::Command::parse(line)?;
        let most = match text.keyword() {
            "EDITMODE" => 2,
            "SHUTTLE" | "VAR" | "JOG" | "STEP" | "CUE" | "STANDBY" | "IN" | "OUT"
            | "PREROLLTIME" | "EDIT" | "TIMER" | "TCGEN" | "UB" | "AUDIOIN" | "AUDIOOUT"
            | "SPLIT" => 1,
            _ => 0,
        };
        let script = if text.is_query() { query(&text)? } else { Self::Orders(orders(&text)?) };
        if text.parameters().len() > most {
            let detail = format!("too many parameters: {} takes {most}", text.keyword());
            return Err(Refusal::new(Reason::ParameterCount, detail));
        }
        Ok(script)
    }

    /// The commands, with a status sense after orders to see whether they were obeyed.
    pub(super) fn commands(&self) -> Vec<Command> {
        let status = Command::Sense(Sense::Status(Status::WHOLE));
        match self {
            Self::Orders(orders) => {
                orders.iter().copied().map(Command::Order).chain([status]).collect()
            }
            Self::Sense(sense) => vec![Command::Sense(*sense)],
            Self::Status(_) => vec![status],
            Self::Known(_) => Vec::new(),
        }
    }

    /// What the reply to the last command comes to; `None` if it does not fit the command.
    pub(super) fn conclude(&self, reply: Reply<'_>) -> Option<Result<String, SendError>> {
        let status = |bytes| Status::seen_through(Status::WHOLE, bytes);
        Some(Ok(match (self, reply) {
            (Self::Orders(orders), Reply::Status(bytes)) => match hindrance(orders, &status(bytes))
            {
                Some(cause) => return Some(Err(SendError::NotObeyed(cause))),
                None => String::new(),
            },
            (Self::Status(read), Reply::Status(bytes)) => read(&status(bytes)),
            (Self::Sense(Sense::DeviceType), Reply::DeviceType(id)) => id.to_string(),
            (Self::Sense(Sense::Speed), Reply::Speed(speed)) => speed.to_string(),
            (Self::Sense(_), Reply::Time(_, time, _)) => time.to_string(),
            (Self::Sense(_), Reply::UserBits(_, bits)) => format!("{bits:08X}"),
            (Self::Sense(_), Reply::TimeMissing) => return Some(Err(SendError::TimeMissing)),
            _ => return None,
        }))
    }
}

fn query(text: &machines::Command<'_>) -> Result<Script, Refusal> {
    let time = |mask| Script::Sense(Sense::CurrentTime(TimeRequest(mask)));
    Ok(match text.keyword() {
        "HELP?" => Script::Known(KEYWORDS),
        "ID?" => Script::Sense(Sense::DeviceType),
        "TC?" => time(TimeRequest::LTC | TimeRequest::VITC),
        "LTC?" => time(TimeRequest::LTC),
        "VITC?" => time(TimeRequest::VITC),
        "UB?" => time(TimeRequest::LTC_USER_BITS),
        "TIMER?" => time(TimeRequest::TIMER_1),
        "TCGEN?" => Script::Sense(Sense::Generator(TimeRequest(TimeRequest::LTC))),
        "SPEED?" => Script::Sense(Sense::Speed),
        "IN?" => Script::Sense(Sense::Point(Point::In)),
        "OUT?" => Script::Sense(Sense::Point(Point::Out)),
        "AUDIOIN?" => Script::Sense(Sense::Point(Point::AudioIn)),
        "AUDIOOUT?" => Script::Sense(Sense::Point(Point::AudioOut)),
        "SPLIT?" => Script::Status(|status| either(status, Flag::AudioSplit, "on", "off")),
        "PREROLLTIME?" => Script::Sense(Sense::PrerollTime),
        "STATUS?" => Script::Status(Status::to_string),
        "MODE?" => Script::Status(mode),
        "CUED?" => Script::Status(|status| either(status, Flag::CueDone, "yes", "no")),
        "SERVO?" => Script::Status(|status| either(status, Flag::ServoLock, "locked", "unlocked")),
        "STANDBY?" => Script::Status(|status| either(status, Flag::Standby, "on", "off")),
        "LOCAL?" => Script::Status(|status| either(status, Flag::Local, "on", "off")),
        "INHIBIT?" => Script::Status(|status| either(status, Flag::RecordInhibit, "on", "off")),
        _ => return Err(unknown(text)),
    })
}

fn orders(text: &machines::Command<'_>) -> Result<Vec<Order>, Refusal> {
    let search = |search| -> Result<Order, Refusal> {
        let multiple = text.number(0, -1000.0..=1000.0)?;
        Ok(Order::Search { search, reverse: multiple < 0.0, speed: SpeedData::nearest(multiple) })
    };
    let point = |point| match text.parameters() {
        [] => Ok(Order::Entry(point)),
        _ => time(text).map(|time| Order::PointPreset(point, time)),
    };
    Ok(vec![match text.keyword() {
        "PLAY" => Order::Play,
        "STOP" => Order::Stop,
        "RECORD" => Order::Record,
        "FF" => Order::FastForward,
        "REWIND" => Order::Rewind,
        "EJECT" => Order::Eject,
        "SHUTTLE" => search(Search::Shuttle)?,
        "VAR" => search(Search::Var)?,
        "JOG" => search(Search::Jog)?,
        "STEP" if text.parameters().is_empty() => Order::Step { reverse: false },
        "STEP" => {
            let frames = text.number(0, -MOST_STEPS..=MOST_STEPS)?;
            return Ok(vec![Order::Step { reverse: frames < 0 }; frames.unsigned_abs().into()]);
        }
        "CUE" => Order::CueUp(time(text)?),
        "STANDBY" => Order::Standby(text.value(0)?),
        "IN" => point(Point::In)?,
        "OUT" => point(Point::Out)?,
        "AUDIOIN" => point(Point::AudioIn)?,
        "AUDIOOUT" => point(Point::AudioOut)?,
        "SPLIT" => Order::AudioSplit(text.value(0)?),
        "CLEARMARKS" => return Ok([Point::In, Point::Out].map(Order::FlagReset).to_vec()),
        "PREROLL" => Order::Preroll,
        "PREROLLTIME" => Order::PrerollTimePreset(time(text)?),
        "PREVIEW" => Order::Preview,
        "REVIEW" => Order::Review,
        "AUTOEDIT" => Order::AutoEdit,
        "EDIT" => Order::Edit(text.value(0)?),
        "EDITMODE" => {
            let mode = text.value(0)?;
            let usual =
                if mode == EditMode::Insert { Channels::ALL.0 & !Channels::TIMECODE.0 } else { 0 };
            let channels =
                text.parameters().get(1).map_or(Ok(Channels(usual)), |text| text.parse())?;
            Order::EditPreset(preset_of(mode, channels))
        }
        "TIMER" => Order::TimerPreset(time(text)?),
        "TCGEN" => Order::GeneratorPreset(time(text)?),
        "UB" => {
            let wrong = |_| Refusal::bad_parameter("user bits are eight hex digits");
            Order::UserBitsPreset(u32::from_str_radix(text.text(0)?, 16).map_err(wrong)?)
        }
        _ => return Err(unknown(text)),
    }])
}

fn time(text: &machines::Command<'_>) -> Result<TimeData, Refusal> {
    let code: Timecode = text.text(0)?.parse()?;
    // The deck's rate is not known here, so take any code that the wire can carry.
    code.count(FrameRate::Thirty).map(|_| time_data(code, FrameRate::Thirty))
}

fn unknown(text: &machines::Command<'_>) -> Refusal {
    let refusal = text.unknown(KEYWORDS.split(' '));
    Refusal::new(refusal.reason, format!("over Sony 9-pin: {refusal}"))
}

fn either(status: &Status, flag: Flag, set: &str, clear: &str) -> String {
    if status.has(flag) { set } else { clear }.to_owned()
}

fn mode(status: &Status) -> String {
    let modes = [
        (Flag::CassetteOut, "eject"),
        (Flag::Eject, "eject"),
        (Flag::Cueing, "cue"),
        (Flag::Edit, "edit"),
        (Flag::Record, "record"),
        (Flag::Play, "play"),
        (Flag::FastForward, "ff"),
        (Flag::Rewind, "rewind"),
        (Flag::Shuttle, "shuttle"),
        (Flag::Jog, "jog"),
        (Flag::Var, "var"),
        (Flag::Stop, "stop"),
        // With no mode at all it is threading, or its play bit is yet to come.
        (Flag::Still, "load"),
    ];
    modes
        .into_iter()
        .find(|(flag, _)| status.has(*flag))
        .map_or("play", |(_, name)| name)
        .to_owned()
}

/// Why `orders` came to nothing, as far as the status tells.
fn hindrance(orders: &[Order], status: &Status) -> Option<&'static str> {
    let any = |wanted: fn(&Order) -> bool| orders.iter().any(wanted);
    let records = any(|order| matches!(order, Order::Record | Order::Edit(true) | Order::AutoEdit));
    let cues = any(|order| matches!(order, Order::CueUp(_)));
    let aborted = status.has(Flag::FunctionAbort) && !orders.is_empty();
    let causes = [
        (status.has(Flag::Local), "the deck is in local mode"),
        (aborted && status.has(Flag::CassetteOut), "the cassette is out"),
        (aborted && status.has(Flag::TapeTrouble), "the deck has tape trouble"),
        (records && status.has(Flag::RecordInhibit), "record inhibit is on"),
        (
            aborted && cues && status.has(Flag::Stop),
            "the cue failed; is that timecode on the tape?",
        ),
        (aborted, "the deck reports function abort"),
    ];
    causes.into_iter().find_map(|(holds, cause)| holds.then_some(cause))
}
