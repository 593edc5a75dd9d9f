//! Files whose jobs take their time.

use std::sync::{Arc, Mutex};
use std::task::Waker;

use machines::{Access, File, Folder, InMemory, Job, Storage, Store};
use settings::{NoFiles, Problem};

use super::*;

/// A store whose jobs wait until they are told to run.
#[derive(Clone, Default)]
struct Slow(Arc<Mutex<Vec<Job>>>);

struct SlowFile(Slow, Box<dyn Storage>);

impl Store for Slow {
    fn open(&self, path: &str, access: Access) -> Result<Box<dyn Storage>, Problem> {
        Ok(Box::new(SlowFile(self.clone(), InMemory.open(path, access)?)))
    }

    fn folder(&self, path: &str) -> Result<Arc<dyn Folder>, Problem> {
        InMemory.folder(path)
    }
}

impl Storage for SlowFile {
    fn file(&self) -> &dyn File {
        self.1.file()
    }

    fn queue(&self, job: Job) {
        self.0.0.lock().unwrap().push(job);
    }

    fn poll_jobs(&self, _: &Waker) -> bool {
        !self.0.0.lock().unwrap().is_empty()
    }
}

impl Slow {
    fn run_jobs(&self) {
        let file = InMemory.open("", Access::Write).unwrap();
        self.0.lock().unwrap().drain(..).for_each(|job| job(file.file()));
    }
}

#[test]
fn a_frame_goes_on_only_when_its_job_has_ended() {
    for (machine, before, frame) in [
        ("device = 'hp9114', image = 'a'", "4A2 500", 0x241_u16),
        ("device = 'hp9114', image = 'a'", "", 0x4A5),
        ("device = 'hp9114', image = 'a'", "4AB 500 001", 0x000),
        ("device = 'printer', output = 'a'", "", 0x041),
        ("device = 'terminal', output = 'a'", "", 0x041),
        ("device = 'doslink', output = 'a'", "", 0x041),
    ] {
        let bus = format!("protocol = 'hpil'\nattach = [{{ machine = {{ {machine} }} }}]");
        let store = Slow::default();
        let mut rig = Rig::with_store(crate::PROTOCOLS, &bus, &NoFiles, &store).unwrap();
        rig.expect(&format!("581>582 421 500 {before} {frame:03X}>-"));
        store.run_jobs();
        assert_eq!(rig.heard(), frame.to_be_bytes(), "{machine}, {frame:03X}");
    }
}
