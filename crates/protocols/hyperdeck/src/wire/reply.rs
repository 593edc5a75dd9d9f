//! What a deck sends: `code text`, or `code text:` and a block. 1xx is a failure, 2xx a success,
//! and 5xx comes unasked.

use std::fmt::{self, Write};

use super::message::Message;

/// The first line of a reply.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Head(pub(crate) u16, &'static str);

impl Head {
    pub(crate) const OK: Self = Self(200, "ok");
    pub(crate) const HELP: Self = Self(201, "help");
    pub(crate) const SLOT_INFO: Self = Self(202, "slot info");
    pub(crate) const DEVICE_INFO: Self = Self(204, "device info");
    pub(crate) const CLIPS_INFO: Self = Self(205, "clips info");
    pub(crate) const DISK_LIST: Self = Self(206, "disk list");
    pub(crate) const TRANSPORT_INFO: Self = Self(208, "transport info");
    pub(crate) const NOTIFY: Self = Self(209, "notify");
    pub(crate) const REMOTE_INFO: Self = Self(210, "remote info");
    pub(crate) const CONFIGURATION: Self = Self(211, "configuration");
    pub(crate) const COMMANDS: Self = Self(212, "commands");
    pub(crate) const REBOOTING: Self = Self(213, "deck rebooting");
    pub(crate) const CLIPS_COUNT: Self = Self(214, "clips count");
    pub(crate) const FORMAT_READY: Self = Self(216, "format ready");
    pub(crate) const PLAY_ON_STARTUP: Self = Self(218, "play on startup");
    pub(crate) const PLAYRANGE_INFO: Self = Self(219, "playrange info");
    pub(crate) const PLAY_OPTION_INFO: Self = Self(220, "play option info");
    pub(crate) const CACHE_INFO: Self = Self(221, "cache info");
    pub(crate) const DYNAMIC_RANGE: Self = Self(222, "dynamic range");
    pub(crate) const CONNECTION_INFO: Self = Self(500, "connection info");
    pub(crate) const SLOT_CHANGE: Self = Self(502, "slot info");
    pub(crate) const TRANSPORT_CHANGE: Self = Self(508, "transport info");
    pub(crate) const REMOTE_CHANGE: Self = Self(510, "remote info");
    pub(crate) const CONFIGURATION_CHANGE: Self = Self(511, "configuration");
    pub(crate) const DISPLAY_TIMECODE: Self = Self(513, "display timecode");
    pub(crate) const TIMELINE_POSITION: Self = Self(514, "timeline position");
    pub(crate) const PLAYRANGE_CHANGE: Self = Self(515, "playrange info");

    pub(super) fn starts(self, line: &[u8]) -> bool {
        code_of(line) == Some(self.0)
    }

    /// Writes a reply of this line alone.
    pub(crate) fn emit_line(self, out: &mut String) {
        Fields(out).line(format_args!("{} {}", self.0, self.1));
    }

    /// Writes a block, whose lines come from `fill`.
    pub(crate) fn emit_block(self, out: &mut String, fill: impl FnOnce(&mut Fields<'_>)) {
        let fields = &mut Fields(out);
        fields.line(format_args!("{} {}:", self.0, self.1));
        fill(fields);
        fields.line("");
    }
}

/// Writes the lines of a block.
pub(crate) struct Fields<'a>(pub(crate) &'a mut String);

impl Fields<'_> {
    pub(crate) fn line(&mut self, line: impl fmt::Display) -> &mut Self {
        // Writing to a string cannot fail.
        let _ = write!(self.0, "{line}\r\n");
        self
    }

    pub(crate) fn put(&mut self, key: &str, value: impl fmt::Display) -> &mut Self {
        self.0.extend([key, ": "]);
        self.line(value)
    }

    pub(crate) fn put_or_none(&mut self, key: &str, value: Option<impl fmt::Display>) -> &mut Self {
        match value {
            Some(value) => self.put(key, value),
            None => self.put(key, "none"),
        }
    }
}

/// Why a deck did not obey.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Failure {
    Syntax,
    UnsupportedParameter,
    InvalidValue,
    Unsupported,
    DiskFull,
    NoDisk,
    DiskError,
    TimelineEmpty,
    Internal,
    OutOfRange,
    NoInput,
    RemoteDisabled,
    ClipNotFound,
    ConnectionRejected,
    InvalidState,
    InvalidCodec,
    InvalidFormat,
    InvalidToken,
    FormatNotPrepared,
}

impl Failure {
    pub(crate) fn head(self) -> Head {
        match self {
            Self::Syntax => Head(100, "syntax error"),
            Self::UnsupportedParameter => Head(101, "unsupported parameter"),
            Self::InvalidValue => Head(102, "invalid value"),
            Self::Unsupported => Head(103, "unsupported"),
            Self::DiskFull => Head(104, "disk full"),
            Self::NoDisk => Head(105, "no disk"),
            Self::DiskError => Head(106, "disk error"),
            Self::TimelineEmpty => Head(107, "timeline empty"),
            Self::Internal => Head(108, "internal error"),
            Self::OutOfRange => Head(109, "out of range"),
            Self::NoInput => Head(110, "no input"),
            Self::RemoteDisabled => Head(111, "remote control disabled"),
            Self::ClipNotFound => Head(112, "clip not found"),
            Self::ConnectionRejected => Head(120, "connection rejected"),
            Self::InvalidState => Head(150, "invalid state"),
            Self::InvalidCodec => Head(151, "invalid codec"),
            Self::InvalidFormat => Head(160, "invalid format"),
            Self::InvalidToken => Head(161, "invalid token"),
            Self::FormatNotPrepared => Head(162, "format not prepared"),
        }
    }
}

/// A deck's message, read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Reply<'a> {
    pub(crate) code: u16,
    /// The first line, with its code.
    pub(crate) head: &'a str,
    /// The other lines.
    pub(crate) body: &'a str,
}

impl<'a> Reply<'a> {
    /// `None` unless it is sound text that starts with a code.
    pub(crate) fn parse(message: Message<'a>) -> Option<Self> {
        let text = str::from_utf8(message.bytes).ok().filter(|_| message.flaw.is_none())?;
        let (head, body) = text.split_once('\n').unwrap_or((text, ""));
        Some(Self { code: code_of(head.as_bytes())?, head, body })
    }

    pub(crate) fn is_failure(&self) -> bool {
        self.code / 100 == 1
    }

    pub(crate) fn is_unasked(&self) -> bool {
        self.code / 100 == 5
    }

    /// Whether it is the help or the list of commands, in which a deck may leave blank lines.
    pub(crate) fn is_free_text(&self) -> bool {
        matches!(self.code, 201 | 212)
    }

    /// The value of `key`.
    pub(crate) fn field(&self, key: &str) -> Option<&'a str> {
        self.body.lines().find_map(|line| line.strip_prefix(key)?.strip_prefix(": "))
    }
}

fn code_of(line: &[u8]) -> Option<u16> {
    let [hundreds @ b'1'..=b'9', tens @ b'0'..=b'9', units @ b'0'..=b'9', b' ', ..] = *line else {
        return None;
    };
    Some(
        [hundreds, tens, units]
            .into_iter()
            .fold(0, |code, digit| code * 10 + u16::from(digit - b'0')),
    )
}
