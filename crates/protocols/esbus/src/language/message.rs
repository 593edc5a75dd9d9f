//! Virtual machine messages as bytes (Tech 3245 chapter 2, 4 and 5).

use crate::wire::{Fault, Reason, ServiceKeyword, TimeParameter};
use machines::Timecode;

use super::codes::Codes;
use super::vocabulary::{Field, Keyword, Shape};

/// How deep messages may stand inside messages.
pub(super) const DEEPEST_NESTING: usize = 8;
/// The 65536ths of a frame at which its second field begins.
pub(crate) const SECOND_FIELD: u16 = 0x8000;
/// A count is one byte.
const LONGEST_TEXT: usize = 255;

/// One parameter, in the [`Shape`] of the same name.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Value {
    Byte(u8),
    Signed(i8),
    Word(u16),
    Speed(i16),
    Long(u32),
    Time(TimeParameter),
    Choice(u8),
    /// Text or an echo.
    Counted(Vec<u8>),
    Keyword(Keyword),
    Fields(Vec<Field>),
    Items(Vec<Item>),
    Messages(Vec<Message>),
}

impl Value {
    pub(crate) fn time(code: Timecode, second_field: bool) -> Self {
        let Timecode { hours, minutes, seconds, frames, drop_frame } = code;
        Self::Time(TimeParameter {
            digits: [hours, minutes, seconds, frames],
            drop_frame,
            second_field,
        })
    }

    pub(crate) fn timecode(time: TimeParameter) -> Timecode {
        let [hours, minutes, seconds, frames] = time.digits;
        Timecode { hours, minutes, seconds, frames, drop_frame: time.drop_frame }
    }

    /// A high-resolution time (Tech 3245 chapter 2, figure 6b), from 65536ths of a frame.
    pub(crate) fn high_resolution((code, fraction): (Timecode, u16)) -> Vec<Self> {
        vec![Self::time(code, fraction >= SECOND_FIELD), Self::Word(fraction)]
    }

    /// The place of `chosen` among `choices`.
    pub(crate) fn choice<T: PartialEq>(choices: &[T], chosen: T) -> Self {
        Self::Choice(choices.iter().position(|choice| *choice == chosen).unwrap_or_default() as u8)
    }

    pub(crate) fn text(text: &str) -> Self {
        Self::Counted(line::ascii(text).bytes().take(LONGEST_TEXT).collect())
    }

    /// The nearest speed to `multiple` times play speed.
    pub(crate) fn speed(multiple: f64) -> Self {
        Self::Speed((multiple * 64.0).round() as i16)
    }

    pub(crate) fn multiple(speed: i16) -> f64 {
        f64::from(speed) / 64.0
    }
}

/// A field with one value.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Item {
    pub(crate) field: Field,
    pub(crate) values: Vec<Value>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Message {
    pub(crate) keyword: Keyword,
    pub(crate) arguments: Vec<Value>,
}

impl Message {
    pub(crate) fn new(keyword: Keyword, arguments: impl Into<Vec<Value>>) -> Self {
        Self { keyword, arguments: arguments.into() }
    }

    /// The message at the start of `data`, and its length.
    pub(crate) fn parse(codes: &Codes, data: &[u8]) -> Result<(Self, usize), Fault> {
        Self::parse_noting_times(codes, data, &mut |_| {})
    }

    /// As [`Self::parse`], showing `note` the bytes of each time, whether sound or not.
    pub(crate) fn parse_noting_times(
        codes: &Codes,
        data: &[u8],
        note: &mut dyn FnMut([u8; 4]),
    ) -> Result<(Self, usize), Fault> {
        let mut parser = Parser { codes, data, note, at: 0, depth: 0 };
        parser.message().map(|message| (message, parser.at))
    }

    pub(crate) fn emit(&self, codes: &Codes) -> Vec<u8> {
        let mut emitter = Emitter { codes, out: Vec::new() };
        emitter.message(self);
        emitter.out
    }
}

/// `text` as user-defined messages, of which a full one means that another follows.
pub(crate) fn text_messages(codes: &Codes, text: &str) -> Vec<u8> {
    let closing = text.len().is_multiple_of(LONGEST_TEXT).then_some(&[][..]);
    let parts = text.as_bytes().chunks(LONGEST_TEXT).chain(closing);
    parts
        .flat_map(|part| {
            Message::new(Keyword::UserDefined, [Value::Counted(part.to_vec())]).emit(codes)
        })
        .collect()
}

struct Parser<'a> {
    codes: &'a Codes,
    data: &'a [u8],
    note: &'a mut dyn FnMut([u8; 4]),
    at: usize,
    depth: usize,
}

impl Parser<'_> {
    /// Blames the byte last read.
    fn fault(&self, reason: Reason) -> Fault {
        Fault { reason, length: self.at }
    }

    fn take(&mut self, count: usize) -> Result<&[u8], Fault> {
        let cut_short = Fault { reason: Reason::Parse, length: self.data.len() };
        let bytes = self.data.get(self.at..self.at + count).ok_or(cut_short)?;
        self.at += count;
        Ok(bytes)
    }

    fn array<const N: usize>(&mut self) -> Result<[u8; N], Fault> {
        self.take(N).map(|bytes| std::array::from_fn(|index| bytes[index]))
    }

    fn byte(&mut self) -> Result<u8, Fault> {
        self.array().map(u8::from_be_bytes)
    }

    fn eat(&mut self, bracket: ServiceKeyword) -> bool {
        let found = self.data.get(self.at) == Some(&self.codes.service.code(bracket));
        self.at += usize::from(found);
        found
    }

    fn list<T>(&mut self, one: fn(&mut Self) -> Result<T, Fault>) -> Result<Vec<T>, Fault> {
        if !self.eat(ServiceKeyword::Begin) {
            return Ok(vec![one(self)?]);
        }
        let mut list = Vec::new();
        while !self.eat(ServiceKeyword::End) {
            list.push(one(self)?);
        }
        Ok(list)
    }

    fn keyword(&mut self) -> Result<Keyword, Fault> {
        let found = self.codes.keyword(&self.data[self.at..]);
        self.take(found.map_or_else(|length| length, |(_, length)| length))?;
        found.map(|(keyword, _)| keyword).map_err(|_| self.fault(Reason::BadKeyword))
    }

    fn message(&mut self) -> Result<Message, Fault> {
        let keyword = self.keyword()?;
        if self.depth == DEEPEST_NESTING {
            return Err(self.fault(Reason::Overflow));
        }
        self.depth += 1;
        let arguments = self.values(keyword.shapes())?;
        self.depth -= 1;
        Ok(Message { keyword, arguments })
    }

    fn field(&mut self) -> Result<Field, Fault> {
        let code = self.byte()?;
        self.codes.field(code).ok_or(self.fault(Reason::BadArgument))
    }

    fn item(&mut self) -> Result<Item, Fault> {
        let field = self.field()?;
        Ok(Item { field, values: self.values(field.shapes())? })
    }

    fn values(&mut self, shapes: &[Shape]) -> Result<Vec<Value>, Fault> {
        let mut values = Vec::with_capacity(shapes.len());
        for shape in shapes {
            values.push(self.value(*shape)?);
            if let (Shape::Repeated(group), Some(&Value::Byte(count))) = (shape, values.last()) {
                for _ in 0..count {
                    values.extend(self.values(group)?);
                }
            }
        }
        Ok(values)
    }

    fn value(&mut self, shape: Shape) -> Result<Value, Fault> {
        Ok(match shape {
            Shape::Byte | Shape::ReasonCode | Shape::Repeated(_) => Value::Byte(self.byte()?),
            Shape::Signed => Value::Signed(i8::from_be_bytes(self.array()?)),
            Shape::Word => Value::Word(u16::from_be_bytes(self.array()?)),
            Shape::Speed => Value::Speed(i16::from_be_bytes(self.array()?)),
            Shape::Long => Value::Long(u32::from_be_bytes(self.array()?)),
            Shape::Time => {
                let start = self.at;
                let wrong =
                    |index: usize| Fault { reason: Reason::BadArgument, length: start + index + 1 };
                let bytes = self.array()?;
                (self.note)(bytes);
                Value::Time(TimeParameter::parse(bytes).map_err(wrong)?)
            }
            Shape::Choice(names) => match self.byte()? {
                index if usize::from(index) < names.len() => Value::Choice(index),
                _ => return Err(self.fault(Reason::BadArgument)),
            },
            Shape::Text | Shape::Echo => {
                let count = self.byte()?;
                Value::Counted(self.take(count.into())?.to_vec())
            }
            Shape::KeywordCode => Value::Keyword(self.keyword()?),
            Shape::Fields => Value::Fields(self.list(Self::field)?),
            Shape::OneItem => Value::Items(vec![self.item()?]),
            Shape::Items => Value::Items(self.list(Self::item)?),
            Shape::Messages => Value::Messages(self.list(Self::message)?),
        })
    }
}

struct Emitter<'a> {
    codes: &'a Codes,
    out: Vec<u8>,
}

impl Emitter<'_> {
    fn message(&mut self, message: &Message) {
        self.out.extend(self.codes.keyword_code(message.keyword));
        message.arguments.iter().for_each(|value| self.value(value));
    }

    fn field(&mut self, field: &Field) {
        self.out.extend(self.codes.field_code(*field));
    }

    fn item(&mut self, item: &Item) {
        self.field(&item.field);
        item.values.iter().for_each(|value| self.value(value));
    }

    fn list<T>(&mut self, list: &[T], one: fn(&mut Self, &T)) {
        let service = self.codes.service;
        let bracket = |keyword| (list.len() != 1).then(|| service.code(keyword));
        self.out.extend(bracket(ServiceKeyword::Begin));
        list.iter().for_each(|member| one(self, member));
        self.out.extend(bracket(ServiceKeyword::End));
    }

    fn value(&mut self, value: &Value) {
        match value {
            Value::Byte(byte) | Value::Choice(byte) => self.out.push(*byte),
            Value::Signed(number) => self.out.extend(number.to_be_bytes()),
            Value::Word(number) => self.out.extend(number.to_be_bytes()),
            Value::Speed(number) => self.out.extend(number.to_be_bytes()),
            Value::Long(number) => self.out.extend(number.to_be_bytes()),
            Value::Time(time) => self.out.extend(time.emit()),
            Value::Counted(bytes) => self.out.extend([bytes.len() as u8].iter().chain(bytes)),
            Value::Keyword(keyword) => self.out.extend(self.codes.keyword_code(*keyword)),
            Value::Fields(fields) => self.list(fields, Self::field),
            Value::Items(items) => self.list(items, Self::item),
            Value::Messages(messages) => self.list(messages, Self::message),
        }
    }
}
