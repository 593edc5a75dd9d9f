//! The directory of a LIF image.
#![no_main]

libfuzzer_sys::fuzz_target!(|image: &[u8]| drop(machines::peripherals::lif::Volume::parse(image)));
