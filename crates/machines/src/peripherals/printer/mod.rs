//! A printer, whose paper is kept as text and as a picture.

mod escape;
mod plain;
mod thermal;
mod thinkjet;

use std::task::Waker;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use settings::{Problem, Section};

use self::plain::Plain;
use self::thermal::Thermal;
use self::thinkjet::ThinkJet;
use super::charset::Charset;
use super::output::Output;
use super::picture::Picture;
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
    /// The ThinkJet's, with its graphics.
    Hp2225b,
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
    /// The character set. By default Latin-1; ASCII for the HP 82162A, and Roman-8 for the ThinkJet.
    charset: Option<Charset>,
    /// The HP 82162A's mode switch.
    print_mode: PrintMode,
}

impl PrinterKeys {
    fn charset(&self) -> Charset {
        self.charset.unwrap_or(match self.language {
            Language::Text => Charset::Latin1,
            Language::Hp82162a => Charset::Ascii,
            Language::Hp2225b => Charset::Roman8,
        })
    }
}

impl Blueprint for PrinterKeys {
    fn build(&self, name: &str, store: &dyn Store) -> Result<Box<dyn Mechanism>, Problem> {
        let paper = match self.language {
            Language::Hp82162a => thermal::PAPER,
            Language::Text | Language::Hp2225b => thinkjet::PAPER,
        };
        let text = Output::open(self.output.as_deref(), name, store)?;
        Ok(Box::new(Printer {
            printout: Printout { text, picture: Picture::new(paper) },
            head: Head::new(self.language),
            print_mode: self.print_mode,
            keys: self.clone(),
        }))
    }
}

/// What has been printed.
struct Printout {
    text: Output,
    picture: Picture,
}

enum Head {
    Plain(Plain),
    Thermal(Thermal),
    ThinkJet(Box<ThinkJet>),
}

impl Head {
    fn new(language: Language) -> Self {
        match language {
            Language::Text => Self::Plain(Plain::default()),
            Language::Hp82162a => Self::Thermal(Thermal::default()),
            Language::Hp2225b => Self::ThinkJet(Box::new(ThinkJet::new(0.0))),
        }
    }

    /// How far the paper has moved, if it draws.
    fn position(&self) -> Option<f64> {
        match self {
            Self::Plain(_) => None,
            Self::Thermal(thermal) => Some(thermal.position()),
            Self::ThinkJet(thinkjet) => Some(thinkjet.position()),
        }
    }
}

/// A printer.
pub struct Printer {
    keys: PrinterKeys,
    printout: Printout,
    head: Head,
    print_mode: PrintMode,
}

impl Printer {
    /// Takes one byte of text or control code.
    pub fn push(&mut self, byte: u8) {
        let (keys, out) = (&self.keys, &mut self.printout);
        match &mut self.head {
            Head::Plain(plain) => plain.push(byte, keys.charset(), &mut out.text),
            Head::Thermal(thermal) => thermal.push(byte, keys.charset, out),
            Head::ThinkJet(thinkjet) => thinkjet.push(byte, keys.charset(), out),
        }
    }

    /// Returns to its first modes, and forgets what is not yet on the paper.
    pub fn clear(&mut self) {
        match &mut self.head {
            Head::Plain(plain) => *plain = Plain::default(),
            Head::Thermal(thermal) => thermal.reset(),
            Head::ThinkJet(thinkjet) => thinkjet.reset(&mut self.printout),
        }
    }

    /// Whether text has failed to reach the output file.
    pub fn is_failing(&self) -> bool {
        self.printout.text.file.is_failing()
    }

    /// Whether it is an HP 2225B.
    pub fn is_thinkjet(&self) -> bool {
        matches!(self.head, Head::ThinkJet(_))
    }

    /// Gives a ThinkJet its alternate command set, or HP's.
    pub fn use_alternate_commands(&mut self, alternate: bool) {
        if let Head::ThinkJet(thinkjet) = &mut self.head {
            thinkjet.alternate = alternate;
        }
    }

    fn tear_off(&mut self) {
        self.printout.text.clear();
        self.printout.picture.clear(self.head.position().unwrap_or_default());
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
        Ok(self.printout.text.last_line().to_owned())
    }

    fn obey(&mut self, command: &Command<'_>, _: &Origin) -> Result<(), Refusal> {
        match command.keyword() {
            "TEAR" => self.tear_off(),
            _ => {
                let line = super::line_of(command, self.keys.charset());
                line.into_iter().for_each(|byte| self.push(byte));
            }
        }
        Ok(())
    }

    fn status(&self) -> String {
        self.printout.text.file.status()
    }

    fn summary(&self) -> Value {
        json!({"print_mode": self.print_mode})
    }

    fn state(&self) -> Value {
        let mut state = self.summary();
        state["text"] = self.printout.text.text().into();
        state["picture"] = json!(self.picture().map(Picture::revision));
        state
    }

    fn picture(&self) -> Option<&Picture> {
        self.head.position().map(|_| &self.printout.picture)
    }

    fn patch(&mut self, changes: Section) -> Result<(), Problem> {
        let changes: Changes = changes.take_rest()?;
        match changes.text.as_deref() {
            Some("") => self.tear_off(),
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
        self.head = Head::new(self.keys.language);
        self.tear_off();
        self.print_mode = self.keys.print_mode;
    }

    fn release_files(&self) {
        self.printout.text.file.release();
    }

    fn poll_writes(&mut self, waker: &Waker) -> bool {
        self.printout.text.file.poll_writes(waker)
    }

    fn take_notices(&mut self) -> Vec<String> {
        self.printout.text.file.take_notices()
    }

    fn power_off(&mut self) {
        self.clear();
    }
}
