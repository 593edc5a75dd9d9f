/// Declares the codes: NP0009's with their values, then those that a dialect gives values to.
macro_rules! codes {
    (general { $($general:ident $general_name:literal $value:literal,)* }
     dialect { $($own:ident $own_name:literal,)* }) => {
        /// What the COMMAND byte of a message means.
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub(crate) enum Code {
            $(#[doc = concat!("`", $general_name, "`, from NP0009.")] $general,)*
            $(#[doc = concat!("`", $own_name, "`, from the dialect.")] $own,)*
        }

        impl Code {
            const GENERAL: &[(Self, u8)] = &[$((Self::$general, $value),)*];
            /// Those that a dialect gives values to.
            pub(crate) const OF_DIALECT: &[Self] = &[$(Self::$own,)*];

            /// Its name in a dialect's table and in the journal.
            pub(crate) fn name(self) -> &'static str {
                match self {
                    $(Self::$general => $general_name,)*
                    $(Self::$own => $own_name,)*
                }
            }
        }
    };
}

codes! {
    general {
        DevicePresent "device_present" 0x01,
        ProductId "product_id" 0x10,
        SoftwareVersion "software_version" 0x11,
        ExtendedVersion "extended_version" 0x15,
        Ack "ack" 0x04,
        Error "error" 0x80,
        SequencedError "sequenced_error" 0x81,
        ExtendedStatus "extended_status" 0x82,
        AsciiText "ascii_text" 0x83,
        UnicodeText "unicode_text" 0x84,
        ProductIdResponse "product_id_response" 0x90,
        SoftwareVersionResponse "software_version_response" 0x91,
        ExtendedVersionResponse "extended_version_response" 0x95,
    }
    dialect {
        Text "text",
        Timestamp "timestamp",
        Take "take",
        DestinationStatus "destination_status",
        Lock "lock",
        Protect "protect",
        Release "release",
        LevelConfiguration "level_configuration",
        Tally "tally",
        ExpandedTally "expanded_tally",
        Salvo "salvo",
        LockState "lock_state",
        TimestampResponse "timestamp_response",
        DestinationStatusResponse "destination_status_response",
        RouterStatusResponse "router_status_response",
        TallyResponse "tally_response",
        ExpandedTallyResponse "expanded_tally_response",
        LockStateResponse "lock_state_response",
    }
}

const CODES: usize = Code::GENERAL.len() + Code::OF_DIALECT.len();

impl Code {
    /// The general commands (clause 6).
    pub(crate) const GENERAL_COMMANDS: [Self; 4] =
        [Self::DevicePresent, Self::ProductId, Self::SoftwareVersion, Self::ExtendedVersion];

    /// Whether NP0009 defines its data.
    pub(crate) fn is_general(self) -> bool {
        (self as usize) < Self::GENERAL.len()
    }

    /// Whether a device sends it. A response is never answered.
    pub(crate) fn is_response(self) -> bool {
        match self.is_general() {
            true => !Self::GENERAL_COMMANDS.contains(&self),
            false => self.name().ends_with("_response"),
        }
    }

    /// Whether its first data byte counts the messages to follow.
    pub(crate) fn counts_down(self) -> bool {
        matches!(
            self,
            Self::ExtendedVersionResponse | Self::TallyResponse | Self::ExpandedTallyResponse
        )
    }

    /// Whether clause 8 keeps `value` for the maker's own use, or has retired it.
    pub(crate) fn is_reserved(value: u8) -> bool {
        let internal = [0x03, 0x07, 0x08, 0x0C, 0x13, 0x14, 0x87, 0x88, 0x93, 0x94];
        internal.contains(&value) || [0x05, 0x09, 0x71, 0x7E, 0x8F].contains(&value)
    }

    /// Whether clause 8 leaves `value` to each device's own document.
    pub(crate) fn is_device_specific(value: u8) -> bool {
        [0x06, 0x12, 0x92].contains(&value)
    }
}

/// Two codes have one value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("`{}` and `{}` both have code {value:#04X}", first.name(), second.name())]
pub(crate) struct Clash {
    /// The earlier.
    pub(crate) first: Code,
    /// The later, which is always the dialect's.
    pub(crate) second: Code,
    /// Their value.
    pub(crate) value: u8,
}

/// The value of every [`Code`].
#[derive(Debug, Clone)]
pub(crate) struct Dialect {
    values: [u8; CODES],
    codes: [Option<Code>; 256],
}

impl Dialect {
    /// Takes the value of each of [`Code::OF_DIALECT`] from `value_of`.
    pub(crate) fn new(value_of: impl Fn(Code) -> u8) -> Result<Self, Clash> {
        let mut dialect = Self { values: [0; CODES], codes: [None; 256] };
        let own = Code::OF_DIALECT.iter().map(|&code| (code, value_of(code)));
        for (code, value) in Code::GENERAL.iter().copied().chain(own) {
            if let Some(first) = dialect.codes[usize::from(value)].replace(code) {
                return Err(Clash { first, second: code, value });
            }
            dialect.values[code as usize] = value;
        }
        Ok(dialect)
    }

    /// What a COMMAND byte means.
    pub(crate) fn code(&self, value: u8) -> Option<Code> {
        self.codes[usize::from(value)]
    }

    /// The COMMAND byte for `code`.
    pub(crate) fn value(&self, code: Code) -> u8 {
        self.values[code as usize]
    }
}
