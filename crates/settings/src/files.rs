use crate::{Problem, Section};

/// What a reader of settings has besides its keys: the files that they may name, and someone to
/// warn. The rack finds the files and bounds their size.
pub trait Files {
    /// The bytes of a file.
    fn bytes(&self, name: &str) -> Result<Vec<u8>, Problem>;

    /// A file that may be too large for [`Self::bytes`].
    fn stream(&self, name: &str) -> Result<Box<dyn std::io::BufRead>, Problem> {
        Ok(Box::new(std::io::Cursor::new(self.bytes(name)?)))
    }

    /// A TOML, YAML or JSON file. Mark problems found in it with [`Problem::in_file`].
    fn section(&self, name: &str) -> Result<Section, Problem>;

    /// Tells of a setting that is accepted, but unlikely to be what was meant. Give `warning` the
    /// path that an error returned from here would have. By default nobody listens.
    fn warn(&self, _warning: Problem) {}

    /// Whether a sure mistake is an error even though a rack could run with it.
    fn is_strict(&self) -> bool {
        false
    }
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
