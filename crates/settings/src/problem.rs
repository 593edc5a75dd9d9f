use std::fmt;

use serde::de::{self, Expected, Unexpected};

use crate::escape_controls;

/// One step of the path from the top of a file to a value.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Step {
    /// A key of a table.
    Key(String),
    /// A place in a list, from 0.
    Index(usize),
}

impl From<&str> for Step {
    fn from(key: &str) -> Self {
        Self::Key(key.to_owned())
    }
}

impl From<usize> for Step {
    fn from(index: usize) -> Self {
        Self::Index(index)
    }
}

/// What is wrong with a setting, where, and what would mend it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Problem {
    /// Leads to the setting, outermost step first.
    pub path: Vec<Step>,
    /// The cause.
    pub message: String,
    /// A likely fix.
    pub help: Option<String>,
    /// The file that `path` starts in, if it is one that a setting named.
    pub file: Option<String>,
}

impl Problem {
    /// A problem with the value at hand.
    pub fn new(message: impl Into<String>) -> Self {
        Self { path: Vec::new(), message: message.into(), help: None, file: None }
    }

    /// `name` is none of the `known` names of a `what`; suggests the nearest.
    pub fn unknown<S: AsRef<str>>(
        what: &str,
        name: &str,
        known: impl IntoIterator<Item = S>,
    ) -> Self {
        const MOST_LISTED: usize = 40;
        let known: Vec<S> = known.into_iter().collect();
        let names = || known.iter().map(AsRef::as_ref);
        let help = match suggest(name, names()) {
            Some(nearest) => format!("did you mean `{nearest}`?"),
            None if known.is_empty() => format!("there is no {what} to choose from here"),
            None => {
                let listed: Vec<&str> = names().take(MOST_LISTED).collect();
                let more = if known.len() > MOST_LISTED { ", ..." } else { "" };
                format!("choose from: {}{more}", listed.join(", "))
            }
        };
        Self::new(format!("unknown {what} `{}`", name.escape_debug())).help(help)
    }

    /// Adds a likely fix.
    #[must_use]
    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    /// Places the problem under `step`, as it is passed outwards.
    #[must_use]
    pub fn at(mut self, step: impl Into<Step>) -> Self {
        if self.file.is_none() {
            self.path.insert(0, step.into());
        }
        self
    }

    /// Ends the path at the top of another file.
    #[must_use]
    pub fn in_file(mut self, name: &str) -> Self {
        self.file.get_or_insert_with(|| name.to_owned());
        self
    }

    /// The error for a `Deserialize` to return, from which our reader gets cause and fix apart.
    pub fn into_serde<E: de::Error>(mut self) -> E {
        let help = self.help.take();
        let cause = self.to_string();
        match help {
            Some(help) => E::invalid_value(Unexpected::Other(&cause), &help.as_str()),
            None => E::custom(cause),
        }
    }

    /// The path as `buses.edit.attach[0].address`.
    pub fn dotted_path(&self) -> String {
        let mut text = String::new();
        for step in &self.path {
            match step {
                Step::Key(key) if text.is_empty() => text.push_str(key),
                Step::Key(key) => text.push_str(&format!(".{key}")),
                Step::Index(index) => text.push_str(&format!("[{index}]")),
            }
        }
        text
    }
}

/// One line, in which what a user wrote stays text.
impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.path.is_empty() {
            write!(f, "{}: ", escape_controls(&self.dotted_path()))?;
        }
        f.write_str(&escape_controls(&self.message))?;
        self.help.iter().try_for_each(|help| write!(f, "; {}", escape_controls(help)))
    }
}

impl std::error::Error for Problem {}

impl de::Error for Problem {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Self::new(message.to_string())
    }

    fn invalid_value(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        match found {
            // The two halves from `into_serde`.
            Unexpected::Other(cause) => Self::new(cause).help(expected.to_string()),
            found => Self::new(format!("expected {expected}, found {found}")),
        }
    }

    fn missing_field(field: &'static str) -> Self {
        Self::new(format!("`{field}` is missing")).help(format!("add `{field} = ...`"))
    }

    fn unknown_variant(variant: &str, expected: &'static [&'static str]) -> Self {
        Self::unknown("value", variant, expected)
    }
}

/// [`Problem::at`] for results.
pub trait Within {
    /// Places any problem under `step`.
    #[must_use]
    fn within(self, step: impl Into<Step>) -> Self;
}

impl<T> Within for Result<T, Problem> {
    fn within(self, step: impl Into<Step>) -> Self {
        self.map_err(|problem| problem.at(step))
    }
}

/// The known name that `name` is most likely a slip for.
pub fn suggest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // Comparing costs length times length, and no real name is this long.
    const LONGEST: usize = 64;
    if name.len() > LONGEST {
        return None;
    }
    let name = name.to_lowercase();
    known
        .into_iter()
        .map(|candidate| (strsim::damerau_levenshtein(&name, &candidate.to_lowercase()), candidate))
        .filter(|(distance, candidate)| *distance <= (candidate.len().max(name.len()) / 3).max(1))
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, candidate)| candidate)
}
