//! Tables of codes: the shipped ones, a user's changes to them, and the checked result.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Arc, OnceLock};
use std::sync::{Mutex, PoisonError};

use crate::wire::{Reason, ServiceCodes, ServiceKeyword};
use machines::{Device, shipped};
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer};
use settings::{Files, Problem, Section, Value, Within};

use super::vocabulary::{Field, Keyword};

/// The messages of one type of virtual machine.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Dialect {
    /// The common messages alone.
    Other,
    Vtr,
    Telecine,
    Router,
}

impl Dialect {
    pub(crate) const ALL: [Self; 4] = [Self::Other, Self::Vtr, Self::Telecine, Self::Router];

    pub(crate) fn of(device: &Device) -> Self {
        match device.kind.name {
            "disc_recorder" => Self::Vtr,
            kind => {
                Self::ALL.into_iter().find(|dialect| dialect.name() == kind).unwrap_or(Self::Other)
            }
        }
    }

    pub(crate) fn name(self) -> &'static str {
        ["other", "vtr", "telecine", "router"][self as usize]
    }

    /// Its shipped codes, read when first needed.
    pub(crate) fn codes(self) -> &'static Arc<Codes> {
        static SHIPPED: [OnceLock<Arc<Codes>>; 4] = [const { OnceLock::new() }; 4];
        SHIPPED[self as usize].get_or_init(|| {
            Arc::new(Codes::new(self, &[]).expect("the shipped codes agree with one another"))
        })
    }
}

/// One byte, or an extension keyword and a second byte.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Code(u16);

impl Code {
    fn bytes(self) -> impl Iterator<Item = u8> {
        self.0.to_be_bytes().into_iter().skip(usize::from(self.0 <= 0xFF))
    }

    fn first(self) -> u8 {
        self.bytes().next().unwrap_or_default()
    }

    /// Whether a reader could take one for the other.
    fn clashes_with(self, other: Self) -> bool {
        self.bytes().zip(other.bytes()).all(|(a, b)| a == b)
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        line::Hex(&self.bytes().collect::<Vec<_>>()).fmt(f)
    }
}

/// Where a code comes from. It is for readers, and changes nothing.
#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Mark {
    Published,
    Inferred,
    Provisional,
}

impl<'de> Deserialize<'de> for Code {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        struct Marked {
            code: Code,
            #[serde(rename = "mark")]
            _mark: Option<Mark>,
        }
        let value = Value::deserialize(deserializer)?;
        let code = match &value {
            Value::Object(_) => {
                return settings::read(value)
                    .map(|marked: Marked| marked.code)
                    .map_err(Problem::into_serde);
            }
            Value::String(text) => {
                match settings::parse_hex(text.trim_end_matches(['h', 'H'])).as_deref() {
                    Ok(&[byte]) => Some(byte.into()),
                    Ok(&[high @ 1..=0xFF, low]) => Some(u16::from_be_bytes([high, low])),
                    _ => None,
                }
            }
            other => other.as_u64().and_then(|number| u16::try_from(number).ok()),
        };
        let wrong = || {
            Problem::new(format!("{value} is not a code"))
                .help("write one byte or two, as 0x32 or \"3F 07\"")
        };
        code.map(Self).ok_or_else(|| wrong().into_serde())
    }
}

impl JsonSchema for Code {
    fn schema_name() -> Cow<'static, str> {
        "EsbusCode".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({"type": ["integer", "string", "object"], "examples": ["32", "3F 07"]})
    }
}

/// Codes by name.
pub(crate) type Entries = BTreeMap<String, Code>;

/// One file of codes.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default)]
pub(crate) struct CodeTable {
    pub(crate) keywords: Entries,
    pub(crate) fields: Entries,
    pub(crate) reasons: Entries,
    pub(crate) machine_types: Entries,
    #[serde(skip)]
    pub(crate) file: Option<String>,
}

impl CodeTable {
    /// Each is parsed once, as every device and every controller starts from them.
    pub(crate) fn shipped(name: &'static str) -> Self {
        static PARSED: Mutex<BTreeMap<&str, CodeTable>> = Mutex::new(BTreeMap::new());
        let parse = || {
            let text = shipped::text(&format!("dialects/esbus-{name}.toml")).unwrap_or_default();
            Section::from_toml(text)
                .and_then(Section::take_rest)
                .expect("the shipped tables are sound")
        };
        PARSED
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .entry(name)
            .or_insert_with(parse)
            .clone()
    }

    /// Reads the files that a `codes` key names.
    pub(crate) fn read_all(names: &[String], files: &dyn Files) -> Result<Vec<Self>, Problem> {
        let read = |name: &String| {
            let table: Self =
                files.section(name)?.take_rest().map_err(|problem| problem.in_file(name))?;
            Ok(Self { file: Some(name.clone()), ..table })
        };
        names.iter().map(read).collect::<Result<_, Problem>>().within("codes")
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.parts().iter().all(|(_, entries)| entries.is_empty())
    }

    fn parts(&self) -> [(&'static str, &Entries); 4] {
        [
            ("keywords", &self.keywords),
            ("fields", &self.fields),
            ("reasons", &self.reasons),
            ("machine_types", &self.machine_types),
        ]
    }

    fn place(&self, problem: Problem, part: &str, name: &str) -> Problem {
        let problem = problem.at(name).at(part);
        self.file.iter().fold(problem, |problem, file| problem.in_file(file))
    }
}

/// A dialect's codes, checked.
#[derive(Debug)]
pub(crate) struct Codes {
    pub(crate) dialect: Dialect,
    pub(crate) service: ServiceCodes,
    keywords: Vec<(Keyword, Code)>,
    fields: Vec<(Field, u8)>,
    machine_types: [u8; 4],
}

impl Codes {
    /// The shipped codes of `dialect` with `changes` laid over them in order.
    pub(crate) fn new(dialect: Dialect, changes: &[CodeTable]) -> Result<Self, Problem> {
        let base = [CodeTable::shipped("common"), CodeTable::shipped(dialect.name())];
        let [keywords, fields, reasons, types] =
            [0, 1, 2, 3].map(|part| overlay(part, &base, changes));
        let (keywords, fields, reasons, types) = (keywords?, fields?, reasons?, types?);
        let byte = |entries: &Entries, name: &str| entries.get(name).map(|code| code.first());
        let service = ServiceCodes {
            keywords: ServiceKeyword::ALL
                .map(|(_, name)| byte(&keywords, name).unwrap_or_default()),
            reasons: Reason::ALL.map(|(_, name)| byte(&reasons, name).unwrap_or_default()),
        };
        let brackets =
            [ServiceKeyword::Begin, ServiceKeyword::End].map(|bracket| service.code(bracket));
        if let Some((name, code)) = fields.iter().find(|(_, code)| brackets.contains(&code.first()))
        {
            let message = format!("the field `{name}` cannot have {code}, which brackets a list");
            return Err(Problem::new(message).help("give it another code"));
        }
        Ok(Self {
            dialect,
            service,
            keywords: Keyword::ALL
                .iter()
                .filter_map(|k| Some((*k, *keywords.get(k.name())?)))
                .collect(),
            fields: Field::ALL
                .iter()
                .filter_map(|f| Some((*f, byte(&fields, f.name())?)))
                .collect(),
            machine_types: Dialect::ALL
                .map(|dialect| byte(&types, dialect.name()).unwrap_or_default()),
        })
    }

    /// The keyword that `data` starts with and its length, or the length of what is no keyword.
    pub(crate) fn keyword(&self, data: &[u8]) -> Result<(Keyword, usize), usize> {
        let mut length = 1;
        for &(keyword, code) in
            self.keywords.iter().filter(|(_, code)| data.first() == Some(&code.first()))
        {
            length = code.bytes().count();
            if code.bytes().eq(data.iter().copied().take(length)) {
                return Ok((keyword, length));
            }
        }
        Err(length)
    }

    /// The bytes of `keyword`; none if the dialect lacks it.
    pub(crate) fn keyword_code(&self, keyword: Keyword) -> impl Iterator<Item = u8> {
        self.keywords
            .iter()
            .filter(move |(known, _)| *known == keyword)
            .flat_map(|(_, code)| code.bytes())
    }

    pub(crate) fn keywords(&self) -> impl Iterator<Item = Keyword> {
        self.keywords.iter().map(|(keyword, _)| *keyword)
    }

    pub(crate) fn field(&self, code: u8) -> Option<Field> {
        self.fields.iter().find(|(_, known)| *known == code).map(|(field, _)| *field)
    }

    pub(crate) fn field_code(&self, field: Field) -> Option<u8> {
        self.fields.iter().find(|(known, _)| *known == field).map(|(_, code)| *code)
    }

    pub(crate) fn fields(&self) -> impl Iterator<Item = Field> {
        self.fields.iter().map(|(field, _)| *field)
    }

    pub(crate) fn machine_type(&self) -> u8 {
        self.machine_types[self.dialect as usize]
    }

    /// The dialect of the machine type `code`.
    pub(crate) fn dialect_of(&self, code: u8) -> Dialect {
        let named = Dialect::ALL.into_iter().find(|one| self.machine_types[*one as usize] == code);
        named.unwrap_or(Dialect::Other)
    }

    /// The dialect that `message` tells of, if it is the machine type, whatever its keyword.
    pub(crate) fn dialect_in(&self, message: &[u8]) -> Option<Dialect> {
        let &[keyword, field, code] = message else { return None };
        let is_response =
            self.keyword(&[keyword]).ok().is_none_or(|(keyword, _)| keyword.is_response());

        (is_response
            && keyword >= ServiceKeyword::LIMIT
            && self.field(field) == Some(Field::MachineType))
        .then(|| self.dialect_of(code))
    }
}

/// Merges one part of the tables, and blames a change for anything that is wrong with the result.
fn overlay(part: usize, base: &[CodeTable], changes: &[CodeTable]) -> Result<Entries, Problem> {
    let mut merged: Entries = base.iter().flat_map(|table| table.parts()[part].1.clone()).collect();
    let mut changed = Vec::new();
    for table in changes {
        let (title, entries) = table.parts()[part];
        for (written, code) in entries {
            let name = written.to_ascii_lowercase().replace(['-', ' '], "_");
            if !merged.contains_key(&name) {
                return Err(table.place(
                    Problem::unknown("name", written, merged.keys()),
                    title,
                    written,
                ));
            }
            merged.insert(name.clone(), *code);
            changed.push((table, title, written, name));
        }
    }
    for (table, title, written, name) in changed.into_iter().rev() {
        check(title, &name, &merged).map_err(|problem| table.place(problem, title, written))?;
    }
    Ok(merged)
}

fn check(part: &str, name: &str, entries: &Entries) -> Result<(), Problem> {
    let code = entries[name];
    let (fits, range) = if part != "keywords" {
        (code.0 <= 0xFF, "one byte")
    } else if ServiceKeyword::ALL.iter().any(|(_, service)| *service == name) {
        (code.0 < ServiceKeyword::LIMIT.into(), "00 to 1F, as it is a system service keyword")
    } else {
        (code.first() >= ServiceKeyword::LIMIT, "20 or above, in hex: 0x32 or \"32\"")
    };
    if !fits {
        return Err(Problem::new(format!("`{name}` cannot have the code {code}"))
            .help(format!("use {range}")));
    }
    match entries.iter().find(|(other, theirs)| *other != name && code.clashes_with(**theirs)) {
        Some((other, theirs)) => {
            Err(Problem::new(format!("{code} clashes with `{other}`, which is {theirs}"))
                .help(format!("give `{other}` another code too")))
        }
        None => Ok(()),
    }
}
