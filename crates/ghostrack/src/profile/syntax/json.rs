//! JSON. Left to itself, `serde_json` would keep the last of two equal keys and say nothing.

use std::cell::Cell;
use std::fmt;

use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};
use serde_json::Map;
use settings::{Problem, Value};

use super::{SyntaxError, check_size, duplicate_key};

pub(crate) fn parse(text: &str) -> Result<Value, SyntaxError> {
    let tally = Tally::default();
    let mut parser = serde_json::Deserializer::from_str(text);
    let value = Strict { depth: 0, tally: &tally }.deserialize(&mut parser);
    value.and_then(|value| parser.end().map(|()| value)).map_err(|error| {
        let lines = text.split_inclusive('\n').take(error.line().saturating_sub(1));
        let at = lines.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
        let at = text.floor_char_boundary(at);
        let problem = tally.refusal.take().unwrap_or_else(|| Problem::new(error.to_string()));
        SyntaxError { problem, span: Some(at..at) }
    })
}

#[derive(Default)]
struct Tally {
    tables: Cell<usize>,
    /// Our own reason for stopping the parser, whose errors hold only text.
    refusal: Cell<Option<Problem>>,
}

/// Reads one value.
#[derive(Clone, Copy)]
struct Strict<'a> {
    depth: usize,
    tally: &'a Tally,
}

impl Strict<'_> {
    fn refuse<E: de::Error>(self, problem: Problem) -> E {
        self.tally.refusal.set(Some(problem));
        E::custom("refused")
    }

    /// The reader of what a table or list holds.
    fn open<E: de::Error>(self) -> Result<Self, E> {
        self.tally.tables.update(|tables| tables + 1);
        let inner = Self { depth: self.depth + 1, ..self };
        check_size(inner.depth, self.tally.tables.get()).map_err(|problem| self.refuse(problem))?;
        Ok(inner)
    }
}

impl<'de> DeserializeSeed<'de> for Strict<'_> {
    type Value = Value;

    fn deserialize<D: de::Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        deserializer.deserialize_any(self)
    }
}

macro_rules! scalars {
    ($($visit:ident $type:ty),*) => {$(
        fn $visit<E>(self, scalar: $type) -> Result<Value, E> {
            Ok(scalar.into())
        }
    )*};
}

impl<'de> Visitor<'de> for Strict<'_> {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("JSON")
    }

    scalars!(visit_bool bool, visit_i64 i64, visit_u64 u64, visit_f64 f64, visit_str &str);

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Value, A::Error> {
        let inner = self.open()?;
        std::iter::from_fn(|| items.next_element_seed(inner).transpose()).collect()
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Value, A::Error> {
        let (inner, mut table) = (self.open()?, Map::new());
        while let Some(key) = entries.next_key::<String>()? {
            if table.contains_key(&key) {
                return Err(self.refuse(duplicate_key(&key)));
            }
            table.insert(key, entries.next_value_seed(inner)?);
        }
        Ok(table.into())
    }
}
