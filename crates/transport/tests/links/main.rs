//! Each transport against real sockets and ptys, through the interface that the rack uses.
#![cfg(test)]

mod bridge;
mod endpoint;
mod network;
mod pty;
mod serial;
mod support;
mod timer;
mod udp;
