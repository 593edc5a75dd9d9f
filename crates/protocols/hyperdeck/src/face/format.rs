//! Formatting a disc, which takes two commands: the first gets a token that the second returns.

use machines::deck::Deck;

use super::terms::index_of;
use crate::wire::{Command, Failure, Fields, Head, Key};

#[derive(Default)]
pub(super) struct Formatter {
    prepared: Option<Prepared>,
    tokens_given: u32,
}

struct Prepared {
    token: String,
    slot: usize,
    name: Option<String>,
}

impl Formatter {
    /// Obeys and answers a `format`. `as_block` is the newer style of its first reply.
    pub(super) fn obey(
        &mut self,
        out: &mut String,
        deck: &mut Deck,
        command: &Command<'_>,
        as_block: bool,
    ) -> Result<(), Failure> {
        match (command.text(Key::Prepare), command.text(Key::Confirm)) {
            (Some("exFAT" | "HFS+"), None) => {
                let token = self.prepare(deck, command)?;
                if as_block {
                    Head::FORMAT_READY.emit_block(out, |fields| _ = fields.line(token));
                } else {
                    Head::FORMAT_READY.emit_line(out);
                    Fields(out).line(token);
                }
            }
            (Some(_), None) => return Err(Failure::InvalidFormat),
            (None, Some(token)) => {
                self.confirm(deck, token)?;
                Head::OK.emit_line(out);
            }
            _ => return Err(Failure::Syntax),
        }
        Ok(())
    }

    fn prepare(&mut self, deck: &Deck, command: &Command<'_>) -> Result<&str, Failure> {
        let slot = command.number(Key::SlotId).map_or(Ok(deck.discs()?.active()), index_of)?;
        let name = command.text(Key::Name);
        deck.check_format(slot, name)?;
        // Each token differs from the last, and every run has the same ones.
        self.tokens_given = self.tokens_given.wrapping_add(1);
        let token = format!("t{:08x}", self.tokens_given.wrapping_mul(0x9E37_79B9));
        Ok(&self.prepared.insert(Prepared { token, slot, name: name.map(str::to_owned) }).token)
    }

    fn confirm(&mut self, deck: &mut Deck, token: &str) -> Result<(), Failure> {
        let prepared = self.prepared.as_ref().ok_or(Failure::FormatNotPrepared)?;
        if prepared.token != token {
            return Err(Failure::InvalidToken);
        }
        deck.format(prepared.slot, prepared.name.as_deref())?;
        self.prepared = None;
        Ok(())
    }
}
