//! TOML.

use settings::{Problem, Step, Value, same_name};
use toml::Spanned;
use toml::de::{DeTable, DeValue};
use toml_parser::parser::{Event, EventKind, RecursionGuard, parse_document};

use super::{DEEPEST, Numbers, Place, SyntaxError, check_size};

pub(in crate::profile) fn parse(text: &str) -> Result<Value, SyntaxError> {
    Ok(convert(text, read(text)?, Numbers::Values))
}

fn read(text: &str) -> Result<Spanned<DeValue<'_>>, SyntaxError> {
    measure(text)?;
    let table = DeTable::parse(text).map_err(|error| SyntaxError {
        problem: Problem::new(error.message().trim().replace('\n', ": ")),
        span: error.span(),
    })?;
    Ok(Spanned::new(table.span(), DeValue::Table(table.into_inner())))
}

/// Checks the size of what `text` would build, without building it.
fn measure(text: &str) -> Result<(), SyntaxError> {
    // The depth of the header's table, then that of each open bracket.
    let mut bases = vec![0];
    let (mut depth, mut tables, mut verdict) = (0, 0, Ok(()));
    let mut count = |event: Event| {
        match event.kind() {
            EventKind::StdTableOpen | EventKind::ArrayTableOpen => {
                (depth, tables) = (0, tables + 1)
            }
            EventKind::StdTableClose | EventKind::ArrayTableClose => bases = vec![depth],
            EventKind::SimpleKey => depth += 1,
            EventKind::KeySep => tables += 1,
            kind @ (EventKind::InlineTableOpen | EventKind::ArrayOpen) => {
                depth += usize::from(kind == EventKind::ArrayOpen);
                tables += 1;
                bases.push(depth);
            }
            EventKind::InlineTableClose | EventKind::ArrayClose => drop(bases.pop()),
            EventKind::ValueSep | EventKind::Newline => depth = bases.last().copied().unwrap_or(0),
            _ => {}
        }
        if verdict.is_ok() {
            let span = Some(event.span().start()..event.span().end());
            verdict = check_size(depth, tables).map_err(|problem| SyntaxError { problem, span });
        }
    };
    let tokens = toml_parser::Source::new(text).lex().into_vec();
    // The guard only stops the parser's own recursion, after we have seen too much.
    parse_document(&tokens, &mut RecursionGuard::new(&mut count, 2 * DEEPEST as u32), &mut ());
    verdict
}

fn convert(text: &str, value: Spanned<DeValue<'_>>, numbers: Numbers) -> Value {
    let span = value.span();
    let number = match value.into_inner() {
        DeValue::Table(table) => {
            let entry = |(key, value): (Spanned<std::borrow::Cow<'_, str>>, _)| {
                let value = convert(text, value, numbers.under(key.get_ref()));
                (key.into_inner().into_owned(), value)
            };
            return table.into_iter().map(entry).collect();
        }
        DeValue::Array(items) => {
            return items.into_iter().map(|item| convert(text, item, numbers)).collect();
        }
        DeValue::String(string) => return string.into(),
        DeValue::Boolean(switch) => return switch.into(),
        DeValue::Integer(whole) => {
            i64::from_str_radix(whole.as_str(), whole.radix()).ok().map(Into::into)
        }
        DeValue::Float(real) => real.as_str().parse().ok().and_then(serde_json::Number::from_f64),
        DeValue::Datetime(_) => None,
    };
    // A date, `inf` or a number too large stays text, for its key's reader to take or refuse.
    let number = number.filter(|_| numbers != Numbers::AsWritten);
    number.map_or_else(|| text[span].into(), Value::Number)
}

/// The deepest part of `path` that `text` has.
pub(in crate::profile) fn find(text: &str, path: &[Step]) -> Option<Place> {
    let document = read(text).ok()?;
    let (mut item, mut place) = (&document, None);
    for (index, step) in path.iter().enumerate() {
        let found = match (step, item.get_ref()) {
            (Step::Key(name), DeValue::Table(table)) => table
                .iter()
                .filter(|(key, _)| same_name(key.get_ref(), name))
                .min_by_key(|(key, _)| key.get_ref() != name)
                .map(|(key, value)| {
                    let is_scalar = !value.get_ref().is_array() && !value.get_ref().is_table();
                    let end = if is_scalar { value.span().end } else { key.span().end };
                    (value, Some(key.span().start..end))
                }),
            // A lone table stands for a list of one.
            (Step::Index(0), DeValue::Table(_)) => Some((item, None)),
            (Step::Index(index), list) => list.get(*index).map(|value| (value, Some(value.span()))),
            _ => None,
        };
        let Some((value, span)) = found else { break };
        item = value;
        place = span
            .or(place.map(|place: Place| place.span))
            .map(|span| Place { depth: index + 1, span });
    }
    place
}
