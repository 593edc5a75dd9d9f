use std::borrow::Cow;
use std::time::Duration;

use fastrand::Rng;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize};
use settings::Span;

use crate::Symbol;

/// Long enough for a reader to see each byte alone, and shorter than any protocol's gap limit.
const SPLIT_GAP: Duration = Duration::from_millis(1);
const MOST_NOISE_BYTES: usize = 4;

/// A probability from 0 to 1; `true` is 1 and `false` is 0.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub struct Chance(f64);

impl Chance {
    /// Whether it can happen at all.
    pub fn is_possible(self) -> bool {
        self.0 > 0.0
    }

    fn draw(self, rng: &mut Rng) -> bool {
        self.is_possible() && rng.f64() < self.0
    }
}

impl<'de> Deserialize<'de> for Chance {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        let switch = settings::read::<bool>(text.as_str().into()).map(f64::from);
        match switch.or_else(|_| text.trim().parse()) {
            Ok(chance) if (0.0..=1.0).contains(&chance) => Ok(Self(chance)),
            _ => Err(settings::Problem::new(format!(
                "`{}` is not a probability",
                text.escape_debug()
            ))
            .help("use true, false or a number from 0 to 1")
            .into_serde()),
        }
    }
}

impl JsonSchema for Chance {
    fn schema_name() -> Cow<'static, str> {
        "Chance".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({"type": ["boolean", "number"], "minimum": 0, "maximum": 1})
    }
}

/// How to spoil exchanges. Each chance is drawn once for each request.
#[derive(Debug, Clone, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct FaultPlan {
    /// Only this machine's replies. A counted machine's name covers all its copies.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub machine: Option<String>,
    /// Only requests whose meaning has this text, in either case.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub when: Option<String>,
    /// Be as a box without power: close connections, take no new ones, and hear and send nothing.
    pub refuse: bool,
    /// Lose the request, so that the machine neither obeys nor replies.
    pub ignore: Chance,
    /// Send nothing. The machine still obeys.
    pub silent: bool,
    /// Hold each reply back this long.
    pub delay: Span,
    /// Hold each reply back up to this much longer, at random.
    pub jitter: Span,
    /// Lose the reply.
    pub drop: Chance,
    /// Flip one bit of the reply.
    pub corrupt: Chance,
    /// Send the reply a byte at a time, 1 ms apart.
    pub split: Chance,
    /// Cut the reply short.
    pub truncate: Chance,
    /// Send the reply twice.
    pub duplicate: Chance,
    /// Send one to four random bytes before the reply.
    pub noise: Chance,
    /// Close the connection instead of replying.
    pub disconnect: Chance,
    /// Send the reply with a wrong checksum.
    pub bad_checksum: Chance,
    /// Refuse the request as if it had arrived damaged.
    pub nak: Chance,
    /// Answer that the machine is busy.
    pub busy: Chance,
    /// Apply to this many requests, then stop.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub times: Option<u32>,
    /// The same seed spoils the same replies in the same way.
    pub seed: u64,
}

impl FaultPlan {
    /// Whether it covers a request with this meaning.
    pub fn is_aimed_at(&self, meaning: &str) -> bool {
        self.when.as_ref().is_none_or(|text| mentions(meaning, text))
    }

    /// The protocol's own faults that this plan may ask for.
    pub fn protocol_faults(&self) -> ProtocolFaults {
        ProtocolFaults {
            bad_checksum: self.bad_checksum.is_possible(),
            nak: self.nak.is_possible(),
            busy: self.busy.is_possible(),
        }
    }
}

/// Whether a message's `meaning` has `text` in it, in either case.
pub fn mentions(meaning: &str, text: &str) -> bool {
    meaning.to_lowercase().contains(&text.to_lowercase())
}

/// Faults that only a protocol can carry out.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct ProtocolFaults {
    /// The reply has a wrong checksum.
    pub bad_checksum: bool,
    /// The request is refused as if damaged, and not obeyed.
    pub nak: bool,
    /// The request is refused as busy, and not obeyed.
    pub busy: bool,
}

impl ProtocolFaults {
    /// No fault.
    pub const NONE: Self = Self { bad_checksum: false, nak: false, busy: false };
}

/// Draws faults from a plan, one reply at a time.
#[derive(Debug, Clone)]
pub struct Injector {
    plan: FaultPlan,
    rng: Rng,
}

impl Injector {
    /// Starts the plan from its seed.
    pub fn new(plan: FaultPlan) -> Self {
        Self { rng: Rng::with_seed(plan.seed), plan }
    }

    /// The plan, with `times` counted down.
    pub fn plan(&self) -> &FaultPlan {
        &self.plan
    }

    /// Decides whether the next request is lost. One that is not is counted by [`Self::draw`].
    pub fn draw_loss(&mut self) -> bool {
        let is_lost = self.plan.times != Some(0) && self.plan.ignore.draw(&mut self.rng);
        self.plan.times = self.plan.times.map(|times| times - u32::from(is_lost));
        is_lost
    }

    /// Decides the fate of the next reply; `None` once `times` is used up.
    pub fn draw(&mut self) -> Option<Tampering> {
        let Self { plan, rng } = self;
        if let Some(times) = &mut plan.times {
            *times = times.checked_sub(1)?;
        }
        Some(Tampering {
            protocol: ProtocolFaults {
                bad_checksum: plan.bad_checksum.draw(rng),
                nak: plan.nak.draw(rng),
                busy: plan.busy.draw(rng),
            },
            disconnect: plan.disconnect.draw(rng),
            lost: plan.silent || plan.refuse || plan.drop.draw(rng),
            delay: plan.delay.0 + plan.jitter.0.mul_f64(rng.f64()),
            corrupt: plan.corrupt.draw(rng),
            truncate: plan.truncate.draw(rng),
            duplicate: plan.duplicate.draw(rng),
            noise: plan.noise.draw(rng),
            split: plan.split.draw(rng),
            seed: rng.u64(..),
        })
    }
}

/// The fate of one reply.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Tampering {
    /// What the protocol must do itself.
    pub protocol: ProtocolFaults,
    /// The connection closes instead.
    pub disconnect: bool,
    /// How long the reply is held back.
    pub delay: Duration,
    lost: bool,
    corrupt: bool,
    truncate: bool,
    duplicate: bool,
    noise: bool,
    split: bool,
    seed: u64,
}

impl Tampering {
    /// The faults at work, by their names in a plan.
    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        [
            (self.protocol.bad_checksum, "bad_checksum"),
            (self.protocol.nak, "nak"),
            (self.protocol.busy, "busy"),
            (self.disconnect, "disconnect"),
            (self.lost, "drop"),
            (!self.delay.is_zero(), "delay"),
            (self.corrupt, "corrupt"),
            (self.truncate, "truncate"),
            (self.duplicate, "duplicate"),
            (self.noise, "noise"),
            (self.split, "split"),
        ]
        .into_iter()
        .filter_map(|(applies, name)| applies.then_some(name))
    }

    /// The pause between the bytes of the reply, if it is split.
    pub fn gap(&self) -> Option<Duration> {
        self.split.then_some(SPLIT_GAP)
    }

    /// Spoils `reply`, touching only the low `data_bits` of a byte. Where the line
    /// `shows_parity`, a byte with a flipped bit is a damaged one.
    pub fn spoil(&self, reply: &mut Vec<Symbol>, data_bits: u8, shows_parity: bool) {
        if self.lost || self.disconnect || reply.is_empty() {
            return reply.clear();
        }
        let mut rng = Rng::with_seed(self.seed);
        let data_bits = data_bits.clamp(1, 8);
        if self.truncate {
            reply.truncate(rng.usize(usize::from(reply.len() > 1)..reply.len()));
        }
        if self.corrupt && !reply.is_empty() {
            let index = rng.usize(..reply.len());
            let flipped = reply[index].plain() ^ 1 << rng.u8(..data_bits);
            reply[index] = if shows_parity { Symbol::Damaged(flipped) } else { flipped.into() };
        }
        if self.duplicate {
            reply.extend_from_within(..);
        }
        if self.noise {
            let count = rng.usize(1..=MOST_NOISE_BYTES);
            reply.splice(..0, (0..count).map(|_| Symbol::Byte(rng.u8(..) >> (8 - data_bits))));
        }
    }
}

#[cfg(test)]
mod tests {
    use settings::Section;

    use super::*;
    use crate::symbols;

    const REPLY: [u8; 4] = [1, 2, 3, 4];

    fn injector(plan: &str) -> Injector {
        Injector::new(Section::from_toml(plan).unwrap().take_rest().unwrap())
    }

    fn next(injector: &mut Injector) -> Vec<u8> {
        let mut reply = symbols(&REPLY);
        injector.draw().inspect(|tampering| tampering.spoil(&mut reply, 8, false));
        reply.into_iter().map(Symbol::plain).collect()
    }

    #[test]
    fn times_limits_a_fault() {
        let mut injector = injector("silent = true\ntimes = 2");
        let replies: Vec<_> = (0..4).map(|_| next(&mut injector).len()).collect();
        assert_eq!(replies, [0, 0, 4, 4]);
    }

    #[test]
    fn corruption_flips_one_bit() {
        let mut injector = injector("corrupt = 1");
        for _ in 0..50 {
            let spoilt = next(&mut injector);
            assert_eq!(spoilt.iter().zip(REPLY).map(|(a, b)| (a ^ b).count_ones()).sum::<u32>(), 1);
        }
    }

    #[test]
    fn a_seed_repeats_a_run() {
        let run = |seed: u8| {
            let mut injector = injector(&format!("drop = 0.3\nnoise = 0.5\nseed = {seed}"));
            (0..200).map(|_| next(&mut injector)).collect::<Vec<_>>()
        };
        assert_eq!(run(7), run(7));
        assert_ne!(run(7), run(8));
        assert!((40..80).contains(&run(7).iter().filter(|reply| reply.is_empty()).count()));
    }

    #[test]
    fn a_percentage_is_refused() {
        let problem =
            Section::from_toml("drop = 30").unwrap().take_rest::<FaultPlan>().unwrap_err();
        assert_eq!(problem.message, "`30` is not a probability");
    }
}
