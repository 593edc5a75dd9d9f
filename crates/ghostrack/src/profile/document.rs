//! One TOML, YAML or JSON file.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use figment::value::{Dict, Map};
use figment::{Figment, Metadata, Profile, Provider};
use settings::{Problem, Step, Value};

use super::syntax::{Place, SyntaxError, json, toml, yaml};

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
        Figment::from(self).extract().map_err(|error| {
            // figment passes on only an error's words, so its place is found by parsing again.
            let not_a_table =
                || SyntaxError { problem: Problem::new(error.kind.to_string()), span: Some(0..0) };
            self.explain(self.value().err().unwrap_or_else(not_a_table))
        })
    }

    fn value(&self) -> Result<Value, SyntaxError> {
        match self.format {
            Format::Toml => toml::parse(&self.text),
            Format::Yaml => yaml::parse(&self.text),
            Format::Json => json::parse(&self.text),
        }
    }

    /// Adds a likely fix, if the parser gave none.
    fn explain(&self, error: SyntaxError) -> SyntaxError {
        let SyntaxError { problem: Problem { message, help: None, .. }, span } = error else {
            return error;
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
            line if line.contains('\\') && message.contains("escape") => {
                "a backslash starts an escape in double quotes, so write it twice"
            }
            _ if self.format == Format::Toml => {
                "text needs quotes, as in timecode = \"01:00:00:00\", and brackets come in pairs"
            }
            _ => "check the quotes, commas, brackets and indentation here",
        };
        SyntaxError { problem: Problem::new(message).help(help), span }
    }

    /// The deepest part of `path` that the file has.
    pub(super) fn find(&self, path: &[Step]) -> Option<Place> {
        match self.format {
            Format::Toml => toml::find(&self.text, path),
            Format::Yaml | Format::Json => yaml::find(&self.text, path),
        }
    }
}

impl Provider for Document {
    fn metadata(&self) -> Metadata {
        Metadata::named(self.name.clone())
    }

    fn data(&self) -> Result<Map<Profile, Dict>, figment::Error> {
        let table = self.value().map_err(|error| error.problem).and_then(settings::read);
        Ok(Profile::Default.collect(table.map_err(|problem| problem.to_string())?))
    }
}
