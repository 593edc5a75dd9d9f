//! Rules as users write them. The doc comments become the profile's schema.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Deserialize;
use settings::{Span, Value};

#[derive(Deserialize, JsonSchema)]
pub(crate) struct DeviceKeys {
    /// The state that rules keep, by name: a starting value, or a table that also has limits.
    #[serde(default)]
    #[schemars(schema_with = "variables_schema")]
    pub(crate) variables: BTreeMap<String, Value>,
    /// Messages that the device answers or sends. The first rule that matches a request wins.
    #[serde(default)]
    pub(crate) rules: Vec<RuleKeys>,
    /// Rhai functions that every rule may call: `fn double(n) { 2 * n }`.
    pub(crate) functions: Option<String>,
    /// Gives `random` another sequence of numbers.
    pub(crate) seed: Option<u64>,
}

fn variables_schema(generator: &mut schemars::SchemaGenerator) -> schemars::Schema {
    let plain = serde_json::json!({"type": ["boolean", "number", "string", "array"]});
    let table = generator.subschema_for::<VariableKeys>();
    schemars::json_schema!({"type": "object", "additionalProperties": {"anyOf": [plain, table]}})
}

/// A variable with limits.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Variable")]
pub(crate) struct VariableKeys {
    /// Its starting value, which also gives its type.
    pub(crate) value: Value,
    /// The least that a number may be.
    pub(crate) min: Option<f64>,
    /// The most that a number may be.
    pub(crate) max: Option<f64>,
    /// The only values that it may have.
    #[serde(default)]
    pub(crate) choices: Vec<Value>,
    /// Makes it a list of this many such values.
    pub(crate) count: Option<u16>,
    /// Makes it a list that may grow and shrink, up to this many items.
    pub(crate) max_count: Option<u16>,
    /// Whether each connection has its own.
    #[serde(default)]
    pub(crate) per_connection: bool,
    /// Whether it keeps its value through a power cycle.
    #[serde(default)]
    pub(crate) keep: bool,
}

/// Something that a device does, for a request or unasked.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Rule")]
pub(crate) struct RuleKeys {
    /// Whose messages these are: a bus protocol, or `text` for text commands from any source.
    /// In a device of kind `custom` it is `custom` by default.
    pub(crate) protocol: Option<String>,
    /// The request, as text with captures: `VOL {level:d}`.
    pub(crate) request: Option<String>,
    /// The request, as hex with captures: `01 {level:u16}`.
    pub(crate) request_hex: Option<String>,
    /// The request, with long and short keywords and optional parts: `[SOURce:]VOLTage {v:f}`.
    pub(crate) request_keywords: Option<String>,
    /// Runs the rule when a connection begins or ends, or when the rule for a request fails.
    pub(crate) on: Option<Occasion>,
    /// Whether letter case in the request means nothing. By default only in text commands.
    pub(crate) ignore_case: Option<bool>,
    /// Whether a request may change the machine in local mode too.
    pub(crate) in_local: Option<bool>,
    /// Runs the rule unasked at this interval, for as long as `when` holds.
    pub(crate) every: Option<Span>,
    /// Runs the rule unasked whenever the value of this expression changes.
    pub(crate) on_change: Option<String>,
    /// Runs the rule unasked this long after `on_change` changed, or else after `when` came true,
    /// or else after power-on.
    pub(crate) after: Option<Span>,
    /// An expression that must be true for the rule to run.
    pub(crate) when: Option<String>,
    /// A Rhai script, which may set variables and call `command("PLAY")`.
    #[serde(rename = "do")]
    pub(crate) script: Option<String>,
    /// The reply, as text with expressions: `VOL {volume:03d}`.
    pub(crate) reply: Option<String>,
    /// The reply, as hex with expressions: `81 {volume:u16}`.
    pub(crate) reply_hex: Option<String>,
    /// How long the reply is held back.
    pub(crate) delay: Option<Span>,
    /// A message to send unasked, as text with expressions.
    pub(crate) send: Option<String>,
    /// A message to send unasked, as hex with expressions.
    pub(crate) send_hex: Option<String>,
    /// Which connections get that message.
    pub(crate) to: Option<Audience>,
    /// A message for the later rules to take in the place of the request, as text.
    pub(crate) pass: Option<String>,
    /// A message for the later rules to take in the place of the request, as hex.
    pub(crate) pass_hex: Option<String>,
    /// Whether the connection is closed afterwards.
    pub(crate) close: Option<bool>,
}

/// Something that happens, and that a rule may be for.
#[derive(Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Occasion {
    /// A connection begins.
    Connect,
    /// A connection ends.
    Disconnect,
    /// The rule for a request fails.
    Failure,
}

/// Who gets a message.
#[derive(Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Audience {
    /// Every connection.
    All,
    /// The connection that the rule runs for.
    This,
    /// Every connection but that one.
    Others,
}
