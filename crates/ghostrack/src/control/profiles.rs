//! Routes that give a running rack another profile.

use std::sync::Arc;

use axum::Json;
use axum::extract::FromRequestParts;
use axum::http::StatusCode;
use axum::http::request::Parts;
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::Value;
use settings::Problem;

use super::ApiError;
use super::error::Answer;
use super::extract::{Body, of_the_rack};
use super::openapi::Describe;
use crate::farm::{Farm, PostedRack};
use crate::reload::{LoadError, Reloaded, Reloader};
use crate::worker::Gone;

/// Where the profile of a request's rack came from.
#[derive(Clone)]
pub(super) enum Origin {
    Own(Arc<Reloader>),
    Posted(Arc<Farm>, Arc<PostedRack>),
}

impl<S: Send + Sync> FromRequestParts<S> for Origin {
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, ApiError> {
        of_the_rack(parts)
    }
}

impl Describe for Origin {}

/// A profile: its TOML, YAML or JSON text, or an object.
#[derive(Deserialize, JsonSchema)]
#[schemars(extend("type" = ["string", "object"]))]
pub(super) struct WrittenProfile(Value);

impl WrittenProfile {
    pub(super) fn text(self) -> Result<String, Problem> {
        match self.0 {
            Value::String(text) => Ok(text),
            object @ Value::Object(_) => Ok(object.to_string()),
            _ => Err(Problem::new("this is no profile")
                .help("give its text, or an object")
                .at("profile")),
        }
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct NewProfile {
    profile: WrittenProfile,
}

impl From<LoadError> for ApiError {
    fn from(error: LoadError) -> Self {
        match error {
            LoadError::Profile(report) => {
                let report = report.to_string();
                let cause = report.strip_prefix("error: ").unwrap_or(&report);
                Self::new(StatusCode::BAD_REQUEST, "bad_profile", cause)
            }
            LoadError::Gone(gone) => gone.into(),
            LoadError::System(_) => Self::new(StatusCode::SERVICE_UNAVAILABLE, "failed", error),
        }
    }
}

pub(super) async fn reload(origin: Origin) -> Answer<Reloaded> {
    let Origin::Own(reloader) = origin else {
        let message = "a posted rack has no file to read; use PUT /v1/profile";
        return Err(ApiError::new(StatusCode::CONFLICT, "no_file", message));
    };
    to_the_end(async move { Ok(reloader.reload().await?) }).await
}

pub(super) async fn replace(origin: Origin, Body(new): Body<NewProfile>) -> Answer<Reloaded> {
    let Origin::Posted(farm, rack) = origin else {
        let message = "this rack was not posted to a farm; edit its file, and use POST /v1/reload";
        return Err(ApiError::new(StatusCode::CONFLICT, "not_posted", message));
    };
    to_the_end(async move { Ok(farm.replace(&rack, new.profile.text()?).await?) }).await
}

/// Goes on if the client leaves, since the rack would change all the same.
async fn to_the_end(
    work: impl Future<Output = Result<Reloaded, ApiError>> + Send + 'static,
) -> Answer<Reloaded> {
    tokio::spawn(work).await.map_err(|_| Gone)?.map(Json)
}
