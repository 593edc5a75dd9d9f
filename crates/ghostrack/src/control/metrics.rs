//! `/metrics`, in Prometheus's text format.

use std::sync::Arc;

use axum::Extension;
use axum::http::header;
use axum::response::{IntoResponse, Response};
use rack::BusStatus;

use super::ApiError;
use super::openapi::{Describe, Operation};
use crate::farm::{Farm, Usage};
use crate::worker::{RackHandle, ServedRack};

type Reading = fn(&BusStatus) -> u64;

const OF_EACH_BUS: [(&str, &str, Reading); 8] = [
    ("bus_up", "1 unless the bus has failed.", |bus| bus.failure.is_none().into()),
    ("bus_connections", "Controllers on the line.", |bus| bus.connections as u64),
    ("bus_connections_total", "Connections accepted.", |bus| bus.traffic.connections_total),
    ("bus_received_bytes_total", "Bytes received.", |bus| bus.traffic.bytes_in),
    ("bus_sent_bytes_total", "Bytes sent.", |bus| bus.traffic.bytes_out),
    ("bus_faults_injected_total", "Replies spoilt by faults.", |bus| bus.traffic.faults_injected),
    ("bus_violations_total", "Violations by controllers.", |bus| bus.traffic.violations),
    (
        "bus_late_replies_total",
        "Replies for which the rack may have missed the protocol's deadline.",
        |bus| bus.traffic.late_replies,
    ),
];

fn of_the_rack(served: &mut ServedRack) -> [(&'static str, &'static str, f64); 5] {
    let (rack, journal) = (&served.rack, served.rack.journal());
    let log_dropped = crate::LOG_LINES_DROPPED.load(std::sync::atomic::Ordering::Relaxed);
    [
        ("machines", "Machines in the rack.", rack.machines().len() as f64),
        ("journal_entries_total", "Journal entries written.", journal.last() as f64),
        (
            "journal_dropped",
            "Journal entries pushed out since the last reset.",
            journal.dropped() as f64,
        ),
        (
            "clock_slipped_seconds_total",
            "Machine time given up for want of speed.",
            rack.clock().slipped().as_secs_f64(),
        ),
        ("log_dropped_lines_total", "Lines of the log that found it unread.", log_dropped as f64),
    ]
}

pub(super) struct Metrics(String);

impl IntoResponse for Metrics {
    fn into_response(self) -> Response {
        ([(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], self.0)
            .into_response()
    }
}

impl Describe for Metrics {
    fn describe(operation: &mut Operation<'_>) {
        operation.text_answer("text/plain", "The metrics.");
    }
}

pub(super) async fn of_the_farm(Extension(farm): Extension<Arc<Farm>>) -> Metrics {
    let Usage { racks, machines, buses, memory } = farm.usage();
    let gauges = [
        ("farm_racks", "Racks that have been posted.", racks),
        ("farm_machines", "Machines in them.", machines),
        ("farm_buses", "Buses in them.", buses),
        ("farm_reserved_bytes", "The memory that they may take, by estimate.", memory),
    ];
    let gauge = |(name, help, value)| format!("{}ghostrack_{name} {value}\n", heading(name, help));
    Metrics(gauges.map(gauge).concat())
}

pub(super) async fn report(
    rack: RackHandle,
    farm: Option<Extension<Arc<Farm>>>,
) -> Result<Metrics, ApiError> {
    let mut text = match farm {
        Some(farm) => of_the_farm(farm).await.0,
        None => String::new(),
    };
    for (name, help, value) in rack.ask(of_the_rack).await? {
        text += &format!("{}ghostrack_{name} {value}\n", heading(name, help));
    }
    let buses = rack.each(
        |served| served.rack.buses().keys().collect(),
        |served, id| {
            let bus = served.rack.buses().get(id)?;
            let name = bus.name.replace('\\', "\\\\").replace('"', "\\\"");
            Some((
                format!("bus=\"{name}\",protocol=\"{}\"", bus.config.protocol.name()),
                bus.status(),
            ))
        },
    );
    let buses = buses.await?;
    for (name, help, reading) in OF_EACH_BUS {
        text += &heading(name, help);
        text.extend(
            buses.iter().map(|(labels, status)| {
                format!("ghostrack_{name}{{{labels}}} {}\n", reading(status))
            }),
        );
    }
    Ok(Metrics(text))
}

fn heading(name: &str, help: &str) -> String {
    let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
    format!("# HELP ghostrack_{name} {help}\n# TYPE ghostrack_{name} {kind}\n")
}
