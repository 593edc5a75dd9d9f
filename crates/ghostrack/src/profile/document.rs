//! One TOML, YAML or JSON file.

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::Path;

use figment::Figment;
use figment::providers::{Format as _, Json, Toml, Yaml};
use settings::{Problem, Step, Value};

use super::locate::{self, Place};

const LARGEST_FILE: u64 = 4 << 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Format {
    Toml,
    Yaml,
    Json,
}

#[derive(Debug, Clone)]
pub(super) struct Document {
    /// What messages call it.
    pub(super) name: String,
    pub(super) text: String,
    format: Format,
}

/// Why a file could not be parsed, and where.
pub(super) struct SyntaxError {
    pub(super) problem: Problem,
    pub(super) span: Option<Range<usize>>,
}

/// Reads a file of bounded size.
pub(super) fn read_bytes(path: &Path) -> Result<Vec<u8>, Problem> {
    let mut bytes = Vec::new();
    let read =
        File::open(path).and_then(|file| file.take(LARGEST_FILE + 1).read_to_end(&mut bytes));
    match read {
        Ok(size) if size as u64 <= LARGEST_FILE => Ok(bytes),
        Ok(_) => {
            let message =
                format!("{} is too large: the limit is {} MiB", path.display(), LARGEST_FILE >> 20);
            Err(Problem::new(message).help("`count` and `each` keep a large rack's profile short"))
        }
        Err(error) => {
            let help = match error.kind() {
                io::ErrorKind::NotFound => "check the path",
                _ => "name a file that you may read",
            };
            Err(Problem::new(format!("cannot read {}: {error}", path.display())).help(help))
        }
    }
}

impl Document {
    /// The format goes by the name's ending, or failing that by the first line.
    pub(super) fn new(name: String, bytes: &[u8]) -> Self {
        let text = settings::decode(bytes);
        let ending = name.rsplit('.').next().unwrap_or_default().to_ascii_lowercase();
        let first = text
            .lines()
            .map(str::trim)
            .find(|line| !line.is_empty() && !line.starts_with('#'))
            .unwrap_or("");
        let format = match ending.as_str() {
            "toml" => Format::Toml,
            "yaml" | "yml" => Format::Yaml,
            "json" => Format::Json,
            _ if first.starts_with('{') => Format::Json,
            _ if first.starts_with("---")
                || (first.contains(':') && !first.contains(['=', '['])) =>
            {
                Format::Yaml
            }
            _ => Format::Toml,
        };
        Self { name, text, format }
    }

    pub(super) fn parse(&self) -> Result<Value, SyntaxError> {
        if self.format != Format::Toml {
            // These parsers would keep the last of two equal keys and say nothing.
            locate::check_yaml_keys(&self.text)?;
        }
        let figment = match self.format {
            Format::Toml => Figment::from(Toml::string(&self.text)),
            Format::Yaml => Figment::from(Yaml::string(&self.text)),
            Format::Json => Figment::from(Json::string(&self.text)),
        };
        figment.extract().map_err(|error| self.explain(error.kind.to_string()))
    }

    /// Finds where a syntax error is, which figment does not pass on.
    fn explain(&self, message: String) -> SyntaxError {
        let (message, span) = match self.format {
            Format::Toml => match toml_edit::ImDocument::parse(&self.text) {
                Err(error) => (error.message().trim().replace('\n', ": "), error.span()),
                Ok(_) => (message, None),
            },
            _ => {
                // A position at the very start is not named.
                let at = self.position_named_in(&message).unwrap_or(0);
                (message, Some(at..at))
            }
        };
        let line = span.as_ref().and_then(|span| {
            let start = self.text.get(..span.start)?.rfind('\n').map_or(0, |at| at + 1);
            self.text[start..].lines().next()
        });
        let help = match line.unwrap_or_default() {
            line if line.contains(['“', '”', '‘', '’']) => "use straight quotes",
            _ if self.text.trim_start().starts_with("```") => "remove the ``` lines around it",
            _ if self.text.trim().is_empty() => "the file is empty",
            line if line.trim_start().starts_with(['/', '#']) && self.format == Format::Json => {
                "JSON has no comments"
            }
            _ if self.text.contains('\u{A0}') && !message.contains("duplicate") => {
                "replace each no-break space with a plain one"
            }
            line if line.starts_with('\t') && self.format == Format::Yaml => "indent with spaces",
            _ if message.contains("duplicate") => "keep one of the two",
            _ if self.format == Format::Toml => {
                "text needs quotes, as in timecode = \"01:00:00:00\", and brackets come in pairs"
            }
            _ => "check the quotes, commas, brackets and indentation here",
        };
        SyntaxError { problem: Problem::new(message).help(help), span }
    }

    /// The offset of the first `line 3 column 7` in a message.
    fn position_named_in(&self, message: &str) -> Option<usize> {
        let mut numbers = message
            .split_once(" at line ")?
            .1
            .split(|c: char| !c.is_ascii_digit())
            .filter_map(|n| n.parse::<usize>().ok());
        let (line, column) = (numbers.next()?, numbers.next()?);
        let start: usize =
            self.text.split_inclusive('\n').take(line.saturating_sub(1)).map(str::len).sum();
        Some(self.text.floor_char_boundary(start + column.saturating_sub(1)))
    }

    /// The deepest part of `path` that the file has.
    pub(super) fn find(&self, path: &[Step]) -> Option<Place> {
        match self.format {
            Format::Toml => locate::in_toml(&self.text, path),
            Format::Yaml | Format::Json => locate::in_yaml(&self.text, path),
        }
    }
}
