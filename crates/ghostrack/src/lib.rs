//! A rack of virtual broadcast and HP-IL equipment on serial lines and TCP.
//!
//! Start a [`Rack`] inside a test, point the controller under test at its endpoints, and check
//! what the machines did and that the referee saw nothing wrong:
//!
//! ```
//! use std::io::{Read, Write};
//! use std::time::Duration;
//!
//! let rack = ghostrack::Rack::start(
//!     r#"
//!     clock.mode = "manual"
//!     machines.deck.device = "vtr"
//!     buses.remote = { protocol = "sony9pin", transport = "tcp://127.0.0.1:0", attach = ["deck"] }
//!     "#,
//! )?;
//!
//! let mut controller = std::net::TcpStream::connect(rack.address("remote")?)?;
//! controller.write_all(&[0x20, 0x01, 0x21])?; // PLAY
//! let mut reply = [0; 3];
//! controller.read_exact(&mut reply)?;
//! assert_eq!(reply, [0x10, 0x01, 0x11]); // ACK
//!
//! rack.advance(Duration::from_secs(60))?;
//! assert_eq!(rack.command("deck", "TC?")?, "01:01:00:00");
//! assert_eq!(rack.violations()?, []);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The library leaves the process alone: it catches no signal, reads no environment variable and
//! raises no limit. It logs through `tracing`.

mod api;
mod cli;
mod control;
mod disk;
mod error;
mod farm;
mod journal;
mod messages;
mod profile;
mod protocols;
mod ready;
mod recorder;
mod reload;
mod wait;
mod worker;

pub use api::{Builder, Rack};
#[doc(hidden)]
pub use cli::main;
pub use error::Error;
pub use line::Party;
pub use messages::{Direction, MessageFilter};
#[doc(hidden)]
pub use profile::reports_on;
#[doc(hidden)]
pub use protocols::PROTOCOLS;
pub use rack::{Entry as Message, Finding as Violation};

/// Lines that the command line's log has had to drop, for the metrics.
static LOG_LINES_DROPPED: std::sync::atomic::AtomicU64 = std::sync::atomic::AtomicU64::new(0);
