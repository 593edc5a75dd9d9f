//! Remote message coding (2.18).

use std::fmt;

/// Defines the messages of one class from a table of codes, so that each code is written once.
macro_rules! messages {
    (
        $(#[$about:meta])* $class:ident, $label:literal;
        $($plain:ident $name:literal $code:literal $doc:literal,)*;
        $($numbered:ident $prefix:literal $first:literal..=$last:literal $numbered_doc:literal,)*
    ) => {
        $(#[$about])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub(crate) enum $class {
            $(#[doc = $doc] $plain,)*
            $(#[doc = $numbered_doc] $numbered(u8),)*
            /// A code that is not assigned.
            Unknown(u8),
        }

        impl $class {
            fn parse(code: u8) -> Self {
                match code {
                    $($code => Self::$plain,)*
                    $($first..=$last => Self::$numbered(code - $first),)*
                    _ => Self::Unknown(code),
                }
            }

            fn code(self) -> u8 {
                match self {
                    $(Self::$plain => $code,)*
                    $(Self::$numbered(number) => $first | (number & 0x1F),)*
                    Self::Unknown(code) => code,
                }
            }
        }

        impl fmt::Display for $class {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                match self {
                    $(Self::$plain => f.write_str($name),)*
                    $(Self::$numbered(number) => write!(f, "{} {number}", $prefix),)*
                    Self::Unknown(code) => write!(f, "{} {code:02X}", $label),
                }
            }
        }
    };
}

messages! {
    /// A message of the command class.
    Command, "CMD";
    Nul "NUL" 0x00 "Null.",
    Gtl "GTL" 0x01 "Go to local.",
    Sdc "SDC" 0x04 "Selected device clear.",
    Ppd "PPD" 0x05 "Parallel poll disable.",
    Get "GET" 0x08 "Group execute trigger.",
    Eln "ELN" 0x0F "Enable listener not ready.",
    Nop "NOP" 0x10 "No operation.",
    Llo "LLO" 0x11 "Local lockout.",
    Dcl "DCL" 0x14 "Device clear.",
    Ppu "PPU" 0x15 "Parallel poll unconfigure.",
    Ear "EAR" 0x18 "Enable asynchronous requests.",
    Unl "UNL" 0x3F "Unlisten.",
    Unt "UNT" 0x5F "Untalk.",
    Ifc "IFC" 0x90 "Interface clear.",
    Ren "REN" 0x92 "Remote enable.",
    Nre "NRE" 0x93 "Not remote enable.",
    Aau "AAU" 0x9A "Auto address unconfigure.",
    Lpd "LPD" 0x9B "Loop power down.",
    ;
    Lad "LAD" 0x20..=0x3E "Listen address.",
    Tad "TAD" 0x40..=0x5E "Talk address.",
    Sad "SAD" 0x60..=0x7E "Secondary address.",
    Ppe "PPE" 0x80..=0x8F "Parallel poll enable: bit 3 is the sense, bits 2 to 0 choose a bit.",
    Ddl "DDL" 0xA0..=0xBF "Device dependent listener command.",
    Ddt "DDT" 0xC0..=0xDF "Device dependent talker command.",
}

messages! {
    /// A message of the ready class. In the auto address group, 31 is the illegal address.
    Ready, "RDY";
    Rfc "RFC" 0x00 "Ready for command.",
    Eto "ETO" 0x40 "End of transmission, OK.",
    Ete "ETE" 0x41 "End of transmission, error.",
    Nrd "NRD" 0x42 "Not ready for data.",
    Sda "SDA" 0x60 "Send data.",
    Sst "SST" 0x61 "Send status.",
    Sdi "SDI" 0x62 "Send device ID.",
    Sai "SAI" 0x63 "Send accessory ID.",
    Tct "TCT" 0x64 "Take control.",
    ;
    Aad "AAD" 0x80..=0x9F "Auto address.",
    Aep "AEP" 0xA0..=0xBF "Auto extended primary.",
    Aes "AES" 0xC0..=0xDF "Auto extended secondary.",
    Amp "AMP" 0xE0..=0xFF "Auto multiple primary.",
}

impl Command {
    /// Whether it is of the universal command group.
    pub(crate) fn is_universal(self) -> bool {
        self.code() & 0x70 == 0x10
    }
}

impl Ready {
    /// Whether it asks the talker to send.
    pub(crate) fn starts_transmission(self) -> bool {
        matches!(self, Self::Sda | Self::Sst | Self::Sdi | Self::Sai)
    }

    pub(crate) fn is_auto_address(self) -> bool {
        self.code() >= 0x80
    }
}

/// The eleven bits that travel round a loop.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Frame {
    /// Data or end.
    Doe {
        /// The data.
        byte: u8,
        /// Whether it is the last of a record.
        end: bool,
        /// Whether a device requests service.
        srq: bool,
    },
    /// Command.
    Cmd(Command),
    /// Ready.
    Rdy(Ready),
    /// Identify.
    Idy {
        /// The answers to a parallel poll.
        poll: u8,
        /// Whether a device requests service.
        srq: bool,
    },
}

impl Frame {
    /// The frame that follows every command.
    pub(crate) const RFC: Self = Self::Rdy(Ready::Rfc);

    /// A data byte.
    pub(crate) fn data(byte: u8) -> Self {
        Self::Doe { byte, end: false, srq: false }
    }

    /// Reads the low eleven bits.
    pub(crate) fn parse(bits: u16) -> Self {
        let [control, byte] = bits.to_be_bytes();
        let srq = control & 1 != 0;
        match control & 7 {
            4 => Self::Cmd(Command::parse(byte)),
            5 => Self::Rdy(Ready::parse(byte)),
            6 | 7 => Self::Idy { poll: byte, srq },
            _ => Self::Doe { byte, end: control & 2 != 0, srq },
        }
    }

    /// The command or ready message written as `SDC` or `ddl 4`.
    pub(crate) fn named(name: &str) -> Option<Self> {
        let words = || name.split_whitespace().map(str::to_ascii_uppercase);
        (0x400..0x600).map(Self::parse).find(|frame| words().eq(frame.to_string().split(' ')))
    }

    /// C2, C1, C0 and the data bits.
    pub(crate) fn bits(self) -> u16 {
        u16::from_be_bytes(self.to_bytes())
    }

    /// The frame as the two-byte link carries it.
    pub(crate) fn to_bytes(self) -> [u8; 2] {
        match self {
            Self::Doe { byte, end, srq } => [u8::from(end) << 1 | u8::from(srq), byte],
            Self::Cmd(command) => [4, command.code()],
            Self::Rdy(ready) => [5, ready.code()],
            Self::Idy { poll, srq } => [6 | u8::from(srq), poll],
        }
    }

    /// Whether its SRQ bit is set.
    pub(crate) fn requests_service(self) -> bool {
        matches!(self, Self::Doe { srq: true, .. } | Self::Idy { srq: true, .. })
    }

    /// The frame with its SRQ bit, if it has one, changed.
    pub(crate) fn with_srq(mut self, requested: bool) -> Self {
        if let Self::Doe { srq, .. } | Self::Idy { srq, .. } = &mut self {
            *srq = requested;
        }
        self
    }

    /// Whether it is `sent` come round unharmed. Any device may have set the SRQ bit.
    pub(crate) fn is_echo_of(self, sent: Self) -> bool {
        self.with_srq(false) == sent.with_srq(false)
    }
}

impl fmt::Display for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Doe { byte, end, .. } => {
                write!(f, "{} {byte:02X}", if end { "END" } else { "DAB" })?;
                if byte == b' ' || byte.is_ascii_graphic() {
                    write!(f, " '{}'", char::from(byte))?;
                }
            }
            Self::Cmd(command) => command.fmt(f)?,
            Self::Rdy(Ready::Aad(31)) => f.write_str("IAA")?,
            Self::Rdy(Ready::Aep(31)) => f.write_str("IEP")?,
            Self::Rdy(Ready::Aes(31)) => f.write_str("IES")?,
            Self::Rdy(Ready::Amp(31)) => f.write_str("IMP")?,
            Self::Rdy(ready) => ready.fmt(f)?,
            Self::Idy { poll, .. } => write!(f, "IDY {poll:02X}")?,
        }
        if self.requests_service() { f.write_str(" SRQ") } else { Ok(()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_frame_survives_parsing() {
        (0..0x800).for_each(|bits| assert_eq!(Frame::parse(bits).bits(), bits));
    }

    #[test]
    fn the_message_table() {
        let table = "400 NUL,401 GTL,404 SDC,405 PPD,408 GET,40F ELN,410 NOP,411 LLO,414 DCL,\
            415 PPU,418 EAR,420 LAD 0,43E LAD 30,43F UNL,443 TAD 3,45F UNT,47E SAD 30,47F CMD 7F,\
            48B PPE 11,490 IFC,492 REN,493 NRE,49A AAU,49B LPD,4BF DDL 31,4C2 DDT 2,500 RFC,\
            540 ETO,541 ETE,542 NRD,560 SDA,561 SST,562 SDI,563 SAI,564 TCT,581 AAD 1,59F IAA,\
            5A0 AEP 0,5BF IEP,5C0 AES 0,5DF IES,5E1 AMP 1,5FF IMP";
        for (bits, name) in table.split(',').filter_map(|row| row.split_once(' ')) {
            let frame = Frame::parse(u16::from_str_radix(bits, 16).unwrap());
            assert_eq!(frame.to_string(), name);
            assert_eq!(Frame::named(&name.to_lowercase()), Some(frame));
        }
        assert_eq!(Frame::parse(0x341).to_string(), "END 41 'A' SRQ");
        assert_eq!(Frame::parse(0x604).to_string(), "IDY 04");
    }
}
