//! Errors as JSON that names the cause, and extractors that fail that way.

use axum::Json;
use axum::body::Bytes;
use axum::extract::{FromRequest, FromRequestParts, Path, Request};
use axum::http::request::Parts;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use machines::{Reason, Refusal};
use serde_json::{Value, json};
use settings::Problem;

use crate::worker::{Gone, MachineError};

#[derive(Debug)]
pub(super) struct ApiError {
    status: StatusCode,
    /// For programs.
    code: Value,
    /// For people: the cause, and a fix where there is one.
    message: String,
}

pub(super) type Answer = Result<Json<Value>, ApiError>;

impl ApiError {
    pub(super) fn new(status: StatusCode, code: &str, message: impl ToString) -> Self {
        Self { status, code: code.into(), message: message.to_string() }
    }

    pub(super) fn not_found(problem: Problem) -> Self {
        Self::new(StatusCode::NOT_FOUND, "not_found", problem)
    }

    pub(super) fn no_route() -> Self {
        Self::not_found(Problem::new("there is no such route").help("/openapi.json lists them"))
    }

    pub(super) fn wrong_method() -> Self {
        let message =
            "this route does not take that method; /openapi.json lists those that it does";
        Self::new(StatusCode::METHOD_NOT_ALLOWED, "wrong_method", message)
    }
}

impl From<Problem> for ApiError {
    fn from(problem: Problem) -> Self {
        Self::new(StatusCode::BAD_REQUEST, "bad_request", problem)
    }
}

impl From<Gone> for ApiError {
    fn from(gone: Gone) -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, "stopped", gone)
    }
}

impl From<MachineError> for ApiError {
    fn from(error: MachineError) -> Self {
        match error {
            MachineError::Gone(gone) => gone.into(),
            MachineError::Unknown(problem) => Self::not_found(problem),
            MachineError::Failed(_) => {
                Self::new(StatusCode::SERVICE_UNAVAILABLE, "machine_failed", error)
            }
        }
    }
}

impl From<Refusal> for ApiError {
    fn from(refusal: Refusal) -> Self {
        let status = match refusal.reason {
            Reason::UnknownCommand
            | Reason::BadParameter
            | Reason::ParameterCount
            | Reason::Unsupported => StatusCode::BAD_REQUEST,
            _ => StatusCode::CONFLICT,
        };
        Self { status, code: json!(refusal.reason), message: refusal.detail }
    }
}

impl IntoResponse for ApiError {
    fn into_response(self) -> Response {
        let challenge = (self.status == StatusCode::UNAUTHORIZED)
            .then_some([(header::WWW_AUTHENTICATE, "Bearer")]);
        (self.status, challenge, Json(json!({"error": self.message, "code": self.code})))
            .into_response()
    }
}

/// A JSON body, whatever its content type says, so that a plain `curl -d` works.
pub(super) struct Body(pub(super) Value);

impl<S: Send + Sync> FromRequest<S> for Body {
    type Rejection = ApiError;

    async fn from_request(request: Request, state: &S) -> Result<Self, ApiError> {
        let bytes =
            Bytes::from_request(request, state).await.map_err(|rejection| {
                match rejection.status() {
                    status @ StatusCode::PAYLOAD_TOO_LARGE => ApiError::new(
                        status,
                        "too_large",
                        format!("a body may have {} bytes at most", super::LARGEST_BODY),
                    ),
                    status => ApiError::new(status, "bad_request", rejection.body_text()),
                }
            })?;
        let parsed =
            serde_json::from_slice(bytes.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(&bytes));
        Ok(Self(parsed.map_err(|error| Problem::new(format!("the body is not JSON: {error}")))?))
    }
}

/// The one variable part of a route's path.
pub(super) struct Name(pub(super) String);

impl<S: Send + Sync> FromRequestParts<S> for Name {
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, ApiError> {
        let path = Path::<String>::from_request_parts(parts, state).await;
        Ok(Self(path.map_err(|rejection| Problem::new(rejection.body_text()))?.0))
    }
}

/// A query string, read as settings are. A parameter with no value counts as absent.
pub(super) struct Query(pub(super) settings::Section);

impl<S: Send + Sync> FromRequestParts<S> for Query {
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, ApiError> {
        let pairs = axum::extract::Query::<Vec<(String, String)>>::try_from_uri(&parts.uri);
        let pairs = pairs.map_err(|rejection| Problem::new(rejection.body_text()))?.0;
        Ok(Self(settings::Section::new(
            pairs.into_iter().filter(|(_, value)| !value.is_empty()).collect(),
        )?))
    }
}
