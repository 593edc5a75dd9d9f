//! Compiles a script or an expression, and checks every name in it.

use rhai::{AST, ParseError, ParseErrorType, Scope};
use settings::Problem;

use crate::engine::{COMMAND, ENGINE, FUNCTIONS, place};
use crate::outline::Outline;

const LONGEST_SCRIPT: usize = 16_384;

/// What a piece of Rhai is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// `do`: statements, which may give orders.
    Action,
    /// An expression, which may only ask.
    Value,
}

/// The names that a script may use.
pub(crate) struct Vocabulary<'a> {
    /// Variables, captures, and what `do` declared.
    pub(crate) names: Vec<String>,
    /// The keywords of the machine's text commands, if they are known.
    pub(crate) commands: &'a dyn Fn() -> Option<&'a [&'static str]>,
}

pub(crate) struct Script {
    pub(crate) source: String,
    pub(crate) role: Role,
    pub(crate) ast: AST,
    pub(crate) compares: bool,
    /// What it declares for the templates after it.
    pub(crate) locals: Vec<String>,
}

impl Script {
    pub(crate) fn new(
        source: &str,
        role: Role,
        vocabulary: &Vocabulary<'_>,
    ) -> Result<Self, Problem> {
        if source.trim().is_empty() || source.len() > LONGEST_SCRIPT {
            return Err(Problem::new(format!("a script has 1 to {LONGEST_SCRIPT} characters")));
        }
        let mut scope = Scope::new();
        for name in &vocabulary.names {
            scope.push(name.as_str(), ());
        }
        let ast = match role {
            Role::Action => ENGINE.compile_with_scope(&scope, source),
            Role::Value => ENGINE.compile_expression_with_scope(&scope, source),
        };
        let ast = ast.map_err(|error| explain(&error, vocabulary))?;
        let Outline { calls, locals, compares } = Outline::of(source);
        for (function, arguments) in &calls {
            if !FUNCTIONS.contains(function) {
                return Err(Problem::unknown("function", function, FUNCTIONS));
            }
            if let Some(keyword) = literal_keyword(arguments).filter(|_| *function == COMMAND) {
                check_command(&keyword, role, vocabulary)?;
            }
        }
        if let Some(name) = vocabulary.names.iter().find(|name| locals.iter().any(|l| l.0 == *name))
        {
            let problem = Problem::new(format!("`let {name}` hides a variable or a capture"));
            return Err(problem.help(format!("to set it, write `{name} = ...`")));
        }
        let lasting = locals.into_iter().filter(|(_, lasts)| *lasts);
        Ok(Self {
            source: source.to_owned(),
            role,
            ast,
            compares,
            locals: lasting.map(|(name, _)| name.to_owned()).collect(),
        })
    }
}

fn explain(error: &ParseError, vocabulary: &Vocabulary<'_>) -> Problem {
    let mut problem = match error.err_type() {
        ParseErrorType::VariableUndefined(name) => {
            Problem::unknown("variable", name, &vocabulary.names)
        }
        other => Problem::new(format!("bad syntax: {other}")),
    };
    problem.message += &place(error.position());
    problem
}

/// The keyword of a command whose text starts with a literal that has it whole.
fn literal_keyword(arguments: &str) -> Option<String> {
    let text = arguments.trim_start().strip_prefix(['"', '`'])?;
    let (keyword, after) = text.split_at(text.find([' ', '"', '`', '$', '\\', ';'])?);
    let is_whole = after.starts_with(' ') || after[1..].trim_start().starts_with(')');
    (is_whole && !keyword.is_empty()).then(|| keyword.to_ascii_uppercase())
}

fn check_command(keyword: &str, role: Role, vocabulary: &Vocabulary<'_>) -> Result<(), Problem> {
    match (vocabulary.commands)() {
        Some(known) if !known.contains(&keyword) => {
            Err(Problem::unknown("command", keyword, known))
        }
        _ if role == Role::Value && !keyword.ends_with('?') => {
            let problem =
                Problem::new(format!("`{keyword}` is an order, and only `do` gives those"));
            Err(problem.help("move it to `do`"))
        }
        _ => Ok(()),
    }
}
