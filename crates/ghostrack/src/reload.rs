//! Reads a profile while racks run, and gives it to one of them.
//!
//! Reading a profile and showing a problem in its place can both take long, so they are done on
//! neither a worker nor the HTTP thread.

use std::collections::BTreeMap;
use std::io;
use std::time::Duration;

use schemars::JsonSchema;
use serde::Serialize;
use settings::Problem;
use tokio::sync::{Mutex, watch};

use crate::profile::{Editions, Profile, Recipe, Report, ServerKeys, Source};
use crate::ready::{BusEndpoints, endpoints};
use crate::worker::{Changes, Gone, RackHandle};

/// How often watched files are looked at. A change counts once they are the same twice running.
const LOOK_EVERY: Duration = Duration::from_millis(100);

/// Why a profile was not taken.
#[derive(Debug, thiserror::Error)]
pub(crate) enum LoadError {
    #[error("{0}")]
    Profile(Report),
    #[error(transparent)]
    Gone(#[from] Gone),
    #[error("cannot build the rack: {0}")]
    System(io::Error),
}

/// A rack that has taken another profile.
#[derive(Debug, Serialize, JsonSchema)]
pub(crate) struct Reloaded {
    /// Where each of its buses is now.
    buses: BTreeMap<String, BusEndpoints>,
    pub(crate) changes: Changes,
    /// What the profile got away with, as `ghostrack check` prints it.
    pub(crate) warnings: Vec<String>,
}

async fn elsewhere<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Report> + Send + 'static,
) -> Result<T, LoadError> {
    let outcome = tokio::task::spawn_blocking(work).await;
    outcome.map_err(|panic| LoadError::System(panic.into()))?.map_err(LoadError::Profile)
}

pub(crate) async fn read(
    source: impl FnOnce() -> Result<Source, Report> + Send + 'static,
) -> Result<(Source, Profile), LoadError> {
    elsewhere(|| source().and_then(|source| source.profile().map(|profile| (source, profile))))
        .await
}

/// Puts into words the problem or the warnings that building from `source` gave.
pub(crate) async fn explain<T: Send + 'static>(
    source: Source,
    outcome: Result<T, Problem>,
) -> Result<(T, Vec<String>), LoadError> {
    match outcome {
        Ok(built) if !source.library.has_warnings() => Ok((built, Vec::new())),
        outcome => {
            elsewhere(move || {
                let built = outcome.map_err(|problem| source.report(&problem))?;
                Ok((built, source.take_warnings().iter().map(ToString::to_string).collect()))
            })
            .await
        }
    }
}

pub(crate) async fn apply(
    rack: &RackHandle,
    source: Source,
    profile: Profile,
) -> Result<Reloaded, LoadError> {
    let (source, changes) = rack.revise(source, profile).await?;
    let (changes, warnings) = explain(source, changes).await?;
    Ok(Reloaded { buses: endpoints(rack).await?, changes, warnings })
}

/// Reads a rack's own profile again, with the overrides that it was started with.
pub(crate) struct Reloader {
    pub(crate) rack: RackHandle,
    recipe: Recipe,
    /// What the server was started with, and keeps.
    server: ServerKeys,
    /// The files of the last reading. It is held during a reload.
    files: Mutex<Editions>,
    reloads: watch::Sender<()>,
}

impl Reloader {
    /// For a rack that was built from `source`.
    pub(crate) fn new(rack: RackHandle, source: &Source, server: ServerKeys) -> Self {
        let (recipe, files) = (source.recipe(), source.library.editions.clone().into());
        Self { rack, recipe, server, files, reloads: watch::Sender::new(()) }
    }

    pub(crate) async fn reload(&self) -> Result<Reloaded, LoadError> {
        let mut files = self.files.lock().await;
        *files = Editions::default();
        let (recipe, editions) = (self.recipe.clone(), files.clone());
        let (source, profile) = read(move || recipe.read(editions)).await?;
        let needs_restart = profile.server != self.server;
        let mut reloaded = apply(&self.rack, source, profile).await?;
        let warning = "warning: changes to [control] and [farm] take effect at the next start";
        reloaded.warnings.extend(needs_restart.then(|| warning.to_owned()));
        tracing::info!("reloaded: {}", reloaded.changes);
        self.reloads.send_replace(());
        Ok(reloaded)
    }

    /// Tells of each reload that succeeds from now on.
    pub(crate) fn follow(&self) -> watch::Receiver<()> {
        self.reloads.subscribe()
    }

    /// Returns once a file has been edited since it was read, and has come to rest.
    ///
    /// It looks at paths and does not ask the kernel for events. So it works however a file is
    /// saved, behind a link that is swapped, and on a folder that a container shares with its host.
    pub(crate) async fn edited(&self) {
        let mut last_seen = None;
        loop {
            tokio::time::sleep(LOOK_EVERY).await;
            let seen = self.files.lock().await.edits();
            if seen.is_some() && std::mem::replace(&mut last_seen, seen) == seen {
                return;
            }
        }
    }
}
