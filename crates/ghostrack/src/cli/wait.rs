//! The arguments of `ctl messages` and `ctl wait`.

use clap::Args;
use serde::Serialize;
use serde_json::{Value, json};

use super::api::{Selection, escape};

/// Which messages are wanted.
#[derive(Args, Serialize)]
pub(super) struct Messages {
    #[command(flatten)]
    #[serde(flatten)]
    selection: Selection,
    /// Only those to the rack, or from it
    #[arg(long, value_parser = ["in", "out"])]
    direction: Option<String>,
    /// Only those whose meaning has this text, in either case
    #[arg(long, value_name = "TEXT")]
    contains: Option<String>,
}

impl Messages {
    pub(super) fn query(&self) -> String {
        let [direction, contains] = [&self.direction, &self.contains]
            .map(|text| escape(text.as_deref().unwrap_or_default()));
        format!("{}&direction={direction}&contains={contains}", self.selection.query())
    }
}

#[derive(Args)]
pub(super) struct Wait {
    /// The machine to ask, a query, and the reply to wait for
    #[arg(
        num_args = 3,
        action = clap::ArgAction::Set,
        value_names = ["MACHINE", "QUERY", "REPLY"],
        allow_negative_numbers = true,
        conflicts_with_all = ["bus", "machine", "after", "direction", "contains"]
    )]
    question: Vec<String>,
    #[command(flatten)]
    filter: Messages,
    /// Fail after this long; by default 5s
    #[arg(long, value_name = "TIME")]
    timeout: Option<String>,
}

impl Wait {
    pub(super) fn body(&self) -> Value {
        let mut body = match &self.question[..] {
            [machine, query, reply] => {
                json!({"machine": machine, "command": query, "reply": reply})
            }
            _ => json!(self.filter),
        };
        body["timeout"] = json!(self.timeout);
        body
    }
}
