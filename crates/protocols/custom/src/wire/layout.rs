//! Builds a [`Frame`] from the way that a definition writes it.

use notation::{Format, Notation, Piece};
use settings::Problem;

use super::frame::{Ending, Field, Frame, FrameOptions, Part, find};

const LONGEST_OVERHEAD: usize = 64;

impl Frame {
    /// The message and nothing else.
    pub(crate) fn bare(options: FrameOptions) -> Self {
        let (head, tail, opening, closing, trailer, restarts) = Default::default();
        let (parts, ending) = (vec![Part::Body], Ending::Gap);
        Self { parts, options, head, tail, opening, closing, trailer, restarts, ending }
    }

    /// A line of text, received with any ending and sent with CR LF.
    pub(crate) fn line(options: FrameOptions) -> Self {
        let parts = vec![Part::Body, Part::Literal(b'\r'), Part::Literal(b'\n')];
        Self { parts, ending: Ending::Line, ..Self::bare(options) }
    }

    pub(crate) fn new(
        pieces: Vec<Piece>,
        notation: Notation,
        options: FrameOptions,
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
                    parts.push(number_part(&subject, format, &parts, &options)?);
                }
            }
        }
        let body = parts.iter().rposition(|part| matches!(part, Part::Lead(_) | Part::Body));
        let body = body.ok_or_else(|| Problem::new("the frame has no `{message}`"))?;
        let last = std::mem::replace(&mut parts[body], Part::Body);
        let (before, after) = (&parts[..body], &parts[body + 1..]);
        let (head, tail) = (literals(before), literals(after));
        if head.len() + tail.len() > LONGEST_OVERHEAD {
            let message =
                format!("a frame may add {LONGEST_OVERHEAD} bytes to its message at most");
            return Err(Problem::new(message));
        }
        if find(after, Field::Length).is_some() || find(before, Field::Checksum).is_some() {
            return Err(Problem::new("`{length}` goes before `{message}`, and `{checksum}` after"));
        }
        let trailer = tail.iter().rev().position(Option::is_some);
        let ending = match (last, find(before, Field::Length)) {
            (Part::Lead(_), Some(_)) => {
                let problem = Problem::new("the frame has both a `{length}` and a fixed width");
                return Err(problem.help("keep one"));
            }
            (Part::Lead(width), None) => Ending::Fixed(width),
            (_, Some(_)) => Ending::Counted,
            _ if trailer.is_some() => Ending::Terminator,
            _ => Ending::Gap,
        };
        let trailer = trailer.unwrap_or(0);
        let opening: Vec<u8> = head.iter().map_while(|byte| *byte).collect();
        let mut closing: Vec<u8> =
            tail.iter().rev().skip(trailer).map_while(|byte| *byte).collect();
        closing.reverse();
        let is_unmistakable = |first: &u8| options.stuffing.pair(*first).is_some();
        let restarts =
            opening.first().is_some_and(|it| options.restart.unwrap_or(is_unmistakable(it)));
        Ok(Self { parts, options, head, tail, opening, closing, trailer, restarts, ending })
    }

    /// Whether it starts with literal bytes.
    pub(crate) fn has_opening(&self) -> bool {
        !self.opening.is_empty()
    }
}

fn literals(parts: &[Part]) -> Vec<Option<u8>> {
    let value = |part: &Part| if let Part::Literal(byte) = part { Some(*byte) } else { None };
    parts.iter().flat_map(|part| std::iter::repeat_n(value(part), part.width(0))).collect()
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
    options: &FrameOptions,
) -> Result<Part, Problem> {
    let field = match name {
        "address" => Field::Address,
        "length" => Field::Length,
        "checksum" => Field::Checksum,
        "sequence" => Field::Sequence,
        "_" => Field::Ignored,
        _ => {
            let known = ["message", "address", "length", "checksum", "sequence", "_"];
            return Err(Problem::unknown("field", name, known));
        }
    };
    if field != Field::Ignored && find(earlier, field).is_some() {
        return Err(Problem::new(format!("the frame has `{{{name}}}` twice")));
    }
    let format = format.filter(|format| format.is_integer() && format.width().is_some());
    let format = format.ok_or_else(|| {
        Problem::new(format!("`{{{name}}}` needs the format of a whole number of fixed width"))
            .help(format!("write it as `{{{name}:02X}}`, `{{{name}:03d}}` or `{{{name}:u8}}`"))
    })?;
    match (field, options.checksum) {
        (Field::Checksum, None) => Err(Problem::new("nothing says how `{checksum}` is worked out")
            .help("add a key such as `checksum = \"sum8\"`")),
        (Field::Checksum, Some(checksum)) if format.largest() < checksum.largest().into() => {
            Err(Problem::new("`{checksum}` is too narrow for this checksum")
                .help("write it as `{checksum:u16}`, `{checksum:u16le}` or `{checksum:04X}`"))
        }
        _ => Ok(Part::Number(field, format)),
    }
}
