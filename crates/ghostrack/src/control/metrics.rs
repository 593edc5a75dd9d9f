//! `/metrics`, in Prometheus's text format.

use axum::extract::State;
use axum::http::header;
use axum::response::IntoResponse;

use super::Api;
use crate::rack::Status;

type Reading = fn(&Status) -> u64;

const OF_EACH_BUS: [(&str, &str, Reading); 7] = [
    ("bus_up", "1 unless the bus has failed.", |bus| bus.failure.is_none().into()),
    ("bus_connections", "Controllers on the line.", |bus| bus.connections as u64),
    ("bus_connections_total", "Connections accepted.", |bus| bus.traffic.connections_total),
    ("bus_received_bytes_total", "Bytes received.", |bus| bus.traffic.bytes_in),
    ("bus_sent_bytes_total", "Bytes sent.", |bus| bus.traffic.bytes_out),
    ("bus_faults_injected_total", "Replies spoilt by faults.", |bus| bus.traffic.faults_injected),
    ("bus_violations_total", "Violations by controllers.", |bus| bus.traffic.violations),
];

pub(super) async fn report(State(api): State<Api>) -> impl IntoResponse {
    let rack = &api.rack;
    let mut text = String::new();
    for (name, help, value) in [
        ("machines", "Machines in the rack.", rack.machines.len() as u64),
        ("journal_entries_total", "Journal entries written.", rack.journal.last()),
        (
            "journal_dropped",
            "Journal entries pushed out since the last reset.",
            rack.journal.dropped(),
        ),
    ] {
        text += &format!("{}ghostrack_{name} {value}\n", heading(name, help));
    }
    let buses: Vec<(String, Status)> = (rack.buses.iter())
        .map(|bus| {
            let name = bus.name.replace('\\', "\\\\").replace('"', "\\\"");
            (format!("bus=\"{name}\",protocol=\"{}\"", bus.wire.protocol.name()), bus.status())
        })
        .collect();
    for (name, help, reading) in OF_EACH_BUS {
        text += &heading(name, help);
        text.extend(
            buses.iter().map(|(labels, status)| {
                format!("ghostrack_{name}{{{labels}}} {}\n", reading(status))
            }),
        );
    }
    ([(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], text)
}

fn heading(name: &str, help: &str) -> String {
    let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
    format!("# HELP ghostrack_{name} {help}\n# TYPE ghostrack_{name} {kind}\n")
}
