use std::fs;
use std::os::unix::fs::symlink;
use std::sync::mpsc::{self, Sender};
use std::task::{Wake, Waker};
use std::time::Duration;

use machines::{File, Metadata};

use super::*;

const PATIENCE: Duration = Duration::from_secs(60);

#[test]
fn a_write_reaches_the_path_whatever_became_of_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let (path, other) = (folder.path().join("a.dat"), folder.path().join("b.dat"));
    let storage = Disk(folder.path()).open("a.dat", Access::Write).unwrap();
    let file = storage.file();
    let replace = || fs::write(&other, "other").and_then(|()| fs::rename(&other, &path));
    let changes: [(&dyn Fn() -> _, &[u8]); 3] = [
        (&replace, b"otXer"),
        (&|| fs::write(&path, "s"), b"s\0X"),
        (&|| fs::remove_file(&path), b"\0\0X"),
    ];
    for (change, expected) in changes {
        let before = file.metadata().unwrap().edition;
        file.write_at(0, b"ours too").unwrap();
        assert_eq!(file.metadata().unwrap().edition, before);
        change().unwrap();
        file.write_at(2, b"X").unwrap();
        assert_eq!(fs::read(&path).unwrap(), expected);
        assert_ne!(file.metadata().unwrap().edition, before);
    }
    folder.close().unwrap();
    assert!(file.write_at(0, b"X").unwrap_err().0.contains("a.dat cannot be opened"));
}

#[test]
fn a_closed_file_is_free_for_another_writer() {
    let folder = tempfile::tempdir().unwrap();
    let open = || Disk(folder.path()).open("a.dat", Access::Write);
    let first = open().unwrap();
    assert!(open().is_err());
    first.file().close();
    let _second = open().unwrap();
    assert!(first.file().write_at(0, b"X").unwrap_err().0.contains("is in use"));
}

#[test]
fn a_folder_reaches_nothing_outside_it() {
    let root = tempfile::tempdir().unwrap();
    let (discs, outside) = (root.path().join("discs"), root.path().join("outside"));
    fs::create_dir_all(discs.join("inner")).unwrap();
    for file in [&outside, &discs.join("a.dat"), &discs.join(".hidden"), &discs.join("inner/b")] {
        fs::write(file, "data").unwrap();
    }
    symlink(&outside, discs.join("link")).unwrap();
    let folder = Disk(root.path()).folder("discs").unwrap();
    assert_eq!(folder.names().unwrap(), ["a.dat"]);
    for name in ["../outside", outside.to_str().unwrap(), "link", "inner/b", "inner", "", "new"] {
        assert!(folder.open(name, Access::Write).is_err(), "{name}");
    }

    let storage = folder.open("a.dat", Access::Write).unwrap();
    fs::rename(discs.join("link"), discs.join("a.dat")).unwrap();
    assert!(storage.file().write_at(0, b"X").is_err());
    assert_eq!(fs::read(outside).unwrap(), b"data");
}

/// A file and a waker that tell what is done to them.
struct Spy(Sender<&'static str>);

impl Spy {
    fn tell(&self, what: &'static str) -> Result<(), StorageError> {
        self.0.send(what).map_err(|error| StorageError(error.to_string()))
    }
}

impl Wake for Spy {
    fn wake(self: Arc<Self>) {
        self.tell("wake").unwrap();
    }
}

impl File for Spy {
    fn metadata(&self) -> Result<Metadata, StorageError> {
        self.tell("metadata").map(|()| Metadata::default())
    }

    fn read_at(&self, _: u64, _: &mut [u8]) -> Result<usize, StorageError> {
        self.tell("read").map(|()| 0)
    }

    fn write_at(&self, _: u64, _: &[u8]) -> Result<(), StorageError> {
        self.tell("write")
    }

    fn append(&self, _: &[u8]) -> Result<(), StorageError> {
        self.tell("append")
    }

    fn clear(&self) -> Result<(), StorageError> {
        self.tell("clear")
    }

    fn sync(&self) -> Result<(), StorageError> {
        self.tell("sync")
    }

    fn close(&self) {}
}

#[test]
fn jobs_run_elsewhere_in_order_and_a_sync_follows_them() {
    let ((tell, told), (release, released)) = (mpsc::channel(), mpsc::channel());
    let (queue, waker) = (Queue::new(Spy(tell.clone())), Waker::from(Arc::new(Spy(tell))));
    queue.queue(Box::new(move |file| released.recv().map(|()| file.clear().unwrap()).unwrap()));
    queue.queue(Box::new(|file| file.append(b"").unwrap()));
    assert!(queue.poll_jobs(&waker));
    release.send(()).unwrap();
    for expected in ["clear", "append", "wake", "sync"] {
        assert_eq!(told.recv_timeout(PATIENCE), Ok(expected));
    }
    assert!(!queue.poll_jobs(&waker));

    queue.queue(Box::new(|file| file.write_at(0, b"").unwrap()));
    drop(queue);
    assert_eq!([told.try_recv(), told.try_recv()], [Ok("write"), Ok("sync")]);
}
