//! Warnings: problems that do not stop a rack.
//!
//! An error learns its path as it is passed outwards. A warning takes the same way, through the
//! [`Files`] that its reader was given.

use std::cell::RefCell;

use crate::{Files, Problem, Section, Step, Within};

/// Runs `read`, and keeps the warnings that it gives rather than passing them on to `files`.
pub fn gather_warnings<T>(
    files: &dyn Files,
    read: impl FnOnce(&dyn Files) -> T,
) -> (T, Vec<Problem>) {
    let gatherer = Gatherer { files, warnings: RefCell::default() };
    (read(&gatherer), gatherer.warnings.into_inner())
}

/// Runs `read`, placing its warnings and its error under `step`.
pub fn read_within<T>(
    step: impl Into<Step>,
    files: &dyn Files,
    read: impl FnOnce(&dyn Files) -> Result<T, Problem>,
) -> Result<T, Problem> {
    let step = step.into();
    let (read, warnings) = gather_warnings(files, read);
    warnings.into_iter().for_each(|warning| files.warn(warning.at(step.clone())));
    read.within(step)
}

struct Gatherer<'a> {
    files: &'a dyn Files,
    warnings: RefCell<Vec<Problem>>,
}

impl Files for Gatherer<'_> {
    fn bytes(&self, name: &str) -> Result<Vec<u8>, Problem> {
        self.files.bytes(name)
    }

    fn stream(&self, name: &str) -> Result<Box<dyn std::io::BufRead>, Problem> {
        self.files.stream(name)
    }

    fn section(&self, name: &str) -> Result<Section, Problem> {
        self.files.section(name)
    }

    fn warn(&self, warning: Problem) {
        self.warnings.borrow_mut().push(warning);
    }

    fn is_strict(&self) -> bool {
        self.files.is_strict()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::NoFiles;

    #[test]
    fn a_warning_gets_the_path_that_an_error_gets() {
        let (read, warnings) = gather_warnings(&NoFiles, |files| {
            read_within("names", files, |files| {
                read_within(2, files, |files| {
                    files.warn(Problem::new("odd").at("a"));
                    Err::<(), _>(Problem::new("wrong").at("b"))
                })
            })
        });
        assert_eq!(read.unwrap_err().to_string(), "names[2].b: wrong");
        assert_eq!(warnings.iter().map(Problem::dotted_path).collect::<Vec<_>>(), ["names[2].a"]);
    }
}
