//! Counts the work that rules do. No clock is read, so the count is the same on every computer.
//!
//! The unit is one of Rhai's operations. Rhai counts an operation on a long text or list as one,
//! so the sizes of the values that a script reads are counted as well.

use std::cell::Cell;

use rhai::{Dynamic, Engine};

/// The allowance of one script.
const MOST_OPERATIONS: u64 = 20_000;
/// How many characters and items it may read.
const MOST_READ: u64 = 2_000_000;
const READS_PER_OPERATION: u64 = 4;
const DEEPEST_VALUE: usize = 4;

thread_local! {
    /// All the work that this thread has done.
    static DONE: Cell<u64> = const { Cell::new(0) };
    /// The operations since the last allowance.
    static OPERATIONS: Cell<u64> = const { Cell::new(0) };
    /// The sizes of the values that have been read since then, summed.
    static READ: Cell<u64> = const { Cell::new(0) };
}

/// A point from which work is counted.
#[derive(Clone, Copy)]
pub(crate) struct Meter(u64);

impl Meter {
    pub(crate) fn start() -> Self {
        Self(DONE.get())
    }

    pub(crate) fn operations(self) -> u64 {
        DONE.get() - self.0
    }
}

/// Counts work that is done outside Rhai.
pub(crate) fn add(operations: u64) {
    DONE.set(DONE.get() + operations);
}

/// Gives the scripts that run next one allowance between them.
pub(crate) fn allow() {
    OPERATIONS.set(0);
    READ.set(0);
}

/// Has `engine` count its work.
///
/// Rhai copies and drops values recursively, so `a = [a]` in a loop would overflow the stack.
/// A value can only grow deeper, or cost time, by being read, which is where this stops it.
pub(crate) fn meter(engine: &mut Engine) {
    engine.on_progress(|_| {
        add(1);
        let is_over = OPERATIONS.replace(OPERATIONS.get() + 1) >= MOST_OPERATIONS;
        is_over.then(|| format!("the script took over {MOST_OPERATIONS} operations").into())
    });
    #[expect(deprecated, reason = "Rhai's way of marking an interface that may change")]
    engine.on_var(|name, _, context| {
        let Some(value) = context.scope().get(name).filter(|value| !value.is_int()) else {
            return Ok(None);
        };
        let Some(size) = size(value, DEEPEST_VALUE) else {
            let cause = format!("`{name}` nests lists or maps more than {DEEPEST_VALUE} deep");
            return Err(cause.into());
        };
        add(size / READS_PER_OPERATION);
        if READ.replace(READ.get() + size) > MOST_READ {
            let cause = format!("the script read more than {MOST_READ} characters and items");
            return Err(cause.into());
        }
        Ok(None)
    });
}

/// The characters and items in `value`, unless it nests more than `depth` deep.
fn size(value: &Dynamic, depth: usize) -> Option<u64> {
    let item = |item: &Dynamic| match depth.checked_sub(1)? {
        _ if item.is_int() || item.is_bool() => Some(1),
        depth => size(item, depth),
    };
    let inside = if let Ok(items) = value.as_array_ref() {
        items.iter().map(item).sum::<Option<u64>>()?
    } else if let Ok(text) = value.as_immutable_string_ref() {
        text.len() as u64
    } else if let Ok(bytes) = value.as_blob_ref() {
        bytes.len() as u64
    } else if let Ok(map) = value.as_map_ref() {
        map.iter().map(|(key, value)| Some(key.len() as u64 + item(value)?)).sum::<Option<u64>>()?
    } else {
        0
    };
    Some(1 + inside)
}
