//! The JSON Schema of a profile, gathered from everyone who owns keys in it.

use line::FaultPlan;
use machines::{Device, shipped};
use schemars::generate::SchemaSettings;
use schemars::transform::transform_subschemas;
use schemars::{JsonSchema, Schema};
use serde_json::{Map, Value, json};
use transport::PortKeys;

use super::ServerKeys;
use super::keys::{AttachKeys, BusKeys, LineKeys, MachineKeys, RackKeys};
use super::role::RoleKeys;

pub(crate) fn schema() -> Value {
    let generator = &mut SchemaSettings::draft2020_12().into_generator();
    let protocols: Vec<_> = crate::PROTOCOLS
        .iter()
        .map(|protocol| (protocol.name(), protocol.schemas(generator)))
        .collect();

    let mut machine = vec![MachineKeys::json_schema(generator), rules::schema(generator)];
    machine.extend(Device::schemas(generator));
    let mut machine = table_of(machine, &["device"]);
    machine["properties"]["device"]["examples"] = json!(shipped::device_names());

    let mut attach = vec![AttachKeys::json_schema(generator)];
    let mut bus = vec![
        BusKeys::json_schema(generator),
        RoleKeys::json_schema(generator),
        LineKeys::json_schema(generator),
        PortKeys::json_schema(generator),
    ];
    let names: Vec<&str> = protocols.iter().map(|(name, _)| *name).collect();
    for (name, schemas) in protocols {
        machine["properties"][name] = table_of(vec![schemas.device], &[]);
        bus.push(schemas.bus);
        attach.push(schemas.attach);
    }
    let mut device = machine.clone();
    device["required"] = json!([]);
    device["properties"]["extends"] = device["properties"]["device"].clone();
    if let Some(keys) = device["properties"].as_object_mut() {
        keys.retain(|key, _| key != "device" && key != "count");
    }
    let mut bus = table_of(bus, &["protocol", "transport"]);
    bus["properties"]["protocol"]["enum"] = json!(names);
    let attachment = json!({"anyOf": [{"type": "string"}, table_of(attach, &["machine"])]});
    bus["properties"]["attach"] = json!({"type": "array", "items": attachment});
    bus["properties"]["faults"] = generator.subschema_for::<Vec<FaultPlan>>().to_value();

    let mut profile =
        table_of(vec![RackKeys::json_schema(generator), ServerKeys::json_schema(generator)], &[]);
    profile["properties"]["devices"] = json!({"type": "object", "additionalProperties": device});
    profile["properties"]["machines"] = json!({"type": "object", "additionalProperties": machine});
    profile["properties"]["buses"] = json!({"type": "object", "additionalProperties": bus});
    profile["$schema"] = json!(generator.settings().meta_schema);
    profile["title"] = "Ghostrack profile".into();
    profile["$defs"] = generator.take_definitions(true).into();
    // A profile may change one key of a device's condition or test, and inherit the rest.
    for partial in ["Condition", "SelfTest"] {
        profile["$defs"][partial].as_object_mut().and_then(|schema| schema.remove("required"));
    }
    if let Ok(schema) = (&mut profile).try_into() {
        allow_lone_items(schema);
    }
    profile
}

/// A table with the keys of all `parts` and no others.
fn table_of(parts: Vec<Schema>, required: &[&str]) -> Value {
    let mut properties = Map::new();
    for (key, schema) in
        parts.iter().filter_map(|part| part.get("properties")?.as_object()).flatten()
    {
        let either = properties
            .get(key)
            .filter(|known| *known != schema)
            .map(|known| json!({"anyOf": [known, schema]}));
        properties.insert(key.clone(), either.unwrap_or_else(|| schema.clone()));
    }
    json!({"type": "object", "properties": properties, "required": required, "additionalProperties": false})
}

/// A profile may give a list of one as the item itself.
fn allow_lone_items(schema: &mut Schema) {
    transform_subschemas(&mut allow_lone_items, schema);
    if schema.get("minItems").is_none()
        && let Some(item) = schema.remove("items")
    {
        let list = json!({"type": schema.remove("type"), "items": item});
        schema.insert("anyOf".to_owned(), json!([list, item]));
    }
}
