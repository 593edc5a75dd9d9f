//! The RL function (2.11).

use crate::wire::Command;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
enum State {
    #[default]
    Locs,
    Lwls,
    Rems,
    Rwls,
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct RemoteLocal {
    state: State,
    /// RACS.
    enabled: bool,
}

impl RemoteLocal {
    pub(super) fn is_remote(self) -> bool {
        matches!(self.state, State::Rems | State::Rwls)
    }

    pub(super) fn is_locked_out(self) -> bool {
        self.state == State::Rwls
    }

    /// `lockable` is subset RL2.
    pub(super) fn handle_command(&mut self, command: Command, listening: bool, lockable: bool) {
        match command {
            Command::Ren => self.enabled = true,
            Command::Nre => *self = Self::default(),
            Command::Llo if self.enabled && lockable => {
                self.state = if self.is_remote() { State::Rwls } else { State::Lwls };
            }
            Command::Gtl if listening && self.is_remote() => {
                self.state = if self.is_locked_out() { State::Lwls } else { State::Locs };
            }
            _ => {}
        }
    }

    /// The device has been addressed to listen, with `rtl` as given.
    pub(super) fn handle_listen_address(&mut self, returning: bool) {
        match self.state {
            State::Locs if self.enabled && !returning => self.state = State::Rems,
            State::Lwls => self.state = State::Rwls,
            _ => {}
        }
    }

    pub(super) fn return_to_local(&mut self) {
        if self.state == State::Rems {
            self.state = State::Locs;
        }
    }
}
