//! The keys that make a bus a tap or a replay, or have it recorded.

use line::Party;
use rack::Role;
use schemars::JsonSchema;
use serde::Deserialize;
use settings::{Problem, Within};
use transport::{Endpoint, Framing};

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(super) struct RoleKeys {
    /// Makes the bus a tap: where the real equipment is, as `serial:PATH` or `tcp://HOST:PORT`.
    upstream: Option<String>,
    /// Never send: `transport` hears a live bus's controller, and `upstream` its equipment.
    listen_only: bool,
    /// With `listen_only` and no `upstream`: which end `transport` hears, if only one.
    #[schemars(with = "Option<String>", extend("enum" = ["controller", "device"]))]
    hears: Option<Party>,
    /// Answer from this recording, with no machines.
    replay: Option<String>,
    /// Have a replay's answers take as long as they did.
    replay_timing: bool,
    /// Record the bus to this new file.
    pub(super) record: Option<String>,
}

impl RoleKeys {
    /// Where the equipment is, if the bus is a tap.
    pub(super) fn far(&self) -> Result<Option<Endpoint>, Problem> {
        self.upstream.as_deref().map(upstream).transpose().within("upstream")
    }

    /// The role of a bus at `near`.
    pub(super) fn role(&self, near: &Endpoint, has_machines: bool) -> Result<Role, Problem> {
        let far = self.far()?;
        let (is_tap, is_replay) = (far.is_some() || self.listen_only, self.replay.is_some());
        let mistakes = [
            ("replay", is_tap && is_replay, "a bus is a tap or a replay, not both"),
            ("attach", has_machines && (is_tap || is_replay), "a tap or a replay has no machines"),
            ("replay_timing", self.replay_timing && !is_replay, "this needs `replay`"),
            (
                "hears",
                self.hears.is_some() && (!self.listen_only || far.is_some()),
                "this is for `listen_only` with no `upstream`",
            ),
            (
                "upstream",
                far.as_ref().is_some_and(|far| is_same_place(near, far)),
                "this is the tap's own `transport`",
            ),
        ];
        if let Some((key, _, message)) = mistakes.into_iter().find(|(_, is_made, _)| *is_made) {
            return Err(Problem::new(message).at(key));
        }
        Ok(match (far, self.replay.clone()) {
            (far, _) if self.listen_only => Role::Listener {
                hears: if far.is_some() { Some(Party::Controller) } else { self.hears },
                upstream: far.map(|far| far.to_string()),
            },
            (Some(far), _) => Role::Tap {
                may_dial_each: matches!(
                    (near, &far),
                    (Endpoint::Listen(Framing::Raw, _), Endpoint::Dial(Framing::Raw, _))
                ),
                upstream: far.to_string(),
            },
            (None, Some(file)) => Role::Replay { file, keeps_timing: self.replay_timing },
            (None, None) => Role::Machines,
        })
    }
}

/// As a client reads an endpoint, but for a `pty:`, which is made for an emulator to open.
fn upstream(text: &str) -> Result<Endpoint, Problem> {
    Ok(match text.parse().or_else(|_| Endpoint::for_client(text))? {
        Endpoint::Pty(Some(path)) if path.exists() => Endpoint::Serial(path),
        Endpoint::Listen(framing, address) => Endpoint::Dial(framing, address),
        other => other,
    })
}

fn is_same_place(near: &Endpoint, far: &Endpoint) -> bool {
    match (near, far) {
        (Endpoint::Listen(_, near), Endpoint::Dial(_, far)) => near == far,
        (Endpoint::Pty(Some(near)), Endpoint::Serial(far)) => near == far,
        _ => near == far && near.is_exclusive(),
    }
}
