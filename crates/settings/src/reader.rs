//! A serde deserializer that forgives spelling, refuses unknown keys and tracks the path.

use serde::de::{self, DeserializeOwned, DeserializeSeed, IntoDeserializer, Visitor};
use serde_json::{Map, Value};

use crate::{Problem, Within, parse_integer, suggest};

/// Reads `value` as a `T`.
pub fn read<T: DeserializeOwned>(value: Value) -> Result<T, Problem> {
    T::deserialize(Reader(value))
}

/// Removes from `table` the fields of the struct `T`, noting their names in `known`.
pub(crate) fn take_fields<T: DeserializeOwned>(
    table: &mut Map<String, Value>,
    known: &mut Vec<&'static str>,
) -> Result<T, Problem> {
    T::deserialize(Fields { table, known })
}

/// Whether two names differ only in letter case and separators.
pub fn same_name(a: &str, b: &str) -> bool {
    letters(a).eq(letters(b))
}

/// What is left of a name without its letter case and separators.
pub(crate) fn letters(name: &str) -> impl Iterator<Item = u8> {
    name.bytes().filter(|byte| !b"_- ".contains(byte)).map(|byte| byte.to_ascii_lowercase())
}

pub(crate) fn unknown_key(key: &str, known: &[&'static str]) -> Problem {
    match known.iter().find(|name| same_name(name, key)) {
        Some(name) => Problem::new(format!("`{name}` is given twice")).help("keep one spelling"),
        None => Problem::unknown("key", key, known),
    }
    .at(key)
}

pub(crate) fn describe(value: &Value) -> String {
    match value {
        Value::Null => "nothing".to_owned(),
        Value::Array(_) => "a list".to_owned(),
        Value::Object(_) => "a table".to_owned(),
        scalar => scalar.to_string(),
    }
}

struct Reader(Value);

impl Reader {
    fn expected(&self, what: &str) -> Problem {
        Problem::new(format!("expected {what}, found {}", describe(&self.0)))
    }

    fn integer<T: TryFrom<i128>>(&self, least: i128, most: i128) -> Result<T, Problem> {
        let whole = |real: f64| (real.fract() == 0.0).then_some(real as i128);
        let number = match &self.0 {
            Value::Number(number) => number.as_i128().or(number.as_f64().and_then(whole)),
            Value::String(text) => parse_integer(text).map(i128::from),
            _ => None,
        };
        let number = number.ok_or_else(|| {
            self.expected("a whole number")
                .help("write it in decimal, or in hex as 0x1F or \"1Fh\"")
        })?;
        T::try_from(number).map_err(|_| {
            Problem::new(format!("{number} is out of range")).help(format!("use {least} to {most}"))
        })
    }

    fn text(self) -> Result<String, Problem> {
        match self.0 {
            Value::String(text) => Ok(text),
            Value::Number(_) | Value::Bool(_) => Ok(self.0.to_string()),
            _ => Err(self.expected("text").help("give one value, in quotes")),
        }
    }

    fn table(self) -> Result<Map<String, Value>, Problem> {
        match self.0 {
            Value::Object(table) => Ok(table),
            Value::Null => Ok(Map::new()),
            _ => Err(self.expected("a table of keys")),
        }
    }
}

macro_rules! integers {
    ($($method:ident $visit:ident $type:ty,)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Problem> {
            visitor.$visit(self.integer(<$type>::MIN.into(), <$type>::MAX.into())?)
        }
    )*};
}

impl<'de> de::Deserializer<'de> for Reader {
    type Error = Problem;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Problem> {
        match self.0 {
            Value::Array(_) => self.deserialize_seq(visitor),
            Value::Object(_) => self.deserialize_map(visitor),
            scalar => scalar.deserialize_any(visitor).map_err(de::Error::custom),
        }
    }

    integers! {
        deserialize_u8 visit_u8 u8, deserialize_u16 visit_u16 u16,
        deserialize_u32 visit_u32 u32, deserialize_u64 visit_u64 u64,
        deserialize_i8 visit_i8 i8, deserialize_i16 visit_i16 i16,
        deserialize_i32 visit_i32 i32, deserialize_i64 visit_i64 i64,
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Problem> {
        let number = self.0.as_f64().or_else(|| self.0.as_str()?.trim().parse().ok());
        match number.filter(|number: &f64| number.is_finite()) {
            Some(number) => visitor.visit_f64(number),
            None => Err(self.expected("a number").help("write it as 2 or 0.5")),
        }
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Problem> {
        let problem = self.expected("true or false");
        match self.text().unwrap_or_default().trim().to_ascii_lowercase().as_str() {
            "true" | "yes" | "on" | "1" => visitor.visit_bool(true),
            "false" | "no" | "off" | "0" => visitor.visit_bool(false),
            _ => Err(problem),
        }
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Problem> {
        visitor.visit_string(self.text()?)
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Problem> {
        self.deserialize_string(visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Problem> {
        if self.0.is_null() { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value, Problem> {
        visitor.visit_newtype_struct(self)
    }

    /// A lone value stands for a list of one.
    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Problem> {
        let (items, lone) = match self.0 {
            Value::Array(items) => (items, false),
            Value::Null => (Vec::new(), false),
            value => (vec![value], true),
        };
        let mut items = Items { items: items.into_iter().enumerate(), lone };
        let read = visitor.visit_seq(&mut items)?;
        match items.items.next() {
            Some((index, _)) => {
                Err(Problem::new(format!("expected only {index} values")).at(index))
            }
            None => Ok(read),
        }
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Problem> {
        visitor.visit_map(Entries::new(self.table()?))
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Problem> {
        let (table, known) = (&mut self.table()?, &mut Vec::new());
        let read = Fields { table, known }.deserialize_struct(name, fields, visitor)?;
        table.keys().next().map_or(Ok(read), |key| Err(unknown_key(key, fields)))
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Problem> {
        let text = self.text()?;
        let variant = variants.iter().find(|variant| same_name(variant, text.trim()));
        visitor.visit_enum(variant.map_or(text.as_str(), |variant| variant).into_deserializer())
    }

    serde::forward_to_deserialize_any! {
        f32 char bytes byte_buf unit unit_struct tuple tuple_struct identifier ignored_any
    }
}

/// Reads a struct from those keys of a table that are its fields.
struct Fields<'a> {
    table: &'a mut Map<String, Value>,
    known: &'a mut Vec<&'static str>,
}

impl<'de> de::Deserializer<'de> for Fields<'_> {
    type Error = Problem;

    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Problem> {
        Err(Problem::new("only a struct with named fields can share a table"))
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Problem> {
        self.known.extend(fields);
        let mut mine = Map::new();
        for (key, value) in std::mem::take(self.table) {
            match fields.iter().find(|field| same_name(field, &key) && !mine.contains_key(**field))
            {
                Some(field) => mine.insert((*field).to_owned(), value),
                None => self.table.insert(key, value),
            };
        }
        visitor.visit_map(Entries::new(mine)).map_err(|problem| {
            // A key that is missing is usually there, misspelt.
            let misspelt = self.table.keys().find(|key| {
                suggest(key, fields.iter().copied())
                    .is_some_and(|field| problem == <Problem as de::Error>::missing_field(field))
            });
            misspelt.map_or(problem, |key| unknown_key(key, fields))
        })
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit
        unit_struct newtype_struct seq tuple tuple_struct map enum identifier ignored_any
    }
}

struct Items {
    items: std::iter::Enumerate<std::vec::IntoIter<Value>>,
    lone: bool,
}

impl<'de> de::SeqAccess<'de> for Items {
    type Error = Problem;

    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Problem> {
        let Some((index, item)) = self.items.next() else { return Ok(None) };
        let read = seed.deserialize(Reader(item)).map(Some);
        if self.lone { read } else { read.within(index) }
    }
}

struct Entries {
    entries: serde_json::map::IntoIter,
    current: (String, Value),
}

impl Entries {
    fn new(table: Map<String, Value>) -> Self {
        Self { entries: table.into_iter(), current: Default::default() }
    }
}

impl<'de> de::MapAccess<'de> for Entries {
    type Error = Problem;

    fn next_key_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Problem> {
        let Some(entry) = self.entries.next() else { return Ok(None) };
        self.current = entry;
        let key = self.current.0.as_str();
        seed.deserialize(Reader(key.into())).map(Some).within(key)
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Problem> {
        let (key, value) = std::mem::take(&mut self.current);
        seed.deserialize(Reader(value)).within(key.as_str())
    }
}
