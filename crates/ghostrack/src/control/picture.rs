//! The route of a printer's or plotter's paper.

use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use machines::{Reason, Refusal};

use super::ApiError;
use super::extract::Name;
use super::openapi::{Describe, Operation};
use crate::worker::RackHandle;

const SVG: &str = "image/svg+xml";

pub(super) struct Svg(String);

/// The rack only hands over a copy. Rendering it takes a while, and is done on another thread.
pub(super) async fn show(rack: RackHandle, Name(name): Name) -> Result<Svg, ApiError> {
    let picture = rack.with_machine(&name, |machine| machine.picture().cloned()).await?;
    let detail = "only an hp7470a, an hp2225b or an hp82162a draws a picture";
    let picture = picture.ok_or_else(|| Refusal::new(Reason::Unsupported, detail))?;
    let rendered = tokio::task::spawn_blocking(move || Svg(picture.to_svg())).await;
    rendered
        .map_err(|error| ApiError::new(StatusCode::SERVICE_UNAVAILABLE, "machine_failed", error))
}

impl IntoResponse for Svg {
    fn into_response(self) -> Response {
        let headers = [
            (header::CONTENT_TYPE, SVG),
            // A browser may open it as a page, and a controller wrote its text.
            (header::CONTENT_SECURITY_POLICY, "default-src 'none'"),
            (header::CACHE_CONTROL, "no-cache"),
        ];
        (headers, self.0).into_response()
    }
}

impl Describe for Svg {
    fn describe(operation: &mut Operation<'_>) {
        operation.text_answer(SVG, "The paper.");
    }
}
