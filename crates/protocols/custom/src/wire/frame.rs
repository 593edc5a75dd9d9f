//! The layout of a frame: a *head* of fixed width, the message's *body*, and a *tail* of fixed width.

use std::ops::Range;

use rules::{Format, Notation, Piece};
use settings::Problem;

use super::checksum::Checksum;

/// The longest body that is received.
pub(crate) const LONGEST_BODY: usize = 4096;
const LONGEST_ENVELOPE: usize = 64;

/// A number that a frame may carry.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Field {
    Address,
    Length,
    Checksum,
}

/// How the end of a frame is found.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ending {
    /// At CR or LF.
    Line,
    /// At the literal bytes of its tail.
    Terminator,
    /// The body always has this length.
    Fixed(usize),
    /// The head has the body's length.
    Counted,
    /// At a silence.
    Gap,
}

/// How the numbers of a frame are worked out.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Reckoning {
    pub(crate) checksum: Option<Checksum>,
    pub(crate) skip: usize,
    pub(crate) skip_end: usize,
    pub(crate) length_extra: i64,
}

/// Why a frame is not a good one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Flaw {
    #[error("bytes that start no frame")]
    Stray,
    #[error("a frame whose length field is impossible")]
    Length,
    #[error("a frame that does not end as it should")]
    Tail,
    #[error("a frame whose address is not a number")]
    Address,
    #[error("a frame whose checksum should be {expected:#04X}")]
    Checksum { expected: u32 },
    #[error("a frame with a parity or framing error")]
    Damaged,
    #[error("a frame left unfinished")]
    Unfinished,
    #[error("a message of more than {LONGEST_BODY} bytes")]
    TooLong,
}

#[derive(Debug, Clone, PartialEq, Eq)]
enum Part {
    Literal(u8),
    Number(Field, Format),
    /// So many bytes of the message, ahead of its body.
    Lead(usize),
    Body,
}

impl Part {
    fn width(&self, body: usize) -> usize {
        match self {
            Self::Literal(_) => 1,
            Self::Number(_, format) => format.width().unwrap_or(0),
            Self::Lead(width) => *width,
            Self::Body => body,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Frame {
    parts: Vec<Part>,
    reckoning: Reckoning,
    /// For each byte before the body, its value if that is literal.
    pub(crate) head: Vec<Option<u8>>,
    /// The same for each byte after it.
    pub(crate) tail: Vec<Option<u8>>,
    pub(crate) ending: Ending,
}

impl Frame {
    /// A line of text, received with any ending and sent with CR LF.
    pub(crate) fn line() -> Self {
        let parts = vec![Part::Body, Part::Literal(b'\r'), Part::Literal(b'\n')];
        let (head, tail, reckoning) = Default::default();
        Self { parts, reckoning, head, tail, ending: Ending::Line }
    }

    pub(crate) fn new(
        pieces: Vec<Piece>,
        notation: Notation,
        reckoning: Reckoning,
    ) -> Result<Self, Problem> {
        let mut parts = Vec::new();
        for piece in pieces {
            match piece {
                Piece::Literal(bytes) => parts.extend(bytes.into_iter().map(Part::Literal)),
                Piece::Field { subject, format } if subject == "message" => {
                    parts.push(message_part(format.as_ref(), &parts)?);
                }
                Piece::Field { subject, format } => {
                    let format = format.or((notation == Notation::Hex).then_some(Format::BYTE));
                    parts.push(number_part(&subject, format, &parts, reckoning)?);
                }
            }
        }
        let body = parts.iter().rposition(|part| matches!(part, Part::Lead(_) | Part::Body));
        let body = body.ok_or_else(|| Problem::new("the frame has no `{message}`"))?;
        let last = std::mem::replace(&mut parts[body], Part::Body);
        let (before, after) = (&parts[..body], &parts[body + 1..]);
        let (head, tail) = (literals(before), literals(after));
        if head.len() + tail.len() > LONGEST_ENVELOPE {
            let message =
                format!("a frame may add {LONGEST_ENVELOPE} bytes to its message at most");
            return Err(Problem::new(message));
        }
        if find(after, Field::Length).is_some() || find(before, Field::Checksum).is_some() {
            return Err(Problem::new("`{length}` goes before `{message}`, and `{checksum}` after"));
        }
        let ending = match (last, find(before, Field::Length)) {
            (Part::Lead(_), Some(_)) => {
                let problem = Problem::new("the frame has both a `{length}` and a fixed width");
                return Err(problem.help("keep one"));
            }
            (Part::Lead(width), None) => Ending::Fixed(width),
            (_, Some(_)) => Ending::Counted,
            _ if tail.iter().any(Option::is_some) => Ending::Terminator,
            _ => Ending::Gap,
        };
        Ok(Self { parts, reckoning, head, tail, ending })
    }

    pub(crate) fn format(&self, field: Field) -> Option<&Format> {
        find(&self.parts, field)
    }

    /// How many bytes a frame that is received has beside its body.
    pub(crate) fn envelope(&self) -> usize {
        self.head.len() + self.tail.len()
    }

    /// Appends the frame of `message`, or says why there can be none.
    pub(crate) fn emit(
        &self,
        address: u32,
        message: &[u8],
        bad_checksum: bool,
        out: &mut Vec<u8>,
    ) -> Result<(), String> {
        let leads = self.parts.iter().filter(|part| matches!(part, Part::Lead(_)));
        let lead: usize = leads.map(|part| part.width(0)).sum();
        let body = match (self.ending, message.len().checked_sub(lead)) {
            (Ending::Fixed(width), body) if body != Some(width) => {
                return Err(format!(
                    "the frame holds {} bytes, not {}",
                    lead + width,
                    message.len()
                ));
            }
            (_, body) => body.ok_or_else(|| format!("the frame needs {lead} bytes or more"))?,
        };
        let (start, mut rest) = (out.len(), message);
        for part in &self.parts {
            match part {
                Part::Literal(byte) => out.push(*byte),
                Part::Lead(_) | Part::Body => {
                    out.extend(rest.split_off(..part.width(body)).unwrap_or_default());
                }
                Part::Number(field, format) => {
                    let number = match field {
                        Field::Address => address.into(),
                        Field::Length => body as i64 + self.reckoning.length_extra,
                        Field::Checksum => {
                            (self.sum(&out[start..]) ^ u32::from(bad_checksum)).into()
                        }
                    };
                    let written = format.write_integer(number, out);
                    written.map_err(|why| format!("the frame cannot hold it: {why}"))?;
                }
            }
        }
        Ok(())
    }

    /// The length of the body that follows a whole `head`, if the frame is counted soundly.
    pub(crate) fn counted_body(&self, head: &[u8]) -> Option<usize> {
        let length = self.number(Field::Length, head)?.checked_sub(self.reckoning.length_extra)?;
        usize::try_from(length).ok().filter(|length| *length <= LONGEST_BODY)
    }

    /// The address in a frame, if it has a readable one.
    pub(crate) fn address(&self, frame: &[u8]) -> Option<u32> {
        self.number(Field::Address, frame)?.try_into().ok()
    }

    /// Whether `frame` is long enough to be whole, and ends in the tail's literal bytes.
    pub(crate) fn has_tail(&self, frame: &[u8]) -> bool {
        frame.len() >= self.envelope() && fits(&self.tail, &frame[frame.len() - self.tail.len()..])
    }

    /// Checks a frame whose head is sound, and leaves its message in `message`.
    pub(crate) fn parse(&self, frame: &[u8], message: &mut Vec<u8>) -> Result<(), Flaw> {
        if !self.has_tail(frame) {
            return Err(if frame.len() < self.envelope() { Flaw::Unfinished } else { Flaw::Tail });
        }
        message.clear();
        for (part, place) in self.places(frame) {
            match part {
                Part::Lead(_) | Part::Body => message.extend(&frame[place]),
                Part::Number(Field::Checksum, format) => {
                    let expected = self.sum(&frame[..place.start]);
                    if format.read_integer(&frame[place]) != Some(expected.into()) {
                        return Err(Flaw::Checksum { expected });
                    }
                }
                Part::Number(Field::Address, _) if self.address(frame).is_none() => {
                    return Err(Flaw::Address);
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn places(&self, frame: &[u8]) -> impl Iterator<Item = (&Part, Range<usize>)> {
        let body = frame.len().saturating_sub(self.envelope());
        self.parts.iter().scan(0, move |at, part| {
            let start = std::mem::replace(at, *at + part.width(body));
            Some((part, start..*at))
        })
    }

    fn number(&self, wanted: Field, frame: &[u8]) -> Option<i64> {
        self.places(frame).find_map(|(part, place)| match part {
            Part::Number(field, format) if *field == wanted => {
                format.read_integer(frame.get(place)?)
            }
            _ => None,
        })
    }

    fn sum(&self, before: &[u8]) -> u32 {
        let Reckoning { checksum, skip, skip_end, .. } = self.reckoning;
        let covered = before.get(skip..before.len().saturating_sub(skip_end));
        checksum.map_or(0, |checksum| checksum.of(covered.unwrap_or_default()))
    }
}

/// Whether `bytes` agree with `literals` as far as both go.
pub(crate) fn fits(literals: &[Option<u8>], bytes: &[u8]) -> bool {
    literals.iter().zip(bytes).all(|(literal, byte)| literal.is_none_or(|it| it == *byte))
}

fn literals(parts: &[Part]) -> Vec<Option<u8>> {
    let value = |part: &Part| if let Part::Literal(byte) = part { Some(*byte) } else { None };
    parts.iter().flat_map(|part| std::iter::repeat_n(value(part), part.width(0))).collect()
}

fn find(parts: &[Part], wanted: Field) -> Option<&Format> {
    parts.iter().find_map(|part| match part {
        Part::Number(field, format) if *field == wanted => Some(format),
        _ => None,
    })
}

fn message_part(format: Option<&Format>, earlier: &[Part]) -> Result<Part, Problem> {
    if earlier.contains(&Part::Body) || format.is_some_and(|format| !format.is_opaque()) {
        return Err(Problem::new("this `{message}` is not possible")
            .help("write `{message:2bytes}`; only the last may be a plain `{message}`"));
    }
    Ok(format.and_then(Format::width).map_or(Part::Body, Part::Lead))
}

fn number_part(
    name: &str,
    format: Option<Format>,
    earlier: &[Part],
    reckoning: Reckoning,
) -> Result<Part, Problem> {
    let field = match name {
        "address" => Field::Address,
        "length" => Field::Length,
        "checksum" => Field::Checksum,
        _ => {
            return Err(Problem::unknown(
                "field",
                name,
                ["message", "address", "length", "checksum"],
            ));
        }
    };
    if find(earlier, field).is_some() {
        return Err(Problem::new(format!("the frame has `{{{name}}}` twice")));
    }
    let format = format.filter(|format| format.is_integer() && format.width().is_some());
    let format = format.ok_or_else(|| {
        Problem::new(format!("`{{{name}}}` needs the format of a whole number of fixed width"))
            .help(format!("write it as `{{{name}:02X}}`, `{{{name}:03d}}` or `{{{name}:u8}}`"))
    })?;
    match (field, reckoning.checksum) {
        (Field::Checksum, None) => Err(Problem::new("nothing says how `{checksum}` is worked out")
            .help("add a key such as `checksum = \"sum8\"`")),
        (Field::Checksum, Some(checksum)) if format.largest() < checksum.largest().into() => {
            Err(Problem::new("`{checksum}` is too narrow for this checksum")
                .help("write it as `{checksum:u16}`, `{checksum:u16le}` or `{checksum:04X}`"))
        }
        _ => Ok(Part::Number(field, format)),
    }
}
