//! The directory of a LIF image, and the files that are moved on and off it.
#![no_main]

use machines::peripherals::lif::Files;
use machines::{Access, InMemory, Store};

libfuzzer_sys::fuzz_target!(|input: (&[u8], &[u8])| {
    let (image, file) = input;
    let storage = InMemory.open("", Access::Write).unwrap();
    storage.file().write_at(0, image).unwrap();
    let files = Files::new(storage.file(), [2, 1, 256].into());
    if let Ok(entry) = files.put(file, None, true) {
        assert!(files.list().unwrap().files.contains(&entry));
    }
    for entry in files.list().map(|volume| volume.files).unwrap_or_default().iter().take(4) {
        _ = (files.get(&entry.name), files.delete(&entry.name));
    }
});
