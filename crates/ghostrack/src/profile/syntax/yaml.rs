//! YAML 1.2 with its core schema, anchors and merge keys.

use std::collections::HashMap;
use std::ops::Range;

use saphyr_parser::{Event, Parser, ScalarStyle, Tag};
use serde_json::{Map, Number};
use settings::{Problem, Step, Value, same_name};

use super::{Numbers, Place, SyntaxError, check_size, duplicate_key, too_deep};

/// How much anchors and aliases may copy, counting each value and each byte of text as one.
const MOST_COPIED: usize = 2_000_000;
/// The scanner holds all that is between brackets at once, at some hundreds of bytes an item.
const MOST_COMMAS: usize = 500_000;
const MERGE_KEY: &str = "<<";

pub(in crate::profile) fn parse(text: &str) -> Result<Value, SyntaxError> {
    check_commas(text)?;
    let mut builder = Builder::default();
    for event in Parser::new_from_str(text) {
        let (problem, characters) = match event {
            Ok((event, span)) => match builder.take(event) {
                Ok(()) => continue,
                Err(problem) => (problem, span.start.index()..span.end.index()),
            },
            Err(error) => {
                // The scanner reads ahead, and can meet its own limit before we meet ours.
                let is_too_deep = error.info().starts_with("recursion limit");
                let at = error.marker().index();
                (if is_too_deep { too_deep() } else { Problem::new(error.info()) }, at..at)
            }
        };
        return Err(SyntaxError { problem, span: Some(byte_range(text, characters)) });
    }
    Ok(builder.document)
}

fn check_commas(text: &str) -> Result<(), SyntaxError> {
    text.match_indices(',').nth(MOST_COMMAS).map_or(Ok(()), |(at, _)| {
        let problem =
            Problem::new(format!("the lists are too long: the limit is {MOST_COMMAS} commas"));
        Err(SyntaxError {
            problem: problem.help("write the file as TOML or JSON"),
            span: Some(at..at),
        })
    })
}

/// Builds a value from events, with a stack of its own rather than by recursion.
#[derive(Default)]
struct Builder {
    document: Value,
    open: Vec<Open>,
    anchors: HashMap<usize, Value>,
    tables: usize,
    copied: usize,
}

/// A table or list whose end has yet to come.
struct Open {
    value: Value,
    /// The key whose value comes next.
    key: Option<String>,
    /// 0 is none.
    anchor: usize,
    numbers: Numbers,
}

impl Builder {
    fn take(&mut self, event: Event<'_>) -> Result<(), Problem> {
        match event {
            Event::MappingStart(anchor, _) => self.begin(Map::new().into(), anchor),
            Event::SequenceStart(anchor, _) => self.begin(Value::Array(Vec::new()), anchor),
            Event::MappingEnd | Event::SequenceEnd => {
                let Some(Open { value, anchor, .. }) = self.open.pop() else { return Ok(()) };
                self.add(merged(value)?, anchor)
            }
            Event::Scalar(text, style, anchor, tag) => {
                let is_key = self
                    .open
                    .last()
                    .is_some_and(|open| open.value.is_object() && open.key.is_none());
                let is_text =
                    is_tagged_text(tag.as_deref())?.unwrap_or(style != ScalarStyle::Plain);
                self.add(
                    if is_key || is_text { text.into() } else { plain(&text, self.numbers()) },
                    anchor,
                )
            }
            Event::Alias(anchor) => {
                let circular = || Problem::new("an alias stands inside its own anchor");
                let value = self.anchors.get(&anchor).ok_or_else(circular)?.clone();
                self.count_copy(&value, self.open.len())?;
                self.add(value, 0)
            }
            _ => Ok(()),
        }
    }

    fn numbers(&self) -> Numbers {
        self.open.last().map_or(Numbers::Values, |open| {
            open.key.as_ref().map_or(open.numbers, |key| open.numbers.under(key))
        })
    }

    fn begin(&mut self, value: Value, anchor: usize) -> Result<(), Problem> {
        self.open.push(Open { value, key: None, anchor, numbers: self.numbers() });
        self.tables += 1;
        check_size(self.open.len(), self.tables)
    }

    fn add(&mut self, value: Value, anchor: usize) -> Result<(), Problem> {
        if anchor != 0 {
            self.count_copy(&value, 0)?;
            self.anchors.insert(anchor, value.clone());
        }
        match self.open.last_mut() {
            Some(Open { value: Value::Object(table), key: waiting, .. }) => match waiting.take() {
                Some(key) => drop(table.insert(key, value)),
                None => {
                    let key: String = settings::read(value)?;
                    if table.contains_key(&key) {
                        return Err(duplicate_key(&key));
                    }
                    *waiting = Some(key);
                }
            },
            Some(Open { value: Value::Array(list), .. }) => list.push(value),
            _ if self.document.is_null() => self.document = value,
            _ if value.is_null() => {}
            _ => {
                let problem = Problem::new("the file has more than one document");
                return Err(problem.help("remove the `---` between them"));
            }
        }
        Ok(())
    }

    /// Counts a copy of `value` that is to stand at `depth`.
    fn count_copy(&mut self, value: &Value, depth: usize) -> Result<(), Problem> {
        self.copied += 1 + value.as_str().map_or(0, str::len);
        if self.copied > MOST_COPIED {
            let message = format!(
                "aliases repeat too much: the limit is {MOST_COPIED} values and characters"
            );
            return Err(Problem::new(message).help("`count` makes copies of a machine"));
        }
        if value.is_array() || value.is_object() {
            self.tables += 1;
            check_size(depth + 1, self.tables)?;
        }
        for (key, inner) in value.as_object().into_iter().flatten() {
            self.copied += key.len();
            self.count_copy(inner, depth + 1)?;
        }
        value
            .as_array()
            .into_iter()
            .flatten()
            .try_for_each(|inner| self.count_copy(inner, depth + 1))
    }
}

/// Gives a table the keys that it lacks from those under its `<<`.
fn merged(value: Value) -> Result<Value, Problem> {
    let Value::Object(mut table) = value else { return Ok(value) };
    if let Some(bases) = table.remove(MERGE_KEY) {
        let bases: Vec<Map<String, Value>> =
            settings::read(bases).map_err(|problem| problem.at(MERGE_KEY))?;
        for (key, value) in bases.into_iter().flatten() {
            table.entry(key).or_insert(value);
        }
    }
    Ok(table.into())
}

/// Whether a scalar's tag, if it has one, says that it is text.
fn is_tagged_text(tag: Option<&Tag>) -> Result<Option<bool>, Problem> {
    match tag {
        Some(tag) if !tag.is_yaml_core_schema() => {
            Err(Problem::new(format!("unknown tag `{tag}`"))
                .help("put text that starts with `!` in quotes"))
        }
        _ => Ok(tag.map(|tag| !["bool", "float", "int", "null"].contains(&tag.suffix.as_str()))),
    }
}

/// The meaning of a scalar without quotes.
fn plain(text: &str, numbers: Numbers) -> Value {
    match text {
        "" | "~" | "null" | "Null" | "NULL" => Value::Null,
        _ if numbers == Numbers::AsWritten => text.into(),
        "true" | "True" | "TRUE" => true.into(),
        "false" | "False" | "FALSE" => false.into(),
        _ => number(text).map_or_else(|| text.into(), Value::Number),
    }
}

fn number(text: &str) -> Option<Number> {
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    let (digits, radix) = match unsigned.split_at_checked(2) {
        Some(("0x", digits)) => (digits, 16),
        Some(("0o", digits)) => (digits, 8),
        Some(("0b", digits)) => (digits, 2),
        _ => (unsigned, 10),
    };
    if !digits.chars().all(|c| c.is_digit(radix)) {
        return text.parse().ok().and_then(Number::from_f64);
    }
    // `007` keeps its zeros, for its key's reader to judge.
    if radix == 10 && digits.len() > 1 && digits.starts_with('0') {
        return None;
    }
    let size = i128::from_str_radix(digits, radix).ok()?;
    Number::from_i128(if text.starts_with('-') { -size } else { size })
}

/// The deepest part of `path` that `text` has. JSON can be searched as the YAML that it is.
pub(in crate::profile) fn find(text: &str, path: &[Step]) -> Option<Place> {
    check_commas(text).ok()?;
    let mut best: Option<(usize, Range<usize>)> = None;
    walk(text, |here, characters| {
        let same = |(a, b): (&Step, &Step)| {
            matches!((a, b), (Step::Key(a), Step::Key(b)) if same_name(a, b)) || a == b
        };
        let leads_there = here.len() <= path.len() && here.iter().zip(path).all(same);
        if leads_there && best.as_ref().is_none_or(|(depth, _)| here.len() > *depth) {
            best = Some((here.len(), characters));
        }
    });
    best.map(|(depth, characters)| Place { depth, span: byte_range(text, characters) })
}

enum Level {
    Table { expects_key: bool },
    List { next: usize },
}

/// Calls `visit` with the path of each key and list item and its place in characters, until the
/// text stops making sense.
fn walk(text: &str, mut visit: impl FnMut(&[Step], Range<usize>)) {
    let (mut levels, mut path) = (Vec::new(), Vec::new());
    for (event, span) in Parser::new_from_str(text).map_while(Result::ok) {
        let opened = match event {
            Event::MappingStart(..) => Some(Level::Table { expects_key: true }),
            Event::SequenceStart(..) => Some(Level::List { next: 0 }),
            Event::Scalar(..) | Event::Alias(_) => None,
            Event::MappingEnd | Event::SequenceEnd => {
                levels.pop();
                continue;
            }
            _ => continue,
        };
        let step = match levels.last_mut() {
            Some(Level::List { next }) => Some(Step::Index(std::mem::replace(next, *next + 1))),
            Some(Level::Table { expects_key }) => std::mem::replace(expects_key, !*expects_key)
                .then(|| {
                    Step::Key(if let Event::Scalar(key, ..) = &event {
                        key.to_string()
                    } else {
                        String::new()
                    })
                }),
            None => None,
        };
        if let Some(step) = step {
            path.truncate(levels.len() - 1);
            path.push(step);
            visit(&path, span.start.index()..span.end.index());
        }
        levels.extend(opened);
    }
}

fn byte_range(text: &str, characters: Range<usize>) -> Range<usize> {
    let offset =
        |index: usize| text.char_indices().nth(index).map_or(text.len(), |(offset, _)| offset);
    offset(characters.start)..offset(characters.end)
}
