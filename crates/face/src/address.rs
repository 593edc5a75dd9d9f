use std::borrow::Cow;
use std::collections::HashMap;
use std::str::FromStr;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer};
use settings::{Problem, Value, Within};

use crate::{Attachment, Member};

/// An address as it was written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Address {
    value: u32,
    /// What its digits mean in hex, if nothing says that they are decimal.
    as_hex: Option<u32>,
    /// Text, unlike a number in a file, has no notation of its own.
    quoted: bool,
}

impl FromStr for Address {
    type Err = Problem;

    fn from_str(text: &str) -> Result<Self, Problem> {
        let text = text.trim();
        let hex = u32::from_str_radix(text, 16).ok();
        let marked = settings::parse_integer(text).and_then(|number| u32::try_from(number).ok());
        let wrong = || {
            Problem::new(format!("`{}` is not an address", text.escape_debug()))
                .help("write it as 5, 0x8280 or \"8280h\"")
        };
        let value = marked.or(hex).ok_or_else(wrong)?;
        Ok(Self { value, as_hex: hex.filter(|hex| *hex != value), quoted: true })
    }
}

impl<'de> Deserialize<'de> for Address {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match Value::deserialize(deserializer)? {
            Value::String(text) => text.parse(),
            // Some tools write every number with a point.
            number => {
                let digits = number.to_string();
                digits
                    .trim_end_matches(".0")
                    .parse()
                    .map(|address| Self { quoted: false, ..address })
            }
        }
        .map_err(Problem::into_serde)
    }
}

impl JsonSchema for Address {
    fn schema_name() -> Cow<'static, str> {
        "Address".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({"type": ["integer", "string"], "examples": [5, "0x8280", "8280h"]})
    }
}

/// The addresses of one protocol.
#[derive(Debug, Clone, Copy)]
pub struct AddressSpace {
    /// With its article, as `an ESbus select address`.
    pub what: &'static str,
    /// Which are good, in words.
    pub range: &'static str,
    /// Whether the standard writes them in hex.
    pub hex: bool,
    /// Where machines without an address are counted from; with `None` they get none.
    pub first: Option<u32>,
    /// No address is higher.
    pub last: u32,
    /// Which of those up to `last` are addresses.
    pub is_valid: fn(u32) -> bool,
}

impl AddressSpace {
    /// Checks an address from a profile, where a doubtful one is refused.
    pub fn resolve(&self, address: Address) -> Result<u32, Problem> {
        let Address { value, as_hex, quoted } = address;
        match as_hex.filter(|hex| self.hex && self.holds(*hex)) {
            Some(hex) if quoted || !self.holds(value) => {
                let message = format!(
                    "address {value} is ambiguous: in decimal it is {value:#X}, in hex {hex:#X}"
                );
                let decimal = if self.holds(value) {
                    format!(", or {value:#X} for decimal")
                } else {
                    String::new()
                };
                Err(Problem::new(message).help(format!("write {hex:#X} or \"{hex:X}h\"{decimal}")))
            }
            _ if self.holds(value) => Ok(value),
            _ => {
                // Digits that may have been meant as hex are shown as they were written.
                let is_doubtful = as_hex.is_some_and(|hex| hex <= self.last);
                let written = if is_doubtful { value.to_string() } else { self.show(value) };
                let message = format!("{written} is not {}", self.what);
                Err(Problem::new(message).help(format!("use {}", self.range)))
            }
        }
    }

    /// Checks an address from the command line, where digits are hex only if they must be.
    pub fn resolve_typed(&self, address: Address) -> Result<u32, Problem> {
        let hex =
            address.as_hex.filter(|hex| self.hex && self.holds(*hex) && !self.holds(address.value));
        hex.map_or_else(|| self.resolve(Address { quoted: false, ..address }), Ok).within("address")
    }

    /// The address of each slot. A machine takes `width` addresses in a row, and the copies of a
    /// counted machine follow one another. Those without an address get the first that are free.
    pub fn assign<Keys>(
        &self,
        attach: &[Attachment<Keys>],
        width: impl Fn(&Member) -> usize,
    ) -> Result<Vec<Option<u32>>, Problem> {
        let mut taken: HashMap<u32, &str> = HashMap::new();
        let mut assigned: Vec<Vec<Option<u32>>> =
            attach.iter().map(|entry| vec![None; entry.members.len()]).collect();
        let (given, counted): (Vec<_>, Vec<_>) =
            attach.iter().enumerate().partition(|(_, entry)| entry.address.is_some());
        let mut search_from = self.first;
        for (index, entry) in given.into_iter().chain(counted) {
            let place = |problem: Problem| problem.at("address").at(index).at("attach");
            let mut next =
                entry.address.map(|address| self.resolve(address)).transpose().map_err(place)?;
            for (member, slot) in entry.members.iter().zip(&mut assigned[index]) {
                let row = |start: u32| self.from(start).take(width(member));
                let is_free =
                    |start: &u32| row(*start).all(|address| !taken.contains_key(&address));
                let free = |first: u32| self.from(first).find(is_free).unwrap_or(u32::MAX);
                let Some(start) = next.or_else(|| search_from.map(free)) else { continue };
                let row: Vec<u32> = row(start).collect();
                self.claim(&row, width(member), member, &mut taken).map_err(place)?;
                *slot = row.first().copied();
                *(if next.is_some() { &mut next } else { &mut search_from }) =
                    row.last().map(|last| last + 1);
            }
        }
        Ok(assigned.concat())
    }

    fn claim<'a>(
        &self,
        row: &[u32],
        width: usize,
        member: &'a Member,
        taken: &mut HashMap<u32, &'a str>,
    ) -> Result<(), Problem> {
        if row.len() < width {
            let message = format!("the addresses run out at `{}`", member.name);
            return Err(Problem::new(message)
                .help(format!("start lower or use another bus; they are {}", self.range)));
        }
        for &address in row {
            if let Some(other) = taken.insert(address, &member.name) {
                let message = format!(
                    "duplicate address {}: `{other}` and `{}` both have it",
                    self.show(address),
                    member.name
                );
                let more = if width > 1 {
                    format!("; `{}` takes {width} in a row", member.name)
                } else {
                    String::new()
                };
                return Err(
                    Problem::new(message).help(format!("give one of them another address{more}"))
                );
            }
        }
        Ok(())
    }

    fn holds(&self, address: u32) -> bool {
        address <= self.last && (self.is_valid)(address)
    }

    fn from(&self, start: u32) -> impl Iterator<Item = u32> {
        (start..=self.last).filter(|address| (self.is_valid)(*address))
    }

    fn show(&self, address: u32) -> String {
        if self.hex { format!("{address:#X}") } else { address.to_string() }
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;
    use std::sync::Arc;

    use machines::{InMemory, Machine, Observer, Shared};
    use settings::{NoFiles, Section};

    use super::*;
    use crate::{Model, Protocols};

    struct Nobody;

    impl Observer for Nobody {
        fn changed(&self, _: &Machine, _: Vec<String>) {}
    }

    #[test]
    fn copies_that_follow_a_given_address_need_no_search() {
        let keys = Section::from_toml("kind = 'custom'").unwrap();
        let model = Arc::new(Model::read("box", keys, Protocols(&[]), &NoFiles).unwrap());
        let machine = Machine::new("box", Arc::clone(&model.device), &InMemory).unwrap();
        let member = Member { name: "box".into(), model, machine: Shared::new(machine, Nobody) };
        let attach =
            [Attachment { members: vec![member; 100], address: "1".parse().ok(), keys: () }];
        let space = AddressSpace {
            what: "",
            range: "",
            hex: false,
            first: Some(1),
            last: 255,
            is_valid: |_| true,
        };
        let rows_tried = Cell::new(0);
        let width = |_: &Member| {
            rows_tried.set(rows_tried.get() + 1);
            1
        };
        assert_eq!(space.assign(&attach, width).unwrap()[99], Some(100));
        assert!(rows_tried.get() <= 200, "{}", rows_tried.get());
    }
}
