//! HP's escape sequences, such as `ESC & k 1 S`, picked out of a printer's input.

pub(super) const ESC: u8 = 0x1B;

/// One setting from a sequence. `ESC & k 1 s 0 H` holds two.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Setting {
    /// The two characters after ESC, and the closing letter as a capital.
    pub(super) name: [u8; 3],
    pub(super) value: u16,
    /// Whether the value had a sign.
    pub(super) relative: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Token {
    /// A byte outside any sequence.
    Plain(u8),
    /// ESC and this one character.
    Short(u8),
    Setting(Setting),
    /// A byte of the graphics or bar code that a setting announced.
    Binary(u8),
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) enum Escapes {
    #[default]
    Text,
    Escape,
    Group(u8),
    Value(Setting),
    Binary(u16),
}

impl Escapes {
    pub(super) fn push(&mut self, byte: u8) -> Option<Token> {
        let (next, token) = match (*self, byte) {
            (Self::Binary(left), _) => (Self::expecting(left - 1), Some(Token::Binary(byte))),
            (_, ESC) => (Self::Escape, None),
            (Self::Text, _) => (Self::Text, Some(Token::Plain(byte))),
            (Self::Escape, b'!'..=b'/') => (Self::Group(byte), None),
            (Self::Escape, _) => (Self::Text, Some(Token::Short(byte))),
            (Self::Group(class), _) => {
                let grouped = byte.is_ascii_lowercase();
                let name = [class, if grouped { byte } else { 0 }, 0];
                *self = Self::Value(Setting { name, ..Setting::default() });
                return if grouped { None } else { self.push(byte) };
            }
            (Self::Value(setting), b'+' | b'-' | b'.') => {
                (Self::Value(Setting { relative: true, ..setting }), None)
            }
            (Self::Value(setting), b'0'..=b'9') => {
                let value = setting.value.saturating_mul(10).saturating_add((byte - b'0').into());
                (Self::Value(Setting { value, ..setting }), None)
            }
            (Self::Value(mut setting), b'@'..=b'Z' | b'a'..=b'z') => {
                setting.name[2] = byte.to_ascii_uppercase();
                let next = match &setting.name {
                    b"*bG" | b"*bW" | b"*zB" => Self::expecting(setting.value),
                    _ if byte.is_ascii_lowercase() => {
                        Self::Value(Setting { name: setting.name, ..Setting::default() })
                    }
                    _ => Self::Text,
                };
                (next, Some(Token::Setting(setting)))
            }
            (Self::Value(_), _) => (Self::Text, Some(Token::Plain(byte))),
        };
        *self = next;
        token
    }

    fn expecting(bytes: u16) -> Self {
        if bytes == 0 { Self::Text } else { Self::Binary(bytes) }
    }
}
