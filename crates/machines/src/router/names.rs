//! The names of one side of a router, as its settings give them.

use std::borrow::Cow;
use std::collections::BTreeMap;

use settings::{Files, Problem, Within};

use super::{Router, sheet};
use crate::Refusal;

/// Where the number goes in a default name. As many of them give as many digits.
const DIGIT: char = '#';
const SHEET_ENDINGS: [&str; 7] = ["csv", "tsv", "tab", "txt", "xls", "xlsx", "ods"];

#[derive(Debug, Clone)]
pub(super) struct Names {
    given: BTreeMap<u16, String>,
    /// The name of a member that is given none.
    default: String,
}

impl Names {
    pub(super) fn new(list: Vec<String>, default: String) -> Self {
        Self { given: (0..).zip(list).collect(), default }
    }

    pub(super) fn get(&self, index: u16) -> Cow<'_, str> {
        if let Some(name) = self.given.get(&index) {
            return name.into();
        }
        let Some((before, rest)) = self.default.split_once(DIGIT) else {
            return self.default.as_str().into();
        };
        let after = rest.trim_start_matches(DIGIT);
        let (number, digits) = (u32::from(index) + 1, 1 + rest.len() - after.len());
        format!("{before}{number:0digits$}{after}").into()
    }

    /// The only name given, if it looks like that of a spreadsheet.
    pub(super) fn mistaken_file(&self) -> Option<&str> {
        let name = self.given.get(&0).filter(|_| self.given.len() == 1)?;
        let ending = name.rsplit_once('.')?.1.to_ascii_lowercase();
        SHEET_ENDINGS.contains(&ending.as_str()).then_some(name)
    }

    /// Lays the names of a spreadsheet over those given so far.
    pub(super) fn load(&mut self, file: &str, size: u16, files: &dyn Files) -> Result<(), Problem> {
        let in_file = |problem: Problem| Problem {
            message: format!("{}: {}", line::printable(file), problem.message),
            ..problem
        };
        let sheet = sheet::read(&files.bytes(file)?, size).map_err(in_file)?;
        sheet.doubts.into_iter().for_each(|doubt| files.warn(in_file(doubt)));
        self.given.extend(sheet.names);
        Ok(())
    }

    /// About how many bytes they take.
    pub(super) fn memory(&self) -> usize {
        self.given.values().map(|name| 2 * size_of::<(u16, String)>() + name.len()).sum()
    }
}

pub(super) fn check_names(names: &[String], size: u16) -> Result<(), Problem> {
    if names.len() > size.into() {
        let message = format!("there are {} names for {size} places", names.len());
        return Err(Problem::new(message).help("drop some, or make the router larger"));
    }
    let check = |(index, name): (usize, &String)| {
        Router::check_name(name).map_err(Problem::from).within(index)
    };
    names.iter().enumerate().try_for_each(check)
}

impl Router {
    /// The longest name, in characters.
    pub const LONGEST_NAME: usize = 64;

    /// Refuses what cannot be a name.
    pub fn check_name(name: &str) -> Result<(), Refusal> {
        let most = Self::LONGEST_NAME;
        if name.chars().count() > most || name.contains(char::is_control) {
            let detail = format!("a name may have up to {most} printable characters");
            return Err(Refusal::bad_parameter(detail));
        }
        Ok(())
    }
}
