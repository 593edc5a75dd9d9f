//! What `run` does about reloads: it makes them under `--watch`, and keeps the ready file true.

use std::convert::Infallible;

use super::Failure;
use super::output::complain;
use super::overview::complain_of;
use super::ready_file::ReadyFile;
use crate::Rack;
use crate::ready::{Ready, endpoints};

/// Follows reloads for as long as `work` takes.
pub(super) async fn during<T>(
    work: impl Future<Output = T>,
    rack: &Rack,
    is_watched: bool,
    ready_file: Option<&ReadyFile<'_>>,
) -> T {
    tokio::select! {
        outcome = work => outcome,
        never = watch(rack), if is_watched => match never {},
        never = republish(rack, ready_file) => match never {},
    }
}

async fn watch(rack: &Rack) -> Infallible {
    loop {
        rack.reloader.edited().await;
        match rack.reloader.reload().await {
            Ok(reloaded) => complain_of(reloaded.warnings),
            Err(error) => complain(format_args!("{error}\nThe rack runs on as it was.")),
        }
    }
}

async fn republish(rack: &Rack, ready_file: Option<&ReadyFile<'_>>) -> Infallible {
    let mut reloads = rack.reloader.follow();
    while let Some(file) = ready_file
        && reloads.changed().await.is_ok()
        && let Ok(buses) = endpoints(&rack.handle).await
    {
        let ready = Ready { control: rack.url().unwrap_or_default(), buses: &buses };
        // The rack is still of use with a ready file that is out of date.
        if let Err(Failure::Message(_, message)) = file.write(&ready) {
            complain(message);
        }
    }
    std::future::pending().await
}
