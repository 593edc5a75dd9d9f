//! What commands write. Whatever users and peers wrote reaches a terminal as plain text.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use settings::escape_controls;

use super::Failure;

/// Prints a line. Unlike `println!`, it does not panic when the reader has gone.
pub(super) fn print(line: impl Display) -> Result<(), Failure> {
    print_styled(plain(line))
}

/// Prints a line with styles of our own. The caller has escaped the text between them.
pub(super) fn print_styled(line: impl Display) -> Result<(), Failure> {
    writeln!(anstream::stdout(), "{line}").map_err(|error| output_failure(&error))
}

/// How a command ends when standard output fails. A reader that has gone is no fault.
pub(super) fn output_failure(error: &io::Error) -> Failure {
    match error.kind() {
        io::ErrorKind::BrokenPipe => Failure::Status(0),
        _ => Failure::failed(format!("cannot write to standard output: {error}")),
    }
}

/// Writes a line on standard error.
pub(super) fn complain(message: impl Display) {
    // There is nowhere left to report a failure to report.
    let _ = super::log::Log.write((plain(message) + "\n").as_bytes());
}

/// Makes a file that has all of `content`, or leaves none.
pub(super) fn write_new(path: &Path, content: impl AsRef<[u8]>) -> io::Result<()> {
    std::fs::File::create_new(path)?.write_all(content.as_ref()).inspect_err(|_| {
        // The failure to write is the one to report.
        let _ = std::fs::remove_file(path);
    })
}

/// Keeps line ends, and escapes all other controls. JSON stays JSON, with the same meaning.
fn plain(text: impl Display) -> String {
    text.to_string().split('\n').map(escape_controls).collect::<Vec<_>>().join("\n")
}
