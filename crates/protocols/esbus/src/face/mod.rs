//! Where ESbus meets the machines.

mod controller;
pub(crate) mod pipe;
pub(crate) mod plan;
mod station;
pub(crate) mod tributaries;
