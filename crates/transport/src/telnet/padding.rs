//! The NUL that follows a lone CR, in a direction that is not BINARY (RFC 854).
//!
//! Scripts that negotiate nothing send none and expect none, so a peer is taken for a true telnet
//! only once it has acted like one.

const CR: u8 = b'\r';
const LF: u8 = b'\n';
const NUL: u8 = 0;

/// Takes the padding out of what a peer sends.
#[derive(Debug, Default)]
pub(super) struct Unpadder {
    /// Unknown for as long as the peer has not said, and all that it sent has looked like text.
    is_padded: Option<bool>,
    is_after_cr: bool,
    has_met_padding: bool,
}

impl Unpadder {
    /// The peer has agreed to BINARY, or refused it.
    pub(super) fn set_binary(&mut self, is_binary: bool) {
        self.is_padded = Some(!is_binary);
    }

    /// The peer is no person at a keyboard; unless it has refused BINARY, it does not pad.
    pub(super) fn presume_binary(&mut self) {
        self.is_padded.get_or_insert(false);
    }

    pub(super) fn has_met_padding(&self) -> bool {
        self.has_met_padding
    }

    /// Gives `byte` back unless it is padding.
    pub(super) fn push(&mut self, byte: u8) -> Option<u8> {
        let was_after_cr = std::mem::replace(&mut self.is_after_cr, byte == CR);
        if was_after_cr && byte == NUL && self.is_padded != Some(false) {
            self.has_met_padding = true;
            return None;
        }
        if byte == NUL || !byte.is_ascii() {
            self.presume_binary();
        }
        Some(byte)
    }
}

/// Pads `unsent`, to which a byte of data has just been added.
///
/// A CR cannot wait to see what follows, so it is padded at once; an LF takes the NUL back if that
/// has not left yet.
pub(super) fn pad(unsent: &mut Vec<u8>) {
    match unsent[..] {
        [.., CR] => unsent.push(NUL),
        [.., CR, NUL, LF] => drop(unsent.remove(unsent.len() - 2)),
        _ => {}
    }
}
