//! Whole messages, and which of them are wanted.

use rack::{Entry, Filter};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::journal::{JournalReader, SelectionError, checked};
use crate::worker::RackHandle;

/// Which way a message goes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Direction {
    /// To the rack.
    In,
    /// From the rack.
    Out,
}

impl Direction {
    /// As a message has it.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::In => "in",
            Self::Out => "out",
        }
    }
}

/// Which messages are wanted. By default, all.
///
/// ```
/// use ghostrack::{Direction, MessageFilter};
///
/// let plays = MessageFilter::default().bus("remote").direction(Direction::In).contains("play");
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[schemars(description = "Which messages are wanted.")]
#[must_use]
pub struct MessageFilter {
    /// Only this bus.
    pub(crate) bus: Option<String>,
    /// Only this machine.
    pub(crate) machine: Option<String>,
    /// Only those to the rack, or from it.
    pub(crate) direction: Option<Direction>,
    /// Only those whose meaning has this text, in either case.
    pub(crate) contains: Option<String>,
    /// Only those with a higher `seq`.
    pub(crate) after: Option<u64>,
}

impl MessageFilter {
    /// Only this bus.
    pub fn bus(self, name: &str) -> Self {
        Self { bus: Some(name.to_owned()), ..self }
    }

    /// Only this machine.
    pub fn machine(self, name: &str) -> Self {
        Self { machine: Some(name.to_owned()), ..self }
    }

    /// Only those to the rack, or from it.
    pub fn direction(self, direction: Direction) -> Self {
        Self { direction: Some(direction), ..self }
    }

    /// Only those whose meaning has this text, in either case.
    pub fn contains(self, text: &str) -> Self {
        Self { contains: Some(text.to_owned()), ..self }
    }

    /// Only those with a higher `seq`.
    pub fn after(self, seq: u64) -> Self {
        Self { after: Some(seq), ..self }
    }

    /// A reader of the messages of its bus and machine since the last reset, and the journal's
    /// latest entry. [`Self::admits`] does the rest.
    pub(crate) async fn open(
        &self,
        rack: &RackHandle,
    ) -> Result<(JournalReader, u64), SelectionError> {
        let filter = Filter { bus: self.bus.clone(), machine: self.machine.clone() };
        let filter = checked(rack, filter).await?;
        let bounds =
            rack.ask(|served| (served.rack.journal().floor(), served.rack.journal().last()));
        let (floor, last) = bounds.await?;
        let after = self.after.unwrap_or_default().max(floor);
        Ok((JournalReader::of_messages(rack.clone(), filter, after), last))
    }

    pub(crate) fn admits(&self, message: &Entry) -> bool {
        self.direction.is_none_or(|direction| direction.name() == message.direction)
            && self.contains.as_ref().is_none_or(|text| line::mentions(&message.meaning, text))
    }

    /// All that there are now.
    pub(crate) async fn read(&self, rack: &RackHandle) -> Result<Vec<Entry>, SelectionError> {
        let ((mut reader, last), mut messages) = (self.open(rack).await?, Vec::new());
        loop {
            let page = reader.read(last).await?;
            messages.extend(page.entries.into_iter().filter(|message| self.admits(message)));
            if page.is_last {
                return Ok(messages);
            }
        }
    }
}
