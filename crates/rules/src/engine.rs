//! Rhai, set up so that a script reaches nothing but its [`Host`] and soon comes to an end.

use std::ops::RangeInclusive;
use std::sync::{Arc, LazyLock};

use rhai::{AST, Dynamic, Engine, EvalAltResult, ImmutableString, Module, Position, Scope};
use scoped_tls_hkt::scoped_thread_local;

use crate::failure::Failure;
use crate::functions::{self, COMMAND, LONGEST_TEXT, Outcome, RANDOM};
use crate::work;

const DEEPEST_EXPRESSION: usize = 48;
/// With [`DEEPEST_CALL`], this keeps a script within a thread's stack.
const DEEPEST_IN_FUNCTION: usize = 24;
const DEEPEST_CALL: usize = 8;
/// What it costs to start a script, in operations.
const STARTING_WORK: u64 = 10;
pub(crate) const LONGEST_LIST: usize = 4096;

/// What a running script may ask of the world.
pub(crate) trait Host {
    /// Gives the machine a text command.
    fn command(&mut self, line: &str) -> Outcome<String>;

    /// The machine's next random number.
    fn random(&mut self, range: RangeInclusive<i64>) -> i64;
}

// Rhai's functions cannot borrow, so the host is lent to the thread while a script runs.
scoped_thread_local!(static mut HOST: for<'a> &'a mut (dyn Host + 'a));

static BUILT_INS: LazyLock<Arc<Module>> = LazyLock::new(|| Arc::new(functions::module()));

/// Compiles all scripts, and runs those that compare nothing.
pub(crate) static ENGINE: LazyLock<Engine> = LazyLock::new(|| new_engine(true));
/// Rhai's fast operators would pass by [`forbid_comparing`], so this one does without them.
static COMPARING_ENGINE: LazyLock<Engine> = LazyLock::new(|| new_engine(false));

fn new_engine(fast_operators: bool) -> Engine {
    let mut engine = Engine::new_raw();
    engine
        .register_global_module(Arc::clone(&BUILT_INS))
        .set_strict_variables(true)
        .set_allow_anonymous_fn(false)
        .set_fail_on_invalid_map_property(true)
        .set_max_call_levels(DEEPEST_CALL)
        .set_max_expr_depths(DEEPEST_EXPRESSION, DEEPEST_IN_FUNCTION)
        .set_max_string_size(LONGEST_TEXT)
        .set_max_array_size(LONGEST_LIST)
        .set_max_map_size(LONGEST_LIST)
        // The table of interned strings has one lock for all threads.
        .set_max_strings_interned(0)
        .set_fast_operators(fast_operators)
        .register_fn(COMMAND, |line: &str| HOST.with(|host| host.command(line)))
        .register_fn(RANDOM, random);
    // `this` would be a way to a value that the meter does not see.
    for keyword in ["this", "eval", "print", "debug"] {
        engine.disable_symbol(keyword);
    }
    work::meter(&mut engine);
    forbid_comparing::<ImmutableString, i64>(&mut engine, "text with a number");
    forbid_comparing::<ImmutableString, f64>(&mut engine, "text with a number");
    forbid_comparing::<ImmutableString, bool>(&mut engine, "text with true or false");
    forbid_comparing::<i64, bool>(&mut engine, "a number with true or false");
    engine
}

fn random(least: i64, most: i64) -> Outcome<i64> {
    if least > most {
        return Err(format!("there is no number from {least} to {most}").into());
    }
    Ok(HOST.with(|host| host.random(least..=most)))
}

/// Rhai calls values of different types unequal, which would hide `command("ROUTE? 1") == 5`.
fn forbid_comparing<A, B>(engine: &mut Engine, what: &'static str)
where
    A: Clone + Send + Sync + 'static,
    B: Clone + Send + Sync + 'static,
{
    let refuse = move || -> Outcome<bool> {
        let cause = format!("this compares {what}");
        Err(EvalAltResult::ErrorDotExpr(cause, Position::NONE).into())
    };
    for operator in ["==", "!=", "<", "<=", ">", ">="] {
        engine.register_fn(operator, move |_: A, _: B| refuse());
        engine.register_fn(operator, move |_: B, _: A| refuse());
    }
}

/// Ends the script in a way that it cannot catch.
pub(crate) fn abort<T>(cause: String) -> Outcome<T> {
    Err(EvalAltResult::ErrorTerminated(cause.into(), Position::NONE).into())
}

/// Runs a script, which either `compares` values or does not.
pub(crate) fn evaluate(
    ast: &AST,
    compares: bool,
    scope: &mut Scope<'_>,
    host: &mut dyn Host,
) -> Result<Dynamic, Failure> {
    let engine = if compares { &COMPARING_ENGINE } else { &ENGINE };
    work::add(STARTING_WORK);
    HOST.set(host, || engine.eval_ast_with_scope(scope, ast)).map_err(|error| explain(&error))
}

fn explain(error: &EvalAltResult) -> Failure {
    match error.unwrap_inner() {
        EvalAltResult::ErrorTerminated(cause, _) => Failure::Circumstance(cause.to_string()),
        EvalAltResult::ErrorRuntime(thrown, _) if !thrown.is_unit() => thrown
            .as_int()
            .map_or_else(|_| Failure::Circumstance(thrown.to_string()), Failure::Code),
        EvalAltResult::ErrorStackOverflow(_) => {
            Failure::Circumstance(format!("functions call one another over {DEEPEST_CALL} deep"))
        }
        EvalAltResult::ErrorFunctionNotFound(call, at) => {
            let call = call.replace("&str | ImmutableString | String", "text");
            let call = call.replace("i64", "integer").replace("f64", "float");
            let cause = format!("the types do not fit in `{call}`{}", place(*at));
            if call.contains("()") && !call.ends_with(" ()") {
                Failure::Circumstance(cause)
            } else {
                Failure::Mistake(cause)
            }
        }
        EvalAltResult::ErrorDotExpr(cause, at) => {
            Failure::Mistake(format!("{cause}{}", place(*at)))
        }
        error @ (EvalAltResult::ErrorMismatchDataType(..)
        | EvalAltResult::ErrorIndexingType(..)
        | EvalAltResult::ErrorFor(_)) => Failure::Mistake(error.to_string()),
        error => Failure::Circumstance(error.to_string()),
    }
}

/// Where in a script of several lines something is.
pub(crate) fn place(position: Position) -> String {
    let line = position.line().filter(|line| *line > 1);
    line.map(|line| format!(" (line {line} of the script)")).unwrap_or_default()
}
