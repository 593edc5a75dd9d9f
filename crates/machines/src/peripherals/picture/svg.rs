//! A picture as SVG. Text stays text: it can be searched and copied, and is never markup.

use std::fmt::{self, Display, Formatter};

use super::{Ink, Mark, Pen, Picture, Point, Text};

/// A monospaced font of this size has about this advance, and capitals of this height.
const FONT_SIZE: f64 = 100.0;
const FONT_ADVANCE: f64 = 60.0;
const FONT_RISE: f64 = 72.0;

impl Picture {
    /// The picture as an SVG document of the paper's true size. It may take a while.
    pub fn to_svg(&self) -> String {
        Svg(self).to_string()
    }
}

struct Svg<'a>(&'a Picture);

impl Display for Svg<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Picture { paper, top, bottom, open, .. } = self.0;
        let width = paper.width;
        let height = if paper.is_roll { (bottom - top).max(1.0) } else { paper.length };
        let [across, down] = [width, height].map(|dots| Short(dots * paper.millimetres));
        writeln!(
            f,
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{across}mm" height="{down}mm" viewBox="0 0 {width} {height}" font-family="DejaVu Sans Mono,monospace" font-size="{FONT_SIZE}" stroke-width="{}" stroke-linecap="round" stroke-linejoin="round">"#,
            paper.line_width
        )?;
        writeln!(f, r#"<rect width="{width}" height="{height}" fill="white"/>"#)?;
        let origin = Point::new(0.0, *top);
        let mut marks = self.0.marks().filter(|it| !paper.is_roll || it.top() >= *top).peekable();
        while let Some(mark) = marks.next() {
            match *mark {
                Mark::Text(ref text) => write_text(f, text, origin)?,
                Mark::Dots { at, dot, ref bits } => write_dots(f, at - origin, dot, bits)?,
                Mark::Line { from, to, pen } => {
                    // Lines that join make one path, so that dashes run on round the corners.
                    let mut points = vec![from, to];
                    while let Some(&&Mark::Line { from, to, pen: next_pen }) = marks.peek()
                        && (Some(&from), next_pen) == (points.last(), pen)
                    {
                        points.push(to);
                        marks.next();
                    }
                    write_line(f, points, origin, pen)?;
                }
            }
        }
        open.iter().try_for_each(|(text, _)| write_text(f, text, origin))?;
        writeln!(f, "</svg>")
    }
}

fn write_text(f: &mut Formatter<'_>, text: &Text, origin: Point) -> fmt::Result {
    let (Text { at, font, .. }, text) = (text, text.text.trim_end_matches(' '));
    let (across, down) = (font.advance * FONT_ADVANCE.recip(), font.rise * -FONT_RISE.recip());
    let (at, length) = (*at - origin, text.chars().count() as f64 * FONT_ADVANCE);
    let weight = if font.is_bold { r#" font-weight="bold""# } else { "" };
    let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    writeln!(
        f,
        r#"<text transform="matrix({across} {down} {at})" textLength="{length}" fill="{}"{weight} xml:space="preserve">{text}</text>"#,
        font.ink
    )
}

/// Each run of dots is a stroke one dot wide.
fn write_dots(f: &mut Formatter<'_>, at: Point, dot: Point, bits: &[u8]) -> fmt::Result {
    write!(
        f,
        r#"<path transform="matrix({} 0 0 {} {at})" stroke="black" stroke-width="1" stroke-linecap="butt" shape-rendering="crispEdges" d="M0 .5"#,
        dot.x, dot.y
    )?;
    let dots: Vec<bool> = (0..bits.len() * 8).map(|at| bits[at / 8] << (at % 8) > 0x7F).collect();
    for run in dots.chunk_by(|one, next| one == next) {
        if run[0] { write!(f, "h{}", run.len()) } else { write!(f, "m{} 0", run.len()) }?;
    }
    writeln!(f, r#""/>"#)
}

fn write_line(
    f: &mut Formatter<'_>,
    mut points: Vec<Point>,
    origin: Point,
    pen: Pen,
) -> fmt::Result {
    points.dedup();
    write!(f, r#"<path fill="none" stroke="{}""#, pen.ink)?;
    if !pen.dashes.is_empty() && points.len() > 1 {
        let length = |share: &u8| Short(f64::from(*share) * f64::from(pen.period) / 100.0);
        let lengths: Vec<String> = pen.dashes.iter().map(|it| length(it).to_string()).collect();
        write!(f, r#" stroke-dasharray="{}""#, lengths.join(" "))?;
    }
    write!(f, r#" d="M{}"#, points[0] - origin)?;
    let onward = &points[usize::from(points.len() > 1)..];
    onward.iter().try_for_each(|point| write!(f, "L{}", *point - origin))?;
    writeln!(f, r#""/>"#)
}

/// A number without needless digits.
struct Short(f64);

impl Display for Short {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        // Adding zero turns -0 into 0.
        ((self.0 * 1e4).round() / 1e4 + 0.0).fmt(f)
    }
}

impl Display for Point {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", Short(self.x), Short(self.y))
    }
}

impl Display for Ink {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Black => "black",
            Self::Red => "red",
        })
    }
}
