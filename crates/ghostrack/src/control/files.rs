//! The routes of a drive's files. Each is a job on the image, so it holds up no other machine.

use axum::Json;
use axum::body::Bytes;
use axum::extract::{FromRequest, FromRequestParts, Request};
use axum::http::request::Parts;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use machines::peripherals::lif::{Entry, Files, FilesError, MOST_RECORDS, RECORD, Volume};
use machines::peripherals::{Drive, DriveError};
use machines::{Reason, Refusal};
use schemars::{JsonSchema, Schema, json_schema};
use serde::Deserialize;
use tokio::sync::oneshot;

use super::ApiError;
use super::error::Answer;
use super::extract::{Body, Name, Query, path_variable};
use super::openapi::{Describe, Operation};
use crate::worker::RackHandle;

const BINARY: &str = "application/octet-stream";
/// No medium holds more.
const LARGEST_FILE: usize = MOST_RECORDS as usize * RECORD;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct PutOptions {
    /// Its name on the medium; by default the one in its directory entry.
    name: Option<String>,
    /// Whether it replaces a file of that name.
    #[serde(default)]
    replace: bool,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct FormatOptions {
    /// Up to six letters and digits.
    #[serde(default)]
    label: String,
    /// How many files the directory has room for; by default one for every eight records.
    entries: Option<u32>,
}

pub(super) async fn list(rack: RackHandle, Name(drive): Name) -> Answer<Volume> {
    Ok(Json(with_files(&rack, &drive, Drive::read_files, |files| files.list()).await?))
}

pub(super) async fn get(
    rack: RackHandle,
    Name(drive): Name,
    FileName(name): FileName,
) -> Result<LifFile, ApiError> {
    let file = with_files(&rack, &drive, Drive::read_files, move |files| files.get(&name)).await?;
    Ok(LifFile(file.into()))
}

pub(super) async fn put(
    rack: RackHandle,
    Name(drive): Name,
    Query(PutOptions { name, replace }): Query<PutOptions>,
    Upload(file): Upload,
) -> Answer<Entry> {
    let put = move |files: Files<'_>| files.put(&file, name.as_deref(), replace);
    Ok(Json(with_files(&rack, &drive, Drive::change_files, put).await?))
}

pub(super) async fn delete(
    rack: RackHandle,
    Name(drive): Name,
    FileName(name): FileName,
) -> Answer<Entry> {
    Ok(Json(with_files(&rack, &drive, Drive::change_files, move |it| it.delete(&name)).await?))
}

pub(super) async fn format(
    rack: RackHandle,
    Name(drive): Name,
    Body(FormatOptions { label, entries }): Body<FormatOptions>,
) -> Answer<Volume> {
    let format = move |files: Files<'_>| files.format(&label, entries);
    Ok(Json(with_files(&rack, &drive, Drive::change_files, format).await?))
}

type Job = Box<dyn FnOnce(Files<'_>) + Send>;

/// Has a drive `start` a job that does `work`, and waits for its result.
async fn with_files<T: Send + 'static>(
    rack: &RackHandle,
    drive: &str,
    start: fn(&mut Drive, Job) -> Result<(), DriveError>,
    work: impl FnOnce(Files<'_>) -> Result<T, FilesError> + Send + 'static,
) -> Result<T, ApiError> {
    let (sender, outcome) = oneshot::channel();
    let job: Job = Box::new(move |files| _ = sender.send(work(files)));
    let started = rack.with_machine(drive, move |machine| {
        let no_drive = || Refusal::new(Reason::Unsupported, "only a drive has files");
        let drive = machine.mechanism_mut().ok_or_else(no_drive)?;
        start(drive, job).map_err(|error| Refusal::impossible(error.to_string()))
    });
    started.await??;
    let lost =
        |_| ApiError::new(StatusCode::SERVICE_UNAVAILABLE, "machine_failed", "the job failed");
    Ok(outcome.await.map_err(lost)??)
}

impl From<FilesError> for ApiError {
    fn from(error: FilesError) -> Self {
        let (status, code) = match error {
            FilesError::NotFound(_) => (StatusCode::NOT_FOUND, "not_found"),
            FilesError::Exists(_) => (StatusCode::CONFLICT, "file_exists"),
            FilesError::NotLif
            | FilesError::WrongLength { .. }
            | FilesError::BadName { .. }
            | FilesError::BadDirectory(_) => (StatusCode::BAD_REQUEST, "bad_request"),
            _ => (StatusCode::CONFLICT, "impossible"),
        };
        Self::new(status, code, error)
    }
}

/// The `{file}` of a route's path.
pub(super) struct FileName(String);

impl<S: Send + Sync> FromRequestParts<S> for FileName {
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, ApiError> {
        path_variable(parts, "file").await.map(Self)
    }
}

impl Describe for FileName {}

/// A file as lifutils has it: its directory entry, then its data.
pub(super) struct LifFile(Bytes);

/// The same, as the body of a request.
pub(super) struct Upload(Bytes);

impl<S: Send + Sync> FromRequest<S> for Upload {
    type Rejection = ApiError;

    async fn from_request(request: Request, _: &S) -> Result<Self, ApiError> {
        axum::body::to_bytes(request.into_body(), LARGEST_FILE).await.map(Self).map_err(|_| {
            let message = format!("the file was cut short, or has more than {LARGEST_FILE} bytes");
            ApiError::new(StatusCode::PAYLOAD_TOO_LARGE, "too_large", message)
        })
    }
}

impl IntoResponse for LifFile {
    fn into_response(self) -> Response {
        let headers = [(header::CONTENT_TYPE, BINARY), (header::X_CONTENT_TYPE_OPTIONS, "nosniff")];
        (headers, self.0).into_response()
    }
}

fn binary() -> Schema {
    json_schema!({"type": "string", "format": "binary"})
}

impl Describe for Upload {
    const IS_BODY: bool = true;

    fn describe(operation: &mut Operation<'_>) {
        operation.body(BINARY, binary());
    }
}

impl Describe for LifFile {
    fn describe(operation: &mut Operation<'_>) {
        operation.answer("200", "Its directory entry, then its data.", BINARY, binary());
    }
}
