//! Checks the machines of a bus, and gives them their addresses.

use std::sync::Arc;

use face::{BusPlan, Member, NoKeys};
use line::Medium;
use settings::Problem;

use crate::Custom;
use crate::config::DeviceConfig;
use crate::wire::Ending;

/// The `[custom]` table that all the machines have.
pub(super) fn shared_config(plan: &BusPlan<NoKeys, NoKeys>) -> Result<Arc<DeviceConfig>, Problem> {
    let empty = || Problem::new("the bus has no machine").help("attach one").at("attach");
    let first = plan.members().next().ok_or_else(empty)?;
    for (index, entry) in plan.attach.iter().enumerate() {
        let check = |member| check_member(member, first, plan.line.medium);
        let checked = entry.members.iter().try_for_each(check);
        checked.map_err(|problem| problem.at("machine").at(index).at("attach"))?;
    }
    Ok(Arc::clone(first.model.config::<Custom>()))
}

fn check_member(member: &Member, first: &Member, medium: Medium) -> Result<(), Problem> {
    let (name, other, config) = (&member.name, &first.name, member.model.config::<Custom>());
    if member.model.device.rules.is_none() {
        let problem = Problem::new(format!("`{name}` has no rules, so it could answer nothing"));
        return Err(problem.help("give it `[[rules]]` with `protocol = \"custom\"`"));
    }
    if config != first.model.config::<Custom>() {
        let message = format!("`{name}` and `{other}` have different `[custom]` tables");
        return Err(Problem::new(message).help("put them on separate buses"));
    }
    let is_endless = config.request_frame().ending == Ending::Gap && config.gap.is_none();
    if is_endless && medium != Medium::Datagram {
        let help = "add bytes after `{message}`, a width as in `{message:4bytes}`, \
                    a `{length}` before it, or `gap`; or use a udp:// transport";
        return Err(Problem::new(format!("nothing ends the frame of `{name}`")).help(help));
    }
    Ok(())
}

/// The address of each machine; `None` on a point-to-point line.
pub(super) fn assign_addresses(
    plan: &BusPlan<NoKeys, NoKeys>,
    config: &DeviceConfig,
) -> Result<Vec<Option<u32>>, Problem> {
    let Some(space) = config.addresses() else {
        let problem = Problem::new("the device's frame has no `{address}`");
        return match &plan.attach[..] {
            _ if plan.members().count() > 1 => {
                Err(problem.help("attach one machine, or set `each = true`").at("attach"))
            }
            [entry] if entry.address.is_some() => Err(problem.at("address").at(0).at("attach")),
            _ => Ok(vec![None]),
        };
    };
    let addresses = space.assign(&plan.attach, |_| 1)?;
    match plan.members().zip(&addresses).find(|(_, address)| **address == config.broadcast) {
        Some((member, _)) => {
            let problem = Problem::new(format!("`{}` has the broadcast address", member.name));
            Err(problem.help("give it another").at("attach"))
        }
        None => Ok(addresses),
    }
}
