//! A drive's settings.

use schemars::JsonSchema;
use serde::Deserialize;
use settings::Problem;

use crate::Access;
use crate::peripherals::lif::{Geometry, MOST_RECORDS};

#[derive(Clone, Deserialize, JsonSchema)]
#[serde(default)]
pub(super) struct DriveKeys {
    /// The LIF image, made if it is missing; `{name}` stands for the machine's name. Without it
    /// the medium is blank and in memory.
    pub(super) image: Option<String>,
    /// A folder of images, among which `LOAD name` chooses. Without `image` the drive starts empty.
    pub(super) images: Option<String>,
    /// Whether images are only read.
    pub(super) read_only: bool,
    /// The medium's tracks, surfaces and records on a track.
    pub(super) geometry: [u32; 3],
    /// Whether the geometry in an image's header, if sound, replaces `geometry`.
    pub(super) geometry_from_image: bool,
    /// Whether a volume header gets its geometry, version and a clean label as it is written.
    pub(super) repair_header: bool,
}

impl Default for DriveKeys {
    fn default() -> Self {
        Self {
            image: None,
            images: None,
            read_only: false,
            geometry: [77, 2, 16],
            geometry_from_image: true,
            repair_header: false,
        }
    }
}

impl DriveKeys {
    pub(super) fn geometry(&self) -> Geometry {
        self.geometry.into()
    }

    pub(super) fn access(&self) -> Access {
        if self.read_only { Access::Read } else { Access::Write }
    }

    pub(super) fn checked(self) -> Result<Self, Problem> {
        let records = self.geometry().records();
        if (1..=MOST_RECORDS).contains(&records) {
            return Ok(self);
        }
        let help = format!("make the three numbers multiply to between 1 and {MOST_RECORDS}");
        Err(Problem::new(format!("no medium has {records} records")).help(help).at("geometry"))
    }
}
