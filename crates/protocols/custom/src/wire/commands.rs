//! Several commands in one message.

use notation::{Place, Scanner};

/// How commands are chained.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Chaining {
    /// What stands between two commands, and between their replies.
    pub(crate) separator: u8,
    /// What stands between the levels of a command's name, if commands form a tree.
    pub(crate) path_separator: Option<u8>,
}

impl Chaining {
    /// The commands of `message`, each without the space around it and with its whole path.
    pub(crate) fn split(self, message: &[u8]) -> impl Iterator<Item = Vec<u8>> {
        let (mut rest, mut path) = (message, Vec::new());
        let commands = std::iter::from_fn(move || (!rest.is_empty()).then(|| self.take(&mut rest)));
        commands.filter(|command| !command.is_empty()).map(move |it| self.resolve(it, &mut path))
    }

    fn take<'a>(self, rest: &mut &'a [u8]) -> &'a [u8] {
        let (all, mut scanner, mut end) = (std::mem::take(rest), Scanner::default(), 0);
        for (at, &byte) in all.iter().enumerate() {
            match scanner.push(byte) {
                Place::Plain if byte == self.separator => {
                    *rest = &all[at + 1..];
                    break;
                }
                Place::Plain if byte.is_ascii_whitespace() => {}
                _ => end = at + 1,
            }
        }
        all[..end].trim_ascii_start()
    }

    /// A name carries on from the `path` of the one before, unless it starts with the path
    /// separator. One that starts with no letter, such as `*RST`, is outside the tree.
    fn resolve(self, command: &[u8], path: &mut Vec<u8>) -> Vec<u8> {
        let whole = match (command, self.path_separator) {
            ([first, rest @ ..], Some(separator)) if *first == separator => rest.to_vec(),
            ([first, ..], Some(_)) if first.is_ascii_alphabetic() => [path, command].concat(),
            _ => return command.to_vec(),
        };
        let name = whole.split(u8::is_ascii_whitespace).next().unwrap_or_default();
        let last = name.iter().rposition(|byte| Some(*byte) == self.path_separator);
        *path = name[..last.map_or(0, |at| at + 1)].to_vec();
        whole
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn strings_and_blocks_hide_separators_and_paths_carry_on() {
        let chaining = Chaining { separator: b';', path_separator: Some(b':') };
        for (message, commands) in [
            (" A 1 ;; B 'x;y' ;", "A 1|B 'x;y'"),
            ("D #13;; ;E", "D #13;; |E"),
            ("A:B 1:2;*C;D:E;F;:G;H", "A:B 1:2|*C|A:D:E|A:D:F|G|H"),
        ] {
            let split: Vec<_> = chaining.split(message.as_bytes()).collect();
            assert_eq!(split.join(&b'|'), commands.as_bytes(), "{message}");
        }
    }
}
