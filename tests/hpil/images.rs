//! Images and output files that other programs change, and folders of images.

use super::*;

/// Hex in groups of any length.
pub(super) fn bytes(text: &str) -> Vec<u8> {
    settings::parse_hex(text).unwrap()
}

/// A volume header with this geometry, and a directory of one record.
pub(super) fn header(geometry: [u32; 3]) -> Vec<u8> {
    let mut header = bytes("8000 202020202020 00000002 1000 0000 00000001 0001 0000");
    header.extend(geometry.map(u32::to_be_bytes).concat());
    header.resize(256, 0);
    header
}

/// A rack whose folder has these files before it starts.
pub(super) fn start(machine: &str, files: &[(&str, &[u8])]) -> Rack {
    Rack::start_with(&profile(machine, TCP), |_, folder| {
        fs::create_dir(folder.join("discs")).unwrap();
        files.iter().for_each(|(name, content)| fs::write(folder.join(name), content).unwrap());
    })
}

/// Writes `A` at the start of a record, and expects `status` in hex.
#[track_caller]
fn write_record(wire: &mut Wire, record: u16, status: &str) {
    let [high, low] = record.to_be_bytes();
    circulate(wire, &format!("422 500 4A4 500 0{high:02X} 0{low:02X} 4A2 500 241"));
    circulate(wire, &format!("442 500 561>0{status} 0{status}>540"));
}

#[track_caller]
fn expect_notice(rack: &Rack, words: &str) {
    eventually(words, || rack.log().contains(words).then_some(()));
}

const DISC: &str = "device = 'hp9114'\nimage = 'a.dat'";

#[test]
fn a_write_is_in_the_file_at_the_path_whatever_was_done_to_it() {
    let changes: [fn(&Path) -> std::io::Result<()>; 3] = [
        |path| {
            fs::write(path.with_extension("b"), [2; 9])
                .and(fs::rename(path.with_extension("b"), path))
        },
        |path| fs::write(path, [3; 9]),
        |path| fs::remove_file(path),
    ];
    let rack = start(DISC, &[]);
    let (mut wire, path) = (rack.connect("loop"), rack.path("a.dat"));
    for (change, is_ejected) in changes.iter().flat_map(|it| [(it, true), (it, false)]) {
        write_record(&mut wire, 9, "00");
        rack.patch("it", json!({"loaded": !is_ejected}));
        change(&path).unwrap();
        rack.patch("it", json!({"loaded": true}));
        write_record(&mut wire, 1, "17");
        let image = fs::read(&path).unwrap();
        assert_eq!((image.len(), image[256]), (512, b'A'));
    }
}

#[test]
fn a_new_medium_brings_its_own_geometry() {
    let rack = start(DISC, &[("a.dat", &header([77, 2, 16]))]);
    rack.command("it", "EJECT");
    fs::write(rack.path("a.dat"), header([125, 1, 64])).unwrap();
    rack.command("it", "LOAD");
    write_record(&mut rack.connect("loop"), 7999, "17");
    fs::write(rack.path("a.dat"), header([125, 2, 64])).unwrap();
    assert_eq!(rack.get("/v1/machines/it")["geometry"]["surfaces"], 2);
    assert_eq!(rack.send("loop", &["DDT 7"]).ok(), "3E 7F");
}

#[test]
fn what_an_hp_41_formatted_stays_in_reach_and_the_user_hears_of_its_header() {
    let mut rack = start(DISC, &[("a.dat", &header([125, 8, 64]))]);
    let mut wire = rack.connect("loop");
    circulate(&mut wire, "422 500 4A5 500 4A7 500 4A2 500");
    write_data(&mut wire, &header([0; 3]));
    write_record(&mut wire, 5000, "00");
    expect_notice(&rack, "repair_header");
    rack.stop(Signal::TERM);

    let again = Rack::start(&disc(&rack.path("a.dat"), ""));
    assert_eq!(again.send("loop", &["DDT 7"]).ok(), "F9 FF");
    circulate(
        &mut again.connect("loop"),
        "49A 500 422 500 4A4 500 013 088 442 500 4C2 500 560>041",
    );
    expect_notice(&again, "repair_header");
}

#[test]
fn an_image_that_does_not_suit_the_drive_is_named_for_what_it_is() {
    let file =
        [&b"PRIMES    "[..], &bytes("E080 00000000 00000001 000000000000 8001 00030020 C0000DCD")];
    for (device, image, words) in [
        ("hp9114", file.concat(), "single LIF file PRIMES (PGM41)"),
        ("hp82161a", header([77, 2, 16]), "a disc of 2464 records"),
        ("hp82161a", vec![0xFF; 630_784], "a disc of 2464 records"),
    ] {
        let rack = start(&format!("device = '{device}'\nimage = 'a.dat'"), &[("a.dat", &image)]);
        expect_notice(&rack, words);
        assert!(rack.command("it", "STATUS?").contains(words));
        assert_eq!(rack.get("/v1/machines/it")["conditions"], json!(["wrong_medium"]));
    }
}

#[test]
fn load_changes_among_the_images_of_a_folder() {
    let files: [(_, &[u8]); 3] = [("discs/a.dat", b""), ("discs/b c.dat", b""), ("outside", b"")];
    let rack = start("device = 'hp9114'\nimages = 'discs'", &files);
    let mut wire = rack.connect("loop");
    write_record(&mut wire, 0, "14");
    assert_eq!(rack.command("it", "IMAGES?"), "a.dat,b c.dat");
    for (record, name) in [(0, "a.dat"), (1, "b c.dat"), (2, "b c.dat"), (3, "a.dat")] {
        rack.command("it", &format!("LOAD {name}"));
        write_record(&mut wire, record, "17");
        let image = fs::read(rack.path("discs").join(name)).unwrap();
        assert_eq!(image[usize::from(record) * 256], b'A');
    }
    let refusal =
        rack.request("POST", "/v1/machines/it/commands", json!({"command": "LOAD ../outside"}));
    assert!(refusal.body.contains("the folder has no file"), "{}", refusal.body);
    assert_eq!(rack.get("/v1/machines/it")["image"], "a.dat");
}

#[test]
fn frames_sent_in_one_piece_still_wait_for_each_write() {
    let rack = start(DISC, &[]);
    let frames = "0422 0500 04A5 0500 04A7 0500 04A2 0500 0241 04A7 0500 0442 0500 04C2 0500";
    rack.connect("loop")
        .exchange(&bytes(&format!("{frames} 0560")), &bytes(&format!("{frames} 0041")));
}

#[test]
fn a_printer_follows_its_file() {
    let rack = start("device = 'printer'\noutput = 'paper'", &[("paper", b"earlier\n")]);
    let path = rack.path("paper");
    for change in
        [|path| fs::write(path, ""), |path| fs::rename(path, Path::with_extension(path, "1"))]
    {
        change(&path).unwrap();
        rack.send("loop", &["Hello"]).ok();
        assert_eq!(fs::read_to_string(&path).unwrap(), "Hello\n");
    }
}

#[test]
fn doslink_copies_both_ways_and_starts_afresh_at_a_clear() {
    let rack = start("device = 'doslink'\ninput = 'in'\noutput = 'out'", &[("out", b"old")]);
    let (mut wire, output) = (rack.connect("loop"), || fs::read(rack.path("out")).unwrap());
    circulate(&mut wire, "45D 500 560>540");
    fs::write(rack.path("in"), b"\x00\xFF").unwrap();
    circulate(&mut wire, "560>000 542 000>540 560>0FF 0FF>540 560>540 414 500 560>000 542 000>540");
    assert_eq!(output(), b"old");
    circulate(&mut wire, "43D 500 00D 2FF");
    assert_eq!(output(), b"\r\xFF");
    circulate(&mut wire, "404 500 041");
    assert_eq!((output(), rack.violations()), (b"A".to_vec(), vec![]));
}
