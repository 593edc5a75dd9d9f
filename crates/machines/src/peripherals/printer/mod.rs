//! A printer, whose paper is text.

mod escape;
mod thermal;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use settings::{Problem, Section};

use self::escape::{Escapes, Token};
use self::thermal::Thermal;
use super::output::Output;
use crate::{Blueprint, Command, Kind, Mechanism, Origin, Refusal, Store, Usages};

pub(super) const PRINTER: Kind = Kind {
    name: "printer",
    sensors: &[],
    read: |section| Ok(Box::new(section.take::<PrinterKeys>()?)),
    schema: PrinterKeys::json_schema,
};

#[derive(Clone, Copy, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum Language {
    /// Lines of text, from which escape sequences and graphics are left out.
    #[default]
    Text,
    /// The 24-column thermal printer's, in escape mode and eight-bit mode.
    Hp82162a,
}

/// How much an HP-41 prints by itself.
#[derive(Clone, Copy, Default, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum PrintMode {
    /// Only what it is told to.
    #[default]
    Man,
    /// Also what is keyed in.
    Norm,
    /// Every step.
    Trace,
}

#[derive(Clone, Default, Deserialize, JsonSchema)]
#[serde(default)]
struct PrinterKeys {
    /// A file to which the text is added; `{name}` stands for the machine's name.
    output: Option<String>,
    /// The control codes that it knows.
    language: Language,
    /// The HP 82162A's mode switch.
    print_mode: PrintMode,
}

impl Blueprint for PrinterKeys {
    fn build(&self, name: &str, store: &dyn Store) -> Result<Box<dyn Mechanism>, Problem> {
        Ok(Box::new(Printer {
            paper: Output::open(self.output.as_deref(), name, store)?,
            head: Head::new(self.language),
            print_mode: self.print_mode,
            keys: self.clone(),
        }))
    }
}

enum Head {
    Text { escapes: Escapes, after_return: bool },
    Thermal(Thermal),
}

impl Head {
    fn new(language: Language) -> Self {
        match language {
            Language::Text => Self::Text { escapes: Escapes::default(), after_return: false },
            Language::Hp82162a => Self::Thermal(Thermal::default()),
        }
    }
}

/// A printer.
pub struct Printer {
    keys: PrinterKeys,
    paper: Output,
    head: Head,
    print_mode: PrintMode,
}

impl Printer {
    /// Takes one byte of text or control code.
    pub fn push(&mut self, byte: u8) {
        match &mut self.head {
            Head::Thermal(thermal) => thermal.push(byte, &mut self.paper),
            Head::Text { escapes, after_return } => {
                let Some(Token::Plain(byte)) = escapes.push(byte) else { return };
                match (char::from(byte), std::mem::replace(after_return, byte == b'\r')) {
                    ('\n', true) => {}
                    ('\r' | '\n', _) => self.paper.push_char('\n'),
                    (it, _) if it == '\t' || it == '\x0C' || !it.is_control() => {
                        self.paper.push_char(it);
                    }
                    _ => {}
                }
            }
        }
    }

    /// Returns to its first modes, and forgets what is not yet on the paper.
    pub fn clear(&mut self) {
        self.head = Head::new(self.keys.language);
    }

    /// Whether text has failed to reach the output file.
    pub fn is_failing(&self) -> bool {
        self.paper.is_failing()
    }

    /// The two status bytes of an HP 82162A, if it is one.
    pub fn thermal_status(&self, in_error: bool) -> Option<[u8; 2]> {
        let Head::Thermal(thermal) = &self.head else { return None };
        let switch = match self.print_mode {
            PrintMode::Man => 0,
            PrintMode::Norm => 0x20,
            PrintMode::Trace => 0x10,
        };
        Some([switch | u8::from(in_error) << 3, thermal.modes()])
    }
}

#[derive(Deserialize)]
struct Changes {
    text: Option<String>,
    print_mode: Option<PrintMode>,
}

impl Mechanism for Printer {
    fn usages(&self) -> Usages {
        &[&["PRINT text[,...]", "LINE?", "TEAR"]]
    }

    fn query(&self, _line: &Command<'_>) -> Result<String, Refusal> {
        Ok(self.paper.last_line().to_owned())
    }

    fn obey(&mut self, command: &Command<'_>, _: &Origin) -> Result<(), Refusal> {
        match command.keyword() {
            "TEAR" => self.paper.clear(),
            _ => super::line_of(command).for_each(|byte| self.push(byte)),
        }
        Ok(())
    }

    fn status(&self) -> String {
        self.paper.status()
    }

    fn summary(&self) -> Value {
        json!({"print_mode": self.print_mode})
    }

    fn state(&self) -> Value {
        let mut state = self.summary();
        state["text"] = self.paper.text().into();
        state
    }

    fn patch(&mut self, changes: Section) -> Result<(), Problem> {
        let changes: Changes = changes.take_rest()?;
        match changes.text.as_deref() {
            Some("") => self.paper.clear(),
            Some(_) => {
                let problem = Problem::new("paper can only be torn off").help("set it to \"\"");
                return Err(problem.at("text"));
            }
            None => {}
        }
        self.print_mode = changes.print_mode.unwrap_or(self.print_mode);
        Ok(())
    }

    fn reset(&mut self) {
        self.clear();
        self.paper.clear();
        self.print_mode = self.keys.print_mode;
    }

    fn take_notices(&mut self) -> Vec<String> {
        self.paper.take_notices()
    }

    fn power_off(&mut self) {
        self.clear();
    }
}
