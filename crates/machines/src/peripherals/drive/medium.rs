//! What a drive makes of the image in it.

use super::keys::DriveKeys;
use crate::peripherals::lif::{self, Geometry, MOST_RECORDS, NoVolume, RECORD, Volume};
use crate::{File, StorageError};

/// Why an image is probably not the one that the user meant for this drive.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub(super) enum Misfit {
    #[error(transparent)]
    Contents(NoVolume),
    #[error(
        "the image is a disc of {records} records, but this drive's own medium has {own}; \
         use an hp9114, and do not format it here"
    )]
    Larger { records: u64, own: u32 },
    #[error("the image has {0} records, but no controller can seek beyond {MOST_RECORDS}")]
    BeyondReach(u64),
}

/// An image, as it was when the drive last looked.
#[derive(Debug, Clone)]
pub(super) struct Medium {
    pub(super) edition: u64,
    /// Never too small for the file, so that no record is out of reach.
    pub(super) geometry: Geometry,
    pub(super) misfit: Option<Misfit>,
    pub(super) needs_repair: bool,
}

impl Medium {
    pub(super) fn of(image: &dyn File, keys: &DriveKeys) -> Result<Self, StorageError> {
        let (metadata, header) = (image.metadata()?, lif::read_record(image, 0)?);
        let held = metadata.size.div_ceil(RECORD as u64);
        let (own, stated) = (keys.geometry(), Geometry::of(&header));
        let mut preferred = stated.filter(|_| keys.geometry_from_image).into_iter().chain([own]);
        let geometry = preferred.find(|it| u64::from(it.records()) >= held);
        let records = held.max(stated.map_or(0, |it| it.records().into()));
        let misfit = match Volume::new(&header) {
            Err(contents) if contents != NoVolume::Blank => Some(Misfit::Contents(contents)),
            _ if held > MOST_RECORDS.into() => Some(Misfit::BeyondReach(held)),
            _ if !keys.geometry_from_image && records > own.records().into() => {
                Some(Misfit::Larger { records, own: own.records() })
            }
            _ => None,
        };
        Ok(Self {
            edition: metadata.edition,
            geometry: geometry.unwrap_or_else(|| Geometry::holding(held)),
            misfit,
            needs_repair: lif::needs_repair(&header),
        })
    }

    /// The first record is being written over, so what it held no longer matters.
    pub(super) fn forget_contents(&mut self) {
        self.misfit.take_if(|misfit| matches!(misfit, Misfit::Contents(_)));
    }
}
