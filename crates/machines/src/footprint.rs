//! Estimates of memory, by which a rack that is too large is refused before it is built.

use std::ops::Add;

use serde_json::Value;

/// About how many bytes the machines of one device take when they start.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Footprint {
    /// What they all share.
    pub shared: usize,
    /// What each of them adds.
    pub each: usize,
}

impl Footprint {
    /// The bytes for `count` machines.
    pub fn of(self, count: usize) -> usize {
        self.each.saturating_mul(count).saturating_add(self.shared)
    }
}

impl Add for Footprint {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { shared: self.shared + other.shared, each: self.each + other.each }
    }
}

/// About how many bytes a setting takes once it is read.
pub(crate) fn size_of_setting(value: &Value) -> usize {
    match value {
        Value::String(text) => size_of::<String>() + text.len(),
        Value::Array(items) => items.iter().map(size_of_setting).sum(),
        Value::Object(table) => table.values().map(size_of_setting).sum(),
        _ => size_of::<u64>(),
    }
}
