//! A router's file of names.
#![no_main]

use settings::{Files, NoFiles, Problem, Section};

struct Sheet<'a>(&'a [u8]);

impl Files for Sheet<'_> {
    fn bytes(&self, _: &str) -> Result<Vec<u8>, Problem> {
        Ok(self.0.to_vec())
    }

    fn section(&self, name: &str) -> Result<Section, Problem> {
        NoFiles.section(name)
    }

    fn warn(&self, warning: Problem) {
        assert!(!warning.message.contains(char::is_control), "unescaped: {warning:?}");
    }
}

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let mut keys = Section::default();
    keys.insert("kind", "router".into());
    keys.insert("source_names_file", "names.csv".into());
    let mut device = machines::Device::read("router", &mut keys).unwrap();
    if let Err(problem) = device.load(&Sheet(file)) {
        Sheet(file).warn(problem);
    }
});
