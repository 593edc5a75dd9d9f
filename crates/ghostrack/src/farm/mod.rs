//! A server of many racks that share nothing, made and deleted over HTTP.
//!
//! A posted profile is a stranger's. What it may reach is decided where things are opened: its
//! [`Library`](crate::profile::Library) has no files, and its [`Site`] opens only the farm's ports.
//! The farm's own work is done on the HTTP thread, and is short: profiles are read on other threads,
//! and racks are built and dropped on their workers.

mod posted;
mod quota;

use std::collections::BTreeMap;
use std::hash::{BuildHasher, RandomState};
use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;

use parking_lot::Mutex;
use rack::Finding;
use settings::{Problem, Span};
use tracing::Instrument;
use transport::Address;

pub(crate) use self::posted::PostedRack;
use self::posted::Requests;
pub(crate) use self::quota::Full;
use self::quota::Quota;
use crate::profile::{FarmKeys, ModelCache, Profile, Source};
use crate::reload::{self, LoadError, Reloaded};
use crate::worker::{Gone, RackHandle, Site};

/// The journal of a rack that asks for no other, once the farm is crowded.
const SHORT_JOURNAL: usize = 1000;

pub(crate) struct Farm {
    keys: FarmKeys,
    /// Where its API listens.
    address: SocketAddr,
    pub(crate) advertised: Option<String>,
    site: Site,
    quota: Arc<Quota>,
    models: Arc<ModelCache>,
    racks: Mutex<BTreeMap<String, Arc<PostedRack>>>,
}

/// A rack that is asked for.
pub(crate) struct Order {
    pub(crate) profile: String,
    pub(crate) name: Option<String>,
    pub(crate) ttl: Option<Span>,
    /// The host by which the client reached the farm.
    pub(crate) host: Option<String>,
}

/// Why a rack was not made or changed.
#[derive(Debug, thiserror::Error)]
pub(crate) enum FarmError {
    #[error(transparent)]
    Invalid(#[from] Problem),
    #[error("there is a rack called `{0}` already; delete it, or leave `name` out")]
    NameTaken(String),
    #[error(transparent)]
    Full(#[from] Full),
    #[error(transparent)]
    Load(#[from] LoadError),
}

/// What a farm's racks take together.
pub(crate) struct Usage {
    pub(crate) racks: usize,
    pub(crate) machines: usize,
    pub(crate) buses: usize,
    /// In bytes, by estimate.
    pub(crate) memory: usize,
}

impl Farm {
    /// A farm whose API listens on `address`. Problems' paths start at `[farm]`.
    pub(crate) fn new(keys: FarmKeys, address: SocketAddr) -> Result<Arc<Self>, Problem> {
        let ports = keys.ports()?;
        Ok(Arc::new(Self {
            address,
            advertised: keys.advertise()?,
            quota: Quota::new(&keys, ports.as_ref().map(ExactSizeIterator::len)),
            site: Site::new(address.ip(), ports),
            models: Arc::default(),
            racks: Mutex::default(),
            keys,
        }))
    }

    /// Makes a rack, and gives it with its profile's warnings.
    pub(crate) async fn make(
        self: &Arc<Self>,
        order: Order,
    ) -> Result<(Arc<PostedRack>, Vec<String>), FarmError> {
        let name = order.name.map_or_else(|| Ok(new_name()), check_name)?;
        let ttl = self.keys.ttl(order.ttl)?;
        if self.find(&name).is_some() {
            return Err(FarmError::NameTaken(name));
        }
        let mut share = self.quota.admit()?;
        let mut site = self.site.clone();
        site.host = self.host_for(order.host);
        let address = Address { host: site.host.clone(), port: self.address.port() };
        let (source, profile) = self.read(order.profile).await?;
        let start = async |profile| {
            // It names the rack in the log, whatever the level.
            let span = tracing::error_span!("rack", %name);
            let started = RackHandle::start(source, profile, Some(site)).instrument(span).await;
            let (source, handle) = started.map_err(LoadError::System)?;
            Ok::<_, FarmError>(reload::explain(source, handle).await?)
        };
        let (handle, warnings) = share.refit(profile, start).await?;
        let rack = Arc::new(PostedRack {
            control: format!("http://{address}/racks/{name}"),
            name,
            ttl,
            handle,
            share: Some(share).into(),
            requests: Requests::new(),
            expiry: Mutex::default(),
        });
        self.list(&rack)?;
        Ok((rack, warnings))
    }

    /// A farm on every interface has no one address, but the client has just shown one that works.
    fn host_for(&self, reached_by: Option<String>) -> String {
        let own = if self.address.ip().is_unspecified() {
            reached_by.unwrap_or_else(|| Ipv4Addr::LOCALHOST.to_string())
        } else {
            self.address.ip().to_string()
        };
        self.advertised.clone().unwrap_or(own)
    }

    async fn read(&self, text: String) -> Result<(Source, Profile), LoadError> {
        let models = Arc::clone(&self.models);
        let (source, mut profile) = reload::read(move || Ok(Source::posted(&text, models))).await?;
        if self.quota.is_crowded() {
            profile.journal_entries.get_or_insert(SHORT_JOURNAL);
        }
        Ok((source, profile))
    }

    /// Lists a rack until it is deleted or expires.
    fn list(self: &Arc<Self>, rack: &Arc<PostedRack>) -> Result<(), FarmError> {
        let mut racks = self.racks.lock();
        if racks.contains_key(&rack.name) {
            return Err(FarmError::NameTaken(rack.name.clone()));
        }
        racks.insert(rack.name.clone(), Arc::clone(rack));
        let (farm, expiring) = (Arc::clone(self), Arc::clone(rack));
        let expiry = tokio::spawn(async move {
            expiring.expire().await;
            tracing::info!("rack {} has expired, unused for {:?}", expiring.name, expiring.ttl);
            drop(farm.delete(&expiring.name));
        });
        *rack.expiry.lock() = Some(expiry.abort_handle());
        Ok(())
    }

    pub(crate) fn find(&self, name: &str) -> Option<Arc<PostedRack>> {
        self.racks.lock().get(name).cloned()
    }

    /// Its racks, in the order of their names.
    pub(crate) fn racks(&self) -> Vec<Arc<PostedRack>> {
        self.racks.lock().values().cloned().collect()
    }

    pub(crate) fn usage(&self) -> Usage {
        let [racks, machines, buses, memory] = self.quota.taken();
        Usage { racks, machines, buses, memory }
    }

    /// Gives a rack another profile, keeping the parts that it leaves as they are.
    pub(crate) async fn replace(
        &self,
        rack: &PostedRack,
        text: String,
    ) -> Result<Reloaded, FarmError> {
        let mut share = rack.share.lock().await;
        let share = share.as_mut().ok_or(LoadError::Gone(Gone))?;
        let (source, profile) = self.read(text).await?;
        share
            .refit(profile, async |profile| Ok(reload::apply(&rack.handle, source, profile).await?))
            .await
    }

    /// Closes a rack, whether or not the result is awaited, and gives its violations.
    pub(crate) fn delete(&self, name: &str) -> Option<tokio::task::JoinHandle<Vec<Arc<Finding>>>> {
        let rack = self.racks.lock().remove(name)?;
        rack.expiry.lock().take().inspect(|expiry| expiry.abort());
        Some(tokio::spawn(async move {
            let _share = rack.share.lock().await.take();
            rack.handle.close().await
        }))
    }

    /// Closes every rack, so that each bus sends its last words.
    pub(crate) async fn close(&self) {
        let closing: Vec<_> =
            self.racks().iter().filter_map(|rack| self.delete(&rack.name)).collect();
        for rack in closing {
            // A panic there has been reported already.
            drop(rack.await);
        }
    }
}

/// One that no other farm is likely to have given.
fn new_name() -> String {
    format!("{:012x}", RandomState::new().hash_one(()) >> 16)
}

/// A rack's name stands in a URL as it is.
fn check_name(name: String) -> Result<String, Problem> {
    const LONGEST: usize = 64;
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_.".contains(c);
    if name.len() > LONGEST || name.trim_matches('.').is_empty() || !name.chars().all(is_plain) {
        let help = format!("use 1 to {LONGEST} letters, digits, `-`, `_` and `.`");
        return Err(Problem::new("a rack cannot have this name").help(help).at("name"));
    }
    Ok(name)
}
