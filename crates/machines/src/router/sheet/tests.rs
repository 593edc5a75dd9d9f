use proptest::prelude::*;

use super::read;

/// The names as `number=name`, or the problem.
fn names(file: impl AsRef<[u8]>) -> String {
    let show = |(index, name): (&u16, &String)| format!("{}={name}", index + 1);
    read(file.as_ref(), 2048).map_or_else(
        |problem| problem.to_string(),
        |sheet| sheet.names.iter().map(show).collect::<Vec<_>>().join("|"),
    )
}

#[test]
fn one_list_as_it_may_be_saved() {
    let utf_16: Vec<u8> = "\u{FEFF}No\tName\r\n1\tCaméra\r\n2\t\"2, wide\"\r\n3\t101\r\n"
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for file in [
        "Caméra\n2, wide\n101".replace("2, wide", "\"2, wide\"").as_bytes(),
        "\u{FEFF}Name\r\nCaméra\r\n\"2, wide\"\r\n101\r\n\r\n".as_bytes(),
        "Studio A, sources\n\nSource\nCaméra\n\"2, wide\"\n101\n".as_bytes(),
        "Studio A\nSource name\nCaméra\n\"2, wide\"\n101\n".as_bytes(),
        "Label,,\nCaméra,,\n\"2, wide\",,\n101,,\n,,\n".as_bytes(),
        "1,Caméra\n2,\"2, wide\"\n3,101\n".as_bytes(),
        "3 , 101\n\n 1, \"Caméra\"\n2,\"2, wide\"\n".as_bytes(),
        "Kreuzschiene 2;\n;\nEingang;Signal\n1,0;Caméra\n2,0;2, wide\n3,0;101\n".as_bytes(),
        "sep=;\n001;Caméra\n002;2, wide\n003;=\"101\"\n".as_bytes(),
        "Name,Input\nCaméra,1\n\"2, wide\",2\n101,3\n".as_bytes(),
        ",Input,Name,Cable\n,1,Caméra,7\n,2,\"2, wide\",8\n,3,101,9\n".as_bytes(),
        b"N\xB0;Nom\r1;Cam\xE9ra\r2;2, wide\r3;101\r",
        &utf_16,
    ] {
        assert_eq!(names(file), "1=Caméra|2=2, wide|3=101", "{}", file.escape_ascii());
    }
}

#[test]
fn what_only_looks_like_a_header_or_a_column_is_a_name() {
    assert_eq!(names("CAM 1\nCAM 2, wide\nOutput"), "1=CAM 1|2=CAM 2, wide|3=Output");
    assert_eq!(names("Source 1\nGuest name\n19\" rack"), "1=Source 1|2=Guest name|3=19\" rack");
    assert_eq!(names("101\n102"), "1=101|2=102");
    assert_eq!(names("1,101\n2,Name"), "1=101|2=Name");
}

#[test]
fn numbers_may_leave_ports_out() {
    assert_eq!(names("1,A\n2,\n\"1,024\",B"), "1=A|1024=B");
}

#[test]
fn what_has_two_readings_is_refused_with_its_line() {
    for (file, cause) in [
        ("0,A\n1,B", "line 1: numbers count from 1 here"),
        ("1,A\n\n\n1,B", "line 4: number 1 is on line 1 too"),
        ("1,A\n2049,B", "line 2: this is number 2049, and the router has 2048"),
        ("1,A\n2,B\nC", "line 3: `C` is not a number"),
        ("1.5,A\n2,B\n3,C", "line 1: `1.5` is not a number"),
        ("A,B\nC,D", "not clear which column has the names: line 1 has `A`, `B`"),
        ("1,A\n2,B, wide", "not clear which column has the names: line 2"),
        ("No,Name\n1,A, wide", "not clear which column has the names: line 2"),
        ("A\n\"B\nC\n", "line 2: the name goes on over the end of the line"),
        ("A\x1b[2J", "line 1: a name may have up to 64 printable characters"),
        ("Name\n\n", "it has no names"),
        ("No,Name\n1,\n2,", "it has numbers but no names"),
        ("PK\x03\x04", "save the sheet as CSV"),
    ] {
        assert!(names(file).contains(cause), "{file:?}: {}", names(file));
    }
}

#[test]
fn the_likelier_of_two_readings_is_warned_of() {
    let doubts = |file: &[u8]| -> String {
        read(file, 8).unwrap().doubts.into_iter().map(|doubt| doubt.message).collect()
    };
    for (file, doubt) in [
        (&b"A\n\nB"[..], "line 2 is empty and is skipped, so line 3 names number 2"),
        (b"n/a,A\n2,B", "line 1 has no number, and is taken for a header: `n/a A`"),
        (b"A\n\xCA\xE0\xEC", "read as Windows-1252, in which line 2 is `Êàì`"),
        (b"\xC3\xA9\n\xE9", "read as Windows-1252, in which line 1 is `Ã©`"),
    ] {
        assert!(doubts(file).ends_with(doubt), "{}", doubts(file));
    }
    assert_eq!([&b"Name\n\nA\nCr\xE9\xE9\n\n"[..], b"1,A\n\n2,B"].map(doubts), ["", ""]);
}

proptest! {
    #[test]
    fn any_file_gives_ports_that_exist(file in "([,;\t\n\" =é0-3]|Name|No|sep=){0,30}") {
        let names = read(file.as_bytes(), 3).map(|sheet| sheet.names).unwrap_or_default();
        prop_assert!(names.keys().all(|index| *index < 3));
    }
}
