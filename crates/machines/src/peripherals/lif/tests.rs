use std::sync::atomic::{AtomicUsize, Ordering};

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use settings::parse_hex;

use super::*;
use crate::Metadata;
use crate::storage::MemoryFile;

const CASSETTE: Geometry = Geometry { tracks: 2, surfaces: 1, records_per_track: 256 };

fn entry(name: &str, rest: &str) -> Vec<u8> {
    format!("{name:10}").bytes().chain(parse_hex(rest).unwrap()).collect()
}

/// As an HP-41 formats a cassette: version 0, no geometry, and one record of directory.
fn image(directory: &[u8]) -> MemoryFile {
    let image = MemoryFile::default();
    image
        .write_at(0, &parse_hex("8000 544150453120 00000002 1000 0000 00000001").unwrap())
        .unwrap();
    image.write_at(512, &[0xFF; RECORD]).unwrap();
    image.write_at(512, directory).unwrap();
    image
}

/// A text file of whole records, each filled with the first letter of its name.
fn text_file(name: &str, records: usize) -> Vec<u8> {
    let entry = entry(name, &format!("0001 00000000 {records:08X} 000000000000 8001 00000000"));
    [entry, vec![name.as_bytes()[0]; records * RECORD]].concat()
}

fn layout(files: Files<'_>) -> String {
    let place = |file: &Entry| format!("{}@{}", file.name, file.start);
    files.list().unwrap().files.iter().map(place).collect::<Vec<_>>().join(" ")
}

#[test]
fn lengths_follow_the_type() {
    let directory = [
        entry("PRIMES", "E080 00000003 00000001 000000000000 8001 00410020"),
        entry("GONE", "0000 00000004 00000001 000000000000 8001 00000000"),
        entry("EDITOR", "E208 00000005 00000007 840229123000 8001 7D0D0000"),
        entry("ROM", "E21C 0000000C 00000001 000000000000 8001 21000000"),
        entry("HP85", "E020 0000000D 00000069 000000000000 8001 EF680000"),
        entry("", "FFFF 00000000 00000000 000000000000 0000 00000000"),
        entry("BEYOND", "0001 00000009 00000001 000000000000 8001 00000000"),
    ];
    let volume = Files::new(&image(&directory.concat()), CASSETTE).list().unwrap();
    let files: Vec<_> =
        volume.files.iter().map(|it| (&*it.name, &*it.kind, it.bytes, &*it.date)).collect();
    assert_eq!(volume.label, "TAPE1");
    assert_eq!(
        files,
        [
            ("PRIMES", "PGM41", 66, ""),
            ("EDITOR", "LEX71", 1727, "84-02-29 12:30:00"),
            ("ROM", "ROM71", 17, ""),
            ("HP85", "WAXM41", 105 * 256, ""),
        ]
    );
}

#[test]
fn repair_supplies_what_an_hp_41_leaves_out() {
    let mut header = read_record(&image(&[]), 0).unwrap();
    let disc = Geometry::from([77, 2, 16]);
    assert_eq!((Geometry::of(&header), needs_repair(&header)), (None, true));
    repair(&mut header, disc);
    assert_eq!((Geometry::of(&header), &header[VERSION]), (Some(disc), &[0, 1][..]));
}

#[test]
fn a_file_comes_back_as_it_went_but_for_its_place() {
    let image = image(&[]);
    let files = Files::new(&image, CASSETTE);
    let program = |start| {
        let rest = format!("E080 {start:08X} 00000001 850704120000 8001 00030020");
        [entry("PRIMES", &rest), vec![0xC0, 0x00, 0x0D, 0xCD]].concat()
    };
    assert_eq!(files.put(&program(77), None, false).unwrap().bytes, 4);
    assert_eq!(files.get("primes"), Ok(program(3)));
    assert_eq!(files.put(&program(0), None, false), Err(FilesError::Exists("PRIMES".into())));
    files.put(&program(0), Some("copy"), false).unwrap();
    files.put(&program(0), None, true).unwrap();
    assert_eq!(layout(files), "COPY@4 PRIMES@5");
}

#[test]
fn entries_keep_the_order_of_the_records() {
    let image = image(&[]);
    let files = Files::new(&image, CASSETTE);
    let put = |name, records| files.put(&text_file(name, records), None, false).map(drop);
    ["A", "B", "C", "D"].into_iter().for_each(|name| put(name, 2).unwrap());
    ["B", "C"].into_iter().for_each(|name| drop(files.delete(name).unwrap()));
    put("LARGE", 5).and_then(|()| put("FITS", 3)).unwrap();
    assert_eq!(layout(files), "A@3 FITS@5 D@9 LARGE@11");
    let left_over = &read_record(&image, 2).unwrap()[2 * 32..][10..20];
    assert_eq!(left_over, parse_hex("0000 00000008 00000000").unwrap());

    assert_eq!(put("HUGE", 497), Err(FilesError::NoRoom(497)));
    ["E", "F", "G", "H"].into_iter().for_each(|name| put(name, 1).unwrap());
    assert_eq!(put("I", 1), Err(FilesError::DirectoryFull));
}

#[test]
fn what_is_no_lif_file_is_refused() {
    let image = image(&[]);
    let put = |file: &[u8], name| Files::new(&image, CASSETTE).put(file, name, false).unwrap_err();
    assert_eq!(put(b"", None), FilesError::NotLif);
    assert_eq!(put(b"Plain_text, which has more than thirty-two bytes", None), FilesError::NotLif);
    let file = text_file("NOTES", 2);
    assert_eq!(put(&file[..200], None), FilesError::WrongLength { announced: 512, given: 168 });
    assert!(matches!(put(&file, Some("../x")), FilesError::BadName { .. }));
}

#[test]
fn a_format_gives_a_header_that_lifutils_takes() {
    let image = MemoryFile::default();
    let files = Files::new(&image, CASSETTE);
    assert_eq!(files.list(), Err(NoVolume::Blank.into()));
    assert_eq!(files.format("", Some(9999)), Err(FilesError::BadDirectory(1360)));
    assert_eq!(files.format("work", Some(20)).unwrap().label, "WORK");
    let header = "8000 574F524B2020 00000002 00000000 00000003 00010000 00000002 00000001 00000100";
    assert_eq!(read_record(&image, 0).unwrap()[..36], parse_hex(header).unwrap());
}

/// A file that takes only so many writes.
struct Interrupted(MemoryFile, AtomicUsize);

impl File for Interrupted {
    fn write_at(&self, offset: u64, data: &[u8]) -> Result<(), StorageError> {
        let left = self.1.try_update(Ordering::Relaxed, Ordering::Relaxed, |n| n.checked_sub(1));
        left.map_err(|_| StorageError("interrupted".into()))?;
        self.0.write_at(offset, data)
    }

    fn metadata(&self) -> Result<Metadata, StorageError> {
        self.0.metadata()
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<usize, StorageError> {
        self.0.read_at(offset, buffer)
    }

    fn append(&self, data: &[u8]) -> Result<(), StorageError> {
        self.0.append(data)
    }

    fn clear(&self) -> Result<(), StorageError> {
        self.0.clear()
    }

    fn sync(&self) -> Result<(), StorageError> {
        Ok(())
    }

    fn close(&self) {}
}

#[test]
fn an_interrupted_put_leaves_the_directory_sound() {
    let layouts = [0, 1, 2, 3, 4].map(|writes| {
        let stale = entry("STALE", "0001 00000003 00000009 000000000000 8001 00000000");
        let old = &text_file("A", 1);
        let image = image(&[&[0xFF; 64][..], &stale].concat());
        Files::new(&image, CASSETTE).put(old, None, false).unwrap();
        let image = Interrupted(image, writes.into());
        let files = Files::new(&image, CASSETTE);
        assert_eq!(files.put(&text_file("A", 2), None, true).is_ok(), writes == 4);
        assert!(files.get("A").unwrap()[32..].iter().all(|byte| *byte == b'A'));
        layout(files)
    });
    assert_eq!(layouts, ["A@3", "A@3", "A@3", "A@3 A@4", "A@4"]);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn a_put_on_any_directory_is_refused_or_can_be_read(
        junk in prop::collection::vec(prop_oneof![9 => Just(0), 1 => any::<u8>()], 0..256),
    ) {
        let image = image(&junk);
        let (files, file) = (Files::new(&image, CASSETTE), text_file("NEW", 1));
        let before = files.list().unwrap().files.len();
        let added = files.put(&file, None, false).is_ok();
        prop_assert_eq!(files.list().unwrap().files.len(), before + usize::from(added));
        prop_assert_eq!(files.get("NEW").is_ok_and(|got| got[32..] == file[32..]), added);
    }
}
