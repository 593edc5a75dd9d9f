//! The AA function (2.12).

use std::fmt;

use crate::wire::{Function, Ready, Subsets};

/// Where a device answers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Address {
    /// 0 to 30.
    pub(crate) primary: u8,
    /// 0 to 30, with extended or multiple addressing.
    pub(crate) secondary: Option<u8>,
}

impl Address {
    /// The address that no device may take.
    pub(crate) const ILLEGAL: u8 = 31;

    /// A one-byte address.
    pub(crate) fn simple(primary: u8) -> Self {
        Self { primary, secondary: None }
    }

    /// A two-byte address.
    pub(crate) fn extended(primary: u8, secondary: u8) -> Self {
        Self { primary, secondary: Some(secondary) }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.primary)?;
        self.secondary.iter().try_for_each(|secondary| write!(f, ".{secondary:02}"))
    }
}

/// The increment states last no longer than one frame, so they are not kept.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Addressing {
    #[default]
    Aaus,
    Aacs(u8),
    Awps {
        secondary: u8,
    },
    Awss {
        primary: u8,
    },
    Aecs {
        primary: u8,
        secondary: u8,
    },
}

impl Addressing {
    pub(crate) fn address(self, default: u8) -> Address {
        match self {
            Self::Aacs(primary) => Address::simple(primary),
            Self::Aecs { primary, secondary } => Address::extended(primary, secondary),
            _ => Address::simple(default),
        }
    }

    /// Takes a message of the auto address group, and gives the one to pass on. `functions` is how
    /// many secondary addresses multiple addressing claims; with none, it is left to another.
    pub(crate) fn handle(&mut self, ready: Ready, subsets: Subsets, functions: u8) -> Ready {
        let has = |number| subsets.has(Function::Aa, number);
        let (next, passed_on) = match (*self, ready) {
            (Self::Aaus, Ready::Aad(n @ ..Address::ILLEGAL)) if has(1) => {
                (Self::Aacs(n), Ready::Aad(n + 1))
            }
            (Self::Aaus, Ready::Aes(n @ ..Address::ILLEGAL)) if has(2) => {
                (Self::Awps { secondary: n }, Ready::Aes(n + 1))
            }
            (Self::Awps { secondary }, Ready::Aep(primary @ ..Address::ILLEGAL)) => {
                (Self::Aecs { primary, secondary }, ready)
            }
            (Self::Aaus, Ready::Amp(n @ ..Address::ILLEGAL)) if has(3) && functions > 0 => {
                (Self::Awss { primary: n }, Ready::Amp(n + 1))
            }
            // NES counts the functions: were it the last address, one function would pass on ZES.
            (Self::Awss { primary }, Ready::Aes(0)) if functions > 0 => {
                (Self::Aecs { primary, secondary: 0 }, Ready::Aes(functions))
            }
            _ => return ready,
        };
        *self = next;
        passed_on
    }

    /// Follows the first function of a multiple device, of which this is number `index`.
    pub(crate) fn follow(&mut self, first: Self, index: u8) {
        match (*self, first) {
            (Self::Aaus, Self::Awss { .. }) => *self = first,
            (Self::Awss { .. }, Self::Aecs { primary, .. }) => {
                *self = Self::Aecs { primary, secondary: index };
            }
            _ => {}
        }
    }
}
