//! A cassette or disc drive, whose medium is an image file.

use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::{Value, json};
use settings::{Problem, Section, Within};

use super::lif::{self, Geometry, MOST_RECORDS, RECORD, Record, Volume};
use crate::{
    Access, Blueprint, Command, Condition, Effect, Kind, Mechanism, Origin, Refusal, Storage,
    StorageError, Store, Usages,
};

/// How many records a format fills with one write.
const FORMAT_STRIDE: u32 = 256;

pub(super) const DRIVE: Kind = Kind {
    name: "drive",
    sensors: &["no_medium"],
    read: |section| Ok(Box::new(section.take::<DriveKeys>()?.checked()?)),
    schema: DriveKeys::json_schema,
};

#[derive(Clone, Deserialize, JsonSchema)]
#[serde(default)]
struct DriveKeys {
    /// The LIF image, made if it is missing; `{name}` stands for the machine's name. Without it
    /// the medium is blank and in memory.
    image: Option<String>,
    /// Whether the image is only read.
    read_only: bool,
    /// The medium's tracks, surfaces and records on a track.
    geometry: [u32; 3],
    /// Whether the geometry in an image's header, if sound, replaces `geometry`.
    geometry_from_image: bool,
    /// Whether a volume header gets its geometry, version and a clean label as it is written.
    repair_header: bool,
}

impl Default for DriveKeys {
    fn default() -> Self {
        Self {
            image: None,
            read_only: false,
            geometry: [77, 2, 16],
            geometry_from_image: true,
            repair_header: false,
        }
    }
}

impl DriveKeys {
    fn geometry(&self) -> Geometry {
        let [tracks, surfaces, records_per_track] = self.geometry;
        Geometry { tracks, surfaces, records_per_track }
    }

    fn checked(self) -> Result<Self, Problem> {
        let records = self.geometry().records();
        if (1..=MOST_RECORDS).contains(&records) {
            return Ok(self);
        }
        let help = format!("make the three numbers multiply to between 1 and {MOST_RECORDS}");
        Err(Problem::new(format!("no medium has {records} records")).help(help).at("geometry"))
    }
}

impl Blueprint for DriveKeys {
    fn build(&self, name: &str, store: &dyn Store) -> Result<Box<dyn Mechanism>, Problem> {
        let access = if self.read_only { Access::Read } else { Access::Write };
        let opened = self.image.as_ref().map(|path| super::open(store, path, name, access));
        let (image, storage) = opened.transpose().within("image")?.unzip();
        let mut drive = Drive {
            keys: DriveKeys { image, ..self.clone() },
            storage: storage.unwrap_or_else(|| Box::new(Vec::new())),
            geometry: self.geometry(),
            loaded: true,
            loads: 0,
            stalled: false,
            protected: false,
            notices: Vec::new(),
        };
        if self.geometry_from_image {
            drive.adopt_geometry().map_err(|error| Problem::new(error.to_string()).at("image"))?;
        }
        Ok(Box::new(drive))
    }
}

/// Why a drive did not read or write.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum DriveError {
    /// It is empty.
    #[error("there is no medium in the drive")]
    NoMedium,
    /// A condition stops it.
    #[error("the drive has stalled")]
    Stalled,
    /// The medium may not be written.
    #[error("the medium is write-protected")]
    Protected,
    /// The medium is not that long.
    #[error("the medium has no such record")]
    OutOfRange,
    /// The image file failed.
    #[error(transparent)]
    Storage(#[from] StorageError),
}

/// A drive. Each record goes to the image in one write, and nothing is cached.
pub struct Drive {
    keys: DriveKeys,
    storage: Box<dyn Storage>,
    geometry: Geometry,
    loaded: bool,
    loads: u32,
    stalled: bool,
    protected: bool,
    notices: Vec<String>,
}

impl Drive {
    /// The shape of the medium.
    pub fn geometry(&self) -> Geometry {
        self.geometry
    }

    /// How often a medium has been put in since the start.
    pub fn loads(&self) -> u32 {
        self.loads
    }

    /// Whether the medium can be moved.
    pub fn check_ready(&self) -> Result<(), DriveError> {
        match (self.loaded, self.stalled) {
            (false, _) => Err(DriveError::NoMedium),
            (_, true) => Err(DriveError::Stalled),
            _ => Ok(()),
        }
    }

    /// Where a record lies in the image, if it can be reached.
    pub fn locate(&self, number: u32) -> Result<u64, DriveError> {
        self.check_ready()?;
        let offset = u64::from(number) * RECORD as u64;
        (number < self.geometry.records()).then_some(offset).ok_or(DriveError::OutOfRange)
    }

    /// Reads a record. What a short image lacks is zeros.
    pub fn read(&self, number: u32) -> Result<Record, DriveError> {
        let mut record = [0; RECORD];
        self.storage.read_at(self.locate(number)?, &mut record)?;
        Ok(record)
    }

    /// Writes a record, which is in the image on return.
    pub fn write(&mut self, number: u32, mut record: Record) -> Result<(), DriveError> {
        if number == 0 && self.keys.repair_header {
            lif::repair(&mut record, self.geometry);
        }
        self.store(number, &record)
    }

    /// Fills the whole medium with FF.
    pub fn format(&mut self) -> Result<(), DriveError> {
        let (records, filler) =
            (self.geometry.records(), vec![0xFF; FORMAT_STRIDE as usize * RECORD]);
        (0..records).step_by(FORMAT_STRIDE as usize).try_for_each(|first| {
            self.store(first, &filler[..(records - first).min(FORMAT_STRIDE) as usize * RECORD])
        })
    }

    fn store(&mut self, number: u32, data: &[u8]) -> Result<(), DriveError> {
        let offset = self.locate(number)?;
        if self.is_protected() {
            return Err(DriveError::Protected);
        }
        let written = self.storage.write_at(offset, data);
        if let Err(error) = &written {
            self.notices.push(format!("record {number} was not written: {error}"));
        }
        Ok(written?)
    }

    fn is_protected(&self) -> bool {
        self.keys.read_only || self.protected
    }

    /// A geometry too small for the file would hide some of it, so it is not believed.
    fn adopt_geometry(&mut self) -> Result<(), DriveError> {
        let size = self.storage.size()?;
        let holds_file = |it: &Geometry| u64::from(it.records()) * RECORD as u64 >= size;
        self.geometry = Geometry::of(&self.read(0)?).filter(holds_file).unwrap_or(self.geometry);
        Ok(())
    }

    fn set_loaded(&mut self, loaded: bool) {
        self.loads = self.loads.wrapping_add(u32::from(loaded && !self.loaded));
        self.loaded = loaded;
    }

    fn volume(&self) -> Option<Volume> {
        Volume::read(|number| self.read(number).ok())
    }
}

#[derive(Deserialize)]
struct Changes {
    loaded: Option<bool>,
}

impl Mechanism for Drive {
    fn usages(&self) -> Usages {
        &[&["EJECT", "LOAD", "LABEL?", "DIR?"]]
    }

    fn query(&self, command: &Command<'_>) -> Result<String, Refusal> {
        self.check_ready().map_err(|error| Refusal::impossible(error.to_string()))?;
        let volume = self.volume().ok_or(Refusal::impossible("the medium is not formatted"))?;
        Ok(match command.keyword() {
            "LABEL?" => volume.label,
            _ => volume.files.into_iter().map(|file| file.name).collect::<Vec<_>>().join(","),
        })
    }

    fn obey(&mut self, command: &Command<'_>, _: &Origin) -> Result<(), Refusal> {
        self.set_loaded(command.keyword() == "LOAD");
        Ok(())
    }

    fn status(&self) -> String {
        match (self.loaded, self.is_protected()) {
            (false, _) => "No medium",
            (true, true) => "Ready, write-protected",
            (true, false) => "Ready",
        }
        .to_owned()
    }

    fn summary(&self) -> Value {
        json!({"image": self.keys.image, "read_only": self.is_protected(), "loaded": self.loaded})
    }

    fn state(&self) -> Value {
        let (label, files) = self.volume().map(|volume| (volume.label, volume.files)).unzip();
        let mut state = self.summary();
        state["geometry"] = json!(self.geometry);
        state["label"] = json!(label);
        state["directory"] = json!(files.unwrap_or_default());
        state
    }

    fn patch(&mut self, changes: Section) -> Result<(), Problem> {
        changes.take_rest::<Changes>()?.loaded.into_iter().for_each(|it| self.set_loaded(it));
        Ok(())
    }

    fn reset(&mut self) {
        (self.loaded, self.loads) = (true, 0);
    }

    fn take_notices(&mut self) -> Vec<String> {
        std::mem::take(&mut self.notices)
    }

    fn sense(&self, _no_medium: &str) -> bool {
        !self.loaded
    }

    fn suffer(&mut self, active: &[&Condition]) {
        let any = |effect| active.iter().any(|condition| condition.effects.contains(&effect));
        (self.stalled, self.protected) = (any(Effect::Stop), any(Effect::RecordInhibit));
    }
}
