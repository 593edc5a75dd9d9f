//! From the path of a setting to its place in a file. JSON is read as the YAML that it is.

use std::collections::HashSet;
use std::ops::Range;

use saphyr_parser::{Event, Parser};
use settings::{Problem, Step, same_name};
use toml_edit::{ImDocument, Item};

use super::document::SyntaxError;

/// No profile nests this deep, and the parser behind figment is slow on one that does.
const DEEPEST: usize = 64;

/// Where the first `depth` steps of a path lead.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Place {
    pub(super) depth: usize,
    pub(super) span: Range<usize>,
}

pub(super) fn in_toml(text: &str, path: &[Step]) -> Option<Place> {
    let document = ImDocument::parse(text).ok()?;
    let (mut item, mut place): (&Item, _) = (document.as_item(), None);
    for (index, step) in path.iter().enumerate() {
        let found = match step {
            Step::Key(name) => item.as_table_like().and_then(|table| {
                let spelling = table
                    .iter()
                    .map(|(key, _)| key)
                    .filter(|key| same_name(key, name))
                    .min_by_key(|key| key != name)?;
                let (key, value) = table.get_key_value(spelling)?;
                let scalar_end = value
                    .span()
                    .filter(|_| value.is_value() && !value.is_array() && !value.is_inline_table());
                Some((
                    value,
                    key.span().map(|key| key.start..scalar_end.map_or(key.end, |span| span.end)),
                ))
            }),
            // A lone table stands for a list of one.
            Step::Index(0) if item.is_table_like() => Some((item, None)),
            Step::Index(index) => item.get(*index).map(|value| (value, value.span())),
        };
        let Some((value, span)) = found else { break };
        item = value;
        place = span
            .or(place.map(|place: Place| place.span))
            .map(|span| Place { depth: index + 1, span });
    }
    place
}

pub(super) fn in_yaml(text: &str, path: &[Step]) -> Option<Place> {
    let mut best: Option<(usize, Range<usize>)> = None;
    walk_yaml(text, |here, characters| {
        let same = |(a, b): (&Step, &Step)| {
            matches!((a, b), (Step::Key(a), Step::Key(b)) if same_name(a, b)) || a == b
        };
        let leads_there = here.len() <= path.len() && here.iter().zip(path).all(same);
        if leads_there && best.as_ref().is_none_or(|(depth, _)| here.len() > *depth) {
            best = Some((here.len(), characters));
        }
        true
    });
    best.map(|(depth, characters)| Place { depth, span: byte_range(text, characters) })
}

/// Refuses a key that stands twice in one table, and absurd nesting.
pub(super) fn check_yaml_keys(text: &str) -> Result<(), SyntaxError> {
    let mut seen: Vec<HashSet<String>> = Vec::new();
    let mut fault = None;
    walk_yaml(text, |here, characters| {
        seen.resize_with(here.len(), HashSet::new);
        let problem = match (here.last(), seen.last_mut()) {
            _ if here.len() > DEEPEST => {
                Problem::new(format!("values nest more than {DEEPEST} deep"))
            }
            (Some(Step::Key(key)), Some(keys)) if !keys.contains(key) => {
                return keys.insert(key.clone());
            }
            (Some(Step::Key(key)), _) => {
                Problem::new(format!("duplicate key `{}`", key.escape_debug()))
                    .help("keep one of the two")
            }
            _ => return true,
        };
        fault = Some(SyntaxError { problem, span: Some(byte_range(text, characters)) });
        false
    });
    fault.map_or(Ok(()), Err)
}

enum Level {
    Table { expects_key: bool },
    List { next: usize },
}

/// Calls `visit` with the path of each key and list item and its place in characters, until it
/// returns `false` or the text stops making sense.
fn walk_yaml(text: &str, mut visit: impl FnMut(&[Step], Range<usize>) -> bool) {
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
            if !visit(&path, span.start.index()..span.end.index()) {
                return;
            }
        }
        levels.extend(opened);
    }
}

fn byte_range(text: &str, characters: Range<usize>) -> Range<usize> {
    let offset =
        |index: usize| text.char_indices().nth(index).map_or(text.len(), |(offset, _)| offset);
    offset(characters.start)..offset(characters.end)
}
