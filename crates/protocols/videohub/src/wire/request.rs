//! What a client sends.

use line::Escaped;

use super::{Block, Column, Entry, Flaw, Header, Lock, Setting, Table, Value};

/// How much of a line is quoted in a message.
const QUOTED: usize = 48;

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Request {
    Ping,
    /// A header alone asks for its whole block.
    Query(Header),
    Change(Table, Vec<Entry<'static>>),
    FriendlyName(String),
    TakeMode(bool),
    /// Lines on hardware, which a router acknowledges and ignores.
    Status,
}

/// Why a block is no request. Lines are quoted in printable ASCII.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub(crate) enum BadRequest {
    #[error(transparent)]
    Flawed(#[from] Flaw),
    #[error("`{0}` is not a header, which is in capitals and ends with a colon")]
    NoHeader(String),
    #[error("`{0}` is a header, with no empty line before it")]
    RunOn(String),
    #[error("`{0}` should be {1}")]
    Line(String, &'static str),
    /// It may well be a request on another router.
    #[error("`{0}` is not known here")]
    Unknown(String),
}

impl Request {
    pub(crate) fn parse(block: Block<'_>) -> Result<Self, BadRequest> {
        block.flaw.map_or(Ok(()), Err)?;
        let first = block.first_line();
        let header = block.header().ok_or_else(|| match Header::is_well_formed(first) {
            true => BadRequest::Unknown(quote(first)),
            false => BadRequest::NoHeader(quote(first)),
        })?;
        let mut lines = block.lines().peekable();
        match header {
            Header::Ping => lines.next().map_or(Ok(Self::Ping), |line| Err(stray(&line))),
            _ if lines.peek().is_none() => Ok(Self::Query(header)),
            Header::Table(Table(_, Column::Status)) | Header::Alarms => Ok(Self::Status),
            Header::Table(table) => {
                let entries = lines.map(|line| entry(table, &line));
                Ok(Self::Change(table, entries.collect::<Result<_, _>>()?))
            }
            // Each of these blocks has one key that can be set, so its last line is all that counts.
            _ => lines.try_fold(Self::Ping, |_, line| setting(header, &line)),
        }
    }
}

fn entry(Table(_, column): Table, line: &str) -> Result<Entry<'static>, BadRequest> {
    let entry = Entry::parse(column, line).filter(|it| it.value != Value::Lock(Lock::Locked));
    let form = match column {
        Column::Labels | Column::Status => "a port's number, a space and its label",
        Column::Locks => "a port's number, a space and O, U or F",
        Column::Routing => "the numbers of a port and of its source, with a space between",
        Column::Directions => "a port's number, a space and control, slave or auto",
        // The form of a block that the manual lacks is not known well enough to insist on.
        Column::TakeMode => return entry.ok_or_else(|| stray(line)),
    };
    entry.ok_or_else(|| run_on(line).unwrap_or_else(|| BadRequest::Line(quote(line), form)))
}

fn setting(header: Header, line: &str) -> Result<Request, BadRequest> {
    match (header, Setting::parse(line)) {
        (Header::Device, Some(Setting(Setting::FRIENDLY_NAME, name))) => {
            Ok(Request::FriendlyName(name.to_owned()))
        }
        (Header::Configuration, Some(Setting(Setting::TAKE_MODE, on))) => {
            on.trim_ascii().parse().map(Request::TakeMode).map_err(|_| stray(line))
        }
        _ => Err(stray(line)),
    }
}

/// The objection to a line that means nothing here.
fn stray(line: &str) -> BadRequest {
    run_on(line).unwrap_or_else(|| BadRequest::Unknown(quote(line)))
}

fn run_on(line: &str) -> Option<BadRequest> {
    Header::parse(line.as_bytes()).map(|_| BadRequest::RunOn(quote(line)))
}

fn quote(line: impl AsRef<[u8]>) -> String {
    let line = line.as_ref();
    let more = if line.len() > QUOTED { "..." } else { "" };
    format!("{}{more}", Escaped(&line[..line.len().min(QUOTED)]))
}
