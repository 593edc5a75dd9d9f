use crate::Symbol;

/// Whether a controller can be driven to a violation by what it hears from us.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Offence {
    /// Wrong whatever we sent: a bad checksum, a reserved code.
    Malformed,
    /// Wrong given our replies: a missing acknowledgement, a command out of turn.
    /// Excused when a fault has just spoilt those replies.
    OutOfTurn,
}

/// Something that a controller did against its standard.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Violation {
    /// Document and clause, as `SMPTE RP 113 6.4.1.1`.
    pub rule: &'static str,
    /// What happened and what the clause asks for. Bytes from the line are escaped.
    pub message: String,
    /// What the controller sent.
    pub evidence: Vec<Symbol>,
    /// Whether an injected fault can excuse it.
    pub offence: Offence,
}

impl Violation {
    /// An [`Offence::Malformed`] violation.
    pub fn malformed(
        rule: &'static str,
        message: impl Into<String>,
        evidence: impl IntoIterator<Item: Into<Symbol>>,
    ) -> Self {
        let evidence = evidence.into_iter().map(Into::into).collect();
        Self { rule, message: message.into(), evidence, offence: Offence::Malformed }
    }

    /// An [`Offence::OutOfTurn`] violation.
    pub fn out_of_turn(
        rule: &'static str,
        message: impl Into<String>,
        evidence: impl IntoIterator<Item: Into<Symbol>>,
    ) -> Self {
        Self { offence: Offence::OutOfTurn, ..Self::malformed(rule, message, evidence) }
    }
}
