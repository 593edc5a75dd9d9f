//! What a farm's racks may take together.

use std::sync::Arc;

use parking_lot::Mutex;
use rustix::process::{Resource, getrlimit};

use crate::profile::{FarmKeys, Profile};

/// Racks, machines, buses and bytes.
type Amounts = [usize; 4];

const MEMORY: usize = 3;
const MIB: usize = 1 << 20;

/// The most that there may be of one of the [`Amounts`].
struct Limit {
    most: usize,
    /// What messages count in, and how much that is.
    unit: (&'static str, usize),
    /// What sets it.
    key: &'static str,
}

/// A rack that would take more than is left.
#[derive(Debug, thiserror::Error)]
#[error(
    "the farm has no room: it would have {wanted} {unit}, and its limit is {most}; \
     delete a rack, or raise {key}"
)]
pub(crate) struct Full {
    wanted: usize,
    most: usize,
    unit: &'static str,
    key: &'static str,
}

pub(super) struct Quota {
    limits: [Limit; 4],
    taken: Mutex<Amounts>,
}

/// What one rack has of the [`Quota`], until it is dropped.
pub(super) struct Share {
    quota: Arc<Quota>,
    amounts: Amounts,
}

impl Quota {
    /// For a farm that has so many `ports` to give, if it has a range of them.
    pub(super) fn new(keys: &FarmKeys, ports: Option<usize>) -> Arc<Self> {
        let files = getrlimit(Resource::Nofile).current.and_then(|it| usize::try_from(it).ok());
        // The other descriptors are left for connections.
        let by_files = (files.unwrap_or(usize::MAX) / 4 * 3, "the limit on open files");
        let (buses, key) = ports.map_or(by_files, |ports| by_files.min((ports, "`farm.ports`")));
        let memory = keys.max_memory_mib.saturating_mul(MIB);
        let limits = [
            Limit { most: keys.max_racks, unit: ("racks", 1), key: "`farm.max_racks`" },
            Limit { most: keys.max_machines, unit: ("machines", 1), key: "`farm.max_machines`" },
            Limit { most: buses, unit: ("buses", 1), key },
            Limit { most: memory, unit: ("MiB of memory", MIB), key: "`farm.max_memory_mib`" },
        ];
        Arc::new(Self { limits, taken: Mutex::default() })
    }

    /// Takes a place for a rack that has nothing yet.
    pub(super) fn admit(self: &Arc<Self>) -> Result<Share, Full> {
        let mut share = Share { quota: Arc::clone(self), amounts: Amounts::default() };
        share.resize([1, 0, 0, 0]).map(|()| share)
    }

    /// Whether so much memory is spoken for that journals should be short.
    pub(super) fn is_crowded(&self) -> bool {
        self.taken.lock()[MEMORY] >= self.limits[MEMORY].most / 4
    }

    /// The racks, machines, buses and bytes that are taken.
    pub(super) fn taken(&self) -> Amounts {
        *self.taken.lock()
    }
}

impl Share {
    /// Has what `profile` needs if `work` succeeds, and what it had if not. Meanwhile it has enough
    /// for either, so that there is a way back.
    pub(super) async fn refit<T, E: From<Full>>(
        &mut self,
        profile: Profile,
        work: impl AsyncFnOnce(Profile) -> Result<T, E>,
    ) -> Result<T, E> {
        let (old, new) = (self.amounts, needs(&profile));
        self.resize(std::array::from_fn(|index| old[index].max(new[index])))?;
        let outcome = work(profile).await;
        self.resize(if outcome.is_ok() { new } else { old })?;
        outcome
    }

    /// Giving back never fails.
    fn resize(&mut self, amounts: Amounts) -> Result<(), Full> {
        let mut taken = self.quota.taken.lock();
        let wanted: Amounts =
            std::array::from_fn(|at| (taken[at] - self.amounts[at]).saturating_add(amounts[at]));
        for (wanted, &Limit { most, unit: (unit, size), key }) in
            wanted.iter().zip(&self.quota.limits)
        {
            if *wanted > most {
                return Err(Full { wanted: wanted.div_ceil(size), most: most / size, unit, key });
            }
        }
        (*taken, self.amounts) = (wanted, amounts);
        Ok(())
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        let _ = self.resize(Amounts::default());
    }
}

fn needs(profile: &Profile) -> Amounts {
    [1, profile.machine_count(), profile.bus_count(), profile.memory()]
}
