//! The front panel's files, built into the binary.

use axum::http::header;
use axum::response::{IntoResponse, Response};
use include_dir::{Dir, include_dir};

use super::ApiError;
use super::error::Name;

static FILES: Dir<'static> = include_dir!("$CARGO_MANIFEST_DIR/../../panel");

/// The page can reach no other host, run no script that is not a file of ours, and sit in no frame.
const POLICY: &str =
    "default-src 'self'; img-src 'self' data:; base-uri 'none'; frame-ancestors 'none'";

pub(super) async fn index() -> Result<Response, ApiError> {
    file(Name("index.html".to_owned())).await
}

pub(super) async fn file(Name(path): Name) -> Result<Response, ApiError> {
    let content_type = match path.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => return Err(ApiError::no_route()),
    };
    let headers = [
        (header::CONTENT_TYPE, content_type),
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-cache"),
    ];
    Ok((headers, FILES.get_file(&path).ok_or_else(ApiError::no_route)?.contents()).into_response())
}
