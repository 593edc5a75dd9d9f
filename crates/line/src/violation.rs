use crate::Symbol;

/// Whether a controller can be driven to a violation by what it hears from us.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Offence {
    /// Wrong whatever we sent: a bad checksum, a reserved code.
    Malformed,
    /// Wrong given our replies: a missing acknowledgement, a step out of order.
    /// Excused when those replies have just been spoilt or late.
    OutOfTurn,
    /// Ignores a refusal of ours. Excused as [`Self::OutOfTurn`] is, but not because a fault
    /// asked for that refusal.
    Heedless,
    /// Sent before our reply could have been heard. Excused if we may have kept its sender waiting.
    Hasty,
}

/// One end of a conversation.
#[derive(
    Debug,
    Clone,
    Copy,
    Default,
    PartialEq,
    Eq,
    serde::Serialize,
    serde::Deserialize,
    schemars::JsonSchema,
)]
#[serde(rename_all = "snake_case")]
pub enum Party {
    /// The one that asks.
    #[default]
    Controller,
    /// The one that answers.
    Device,
}

/// Something that a controller or a device did against its standard.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Violation {
    /// Document and clause, as `SMPTE RP 113 6.4.1.1`.
    pub rule: &'static str,
    /// What happened and what the clause asks for. Bytes from the line are escaped.
    pub message: String,
    /// What the offender sent.
    pub evidence: Vec<Symbol>,
    /// What can excuse it.
    pub offence: Offence,
    /// Who did it.
    pub by: Party,
}

impl Violation {
    /// An [`Offence::Malformed`] violation.
    pub fn malformed(
        rule: &'static str,
        message: impl Into<String>,
        evidence: impl IntoIterator<Item: Into<Symbol>>,
    ) -> Self {
        let evidence = evidence.into_iter().map(Into::into).collect();
        Self {
            rule,
            message: message.into(),
            evidence,
            offence: Offence::Malformed,
            by: Party::Controller,
        }
    }

    /// An [`Offence::OutOfTurn`] violation.
    pub fn out_of_turn(
        rule: &'static str,
        message: impl Into<String>,
        evidence: impl IntoIterator<Item: Into<Symbol>>,
    ) -> Self {
        Self { offence: Offence::OutOfTurn, ..Self::malformed(rule, message, evidence) }
    }

    /// An [`Offence::Hasty`] violation.
    pub fn hasty(
        rule: &'static str,
        message: impl Into<String>,
        evidence: impl IntoIterator<Item: Into<Symbol>>,
    ) -> Self {
        Self { offence: Offence::Hasty, ..Self::malformed(rule, message, evidence) }
    }

    /// The same, done by `party`.
    #[must_use]
    pub fn by(self, party: Party) -> Self {
        Self { by: party, ..self }
    }
}
