//! A drive's text commands and state.

use std::task::Waker;

use serde::Deserialize;
use serde_json::{Value, json};
use settings::{Problem, Section, Within};

use super::medium::{Medium, Misfit};
use super::{Drive, DriveError};
use crate::peripherals::lif::{Files, Volume};
use crate::{Command, Condition, Effect, Mechanism, Origin, Refusal, Usages};

#[derive(Deserialize)]
struct Changes {
    loaded: Option<bool>,
}

fn refusal(error: impl std::error::Error) -> Refusal {
    Refusal::impossible(error.to_string())
}

impl Drive {
    fn obey_load(&mut self, name: &str) -> Result<(), Refusal> {
        match (name, self.folder.clone()) {
            ("", _) if !self.has_image() => Err(Refusal::impossible("name one of IMAGES?")),
            ("", _) if self.medium.is_some() && !self.is_outdated() => Ok(()),
            ("", _) => self.load().map_err(refusal),
            (_, Some(folder)) => self.load_from(&*folder, name).map_err(refusal),
            (_, None) => Err(no_folder()),
        }
    }

    fn volume(&self) -> Result<Volume, Refusal> {
        self.check_ready().map_err(refusal)?;
        Files::new(self.storage().file(), self.geometry()).list().map_err(refusal)
    }

    fn misfit(&self) -> Option<&Misfit> {
        self.medium.as_ref()?.misfit.as_ref()
    }
}

fn no_folder() -> Refusal {
    Refusal::impossible("the drive has no folder of images; name one with `images` in the profile")
}

impl Mechanism for Drive {
    fn usages(&self) -> Usages {
        &[&["EJECT", "LOAD [name]", "IMAGES?", "LABEL?", "DIR?"]]
    }

    fn query(&self, command: &Command<'_>) -> Result<String, Refusal> {
        let names = match command.keyword() {
            "LABEL?" => return Ok(self.volume()?.label),
            "IMAGES?" => self.folder.as_ref().ok_or_else(no_folder)?.names().map_err(refusal)?,
            _ => self.volume()?.files.into_iter().map(|file| file.name).collect(),
        };
        Ok(names.join(","))
    }

    fn obey(&mut self, command: &Command<'_>, _: &Origin) -> Result<(), Refusal> {
        match command.keyword() {
            "LOAD" => return self.obey_load(&command.rest()),
            _ => self.eject(),
        }
        Ok(())
    }

    fn status(&self) -> String {
        match (self.check_ready(), self.misfit()) {
            (Err(DriveError::NoMedium), _) => "No medium".to_owned(),
            (_, Some(misfit)) => format!("Warning: {misfit}"),
            _ if self.is_protected() => "Ready, write-protected".to_owned(),
            _ => "Ready".to_owned(),
        }
    }

    fn summary(&self) -> Value {
        let image = self.chosen.as_ref().map(|(name, _)| name).or(self.keys.image.as_ref());
        json!({"image": image, "read_only": self.is_protected(), "loaded": self.medium.is_some()})
    }

    fn state(&self) -> Value {
        self.capture_state()()
    }

    fn capture_state(&self) -> Box<dyn FnOnce() -> Value + Send> {
        let changed = self.is_outdated().then(|| Medium::of(self.storage().file(), &self.keys));
        let changed = changed.and_then(Result::ok);
        let medium = changed.as_ref().or(self.medium.as_ref());
        let mut state = self.summary();
        state["geometry"] = json!(medium.map_or(self.keys.geometry(), |it| it.geometry));
        state["warning"] = json!(medium.and_then(|it| it.misfit.as_ref()).map(Misfit::to_string));
        let (volume, folder) = (self.volume().ok(), self.folder.clone());
        Box::new(move || {
            let (label, files) = volume.map(|volume| (volume.label, volume.files)).unzip();
            state["label"] = json!(label);
            state["directory"] = json!(files.unwrap_or_default());
            state["images"] = json!(folder.map(|folder| folder.names().unwrap_or_default()));
            state
        })
    }

    fn patch(&mut self, changes: Section) -> Result<(), Problem> {
        match changes.take_rest::<Changes>()?.loaded {
            Some(true) => self.obey_load("").map_err(Problem::from).within("loaded")?,
            Some(false) => self.eject(),
            None => {}
        }
        Ok(())
    }

    fn reset(&mut self) {
        if let Err(error) = self.start() {
            self.notices.push(format!("the drive is empty: {error}"));
        }
    }

    fn release_files(&self) {
        self.storage().file().close();
    }

    fn poll_writes(&mut self, waker: &Waker) -> bool {
        self.own.poll_jobs(waker) | self.chosen.iter().any(|(_, it)| it.poll_jobs(waker))
    }

    fn take_notices(&mut self) -> Vec<String> {
        self.finish_jobs();
        std::mem::take(&mut self.notices)
    }

    fn sense(&self, sensor: &str) -> bool {
        match sensor {
            "no_medium" => self.medium.is_none(),
            _ => self.misfit().is_some(),
        }
    }

    fn suffer(&mut self, active: &[&Condition]) {
        let any = |effect| active.iter().any(|condition| condition.effects.contains(&effect));
        (self.stalled, self.protected) = (any(Effect::Stop), any(Effect::RecordInhibit));
    }
}
