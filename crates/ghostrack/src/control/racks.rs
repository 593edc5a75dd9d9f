//! Routes for a farm, and the way from it to each of its racks.

use std::collections::BTreeMap;
use std::sync::Arc;

use axum::extract::{FromRequestParts, Request, State};
use axum::http::request::Parts;
use axum::http::uri::Authority;
use axum::http::{StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Redirect, Response};
use axum::{Extension, Json};
use futures_util::{StreamExt, stream};
use rack::Finding;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use settings::Span;

use super::ApiError;
use super::error::{Answer, UnknownRack};
use super::extract::{Body, Name, path_variable};
use super::openapi::{Describe, Operation};
use super::profiles::{Origin, WrittenProfile};
use crate::farm::{Farm, FarmError, Order, PostedRack};
use crate::ready::{BusEndpoints, endpoints};
use crate::worker::Gone;

/// The prefix of each rack's own routes.
pub(super) const PREFIX: &str = "/racks/{rack}";

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct RackOrder {
    profile: WrittenProfile,
    /// Letters, digits, `-`, `_` and `.`; by default, one is made up.
    name: Option<String>,
    /// It is deleted after so long with no request and no traffic; by default `farm.ttl`.
    ttl: Option<Span>,
}

/// Where one rack of a farm is to be found.
#[derive(Serialize, JsonSchema)]
struct Place {
    name: String,
    /// The URL under which every route and the panel serve this rack alone.
    control: String,
    buses: BTreeMap<String, BusEndpoints>,
}

impl Place {
    async fn of(rack: &PostedRack) -> Result<Self, Gone> {
        let buses = endpoints(&rack.handle).await?;
        Ok(Self { name: rack.name.clone(), control: rack.control.clone(), buses })
    }
}

#[derive(Serialize, JsonSchema)]
pub(super) struct NewRack {
    #[serde(flatten)]
    place: Place,
    /// What the profile got away with, as `ghostrack check` prints it.
    warnings: Vec<String>,
}

impl IntoResponse for NewRack {
    fn into_response(self) -> Response {
        let location = [(header::LOCATION, format!("/v1/racks/{}", self.place.name))];
        (StatusCode::CREATED, location, Json(self)).into_response()
    }
}

impl Describe for NewRack {
    fn describe(operation: &mut Operation<'_>) {
        let schema = operation.answers.subschema_for::<Self>();
        operation.answer("201", "The rack is ready.", "application/json", schema);
    }
}

#[derive(Serialize, JsonSchema)]
pub(super) struct RackSummary {
    #[serde(flatten)]
    place: Place,
    /// How many it has.
    machines: usize,
    /// How many there have been since it started or was reset.
    violations: u64,
    /// Seconds until it is deleted, unless it is used.
    expires_in: f64,
}

impl RackSummary {
    async fn of(rack: Arc<PostedRack>) -> Result<Self, Gone> {
        let counts = rack.handle.ask(|served| {
            let (kept, dropped) = served.rack.journal().violations();
            (served.rack.machines().len(), kept.len() as u64 + dropped)
        });
        let (place, idle, (machines, violations)) =
            tokio::try_join!(Place::of(&rack), rack.idle_for(), counts)?;
        let expires_in = rack.ttl.saturating_sub(idle).as_millis() as f64 / 1e3;
        Ok(Self { place, machines, violations, expires_in })
    }
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Racks {
    racks: Vec<RackSummary>,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct DeletedRack {
    /// The latest since it started or was reset.
    violations: Vec<Finding>,
}

/// The host by which a client reached us, without its port.
pub(super) struct ReachedBy(Option<String>);

impl<S: Send + Sync> FromRequestParts<S> for ReachedBy {
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, ApiError> {
        let host = parts.headers.get(header::HOST);
        let host = host.and_then(|host| Authority::try_from(host.as_bytes()).ok());
        Ok(Self(host.map(|host| host.host().trim_matches(['[', ']']).to_owned())))
    }
}

impl Describe for ReachedBy {}

impl From<FarmError> for ApiError {
    fn from(error: FarmError) -> Self {
        match error {
            FarmError::Invalid(problem) => problem.into(),
            FarmError::NameTaken(_) => Self::new(StatusCode::CONFLICT, "name_taken", error),
            FarmError::Full(_) => Self::new(StatusCode::TOO_MANY_REQUESTS, "farm_full", error),
            FarmError::Load(error) => error.into(),
        }
    }
}

pub(super) async fn make(
    Extension(farm): Extension<Arc<Farm>>,
    ReachedBy(host): ReachedBy,
    Body(RackOrder { profile, name, ttl }): Body<RackOrder>,
) -> Result<NewRack, ApiError> {
    let (rack, warnings) = farm.make(Order { profile: profile.text()?, name, ttl, host }).await?;
    Ok(NewRack { place: Place::of(&rack).await?, warnings })
}

/// Looking at a rack in the list is no use of it, so an open panel keeps none alive.
pub(super) async fn list(Extension(farm): Extension<Arc<Farm>>) -> Json<Racks> {
    const ASKED_AT_ONCE: usize = 32;
    let racks = stream::iter(farm.racks()).map(RackSummary::of).buffered(ASKED_AT_ONCE);
    Json(Racks { racks: racks.filter_map(|rack| std::future::ready(rack.ok())).collect().await })
}

pub(super) async fn show(
    Extension(farm): Extension<Arc<Farm>>,
    Name(name): Name,
) -> Answer<RackSummary> {
    let rack = farm.find(&name).ok_or(UnknownRack(name))?;
    Ok(Json(RackSummary::of(rack).await?))
}

pub(super) async fn delete(
    Extension(farm): Extension<Arc<Farm>>,
    Name(name): Name,
) -> Answer<DeletedRack> {
    let violations = farm.delete(&name).ok_or(UnknownRack(name))?.await.map_err(|_| Gone)?;
    Ok(Json(DeletedRack { violations: violations.into_iter().map(Arc::unwrap_or_clone).collect() }))
}

/// Gives a request under [`PREFIX`] its rack.
pub(super) async fn enter(
    State(farm): State<Arc<Farm>>,
    request: Request,
    next: Next,
) -> Result<Response, ApiError> {
    let (mut parts, body) = request.into_parts();
    let name = path_variable(&mut parts, "rack").await?;
    // The panel's paths are relative, so its page must end in a slash.
    if let Some(last) = parts.uri.path().strip_prefix("/racks/").filter(|it| !it.contains('/')) {
        return Ok(Redirect::temporary(&format!("./{last}/")).into_response());
    }
    let rack = farm.find(&name);
    let _in_use = rack.as_ref().map(PostedRack::hold);
    if let Some(rack) = rack {
        parts.extensions.insert(rack.handle.clone());
        parts.extensions.insert(Origin::Posted(farm, rack));
    } else {
        parts.extensions.insert(UnknownRack(name));
    }
    Ok(next.run(Request::from_parts(parts, body)).await)
}
