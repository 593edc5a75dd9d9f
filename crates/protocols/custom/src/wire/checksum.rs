use crc::Crc;
use schemars::JsonSchema;
use serde::Deserialize;

/// How a frame's checksum is worked out.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Checksum {
    /// The sum of the bytes, modulo 128.
    Sum7,
    /// The sum of the bytes, modulo 256.
    Sum8,
    /// The two's complement of `sum8`.
    Sum8Negated,
    /// The ones' complement of `sum8`.
    Sum8Inverted,
    /// The sum of the bytes, modulo 65536.
    Sum16,
    /// The exclusive or of the bytes.
    Xor,
    /// CRC-8/SMBUS.
    Crc8Smbus,
    /// CRC-8/MAXIM-DOW.
    Crc8Maxim,
    /// CRC-16/ARC.
    Crc16Arc,
    /// CRC-16/IBM-3740, known as CCITT-FALSE.
    Crc16CcittFalse,
    /// CRC-16/KERMIT.
    Crc16Kermit,
    /// CRC-16/MODBUS.
    Crc16Modbus,
    /// CRC-16/IBM-SDLC, known as X-25.
    Crc16X25,
    /// CRC-16/XMODEM.
    Crc16Xmodem,
    /// CRC-32/ISO-HDLC, as in Ethernet.
    Crc32,
}

impl Checksum {
    pub(crate) fn of(self, bytes: &[u8]) -> u32 {
        // Each table is built at compile time.
        macro_rules! crc {
            ($word:ty, $algorithm:ident) => {{
                static CRC: Crc<$word> = Crc::<$word>::new(&crc::$algorithm);
                CRC.checksum(bytes).into()
            }};
        }
        let sum = || bytes.iter().fold(0_u32, |sum, byte| sum.wrapping_add((*byte).into()));
        let value = match self {
            Self::Sum7 | Self::Sum8 | Self::Sum16 => sum(),
            Self::Sum8Negated => sum().wrapping_neg(),
            Self::Sum8Inverted => !sum(),
            Self::Xor => bytes.iter().fold(0, |all, byte| all ^ u32::from(*byte)),
            Self::Crc8Smbus => crc!(u8, CRC_8_SMBUS),
            Self::Crc8Maxim => crc!(u8, CRC_8_MAXIM_DOW),
            Self::Crc16Arc => crc!(u16, CRC_16_ARC),
            Self::Crc16CcittFalse => crc!(u16, CRC_16_IBM_3740),
            Self::Crc16Kermit => crc!(u16, CRC_16_KERMIT),
            Self::Crc16Modbus => crc!(u16, CRC_16_MODBUS),
            Self::Crc16X25 => crc!(u16, CRC_16_IBM_SDLC),
            Self::Crc16Xmodem => crc!(u16, CRC_16_XMODEM),
            Self::Crc32 => crc!(u32, CRC_32_ISO_HDLC),
        };
        value & self.largest()
    }

    pub(crate) fn largest(self) -> u32 {
        match self {
            Self::Sum7 => 0x7F,
            Self::Sum8 | Self::Sum8Negated | Self::Sum8Inverted | Self::Xor => 0xFF,
            Self::Crc8Smbus | Self::Crc8Maxim => 0xFF,
            Self::Sum16 | Self::Crc16Arc | Self::Crc16CcittFalse | Self::Crc16Kermit => 0xFFFF,
            Self::Crc16Modbus | Self::Crc16X25 | Self::Crc16Xmodem => 0xFFFF,
            Self::Crc32 => u32::MAX,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_usual_check_values() {
        for (name, expected) in [
            ("sum7", 0x5D),
            ("sum8", 0xDD),
            ("sum8_negated", 0x23),
            ("sum8_inverted", 0x22),
            ("sum16", 0x01DD),
            ("xor", 0x31),
            ("crc8_smbus", 0xF4),
            ("crc8_maxim", 0xA1),
            ("crc16_arc", 0xBB3D),
            ("crc16_ccitt_false", 0x29B1),
            ("crc16_kermit", 0x2189),
            ("crc16_modbus", 0x4B37),
            ("crc16_x25", 0x906E),
            ("crc16_xmodem", 0x31C3),
            ("crc32", 0xCBF4_3926),
        ] {
            let checksum: Checksum = settings::read(name.into()).unwrap();
            assert_eq!(checksum.of(b"123456789"), expected, "{name}");
        }
    }
}
