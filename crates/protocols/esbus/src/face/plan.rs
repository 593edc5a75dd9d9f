//! The face that a bus's keys describe.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use face::{BusPlan, Face, FarLine, Wiring};
use settings::{Files, Problem, Within};

use super::attach::{ConfigOf, stations};
use super::controller::ControllerFace;
use super::station::Station;
use super::tributaries::EsbusFace;
use crate::config::{
    AttachKeys, BusKeys, GatewayKeys, LapbSide, LineConfig, Role, resolve, resolve_tributary,
};
use crate::language::{CodeTable, Codes, Dialect};
use crate::wire::gateway::{LARGEST_WINDOW, LapbSettings, Side};
use crate::wire::{Address, BusController, Circuit, Gateway, Master, Port, ServiceCodes, Timing};

const POLL_INTERVAL: Duration = Duration::from_millis(20);
const SHORTEST_INTERVAL: Duration = Duration::from_millis(1);
const LAPB_TIMEOUT: Duration = Duration::from_millis(200);
const LAPB_RETRIES: u8 = 10;
/// Less than half the modulus, so that an old N(R) which comes again seldom passes for a new one.
const LAPB_WINDOW: u8 = 3;

pub(crate) fn build(
    plan: BusPlan<BusKeys, AttachKeys>,
    config_of: ConfigOf,
    files: &dyn Files,
) -> Result<(Box<dyn Face>, Wiring), Problem> {
    let keys = &plan.keys;
    let line = LineConfig::new(plan.line, keys.r#break)?;
    let stations = stations(&plan.attach, config_of)?;
    let codes = || service_codes(&keys.codes, files);
    let mut wiring = line.wiring();
    let mut gateway = None;
    if let Some(keys) = &keys.gateway {
        gateway = Some(build_gateway(keys, &stations, codes()?, line.timing).within("gateway")?);
        let far =
            FarLine { key: &["gateway", "link"], endpoint: keys.link.clone(), is_ring: false };
        wiring.far = Some(Box::new(far));
    }
    let local = EsbusFace::new(line, plan.origin(), stations, gateway);
    wiring.warnings.extend(local.addresses().filter_map(|address| {
        let (group, address) = (address.group()?, address.literal());
        Some(format!("{address} is reserved for group {group} (SMPTE RP 113 3.3); here it is a tributary instead"))
    }));
    if keys.role == Role::Controller {
        return Ok((Box::new(build_controller(keys, codes()?, line.timing, local)?), wiring));
    }
    refuse_controller_keys(keys)?;
    Ok((Box::new(local), Wiring { reply_limit: Some(line.timing.time_out()), ..wiring }))
}

fn service_codes(names: &[String], files: &dyn Files) -> Result<ServiceCodes, Problem> {
    match names {
        [] => Ok(Dialect::Other.codes().service),
        _ => Ok(Codes::new(Dialect::Other, &CodeTable::read_all(names, files)?)?.service),
    }
}

fn refuse_controller_keys(keys: &BusKeys) -> Result<(), Problem> {
    let given = [
        ("poll", !keys.poll.is_empty()),
        ("poll_interval", keys.poll_interval.is_some()),
        ("response_timeout", keys.response_timeout.is_some()),
        ("links", !keys.links.is_empty()),
        ("codes", !keys.codes.is_empty() && keys.gateway.is_none()),
    ];
    given.into_iter().find(|(_, given)| *given).map_or(Ok(()), |(key, _)| {
        Err(Problem::new(format!("`{key}` is for a bus controller"))
            .help("add `role = \"controller\"`")
            .at(key))
    })
}

fn check_interval(interval: Duration) -> Result<Duration, Problem> {
    Some(interval)
        .filter(|interval| *interval >= SHORTEST_INTERVAL)
        .ok_or_else(|| Problem::new("the interval is too short").help("use \"1ms\" or more"))
}

fn build_gateway(
    keys: &GatewayKeys,
    stations: &BTreeMap<Address, Station>,
    codes: ServiceCodes,
    timing: Timing,
) -> Result<Gateway, Problem> {
    let directory = gateway_directory(keys, stations).within("tributaries")?;
    let window = keys.window.unwrap_or(LAPB_WINDOW);
    if !(1..=LARGEST_WINDOW).contains(&window) {
        let problem = Problem::new(format!("LAPB has no window of {window} frames"));
        return Err(problem.help(format!("use 1 to {LARGEST_WINDOW}")).at("window"));
    }
    // Two gateways whose directories mirror each other start on different sides.
    let is_lower = directory.keys().min() <= directory.values().min();
    let is_dte = keys.side.map_or(is_lower, |side| side == LapbSide::Dte);
    let timeout = check_interval(keys.timeout.map_or(LAPB_TIMEOUT, |span| span.0));
    let settings = LapbSettings {
        line: timing.line,
        side: if is_dte { Side::Dte } else { Side::Dce },
        yields_side: keys.side.is_none(),
        timeout: timeout.within("timeout")?,
        retries: keys.retries.unwrap_or(LAPB_RETRIES),
        window,
    };
    if settings.retries == 0 {
        let problem = Problem::new("with no retries, an idle link would count as lost");
        return Err(problem.help("use 1 or more").at("retries"));
    }
    Ok(Gateway::new(directory.into_iter(), codes, settings))
}

/// The remote address of each of the gateway's own.
fn gateway_directory(
    keys: &GatewayKeys,
    stations: &BTreeMap<Address, Station>,
) -> Result<BTreeMap<Address, Address>, Problem> {
    if keys.tributaries.is_empty() {
        return Err(Problem::new("the gateway has no tributary")
            .help("add one, as `{ address = 0x8290, remote = 0x82A0 }`"));
    }
    let mut directory = BTreeMap::new();
    for (index, entry) in keys.tributaries.iter().enumerate() {
        let address = resolve_tributary(entry.address).within("address").within(index)?;
        let remote = resolve_tributary(entry.remote).within("remote").within(index)?;
        if stations.contains_key(&address) || directory.insert(address, remote).is_some() {
            let message =
                format!("duplicate address {}: another tributary has it", address.literal());
            return Err(Problem::new(message).help("give each its own").at("address").at(index));
        }
    }
    Ok(directory)
}

fn build_controller(
    keys: &BusKeys,
    codes: ServiceCodes,
    timing: Timing,
    local: EsbusFace,
) -> Result<ControllerFace, Problem> {
    let listed =
        keys.poll.iter().enumerate().map(|(index, address)| resolve(*address).within(index));
    let mut sequence = listed.collect::<Result<Vec<_>, _>>().within("poll")?;
    let links = keys.links.iter().enumerate().map(|(index, link)| {
        let port = |key, address, machine| {
            resolve(address).map(|address| Port { address, machine }).within(key).within(index)
        };
        Ok(Circuit {
            from: port("from", link.from, link.from_machine)?,
            to: port("to", link.to, link.to_machine)?,
        })
    });
    let links = links.collect::<Result<Vec<_>, Problem>>().within("links")?;

    // A destination in the group range is a group, unless something shows it to be a tributary.
    let sources = links.iter().map(|link| link.from.address);
    let destinations =
        links.iter().map(|link| link.to.address).filter(|address| address.group().is_none());
    let mut polled: BTreeSet<_> = sequence.iter().copied().collect();
    sequence.extend(
        local.addresses().chain(sources).chain(destinations).filter(|at| polled.insert(*at)),
    );
    if sequence.is_empty() {
        return Err(Problem::new("the bus controller has nobody to poll")
            .help("add `poll = [0x8280]`")
            .at("role"));
    }

    let interval = keys.poll_interval.map_or(POLL_INTERVAL, |span| span.0);
    let interval = check_interval(interval).within("poll_interval")?;
    let patience = keys.response_timeout.map_or(timing.time_out(), |span| span.0);
    let mut controller =
        BusController::new(Master::new(timing, patience), codes, sequence, interval);
    for (index, (link, Circuit { from, to })) in keys.links.iter().zip(links).enumerate() {
        let answers = !link.one_way && polled.contains(&to.address);
        let reverse = answers.then_some(Circuit { from: to, to: from });
        for circuit in [Circuit { from, to }].into_iter().chain(reverse) {
            let refuse = |forbidden| Problem::new(format!("{forbidden}")).at(index).at("links");
            controller.link(circuit).map_err(refuse)?;
        }
    }
    Ok(ControllerFace::new(controller, local))
}
