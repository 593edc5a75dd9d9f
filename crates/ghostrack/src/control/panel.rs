//! The front panel's files, built into the binary.

use axum::http::header;
use axum::response::{IntoResponse, Response};
use include_dir::{Dir, include_dir};

use super::ApiError;
use super::extract::Name;
use super::openapi::{Describe, Operation};

static FILES: Dir<'static> = include_dir!("$CARGO_MANIFEST_DIR/../../panel");

/// The page can reach no other host, run no script that is not a file of ours, and sit in no frame.
const POLICY: &str =
    "default-src 'self'; img-src 'self' data:; base-uri 'none'; frame-ancestors 'none'";

/// The panel's page.
pub(super) struct Page(Response);

impl IntoResponse for Page {
    fn into_response(self) -> Response {
        self.0
    }
}

impl Describe for Page {
    fn describe(operation: &mut Operation<'_>) {
        operation.text_answer("text/html", "The page.");
    }
}

pub(super) async fn index() -> Result<Page, ApiError> {
    file(Name("index.html".to_owned())).await.map(Page)
}

pub(super) async fn farm() -> Result<Page, ApiError> {
    file(Name("farm.html".to_owned())).await.map(Page)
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
