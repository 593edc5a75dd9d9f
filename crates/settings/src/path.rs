use std::path::{Path, PathBuf};

use crate::Problem;

/// A path as someone typed it, where no shell has been at it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TypedPath {
    /// What to open. A leading `~` has become the home folder.
    pub path: PathBuf,
    /// Why `path` is unlikely to be what was meant. Such a name is legal, so this is a warning,
    /// or the cause to give when nothing is found there.
    pub doubt: Option<Problem>,
}

impl TypedPath {
    /// Reads `text` for the user who runs us.
    pub fn new(text: &str) -> Self {
        Self::with_home(text, std::env::home_dir().as_deref())
    }

    fn with_home(text: &str, home: Option<&Path>) -> Self {
        let first = text.split('/').next().unwrap_or_default();
        if let ("~", Some(home)) = (first, home) {
            let rest = text[1..].trim_start_matches('/');
            return Self { path: home.join(rest), doubt: doubt(rest, "") };
        }
        Self { path: text.into(), doubt: doubt(text, first) }
    }
}

/// What is odd about `text`, whose `first` step is all before any `/`.
fn doubt(text: &str, first: &str) -> Option<Problem> {
    let has_drive = matches!(first.as_bytes(), [letter, b':'] if letter.is_ascii_alphabetic());
    // `\x20` is how udev writes a space in a device's name.
    let has_backslash = text.contains('\\') && !text.starts_with("/dev/");
    let (what, help) = if is_com_port(text) {
        ("is a Windows port name", "write a path such as /dev/ttyUSB0, from `ghostrack ports`")
    } else if has_drive || has_backslash {
        ("is a Windows path", "use `/` between folders and no drive letter; WSL has C: at /mnt/c")
    } else if first.starts_with('~') && text.contains('/') {
        ("starts with a home folder that is not known", "write the whole path")
    } else if first.starts_with('$') || (first.starts_with('%') && first.ends_with('%')) {
        ("starts with a variable, which is not expanded", "write the whole path, or start with ~/")
    } else {
        return None;
    };
    Some(Problem::new(format!("`{text}` {what}")).help(help))
}

fn is_com_port(text: &str) -> bool {
    let name = text.trim_start_matches(r"\\.\").trim_end_matches(':').to_ascii_uppercase();
    name.strip_prefix("COM").is_some_and(|number| number.parse::<u8>().is_ok())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn typed(text: &str) -> TypedPath {
        TypedPath::with_home(text, Some(Path::new("/home/me")))
    }

    #[test]
    fn a_leading_tilde_is_the_home_folder() {
        for (text, path) in [("~/vtr", "/home/me/vtr"), ("~//a", "/home/me/a"), ("~", "/home/me")] {
            assert_eq!(typed(text), TypedPath { path: path.into(), doubt: None });
        }
    }

    #[test]
    fn plain_paths_are_left_alone() {
        for text in ["d.dat", "a/~/b", "~d.dat", "com", "/dev/serial/by-id/a\\x20b", "a:b"] {
            assert_eq!(typed(text), TypedPath { path: text.into(), doubt: None });
        }
    }

    #[test]
    fn paths_from_elsewhere_are_doubted() {
        for (text, cause) in [
            (r"C:\Users\me\d.dat", "Windows path"),
            ("c:/d.dat", "Windows path"),
            (r"discs\d.dat", "Windows path"),
            ("COM3", "Windows port"),
            (r"\\.\com12", "Windows port"),
            ("~other/d.dat", "home folder"),
            ("$HOME/d.dat", "variable"),
            ("%TEMP%/d.dat", "variable"),
        ] {
            let TypedPath { path, doubt } = typed(text);
            assert_eq!(path, Path::new(text));
            assert!(doubt.unwrap().message.contains(cause), "{text}");
        }
    }
}
