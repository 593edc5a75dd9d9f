//! What all the rules of a device are read against.

use std::cell::OnceCell;
use std::sync::Arc;

use machines::{Device, InMemory, Machine};
use settings::{Problem, Section, Within, same_name};

use crate::CUSTOM;
use crate::script::{Script, Vocabulary};
use crate::variables::Variables;

pub(crate) struct Setting<'a> {
    kind: &'static str,
    protocols: &'a [&'a str],
    pub(super) variables: &'a Variables,
    library: Option<Script>,
    commands: OnceCell<Option<Vec<String>>>,
}

impl<'a> Setting<'a> {
    pub(crate) fn new(
        device: &Device,
        protocols: &'a [&'a str],
        variables: &'a Variables,
        functions: Option<&str>,
    ) -> Result<Self, Problem> {
        let (kind, commands) = (device.kind.name, OnceCell::new());
        let setting = Self { kind, protocols, variables, library: None, commands };
        let library = |source| setting.with_vocabulary(|names| Script::library(source, &names));
        Ok(Self { library: functions.map(library).transpose().within("functions")?, ..setting })
    }

    /// Calls `read` with the names that every script knows.
    pub(super) fn with_vocabulary<T>(&self, read: impl FnOnce(Vocabulary<'_>) -> T) -> T {
        let names = self.variables.iter().map(|variable| variable.name.clone()).collect();
        read(Vocabulary { names, library: self.library.as_ref(), commands: &|| self.commands() })
    }

    /// The keywords of this kind's text commands, asked of a stand-in with default settings.
    fn commands(&self) -> Option<&[String]> {
        let ask = || {
            let mut section = Section::default();
            section.insert("kind", self.kind.into());
            let device = Arc::new(Device::read(self.kind, &mut section).ok()?);
            let machine = Machine::new(self.kind, device, &InMemory).ok()?;
            machine
                .usages()
                .into_iter()
                .map(|usage| Some(usage.split(' ').next()?.into()))
                .collect()
        };
        self.commands.get_or_init(ask).as_deref()
    }

    pub(super) fn protocol(&self, written: Option<&str>, needed: bool) -> Result<&str, Problem> {
        let Some(written) = written else {
            let help = || format!("add `protocol` as one of: {}", self.protocols.join(", "));
            return match self.kind {
                CUSTOM => Ok(CUSTOM),
                _ if needed => Err(Problem::new("the rule names no protocol").help(help())),
                _ => Ok(""),
            };
        };
        let known = self.protocols.iter().copied().find(|name| same_name(name, written));
        known.ok_or_else(|| Problem::unknown("protocol", written, self.protocols).at("protocol"))
    }
}
