use std::borrow::Cow;
use std::fmt::Display;
use std::ops::RangeInclusive;
use std::str::FromStr;

use serde::de::DeserializeOwned;

use crate::{Reason, Refusal, quoting};

/// A text command: a keyword, then parameters after a space, separated by commas. A parameter
/// in quotes may hold commas.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Command<'a> {
    keyword: Cow<'a, str>,
    rest: &'a str,
    parameters: Vec<&'a str>,
}

impl<'a> Command<'a> {
    /// The longest command, in bytes.
    pub const LONGEST: usize = 4096;

    /// Splits a line. Space around the parts, and a closing `;`, mean nothing.
    pub fn parse(line: &'a str) -> Result<Self, Refusal> {
        if line.len() > Self::LONGEST {
            let detail = format!("a command may have {} characters at most", Self::LONGEST);
            return Err(Refusal::bad_parameter(detail));
        }
        let line = line.trim().trim_end_matches(';').trim_end();
        let (keyword, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        if keyword.is_empty() {
            return Err(Refusal::new(Reason::UnknownCommand, "the command is empty"));
        }
        let parameters = if rest.is_empty() { Vec::new() } else { quoting::split(rest, ',') };
        let is_upper_case = !keyword.bytes().any(|byte| byte.is_ascii_lowercase());
        let keyword =
            if is_upper_case { keyword.into() } else { keyword.to_ascii_uppercase().into() };
        Ok(Self { keyword, rest: rest.trim_start(), parameters })
    }

    /// The keyword in capitals, with the `?` of a query.
    pub fn keyword(&self) -> &str {
        &self.keyword
    }

    /// Whether it asks rather than orders.
    pub fn is_query(&self) -> bool {
        self.keyword.ends_with('?')
    }

    /// The parameters as written, with any quotes.
    pub fn parameters(&self) -> &[&'a str] {
        &self.parameters
    }

    /// All that follows the keyword as one text, without any quotes that are around all of it.
    pub(crate) fn rest(&self) -> Cow<'a, str> {
        quoting::unquote(self.rest).unwrap_or(self.rest.into())
    }

    /// Checks the parameter count against its usage, such as `TAKE source,destination[,level]`.
    /// A usage that ends in `...` takes any number more.
    pub(crate) fn check_count(&self, usage: &str) -> Result<(), Refusal> {
        let names = usage.get(self.keyword.len() + 1..).unwrap_or_default();
        if names.is_empty() && self.parameters.is_empty() {
            return Ok(());
        }
        let count = |names: &str| names.split(',').filter(|name| !name.is_empty()).count();
        let least = count(names.split('[').next().unwrap_or_default());
        let most =
            if names.contains("...") { usize::MAX } else { count(names.trim_start_matches('[')) };
        if (least..=most).contains(&self.parameters.len()) {
            return Ok(());
        }
        Err(Refusal::new(Reason::ParameterCount, format!("the form is {usage}")))
    }

    /// Refuses a command that fits none of `usages`.
    pub fn require_one_of(&self, usages: &[&str]) -> Result<(), Refusal> {
        let usage = usages.iter().find(|usage| keyword_of(usage) == self.keyword);
        self.check_count(usage.ok_or_else(|| self.unknown(Self::keywords(usages)))?)
    }

    /// The keyword of each of `usages`.
    pub fn keywords<'u>(usages: &[&'u str]) -> impl Iterator<Item = &'u str> {
        usages.iter().map(|usage| keyword_of(usage))
    }

    /// Parameter `index` as written.
    pub fn text(&self, index: usize) -> Result<&'a str, Refusal> {
        let missing = || format!("{} needs parameter {}", self.keyword, index + 1);
        let parameter = self.parameters.get(index).copied();
        parameter.ok_or_else(|| Refusal::new(Reason::ParameterCount, missing()))
    }

    /// Parameter `index`, read as a setting of that type would be.
    pub fn value<T: DeserializeOwned>(&self, index: usize) -> Result<T, Refusal> {
        settings::read(self.text(index)?.into())
            .map_err(|problem| Refusal::bad_parameter(problem.to_string()))
    }

    /// As [`Self::value`], for a parameter that may be left out.
    pub fn optional<T: DeserializeOwned>(&self, index: usize) -> Result<Option<T>, Refusal> {
        (index < self.parameters.len()).then(|| self.value(index)).transpose()
    }

    /// Parameter `index` as a number within `range`.
    pub fn number<T>(&self, index: usize, range: RangeInclusive<T>) -> Result<T, Refusal>
    where
        T: FromStr + PartialOrd + Display,
    {
        let text = self.text(index)?;
        text.parse().ok().filter(|number| range.contains(number)).ok_or_else(|| {
            Refusal::bad_parameter(format!(
                "`{text}` is not a number from {} to {}",
                range.start(),
                range.end()
            ))
        })
    }

    /// The refusal for a keyword that is none of `keywords`.
    pub fn unknown<'k>(&self, keywords: impl IntoIterator<Item = &'k str>) -> Refusal {
        let keyword: String = self.keyword.chars().take(32).collect();
        let detail = match settings::suggest(&keyword, keywords) {
            Some(nearest) => format!("unknown command {keyword}, did you mean {nearest}"),
            None => format!("unknown command {keyword}, HELP? lists them"),
        };
        Refusal::new(Reason::UnknownCommand, detail)
    }
}

/// The keyword of a usage.
pub(crate) fn keyword_of(usage: &str) -> &str {
    usage.split(' ').next().unwrap_or(usage)
}

/// A switch as a reply.
pub(crate) fn on_off(on: bool) -> String {
    if on { "on" } else { "off" }.to_owned()
}

/// The name that a unit variant has in settings and state.
pub(crate) fn name_of(variant: impl serde::Serialize) -> String {
    let value = serde_json::to_value(variant).unwrap_or_default();
    value.as_str().unwrap_or_default().to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn case_and_space_are_free() {
        let command = Command::parse("  take 3 , 4;\r\n").unwrap();
        assert_eq!((command.keyword(), command.parameters()), ("TAKE", &["3", "4"][..]));
    }

    #[test]
    fn counts_follow_the_usage() {
        let fits = |line, usage| Command::parse(line).unwrap().check_count(usage).is_ok();
        let take = "TAKE source,destination[,level]";
        assert_eq!(
            ["TAKE 1", "TAKE 1,2", "TAKE 1,2,3", "TAKE 1,2,3,4"].map(|line| fits(line, take)),
            [false, true, true, false]
        );
        assert_eq!(
            ["M", "M 1", "M 1,2"].map(|line| fits(line, "M [timecode]")),
            [true, true, false]
        );
        assert_eq!(["PLAY", "PLAY 1"].map(|line| fits(line, "PLAY")), [true, false]);
        assert_eq!(["S", "S 1,2,3"].map(|line| fits(line, "S take[,...]")), [false, true]);
    }
}
