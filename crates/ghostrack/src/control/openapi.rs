//! `/openapi.json`, derived from the types in the handlers' signatures.

use std::sync::Arc;

use axum::http::Method;
use axum::{Extension, Json};
use schemars::generate::SchemaSettings;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::Serialize;
use serde_json::{Map, Value, json};

use super::ApiError;

/// One method on one path.
pub(super) struct Entry {
    pub(super) method: Method,
    pub(super) path: &'static str,
    /// The name that generated clients give it.
    pub(super) id: &'static str,
    pub(super) summary: &'static str,
    pub(super) describe: fn(&mut Operation<'_>),
}

/// An argument or an answer of a handler.
pub(super) trait Describe {
    /// Whether it takes the query string.
    const IS_QUERY: bool = false;
    /// Whether it takes the body.
    const IS_BODY: bool = false;

    /// Adds what a client should know of it, if anything.
    fn describe(_: &mut Operation<'_>) {}
}

/// The description of one route, as it is being written.
pub(super) struct Operation<'a> {
    fields: Value,
    /// For what we read, in which a key with a default may be left out.
    pub(super) requests: &'a mut SchemaGenerator,
    /// For what we write.
    pub(super) answers: &'a mut SchemaGenerator,
}

impl Operation<'_> {
    /// `place` is `path`, `query` or `header`. The schema's description becomes the parameter's.
    pub(super) fn parameter(
        &mut self,
        place: &str,
        name: &str,
        is_required: bool,
        mut schema: Value,
    ) {
        let description = schema.as_object_mut().and_then(|schema| schema.remove("description"));
        let mut parameter =
            json!({"name": name, "in": place, "required": is_required, "schema": schema});
        description.into_iter().for_each(|text| parameter["description"] = text);
        if let Some(parameters) = self.fields["parameters"].as_array_mut() {
            parameters.push(parameter);
        }
    }

    pub(super) fn body(&mut self, media_type: &str, schema: Schema) {
        self.fields["requestBody"] =
            json!({"required": true, "content": {media_type: {"schema": schema}}});
    }

    /// `status` is a number, or `default` for all others.
    pub(super) fn answer(
        &mut self,
        status: &str,
        description: &str,
        media_type: &str,
        schema: Schema,
    ) {
        self.fields["responses"][status] =
            json!({"description": description, "content": {media_type: {"schema": schema}}});
    }

    /// An answer that is not JSON.
    pub(super) fn text_answer(&mut self, media_type: &str, description: &str) {
        self.answer("200", description, media_type, json_schema!({"type": "string"}));
    }
}

impl<T: JsonSchema> Describe for Json<T> {
    fn describe(operation: &mut Operation<'_>) {
        let schema = operation.answers.subschema_for::<T>();
        operation.answer("200", "Success.", "application/json", schema);
    }
}

/// Any route can fail, if only at the guard, so errors are described for all.
impl<T: Describe> Describe for Result<T, ApiError> {
    fn describe(operation: &mut Operation<'_>) {
        T::describe(operation);
    }
}

impl<T> Describe for Extension<T> {}

impl<T> Describe for Option<Extension<T>> {}

/// All the routes of a server.
pub(super) struct Entries {
    /// Those that need any token that is set.
    pub(super) guarded: Vec<Entry>,
    pub(super) open: Vec<Entry>,
}

/// An OpenAPI 3.1 document.
#[derive(Serialize, JsonSchema)]
pub(super) struct Description(#[schemars(with = "Map<String, Value>")] Value);

pub(super) async fn show(Extension(entries): Extension<Arc<Entries>>) -> Json<Description> {
    Json(Description(describe(&entries)))
}

fn describe(Entries { guarded, open }: &Entries) -> Value {
    let settings = SchemaSettings::draft2020_12()
        .with(|settings| settings.definitions_path = "/components/schemas".into());
    let mut requests = settings.clone().for_deserialize().into_generator();
    let mut answers = settings.for_serialize().into_generator();
    let mut paths = json!({});
    for (entries, security) in [(guarded, json!([{}, {"token": []}])), (open, json!([]))] {
        for entry in entries {
            let fields = json!({
                "operationId": entry.id, "summary": entry.summary, "security": security, "parameters": [],
            });
            let mut operation =
                Operation { fields, requests: &mut requests, answers: &mut answers };
            for name in
                entry.path.split('/').filter_map(|step| step.strip_prefix('{')?.strip_suffix('}'))
            {
                operation.parameter("path", name, true, json!({"type": "string"}));
            }
            (entry.describe)(&mut operation);
            let error = operation.answers.subschema_for::<ApiError>();
            operation.answer("default", "The request was refused.", "application/json", error);
            paths[entry.path][entry.method.as_str().to_lowercase()] = operation.fields;
        }
    }
    // Of a type that goes both ways, the request's schema is the looser, and holds for both.
    let mut schemas = answers.take_definitions(true);
    schemas.extend(requests.take_definitions(true));
    json!({
        "openapi": "3.1.0",
        "info": {
            "title": "Ghostrack control API",
            "description": "Reads and works a running rack. A change made here shows on every bus as the real event would.",
            "version": env!("CARGO_PKG_VERSION"),
            "license": {"name": "MIT", "identifier": "MIT"},
        },
        "paths": paths,
        "components": {
            "schemas": schemas,
            "securitySchemes": {
                "token": {"type": "http", "scheme": "bearer", "description": "Needed when the rack has a token."},
            },
        },
    })
}
