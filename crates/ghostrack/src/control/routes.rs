//! A table of routes that describes itself.
//!
//! A handler's signature is the one statement of what its route takes and gives. The OpenAPI
//! description is derived from it, and a route that changes something refuses a query or a body
//! that its handler does not take.

use axum::Router;
use axum::extract::{Request, State};
use axum::handler::Handler;
use axum::http::Method;
use axum::middleware::{Next, from_fn_with_state};
use axum::response::Response;
use axum::routing::{MethodFilter, MethodRouter, on};
use serde_json::Value;
use settings::{Problem, Section};

use super::ApiError;
use super::extract::{bytes, json, query_pairs};
use super::openapi::{Describe, Entry, Operation};

/// Routes, with what `/openapi.json` says of them.
#[derive(Default)]
pub(super) struct Routes {
    pub(super) router: Router,
    pub(super) entries: Vec<Entry>,
}

/// What a handler reads besides the path.
#[derive(Clone, Copy)]
pub(super) struct Takes {
    query: bool,
    body: bool,
}

impl Routes {
    /// Adds a route written as `GET /v1/buses/{name}`. Each of the handler's arguments, and its
    /// answer, is a [`Describe`].
    pub(super) fn add<H, T: 'static, Arguments>(
        self,
        route: &'static str,
        id: &'static str,
        handler: H,
        summary: &'static str,
    ) -> Self
    where
        H: Handler<T, ()> + Signature<Arguments>,
    {
        let (method, filter, path) = split(route);
        let entry = Entry { method, path, id, summary, describe: H::describe };
        self.insert(entry, H::TAKES, on(filter, handler))
    }

    fn insert(mut self, entry: Entry, takes: Takes, mut handler: MethodRouter) -> Self {
        if !entry.method.is_safe() {
            handler = handler.route_layer(from_fn_with_state(takes, refuse_what_would_be_ignored));
        }
        self.router = self.router.route(entry.path, handler);
        self.entries.push(entry);
        self
    }
}

fn split(route: &'static str) -> (Method, MethodFilter, &'static str) {
    let parts = route.split_once(' ').and_then(|(method, path)| {
        let method: Method = method.parse().ok()?;
        Some((method.clone(), method.try_into().ok()?, path))
    });
    parts.expect("a route is a method, a space and a path")
}

async fn refuse_what_would_be_ignored(
    State(takes): State<Takes>,
    mut request: Request,
    next: Next,
) -> Result<Response, ApiError> {
    let unwanted = |what: &str, name: &str, help: &str| {
        Err(Problem::new(format!("unknown {what} `{name}`")).help(help).into())
    };
    if !takes.query
        && let Some((name, _)) = query_pairs(request.uri()).next()
    {
        return unwanted("query parameter", &name, "this route takes none");
    }
    if !takes.body {
        let (head, body) = request.into_parts();
        let body = bytes(Request::from_parts(head.clone(), body)).await?;
        let body = if body.trim_ascii().is_empty() { Value::Null } else { json(&body)? };
        // Clients that must send something send `{}`, `[]` or `""`.
        let is_blank = body == "" || body.as_array().is_some_and(Vec::is_empty);
        if !is_blank && let Some(key) = Section::new(body)?.table().keys().next() {
            return unwanted("key", key, "this route takes no body");
        }
        request = Request::from_parts(head, Default::default());
    }
    Ok(next.run(request).await)
}

/// A handler whose arguments and answer can each be described.
pub(super) trait Signature<Arguments> {
    const TAKES: Takes;

    fn describe(operation: &mut Operation<'_>);
}

macro_rules! signatures {
    ($(($($argument:ident)*))*) => {$(
        impl<F, Answer, $($argument: Describe),*> Signature<($($argument,)*)> for F
        where
            F: Fn($($argument),*) -> Answer,
            Answer: Future<Output: Describe>,
        {
            const TAKES: Takes = Takes {
                query: false $(|| $argument::IS_QUERY)*,
                body: false $(|| $argument::IS_BODY)*,
            };

            fn describe(operation: &mut Operation<'_>) {
                $($argument::describe(operation);)*
                Answer::Output::describe(operation);
            }
        }
    )*};
}

signatures!(() (A) (A B) (A B C) (A B C D) (A B C D E));
