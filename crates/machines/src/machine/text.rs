//! Text commands: those that every machine has, and the way in to its mechanism's.

use line::{ascii, printable};

use super::Machine;
use crate::command::{keyword_of, on_off};
use crate::{Class, Command, Extent, Origin, Reason, Refusal, TEXT_PROTOCOL, Verdict};

const COMMON: [&str; 9] = [
    "ID?",
    "STATUS?",
    "HELP? [keyword]",
    "LOCAL",
    "REMOTE",
    "LOCAL?",
    "CONDITION name,switch",
    "CONDITIONS?",
    "TEST? number",
];

impl Machine {
    /// Runs a text command. A query gives one printable line, and an order nothing.
    ///
    /// The front panel gets text whole. A controller gets it in ASCII, as most lines carry no more.
    pub fn command(&mut self, line: &str, origin: &Origin) -> Result<Option<String>, Refusal> {
        let outcome = self.command_in_unicode(line, origin);
        match origin {
            Origin::Panel => outcome,
            Origin::Remote(_) => outcome
                .map(|reply| reply.map(|reply| ascii(reply).into_owned()))
                .map_err(|refusal| Refusal::new(refusal.reason, ascii(refusal.detail))),
        }
    }

    /// As [`Self::command`], for a line that carries any text.
    pub fn command_in_unicode(
        &mut self,
        line: &str,
        origin: &Origin,
    ) -> Result<Option<String>, Refusal> {
        self.require_power()?;
        let command = Command::parse(line)?;
        if let Some(ruling) =
            self.apply_rule(TEXT_PROTOCOL, line.trim().as_bytes(), Extent::Whole, origin)
        {
            return match ruling.verdict {
                Verdict::Done => Ok(None),
                Verdict::Reply(reply) => {
                    Ok(Some(printable(String::from_utf8_lossy(&reply)).into()))
                }
                Verdict::Failed(cause) => Err(Refusal::impossible(cause)),
            };
        }
        command.check_count(self.usage(&command)?)?;
        if command.is_query() {
            return self.query(&command).map(|reply| Some(printable(reply).into()));
        }
        self.admit(origin)?;
        self.touched = true;
        self.obey(&command, origin)?;
        self.absorb();
        Ok(None)
    }

    /// The forms of all its text commands: those built in, then those of its rules.
    pub fn usages(&self) -> Vec<&str> {
        let mut usages: Vec<&str> = self.each_usage().collect();
        for usage in self.device.rules.iter().flat_map(|rules| rules.usages()) {
            if !usages.contains(&usage) {
                usages.push(usage);
            }
        }
        usages
    }

    /// The forms of the built-in ones.
    fn each_usage(&self) -> impl Iterator<Item = &'static str> + use<> {
        COMMON.into_iter().chain(self.mechanism.usages().iter().copied().flatten().copied())
    }

    /// What it is mainly doing, or the error that keeps it from it.
    pub fn status(&self) -> String {
        match self.conditions().find(|condition| condition.class == Class::Error) {
            _ if !self.powered => "Off".to_owned(),
            Some(error) => format!("{}: {}", self.mechanism.status(), error.text),
            None => self.mechanism.status(),
        }
    }

    fn usage(&self, command: &Command<'_>) -> Result<&'static str, Refusal> {
        let keyword = command.keyword();
        let fits = |usage: &&str| {
            usage.as_bytes().get(keyword.len()).is_none_or(|&next| next == b' ')
                && usage.starts_with(keyword)
        };
        self.each_usage().find(fits).ok_or_else(|| match self.help(keyword) {
            Some(forms) => Refusal::new(Reason::UnknownCommand, format!("the form is {forms}")),
            None => command.unknown(self.keywords()),
        })
    }

    fn keywords(&self) -> Vec<&str> {
        let mut keywords: Vec<&str> = Vec::new();
        for keyword in self.usages().into_iter().map(keyword_of) {
            if !keywords.iter().any(|known| known.eq_ignore_ascii_case(keyword)) {
                keywords.push(keyword);
            }
        }
        keywords
    }

    /// All the forms that have this keyword.
    fn help(&self, keyword: &str) -> Option<String> {
        let mut forms = self.usages();
        forms.retain(|usage| keyword_of(usage).eq_ignore_ascii_case(keyword));
        (!forms.is_empty()).then(|| forms.join(" or "))
    }

    fn query(&self, command: &Command<'_>) -> Result<String, Refusal> {
        Ok(match command.keyword() {
            "ID?" => {
                let id = &self.device.identity;
                [&id.manufacturer, &id.model, &id.serial_number, &id.software_version]
                    .map(|field| if field.is_empty() { "NONE" } else { field.as_str() })
                    .join(",")
            }
            "STATUS?" => self.status(),
            "HELP?" => match command.parameters().first() {
                Some(keyword) => {
                    let asked = Command::parse(keyword)?;
                    self.help(asked.keyword()).ok_or_else(|| asked.unknown(self.keywords()))?
                }
                None => self.keywords().join(" "),
            },
            "LOCAL?" => on_off(self.local),
            "CONDITIONS?" => {
                let names: Vec<&str> =
                    self.conditions().map(|condition| condition.name.as_str()).collect();
                if names.is_empty() { "none".to_owned() } else { names.join(",") }
            }
            "TEST?" => {
                let number: u32 = command.value(0)?;
                let test = self.device.tests.iter().find(|test| test.number == number);
                self.test_result(
                    test.ok_or_else(|| {
                        Refusal::bad_parameter(format!("there is no test {number}"))
                    })?,
                )
            }
            _ => self.mechanism.query(command)?,
        })
    }

    fn obey(&mut self, command: &Command<'_>, origin: &Origin) -> Result<(), Refusal> {
        match command.keyword() {
            "LOCAL" => self.set_local(true),
            "REMOTE" => self.set_local(false),
            "CONDITION" => {
                let index = self.device.condition(command.text(0)?);
                let index = index.map_err(|problem| Refusal::bad_parameter(problem.to_string()))?;
                self.set_condition(index, command.value(1)?);
            }
            _ => self.mechanism.obey(command, origin)?,
        }
        Ok(())
    }
}
