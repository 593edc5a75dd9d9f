//! The values of scripts: compared, and converted to and from those of fields and of JSON.

use notation::{Format, Misfit, Value};
use rhai::Dynamic;

use crate::engine::LONGEST_LIST;
use crate::failure::{Failure, type_of};

/// What a script sees of a field, unless that is too long a list.
pub(crate) fn from_field(value: Value) -> Option<Dynamic> {
    Some(match value {
        Value::Integer(number) => number.into(),
        Value::Float(number) => number.into(),
        Value::Bool(bit) => bit.into(),
        Value::Text(text) => text.into(),
        Value::Bytes(bytes) => Dynamic::from_blob(bytes),
        Value::List(items) if items.len() > LONGEST_LIST => return None,
        Value::List(items) => items.into_iter().map(from_field).collect::<Option<_>>()?,
    })
}

/// Appends `value` in `format`.
pub(crate) fn write(value: &Dynamic, format: &Format, out: &mut Vec<u8>) -> Result<(), Failure> {
    format.write(&to_field(value, format.is_text())?, out).map_err(|misfit| match misfit {
        Misfit::Type(_) => Failure::Mistake(misfit.to_string()),
        _ => Failure::Circumstance(misfit.to_string()),
    })
}

fn to_field(value: &Dynamic, as_text: bool) -> Result<Value, Failure> {
    let scalar = (value.as_int().map(Value::Integer))
        .or_else(|_| value.as_bool().map(Value::Bool))
        .or_else(|_| value.as_float().map(Value::Float));
    if let Ok(scalar) = scalar {
        Ok(if as_text { Value::Text(value.to_string()) } else { scalar })
    } else if value.is_string() || value.is_char() {
        Ok(Value::Text(value.to_string()))
    } else if let Ok(bytes) = value.as_blob_ref() {
        Ok(Value::Bytes(bytes.clone()))
    } else if let Ok(items) = value.as_array_ref() {
        items.iter().map(|item| to_field(item, as_text)).collect::<Result<_, _>>().map(Value::List)
    } else {
        Err(Failure::wrong_type(value, Misfit::Type(type_of(value)).to_string()))
    }
}

/// Whether two values are equal, which [`Dynamic`] cannot say without an engine.
pub(crate) fn same(a: &Dynamic, b: &Dynamic) -> bool {
    if let (Ok(a), Ok(b)) = (a.as_int(), b.as_int()) {
        a == b
    } else if let (Ok(a), Ok(b)) = (a.as_bool(), b.as_bool()) {
        a == b
    } else if let (Ok(a), Ok(b)) = (a.as_array_ref(), b.as_array_ref()) {
        a.len() == b.len() && a.iter().zip(b.iter()).all(|(a, b)| same(a, b))
    } else {
        a.is_unit() == b.is_unit() && to_json(a) == to_json(b)
    }
}

pub(crate) fn to_json(value: &Dynamic) -> settings::Value {
    let list = || value.as_array_ref().map(|items| items.iter().map(to_json).collect());
    (value.as_int().map(settings::Value::from))
        .or_else(|_| value.as_float().map(Into::into))
        .or_else(|_| value.as_bool().map(Into::into))
        .or_else(|_| list())
        .unwrap_or_else(|_| value.to_string().into())
}
