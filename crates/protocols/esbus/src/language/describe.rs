//! Messages in words, for the journal and for `send`.

use crate::wire::{Reason, ServiceKeyword, ServiceMessage};
use line::{Escaped, Hex};

use super::codes::Codes;
use super::message::{Item, Message, Value};
use super::vocabulary::Shape;

/// Each message in `data`, in words. What cannot be read is left in hex.
pub(crate) fn describe(codes: &Codes, mut data: &[u8]) -> Vec<String> {
    let mut words = Vec::new();
    while !data.is_empty() {
        let described =
            ServiceMessage::parse(&codes.service, data).and_then(|message| match message {
                // The messages in a block follow its count as if it were not there.
                ServiceMessage::Service { keyword: ServiceKeyword::Block, .. } => {
                    Ok((format!("BLOCK of {}", data[1]), 2))
                }
                ServiceMessage::Service { keyword, arguments } => {
                    Ok((describe_service(codes, keyword, arguments), 1 + arguments.len()))
                }
                ServiceMessage::Control => Message::parse(codes, data)
                    .map(|(message, length)| (describe_message(codes, &message), length)),
            });
        let (text, length) = described.unwrap_or_else(|_| (Hex(data).to_string(), data.len()));
        words.push(text);
        data = &data[length..];
    }
    words
}

fn describe_service(codes: &Codes, keyword: ServiceKeyword, arguments: &[u8]) -> String {
    let name = keyword.name().to_ascii_uppercase();
    match (keyword, arguments) {
        (_, []) => name,
        (
            ServiceKeyword::InitialSegment | ServiceKeyword::SubsequentSegment,
            [remaining, data @ ..],
        ) => {
            format!("{name} of {} bytes, {remaining} to come", data.len())
        }
        (ServiceKeyword::Error, [reason, _, echo @ ..]) => {
            format!("{name} {},{}", describe_reason(codes, *reason), Hex(echo))
        }
        _ => format!("{name} {}", Hex(arguments)),
    }
}

fn describe_reason(codes: &Codes, code: u8) -> String {
    codes
        .service
        .reason(code)
        .map(Reason::name)
        .map_or_else(|| format!("{code:02X}"), str::to_owned)
}

fn describe_message(codes: &Codes, message: &Message) -> String {
    let name = message.keyword.name().to_ascii_uppercase();
    named(codes, name, message.keyword.shapes(), &message.arguments)
}

/// A field's name and value.
pub(crate) fn describe_item(codes: &Codes, item: &Item) -> String {
    named(codes, item.field.name().to_owned(), item.field.shapes(), &item.values)
}

fn named(codes: &Codes, name: String, shapes: &[Shape], values: &[Value]) -> String {
    let described =
        values.iter().enumerate().map(|(at, value)| describe_value(codes, shapes.get(at), value));
    if values.is_empty() { name } else { format!("{name} {}", join(described, ",")) }
}

fn describe_value(codes: &Codes, shape: Option<&Shape>, value: &Value) -> String {
    match (shape, value) {
        (Some(Shape::ReasonCode), Value::Byte(code)) => describe_reason(codes, *code),
        (Some(Shape::Choice(names)), Value::Choice(index)) => names
            .get(usize::from(*index))
            .map_or_else(|| index.to_string(), |name| (*name).to_owned()),
        (Some(Shape::Echo), Value::Counted(bytes)) => Hex(bytes).to_string(),
        (_, Value::Counted(bytes)) => Escaped(bytes).to_string(),
        (_, Value::Byte(number) | Value::Choice(number)) => number.to_string(),
        (_, Value::Signed(number)) => number.to_string(),
        (_, Value::Word(number)) => number.to_string(),
        (_, Value::Long(number)) => number.to_string(),
        (_, Value::Speed(speed)) => format!("{:?}", Value::multiple(*speed)),
        (_, Value::Time(time)) => Value::timecode(*time).to_string(),
        (_, Value::Keyword(keyword)) => keyword.name().to_owned(),
        (_, Value::Fields(fields)) => join(fields.iter().map(|field| field.name().to_owned()), ","),
        (_, Value::Items(items)) => join(items.iter().map(|item| describe_item(codes, item)), ", "),
        (_, Value::Messages(messages)) => {
            join(messages.iter().map(|message| describe_message(codes, message)), " & ")
        }
    }
}

fn join(parts: impl Iterator<Item = String>, separator: &str) -> String {
    parts.collect::<Vec<_>>().join(separator)
}
