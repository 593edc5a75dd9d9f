//! Compiles a script or an expression, and checks every name in it.

use std::collections::BTreeSet;

use rhai::{AST, ParseError, ParseErrorType, Scope};
use settings::Problem;

use crate::engine::{ENGINE, place};
use crate::functions::{COMMAND, FUNCTIONS};
use crate::outline::{Call, Outline};

const LONGEST_SCRIPT: usize = 16_384;

/// What a piece of Rhai is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// `do` and `functions`: statements, which may give orders.
    Action,
    /// An expression, which may only ask.
    Value,
}

/// The names that a script may use.
pub(crate) struct Vocabulary<'a> {
    /// The variables in their order, then captures, then what `do` declared.
    pub(crate) names: Vec<String>,
    /// The device's `functions`.
    pub(crate) library: Option<&'a Script>,
    /// The keywords of the machine's text commands, if they are known.
    pub(crate) commands: &'a dyn Fn() -> Option<&'a [String]>,
}

pub(crate) struct Script {
    pub(crate) source: String,
    pub(crate) role: Role,
    pub(crate) ast: AST,
    pub(crate) compares: bool,
    /// Which of the vocabulary's names it may use, itself or through functions.
    pub(crate) mentions: BTreeSet<usize>,
    /// What it declares for the templates after it.
    pub(crate) locals: Vec<String>,
    /// The functions that it defines.
    functions: Vec<Function>,
}

/// A function of the user's own.
struct Function {
    name: String,
    /// The functions that its body calls.
    calls: Vec<String>,
    mentions: BTreeSet<usize>,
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
        let mut ast = compile(source, role, vocabulary)?;
        let outline = Outline::of(source);
        let shared = vocabulary.library.iter().flat_map(|library| &library.functions);
        let mut own: Vec<&str> = shared.map(|function| function.name.as_str()).collect();
        own.extend(outline.functions.iter().map(|(name, _)| name));
        check_calls(&outline, &own, role, vocabulary)?;
        check_declarations(&outline, &ast, vocabulary)?;

        let (mut mentions, mut compares) = (vocabulary.mentions(&outline), outline.compares);
        let own_calls = outline.calls.iter().filter(|call| own.contains(&call.function));
        let own_calls: Vec<&Call<'_>> = own_calls.collect();
        if !own_calls.is_empty() {
            ast = compile(&sharing_scope(source, &own_calls), role, vocabulary)?;
            if let Some(library) = vocabulary.library {
                ast = library.ast.merge(&ast);
                mentions.extend(library.reached_from(own_calls.iter().map(|call| call.function)));
                compares |= library.compares;
            }
        }
        let function = |(name, definition): &(&str, &str)| {
            let body = Outline::of(definition);
            let calls = body.calls.iter().map(|call| call.function.to_owned()).collect();
            Function { name: (*name).to_owned(), calls, mentions: vocabulary.mentions(&body) }
        };
        let lasting = outline.locals.iter().filter(|(_, lasts)| *lasts);
        Ok(Self {
            source: source.to_owned(),
            role,
            ast,
            compares,
            mentions,
            locals: lasting.map(|(name, _)| (*name).to_owned()).collect(),
            functions: outline.functions.iter().map(function).collect(),
        })
    }

    /// Reads a device's `functions`.
    pub(crate) fn library(source: &str, vocabulary: &Vocabulary<'_>) -> Result<Self, Problem> {
        let library = Self::new(source, Role::Action, vocabulary)?;
        if Outline::of(source).has_statements {
            let problem = Problem::new("only functions may stand here");
            return Err(problem.help("write each as `fn name(a, b) { ... }`"));
        }
        Ok(library)
    }

    /// What the functions `called` mention, and those that they call in turn.
    fn reached_from<'a>(&'a self, called: impl Iterator<Item = &'a str>) -> BTreeSet<usize> {
        let (mut waiting, mut seen): (Vec<&str>, _) = (called.collect(), BTreeSet::new());
        let mut mentions = BTreeSet::new();
        while let Some(name) = waiting.pop() {
            if seen.insert(name) {
                for function in self.functions.iter().filter(|function| function.name == name) {
                    mentions.extend(&function.mentions);
                    waiting.extend(function.calls.iter().map(String::as_str));
                }
            }
        }
        mentions
    }
}

impl Vocabulary<'_> {
    fn mentions(&self, outline: &Outline<'_>) -> BTreeSet<usize> {
        let index = |word: &&str| self.names.iter().position(|name| name == word);
        outline.words.iter().filter_map(index).collect()
    }
}

fn compile(source: &str, role: Role, vocabulary: &Vocabulary<'_>) -> Result<AST, Problem> {
    let mut scope = Scope::new();
    for name in &vocabulary.names {
        scope.push(name.as_str(), ());
    }
    let ast = match role {
        Role::Action => ENGINE.compile_with_scope(&scope, source),
        Role::Value => ENGINE.compile_expression_with_scope(&scope, source),
    };
    ast.map_err(|error| explain(&error, vocabulary))
}

/// `source` with each of `calls` written `name!(...)`, without which Rhai would hide the
/// variables from the function.
fn sharing_scope(source: &str, calls: &[&Call<'_>]) -> String {
    let mut shared = source.to_owned();
    for call in calls.iter().rev().filter(|call| !call.rest.starts_with('!')) {
        shared.insert(source.len() - call.rest.len(), '!');
    }
    shared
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

fn check_calls(
    outline: &Outline<'_>,
    own: &[&str],
    role: Role,
    vocabulary: &Vocabulary<'_>,
) -> Result<(), Problem> {
    if let Some(name) = own.iter().find(|name| FUNCTIONS.contains(name)) {
        return Err(Problem::new(format!("`{name}` is built in")).help("choose another name"));
    }
    for Call { function, is_method, rest } in &outline.calls {
        if own.contains(function) && *is_method {
            let problem = Problem::new(format!("your own `{function}` cannot follow a dot"));
            return Err(problem.help(format!("write `{function}(value)`")));
        }
        if !own.contains(function) && !FUNCTIONS.contains(function) {
            return Err(Problem::unknown("function", function, own.iter().chain(FUNCTIONS)));
        }
        if let Some(keyword) = literal_keyword(rest).filter(|_| *function == COMMAND) {
            check_command(&keyword, role, vocabulary)?;
        }
    }
    Ok(())
}

fn check_declarations(
    outline: &Outline<'_>,
    ast: &AST,
    vocabulary: &Vocabulary<'_>,
) -> Result<(), Problem> {
    let is_taken = |name: &&str| vocabulary.names.iter().any(|known| known == name);
    if let Some(name) = outline.locals.iter().map(|(name, _)| *name).find(is_taken) {
        let problem = Problem::new(format!("`let {name}` hides a variable or a capture"));
        return Err(problem.help(format!("to set it, write `{name} = ...`")));
    }
    match ast.iter_functions().flat_map(|function| function.params).find(is_taken) {
        Some(name) => {
            let problem =
                Problem::new(format!("the parameter `{name}` hides a variable or a capture"));
            Err(problem.help("choose another name"))
        }
        None => Ok(()),
    }
}

/// The keyword of a command whose text starts with a literal that has it whole.
fn literal_keyword(arguments: &str) -> Option<String> {
    let text = arguments.strip_prefix('(')?.trim_start().strip_prefix(['"', '`'])?;
    let (keyword, after) = text.split_at(text.find([' ', '"', '`', '$', '\\', ';'])?);
    let is_whole = after.starts_with(' ') || after[1..].trim_start().starts_with(')');
    (is_whole && !keyword.is_empty()).then(|| keyword.to_ascii_uppercase())
}

fn check_command(keyword: &str, role: Role, vocabulary: &Vocabulary<'_>) -> Result<(), Problem> {
    match (vocabulary.commands)() {
        Some(known) if !known.iter().any(|known| known == keyword) => {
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
