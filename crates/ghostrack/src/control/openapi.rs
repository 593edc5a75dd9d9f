//! `/openapi.json`: the written description, with the schemas that the code can give itself.

use axum::Json;
use line::FaultPlan;
use schemars::generate::SchemaSettings;

use super::error::Answer;

pub(super) async fn describe() -> Answer {
    let written = crate::profile::parse_yaml(include_str!("openapi.yaml"));
    let mut description = written.map_err(|error| error.problem)?;
    let settings = SchemaSettings::draft2020_12()
        .with(|settings| settings.definitions_path = "/components/schemas".into());
    let mut generator = settings.into_generator();
    generator.subschema_for::<FaultPlan>();
    for (name, schema) in generator.take_definitions(true) {
        description["components"]["schemas"][name] = schema;
    }
    description["info"]["version"] = env!("CARGO_PKG_VERSION").into();
    Ok(Json(description))
}
