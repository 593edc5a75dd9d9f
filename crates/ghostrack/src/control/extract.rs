//! What a handler may take from a request. Each is read as settings are, and fails as [`ApiError`].

use axum::body::Bytes;
use axum::extract::{FromRequest, FromRequestParts, Path, Request};
use axum::http::request::Parts;
use axum::http::{StatusCode, Uri};
use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};
use settings::Problem;

use super::ApiError;
use super::error::UnknownRack;
use super::openapi::{Describe, Operation};
use crate::profile::parse_json;
use crate::worker::RackHandle;

/// Holds every route of the largest router, with room to spare.
pub(super) const LARGEST_BODY: usize = 1 << 20;

/// The rack that the request is for, which whoever mounts the routes has put among its extensions.
impl<S: Send + Sync> FromRequestParts<S> for RackHandle {
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, ApiError> {
        of_the_rack(parts)
    }
}

impl Describe for RackHandle {}

/// Something that a request has if it has a rack.
pub(super) fn of_the_rack<T: Clone + Send + Sync + 'static>(
    parts: &mut Parts,
) -> Result<T, ApiError> {
    let found = parts.extensions.get().cloned();
    found.ok_or_else(|| {
        parts.extensions.remove::<UnknownRack>().map_or_else(ApiError::no_route, Into::into)
    })
}

/// A JSON body, whatever its content type says, so that a plain `curl -d` works.
pub(super) struct Body<T>(pub(super) T);

impl<S: Send + Sync, T: DeserializeOwned> FromRequest<S> for Body<T> {
    type Rejection = ApiError;

    async fn from_request(request: Request, _: &S) -> Result<Self, ApiError> {
        Ok(Self(settings::read(json(&bytes(request).await?)?)?))
    }
}

impl<T: JsonSchema> Describe for Body<T> {
    const IS_BODY: bool = true;

    fn describe(operation: &mut Operation<'_>) {
        let schema = operation.requests.subschema_for::<T>();
        operation.body("application/json", schema);
    }
}

/// The whole of a body.
pub(super) async fn bytes(request: Request) -> Result<Bytes, ApiError> {
    Bytes::from_request(request, &()).await.map_err(|rejection| match rejection.status() {
        status @ StatusCode::PAYLOAD_TOO_LARGE => ApiError::new(
            status,
            "too_large",
            format!("a body may have {LARGEST_BODY} bytes at most"),
        ),
        status => ApiError::new(status, "bad_request", rejection.body_text()),
    })
}

pub(super) fn json(body: &[u8]) -> Result<Value, Problem> {
    let not_json =
        |cause: &dyn std::fmt::Display| Problem::new(format!("the body is not JSON: {cause}"));
    let text = str::from_utf8(body).map_err(|error| not_json(&error))?;
    parse_json(text.trim_start_matches('\u{FEFF}')).map_err(|error| not_json(&error.problem))
}

/// The `{name}` of a route's path.
pub(super) struct Name(pub(super) String);

impl<S: Send + Sync> FromRequestParts<S> for Name {
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, ApiError> {
        path_variable(parts, "name").await.map(Self)
    }
}

impl Describe for Name {}

/// The last variable so called, as a prefix that the routes are mounted under may have its own.
pub(super) async fn path_variable(parts: &mut Parts, name: &str) -> Result<String, ApiError> {
    let variables = Path::<Vec<(String, String)>>::from_request_parts(parts, &()).await;
    let Path(variables) = variables.map_err(|rejection| Problem::new(rejection.body_text()))?;
    let variable = variables.into_iter().rfind(|(key, _)| key == name);
    variable.map(|(_, value)| value).ok_or_else(ApiError::no_route)
}

/// A query string, whose parameters are the fields of `T`. One with no value counts as absent.
pub(super) struct Query<T>(pub(super) T);

impl<S: Send + Sync, T: DeserializeOwned> FromRequestParts<S> for Query<T> {
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, ApiError> {
        Ok(Self(settings::read(query_table(&parts.uri)?)?))
    }
}

impl<T: JsonSchema> Describe for Query<T> {
    const IS_QUERY: bool = true;

    fn describe(operation: &mut Operation<'_>) {
        let fields = T::json_schema(operation.requests).to_value();
        for (name, field) in fields["properties"].as_object().into_iter().flatten() {
            let is_required =
                fields["required"].as_array().is_some_and(|all| all.iter().any(|one| one == name));
            let mut field = field.clone();
            // A query has no null: an optional parameter is left out.
            if let Some(kind) = field["type"].get(0).cloned() {
                field["type"] = kind;
            }
            operation.parameter("query", name, is_required, field);
        }
    }
}

/// The names and values of a query, but for `_`, which browsers' libraries add to defeat caches.
pub(super) fn query_pairs(uri: &Uri) -> impl Iterator<Item = (String, String)> {
    let pairs = form_urlencoded::parse(uri.query().unwrap_or_default().as_bytes());
    pairs.into_owned().filter(|(name, _)| name != "_")
}

fn query_table(uri: &Uri) -> Result<Value, Problem> {
    let mut table = Map::new();
    for (name, value) in query_pairs(uri).filter(|(_, value)| !value.is_empty()) {
        if table.insert(name.clone(), value.as_str().into()).is_some_and(|other| other != value) {
            return Err(
                Problem::new(format!("`{name}` is given twice")).help("keep one of the two")
            );
        }
    }
    Ok(table.into())
}
