use std::panic::{AssertUnwindSafe, catch_unwind};

/// A panic: a bug of ours, which takes one part out of service and spares the rest.
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize, schemars::JsonSchema, thiserror::Error)]
#[error("{0}")]
pub struct Failure(String);

/// Runs `work`, and catches its panic.
pub fn guard<T>(work: impl FnOnce() -> T) -> Result<T, Failure> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let cause = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("unknown cause");
        Failure(cause.escape_debug().to_string())
    })
}

impl Failure {
    pub(crate) fn log(&self, part: std::fmt::Arguments<'_>) {
        tracing::error!(
            "{part} has FAILED and is out of service; this is a bug in Ghostrack: {self}"
        );
    }
}
