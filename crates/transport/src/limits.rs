use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

/// Lifts the soft limit on open files to the hard one; the usual 1,024 is too few for a big rack.
pub fn raise_open_file_limit() {
    let maximum = getrlimit(Resource::Nofile).maximum;
    if let Err(error) = setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum }) {
        tracing::debug!("cannot raise the limit on open files: {error}");
    }
}
