use crate::{Problem, Section};

/// The files that a setting may name. The rack finds them and bounds their size.
pub trait Files {
    /// The bytes of a file.
    fn bytes(&self, name: &str) -> Result<Vec<u8>, Problem>;

    /// A TOML, YAML or JSON file. Mark problems found in it with [`Problem::in_file`].
    fn section(&self, name: &str) -> Result<Section, Problem>;
}

/// For settings that come from where no file may be named.
#[derive(Debug, Clone, Copy)]
pub struct NoFiles;

impl Files for NoFiles {
    fn bytes(&self, name: &str) -> Result<Vec<u8>, Problem> {
        Err(Problem::new(format!("cannot read `{name}`: no file may be named here")))
    }

    fn section(&self, name: &str) -> Result<Section, Problem> {
        self.bytes(name).map(|_| Section::default())
    }
}
