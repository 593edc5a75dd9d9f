//! HP-GL and the printers' escape sequences, and the pictures that come of them.
#![no_main]

use std::sync::Arc;

use machines::peripherals::{Plotter, Printer};
use machines::{Device, InMemory, Machine, shipped};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for name in ["hp7470a", "hp2225b", "hp82162a"] {
        let device = Device::read(name, &mut shipped::definition(name).unwrap()).unwrap();
        let mut machine = Machine::new(name, Arc::new(device), &InMemory).unwrap();
        for &byte in bytes {
            machine.mechanism_mut::<Plotter>().map(|plotter| plotter.push(byte));
            machine.mechanism_mut().into_iter().for_each(|it| Printer::push(it, byte));
        }
        let svg = machine.picture().unwrap().to_svg();
        assert!(!svg.contains(|it: char| it.is_control() && it != '\n'));
    }
});
