//! Reading messages from a machine whose dialect may not be known.

use std::sync::Arc;

use crate::language::{Codes, Keyword, Message, Value};
use crate::wire::ServiceKeyword;

/// One message, or whatever is left that cannot be read.
#[derive(Debug, Clone)]
pub(super) struct Reading {
    pub(super) bytes: Vec<u8>,
    /// The codes that it was read with.
    pub(super) codes: Arc<Codes>,
    pub(super) message: Option<Message>,
}

impl Reading {
    /// Splits `data` by the first of `candidates` that reads the most of it.
    pub(super) fn split(candidates: &[Arc<Codes>], data: &[u8]) -> Vec<Self> {
        let unread = |readings: &Vec<Self>| match readings.last() {
            Some(last @ Self { message: None, .. }) => (last.bytes.len(), last.keyword().is_none()),
            _ => (0, false),
        };
        let splits = candidates.iter().map(|codes| Self::split_by(codes, data));
        splits.min_by_key(unread).unwrap_or_default()
    }

    fn split_by(codes: &Arc<Codes>, mut data: &[u8]) -> Vec<Self> {
        let mut readings = Vec::new();
        while !data.is_empty() {
            let parsed = Message::parse(codes, data).ok();
            let (bytes, rest) =
                data.split_at(parsed.as_ref().map_or(data.len(), |(_, length)| *length));
            let message = parsed.map(|(message, _)| message);
            readings.push(Self { bytes: bytes.to_vec(), codes: Arc::clone(codes), message });
            data = rest;
        }
        readings
    }

    pub(super) fn keyword(&self) -> Option<Keyword> {
        self.codes.keyword(&self.bytes).ok().map(|(keyword, _)| keyword)
    }

    pub(super) fn arguments(&self) -> &[Value] {
        self.message.as_ref().map_or(&[], |message| &message.arguments)
    }

    /// The codes of the fields that it names or gives. If it cannot be read, that of the first.
    pub(super) fn fields(&self) -> Vec<u8> {
        let code = |field| self.codes.field_code(field);
        match self.arguments().last() {
            Some(Value::Fields(fields)) => fields.iter().copied().filter_map(code).collect(),
            Some(Value::Items(items)) => items.iter().filter_map(|item| code(item.field)).collect(),
            _ => {
                let keyword = self.codes.keyword(&self.bytes).map_or(1, |(_, length)| length);
                let begin = self.codes.service.code(ServiceKeyword::Begin);
                self.bytes
                    .iter()
                    .skip(keyword)
                    .copied()
                    .filter(|byte| *byte != begin)
                    .take(1)
                    .collect()
            }
        }
    }

    /// What a user-defined message holds.
    pub(super) fn text(&self) -> Option<&[u8]> {
        match (self.keyword()?, self.arguments()) {
            (Keyword::UserDefined, [Value::Counted(text)]) => Some(text),
            _ => None,
        }
    }
}
