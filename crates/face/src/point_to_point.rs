//! The checks that every protocol with one machine on a bus makes.

use settings::Problem;

use crate::{Address, BusPlan, Member};

/// A protocol whose bus has one machine, and so no addresses.
#[derive(Debug, Clone, Copy)]
pub struct PointToPoint {
    /// The protocol, as people write it.
    pub title: &'static str,
    /// What it controls, in a word.
    pub noun: &'static str,
    /// The kinds of machine that it can.
    pub kinds: &'static [&'static str],
    /// A shipped device of one of them.
    pub example: &'static str,
}

impl PointToPoint {
    /// The machine of a bus.
    pub fn member<Keys, AttachKeys>(
        self,
        plan: &BusPlan<Keys, AttachKeys>,
    ) -> Result<&Member, Problem> {
        let Self { title, noun, kinds, example } = self;
        let &[member] = &plan.members().collect::<Vec<_>>()[..] else {
            let count = plan.members().count();
            let problem =
                Problem::new(format!("a {title} bus has exactly one {noun}, not {count}"));
            return Err(problem
                .help("attach one, or set `each = true` for a bus each")
                .at("attach"));
        };
        let in_entry = |problem: Problem| problem.at(0).at("attach");
        self.refuse(plan.attach[0].address.as_ref()).map_err(in_entry)?;
        let (name, kind) = (&member.name, member.model.device.kind.name);
        if !kinds.contains(&kind) {
            let problem =
                Problem::new(format!("`{name}` is a {kind}, and {title} controls {noun}s"));
            let help = format!("attach one, such as `device = \"{example}\"`");
            return Err(in_entry(problem.help(help).at("machine")));
        }
        Ok(member)
    }

    /// Fails if an address is given.
    pub fn refuse(self, address: Option<&Address>) -> Result<(), Problem> {
        let problem = || Problem::new(format!("{} has no addresses", self.title));
        address.map_or(Ok(()), |_| Err(problem().help("leave the address out").at("address")))
    }
}
