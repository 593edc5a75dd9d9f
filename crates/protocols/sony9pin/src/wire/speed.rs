use std::fmt;

/// The one or two bytes of a jog, var or shuttle speed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct SpeedData {
    /// N, for 10^(N/32 - 2) times play speed; 0 is still.
    pub(crate) coarse: u8,
    /// How many 256ths of the way to the next N.
    pub(crate) fine: Option<u8>,
}

fn step(coarse: u16) -> f64 {
    if coarse == 0 { 0.0 } else { 10_f64.powf(f64::from(coarse) / 32.0 - 2.0) }
}

impl SpeedData {
    /// The nearest speed of one byte. The sign is not part of it.
    pub(crate) fn coarse(multiple: f64) -> Self {
        Self { coarse: (32.0 * (multiple.abs().log10() + 2.0)).round() as u8, fine: None }
    }

    /// The nearest speed of all, in one byte if that is as near.
    pub(crate) fn nearest(multiple: f64) -> Self {
        let multiple = multiple.abs();
        let rounded = Self::coarse(multiple);
        let below = rounded.coarse.saturating_sub(u8::from(rounded.multiple() > multiple));
        let (low, high) = (step(below.into()), step(u16::from(below) + 1));
        match u8::try_from((256.0 * (multiple - low) / (high - low)).round() as u32) {
            Ok(fine) => Self { coarse: below, fine: Some(fine).filter(|fine| *fine > 0) },
            Err(_) => Self { coarse: below.saturating_add(1), fine: None },
        }
    }

    /// As a multiple of play speed.
    pub(crate) fn multiple(self) -> f64 {
        let (low, high) = (step(self.coarse.into()), step(u16::from(self.coarse) + 1));
        low + f64::from(self.fine.unwrap_or(0)) / 256.0 * (high - low)
    }
}

impl fmt::Display for SpeedData {
    /// To three figures, which is all that the bytes mean.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let multiple = self.multiple();
        let scale = 10_f64.powf(2.0 - multiple.max(0.01).log10().floor());
        write!(f, "{:?}", (multiple * scale).round() / scale)
    }
}
