//! Errors as JSON that names the cause.

use axum::Json;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use machines::{Reason, Refusal};
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Value, json};
use settings::Problem;

use crate::worker::{Gone, MachineError};

/// Why a request was refused.
#[derive(Debug, Serialize, JsonSchema)]
#[serde(rename = "Error")]
pub(crate) struct ApiError {
    #[serde(skip)]
    status: StatusCode,
    /// The sort of error, for programs.
    #[schemars(with = "String")]
    code: Value,
    /// For people: the cause, and a fix where there is one.
    #[serde(rename = "error")]
    message: String,
}

pub(super) type Answer<T> = Result<Json<T>, ApiError>;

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

/// Why a request to a farm has no rack. It is told only to one that has passed the guard.
#[derive(Clone)]
pub(super) struct UnknownRack(pub(super) String);

impl From<UnknownRack> for ApiError {
    fn from(UnknownRack(name): UnknownRack) -> Self {
        let problem = Problem::new(format!("there is no rack `{}`", name.escape_debug()));
        Self::not_found(problem.help("it may have been deleted, or have expired"))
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
        (self.status, challenge, Json(self)).into_response()
    }
}
