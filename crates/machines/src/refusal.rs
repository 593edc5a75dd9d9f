/// The sort of a [`Refusal`], which each protocol maps to a code of its own.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Reason {
    /// No such keyword.
    UnknownCommand,
    /// A parameter is out of range or of the wrong type.
    BadParameter,
    /// Too few or too many parameters.
    ParameterCount,
    /// This kind of machine cannot do that.
    Unsupported,
    /// The machine is switched off.
    PoweredOff,
    /// The machine obeys only its front panel.
    Local,
    /// The machine will be able to shortly.
    Busy,
    /// Someone holds a lock or protect.
    Held,
    /// Not in the present state: no tape, record inhibit, a fault.
    Impossible,
}

/// Why a machine did not obey.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{detail}")]
pub struct Refusal {
    /// The sort of refusal.
    pub reason: Reason,
    /// The cause, as one printable line.
    pub detail: String,
}

impl Refusal {
    /// A control character in `detail` becomes `?`, so that it stays one line of text.
    pub fn new(reason: Reason, detail: impl ToString) -> Self {
        Self { reason, detail: line::printable(detail.to_string()).into_owned() }
    }

    /// A [`Reason::BadParameter`].
    pub fn bad_parameter(detail: impl ToString) -> Self {
        Self::new(Reason::BadParameter, detail)
    }

    /// A [`Reason::Impossible`].
    pub fn impossible(detail: impl ToString) -> Self {
        Self::new(Reason::Impossible, detail)
    }
}

/// A command's parameter can be wrong in the ways that a setting can.
impl From<settings::Problem> for Refusal {
    fn from(problem: settings::Problem) -> Self {
        Self::bad_parameter(problem)
    }
}

impl From<Refusal> for settings::Problem {
    fn from(refusal: Refusal) -> Self {
        Self::new(refusal.detail)
    }
}
