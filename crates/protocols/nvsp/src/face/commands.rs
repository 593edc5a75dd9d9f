//! What a machine does with each command.

use std::sync::Arc;

use machines::router::{Axis, Hold, HoldKind, Router, Take};
use machines::{Command, Machine, Origin, Owner, Reason, Refusal};

use crate::roster::Entry;
use crate::wire::{Crosspoint, ErrorCode, Holding, Node, Request, Response, Tally};

/// One command's way to its machine.
pub(super) struct Call<'a> {
    pub(super) bus: &'a Arc<str>,
    pub(super) entry: &'a Entry,
    pub(super) level: Option<u16>,
    pub(super) from: Node,
    pub(super) sequence: Option<u8>,
}

/// An [`ErrorCode`] that `?` can make of a [`Refusal`].
pub(super) struct Refused(pub(super) ErrorCode);

impl From<Refusal> for Refused {
    fn from(refusal: Refusal) -> Self {
        Self(match refusal.reason {
            Reason::UnknownCommand => ErrorCode::UNKNOWN_COMMAND,
            Reason::BadParameter | Reason::ParameterCount => ErrorCode::INVALID_DATA,
            Reason::Unsupported => ErrorCode::NOT_SUPPORTED,
            Reason::Busy => ErrorCode::BUSY,
            Reason::PoweredOff | Reason::Local | Reason::Held | Reason::Impossible => {
                ErrorCode::CANNOT_EXECUTE
            }
        })
    }
}

impl<'a> Call<'a> {
    pub(super) fn obey(
        &self,
        machine: &mut Machine,
        request: Request<'_>,
    ) -> Result<Response<'a>, Refused> {
        let config = &self.entry.config;
        Ok(match request {
            Request::DevicePresent if machine.mechanism::<Router>().is_none() => {
                Response::Ack(None)
            }
            Request::ProductId => Response::ProductId {
                manufacturer: config.manufacturer_id,
                product: config.device_id,
            },
            Request::SoftwareVersion => Response::SoftwareVersion(&config.versions),
            Request::ExtendedVersion(format) if config.extended_version => {
                Response::ExtendedVersion(&config.versions, format)
            }
            Request::ExtendedVersion(_) => return Err(Refused(ErrorCode::NOT_SUPPORTED)),
            Request::Text(text) => {
                let text = String::from_utf8_lossy(text);
                let level = self.level.filter(|_| machine.mechanism::<Router>().is_some());
                let text = level.and_then(|level| on_level(&text, level)).map_or(text, Into::into);
                let run =
                    if config.unicode { Machine::command_in_unicode } else { Machine::command };
                match run(machine, &text, &self.origin())? {
                    Some(text) => Response::Text { text, unicode: config.unicode },
                    None => Response::Ack(None),
                }
            }
            _ => self.obey_as_router(machine, request)?,
        })
    }

    fn obey_as_router(
        &self,
        machine: &mut Machine,
        request: Request<'_>,
    ) -> Result<Response<'a>, Refused> {
        let router: &Router = machine.mechanism().ok_or(Refused(ErrorCode::NOT_SUPPORTED))?;
        Ok(match request {
            Request::Timestamp => {
                Response::Timestamp((machine.now().as_nanos() / 1_000_000) as u32)
            }
            Request::DevicePresent | Request::LevelConfiguration => Response::RouterStatus {
                level: self.entry.address + self.level()? as u8,
                sources: router.size(Axis::Source),
                destinations: router.size(Axis::Destination),
            },
            Request::DestinationStatus(at) => {
                Response::DestinationStatus(self.tally(router, at)?.0)
            }
            Request::LockState(at) => Response::LockState(at, self.tally(router, at)?.1),
            Request::Tally { run, expanded } => {
                let (first, count) = run.unwrap_or((0, router.size(Axis::Destination)));
                let last = count.checked_sub(1).and_then(|more| first.checked_add(more));
                let run = first..=last.ok_or(Refused(ErrorCode::INVALID_DATA))?;
                let tallies = run.map(|at| self.tally(router, at)).collect::<Result<_, _>>()?;
                if expanded { Response::ExpandedTally(tallies) } else { Response::Tally(tallies) }
            }
            order => {
                self.change_router(machine, order)?;
                Response::Ack(self.sequence)
            }
        })
    }

    fn change_router(&self, machine: &mut Machine, order: Request<'_>) -> Result<(), Refused> {
        let origin = &self.origin();
        let take = |level, Crosspoint { destination, source }| Take { source, destination, level };
        let hold = |kind| Hold { kind, owner: origin.clone() };
        let level = || self.level().map(Some);
        let router: Result<&mut Router, _> = machine.operate(origin);
        Ok(match order {
            Request::Take(route) => router?.take(take(level()?, route), origin),
            Request::Salvo(routes) => {
                let takes = routes.into_iter().map(|(address, route)| {
                    Some(take(Some(address.checked_sub(self.entry.address)?.into()), route))
                });
                let takes: Option<Vec<Take>> = takes.collect();
                router?.salvo(&takes.ok_or(Refused(ErrorCode::INVALID_DATA))?, origin)
            }
            Request::Lock(at) => router?.set_hold(at, level()?, hold(HoldKind::Lock)),
            Request::Protect(at) => router?.set_hold(at, level()?, hold(HoldKind::Protect)),
            Request::Release(at) => router?.release(at, level()?, origin, self.from.is_master()),
            _ => return Err(Refused(ErrorCode::NOT_SUPPORTED)),
        }?)
    }

    fn tally(&self, router: &Router, destination: u16) -> Result<Tally, Refused> {
        let level = self.level()?;
        let source = router.route(destination, level)?;
        let holding = router.hold(destination, level).map_or(Holding::Free, |hold| {
            let [id, address] = match &hold.owner {
                Origin::Remote(owner) if owner.bus == *self.bus => owner.station.to_be_bytes(),
                _ => [0, 0],
            };
            match hold.kind {
                HoldKind::Lock => Holding::Locked(Node { id, address }),
                HoldKind::Protect => Holding::Protected(Node { id, address }),
            }
        });
        Ok((Crosspoint { destination, source }, holding))
    }

    /// Card and direct addressing name no level.
    fn level(&self) -> Result<u16, Refused> {
        self.level.ok_or(Refused(ErrorCode::ADDRESSING_MODE))
    }

    pub(super) fn origin(&self) -> Origin {
        let station = u16::from_be_bytes([self.from.id, self.from.address]);
        Origin::Remote(Owner { bus: Arc::clone(self.bus), station })
    }
}

/// A router's text command with `level`, counted from 0, put in wherever it names none.
fn on_level(text: &str, level: u16) -> Option<String> {
    let (command, level) = (Command::parse(text).ok()?, level + 1);
    let parameters = match (command.keyword(), command.parameters()) {
        ("TAKE", given @ [_, _])
        | ("ROUTE?" | "LOCK" | "PROTECT" | "RELEASE" | "LOCK?", given @ [_]) => {
            format!("{},{level}", given.join(","))
        }
        ("SALVO", takes) => {
            let unquoted = |take: &str| take.split('"').step_by(2).collect::<String>();
            let on_level = |take: &&str| match unquoted(take).split(':').count() {
                2 => format!("{take}:{level}"),
                _ => (*take).to_owned(),
            };
            takes.iter().map(on_level).collect::<Vec<_>>().join(",")
        }
        _ => return None,
    };
    Some(format!("{} {parameters}", command.keyword()))
}
