//! Text a line at a time, in any encoding and with any line ends that a profile may have.

use std::io::{self, BufRead, BufReader, Read};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::finding::{Findings, Flaw, Place, Source};

const LONGEST_LINE: usize = 8 << 20;

/// Turns UTF-16 into UTF-8, and drops a byte-order mark. Whether other text is UTF-8 or
/// Windows-1252 shows only in the lines that are not ASCII.
pub(super) fn without_utf16<'a>(
    input: impl Read + 'a,
    encoding: &'static Encoding,
) -> Box<dyn BufRead + 'a> {
    let wide = [UTF_16LE, UTF_16BE].contains(&encoding).then_some(encoding);
    let mut builder = DecodeReaderBytesBuilder::new();
    builder.encoding(wide).utf8_passthru(true).strip_bom(true);
    Box::new(BufReader::with_capacity(64 << 10, builder.build(input)))
}

/// A format that is made of lines.
pub(super) trait LineFormat {
    /// Reads one line, which still has its line end.
    fn read_line(&mut self, line: &str, found: &mut Findings) -> Result<(), Flaw>;

    /// There are no more lines.
    fn finish(&mut self) -> Result<(), Flaw> {
        Ok(())
    }
}

pub(super) struct Lines<R, F> {
    input: R,
    format: F,
    line: Vec<u8>,
    number: u64,
}

impl<R: BufRead, F: LineFormat> Lines<R, F> {
    pub(super) fn new(input: R, format: F) -> Self {
        Self { input, format, line: Vec::new(), number: 0 }
    }

    /// Reads past the next LF, CR LF or CR, keeping little more than [`LONGEST_LINE`].
    fn fill_line(&mut self) -> io::Result<()> {
        self.line.clear();
        loop {
            let buffer = self.input.fill_buf()?;
            let end = buffer.iter().position(|byte| matches!(byte, b'\n' | b'\r'));
            let length = end.map_or(buffer.len(), |end| end + 1);
            let is_return = end.is_some_and(|end| buffer[end] == b'\r');
            if self.line.len() <= LONGEST_LINE {
                self.line.extend(&buffer[..length]);
            }
            self.input.consume(length);
            if is_return && self.input.fill_buf()?.starts_with(b"\n") {
                self.line.push(b'\n');
                self.input.consume(1);
            }
            if end.is_some() || length == 0 {
                return Ok(());
            }
        }
    }
}

impl<R: BufRead, F: LineFormat> Source for Lines<R, F> {
    fn advance(&mut self, found: &mut Findings) -> io::Result<bool> {
        self.fill_line()?;
        self.number += 1;
        let outcome = match str::from_utf8(&self.line) {
            Ok("") => self.format.finish(),
            _ if self.line.len() > LONGEST_LINE => Err(Flaw::TooLong),
            Ok(line) => {
                let line = line.trim_start_matches('\u{FEFF}').trim_end_matches(['\u{1A}', '\0']);
                self.format.read_line(line, found)
            }
            Err(_) => self.format.read_line(&settings::decode(&self.line), found),
        };
        if let Err(flaw) = outcome {
            found.unreadable(Place::Line(self.number), flaw);
        }
        Ok(!self.line.is_empty())
    }
}
