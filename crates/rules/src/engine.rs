//! The one Rhai engine, built when the first script is read.
//!
//! Rhai's functions cannot borrow the machine. So `command` stops the script at the first command
//! that has no answer yet; the caller carries that out and runs the script again from the start.
//! Scripts are deterministic, so the second run takes the same path and gets one command further.

use std::cell::{Cell, RefCell};
use std::sync::LazyLock;

use rhai::packages::{self, Package};
use rhai::{AST, Dynamic, Engine, EvalAltResult, ImmutableString, Position, Scope};

use crate::failure::Failure;

const MOST_OPERATIONS: u64 = 20_000;
/// Rhai counts an operation on a long text or list as one, so their sizes are counted as well.
const MOST_READ: usize = 2_000_000;
const DEEPEST_EXPRESSION: usize = 48;
const DEEPEST_VALUE: usize = 4;
pub(crate) const LONGEST_TEXT: usize = 16_384;
pub(crate) const LONGEST_LIST: usize = 4096;

/// The function that gives the machine a text command.
pub(crate) const COMMAND: &str = "command";

/// All that a script may call. Each is promised to users, and none reaches outside.
pub(crate) const FUNCTIONS: [&str; 25] = [
    COMMAND,
    "abs",
    "ceiling",
    "contains",
    "ends_with",
    "extract",
    "floor",
    "get_bit",
    "index_of",
    "len",
    "max",
    "min",
    "parse_float",
    "parse_int",
    "push",
    "round",
    "set_bit",
    "split",
    "starts_with",
    "sub_string",
    "to_float",
    "to_int",
    "to_lower",
    "to_string",
    "to_upper",
];

/// The reply to a text command, or why it was refused.
pub(crate) type Answer = Result<String, String>;

/// How far a script got.
pub(crate) enum Progress {
    Done(Dynamic),
    /// It needs the answer to this command.
    Asks(String),
}

thread_local! {
    /// The answers that the running script has yet to be given, the next one last.
    static ANSWERS: RefCell<Vec<Answer>> = const { RefCell::new(Vec::new()) };
    /// The sizes of the values that the running script has read, summed.
    static READ: Cell<usize> = const { Cell::new(0) };
}

pub(crate) static ENGINE: LazyLock<Engine> = LazyLock::new(|| {
    let mut engine = Engine::new_raw();
    packages::ArithmeticPackage::new().register_into_engine(&mut engine);
    packages::LogicPackage::new().register_into_engine(&mut engine);
    packages::BasicMathPackage::new().register_into_engine(&mut engine);
    packages::BitFieldPackage::new().register_into_engine(&mut engine);
    packages::BasicStringPackage::new().register_into_engine(&mut engine);
    packages::MoreStringPackage::new().register_into_engine(&mut engine);
    packages::BasicIteratorPackage::new().register_into_engine(&mut engine);
    packages::BasicArrayPackage::new().register_into_engine(&mut engine);
    packages::BasicBlobPackage::new().register_into_engine(&mut engine);
    engine
        .set_strict_variables(true)
        .set_allow_anonymous_fn(false)
        .set_fail_on_invalid_map_property(true)
        .set_max_operations(MOST_OPERATIONS)
        .set_max_expr_depths(DEEPEST_EXPRESSION, DEEPEST_EXPRESSION)
        .set_max_string_size(LONGEST_TEXT)
        .set_max_array_size(LONGEST_LIST)
        .set_max_map_size(LONGEST_LIST)
        // Otherwise Rhai's own comparisons come before those registered here.
        .set_fast_operators(false)
        .register_fn(COMMAND, command);
    for keyword in ["fn", "eval", "print", "debug"] {
        engine.disable_symbol(keyword);
    }
    bound_values(&mut engine);
    forbid_comparing::<ImmutableString, i64>(&mut engine, "text with a number");
    forbid_comparing::<ImmutableString, f64>(&mut engine, "text with a number");
    forbid_comparing::<ImmutableString, bool>(&mut engine, "text with true or false");
    forbid_comparing::<i64, bool>(&mut engine, "a number with true or false");
    engine
});

type Outcome<T> = Result<T, Box<EvalAltResult>>;

/// Rhai copies and drops values recursively, so `a = [a]` in a loop would overflow the stack.
/// A value can only grow deeper, or cost time, by being read, which is where this stops it.
fn bound_values(engine: &mut Engine) {
    #[expect(deprecated, reason = "Rhai's way of marking an interface that may change")]
    engine.on_var(|name, _, context| match context.scope().get(name) {
        Some(value) if is_deeper(value, DEEPEST_VALUE) => {
            Err(format!("`{name}` nests lists or maps more than {DEEPEST_VALUE} deep").into())
        }
        Some(value) if READ.replace(READ.get() + size(value)) > MOST_READ => {
            Err(format!("the script read more than {MOST_READ} characters and items").into())
        }
        _ => Ok(None),
    });
}

fn size(value: &Dynamic) -> usize {
    let text = value.as_immutable_string_ref().map(|text| text.len());
    let sized = text.or_else(|_| value.as_blob_ref().map(|bytes| bytes.len()));
    let sized = sized.or_else(|_| value.as_array_ref().map(|items| items.iter().map(size).sum()));
    let entries = |map: &rhai::Map| map.iter().map(|(key, item)| key.len() + size(item)).sum();
    1 + sized.or_else(|_| value.as_map_ref().map(|map| entries(&map))).unwrap_or(0)
}

fn is_deeper(value: &Dynamic, depth: usize) -> bool {
    let inner = |item: &Dynamic| depth == 0 || is_deeper(item, depth - 1);
    value.as_array_ref().is_ok_and(|items| items.iter().any(inner))
        || value.as_map_ref().is_ok_and(|map| map.values().any(inner))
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

fn command(line: ImmutableString) -> Outcome<String> {
    match ANSWERS.with_borrow_mut(Vec::pop) {
        Some(answer) => answer.map_err(Into::into),
        // Unlike other errors, this one cannot be caught by the script.
        None => Err(EvalAltResult::ErrorTerminated(line.into(), Position::NONE).into()),
    }
}

/// Runs a script whose first commands have these `answers`.
pub(crate) fn attempt(
    ast: &AST,
    scope: &mut Scope<'_>,
    answers: &[Answer],
) -> Result<Progress, Failure> {
    READ.set(0);
    ANSWERS.set(answers.iter().rev().cloned().collect());
    let error = match ENGINE.eval_ast_with_scope(scope, ast) {
        Ok(value) => return Ok(Progress::Done(value)),
        Err(error) => error,
    };
    Err(match error.unwrap_inner() {
        EvalAltResult::ErrorTerminated(line, _) => return Ok(Progress::Asks(line.to_string())),
        EvalAltResult::ErrorRuntime(thrown, _) if !thrown.is_unit() => {
            Failure::Circumstance(thrown.to_string())
        }
        EvalAltResult::ErrorTooManyOperations(_) => {
            Failure::Circumstance(format!("the script took over {MOST_OPERATIONS} operations"))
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
    })
}

/// Where in a script of several lines something is.
pub(crate) fn place(position: Position) -> String {
    let line = position.line().filter(|line| *line > 1);
    line.map(|line| format!(" (line {line} of the script)")).unwrap_or_default()
}
