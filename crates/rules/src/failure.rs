use std::fmt;

/// Why a rule could not be carried out.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Failure {
    /// The rule is wrong whatever the values are, so `check` can report it.
    Mistake(String),
    /// These values would not do, or the machine or the script refused.
    Circumstance(String),
    /// The script threw a number, which is for a rule with `on = "failure"`.
    Code(i64),
}

impl Failure {
    /// The names under which a rule with `on = "failure"` sees the cause.
    pub(crate) const CAPTURES: [&str; 2] = ["error_code", "error_text"];

    pub(crate) fn captures<'a>(&self) -> Vec<(&'a str, rhai::Dynamic)> {
        let code = if let Self::Code(code) = self { (*code).into() } else { rhai::Dynamic::UNIT };
        Self::CAPTURES.into_iter().zip([code, self.to_string().into()]).collect()
    }

    /// `value` has the wrong type. Nothing at all may come of a `switch` on the values at hand.
    pub(crate) fn wrong_type(value: &rhai::Dynamic, cause: String) -> Self {
        if value.is_unit() { Self::Circumstance(cause) } else { Self::Mistake(cause) }
    }

    pub(crate) fn map(self, reword: impl FnOnce(String) -> String) -> Self {
        match self {
            Self::Mistake(cause) => Self::Mistake(reword(cause)),
            Self::Circumstance(cause) => Self::Circumstance(reword(cause)),
            Self::Code(_) => self,
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Mistake(cause) | Self::Circumstance(cause) => f.write_str(cause),
            Self::Code(code) => write!(f, "{code}"),
        }
    }
}

/// The type of a value, in the manual's words.
pub(crate) fn type_of(value: &rhai::Dynamic) -> &'static str {
    match value {
        _ if value.is_int() => "an integer",
        _ if value.is_float() => "a float",
        _ if value.is_bool() => "true or false",
        _ if value.is_string() || value.is_char() => "text",
        _ if value.is_array() => "a list",
        _ if value.is_blob() => "bytes",
        _ if value.is_unit() => "nothing",
        _ => "a map or a range",
    }
}
