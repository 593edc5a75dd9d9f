use etherparse::PacketBuilder;
use face::{Context, Direction, Narrator, Referee, Wiring};
use line::{Hex, Party, Symbol, Time};

use super::*;
use crate::{Event, Happening, PcapngWriter};

/// A protocol in which only the device sends 10.
#[derive(Default)]
struct Toy {
    is_text: bool,
    is_marked: bool,
}

impl Monitor for Toy {
    fn wiring(&self) -> Wiring {
        Wiring { marked: self.is_marked, ..Wiring::default() }
    }

    fn narrator(&self) -> Box<dyn Narrator> {
        Box::new(Self::default())
    }

    fn referee(&self) -> Box<dyn Referee> {
        Box::new(Self::default())
    }

    fn read_notation(&self, line: &str) -> Option<Vec<(Option<Party>, Vec<Symbol>)>> {
        (line == "ACK").then(|| vec![(Some(Party::Device), vec![Symbol::Byte(0x10)])])
    }

    fn is_text(&self) -> bool {
        self.is_text
    }
}

impl Narrator for Toy {
    fn narrate(&mut self, _: Time, direction: Direction, symbols: &[Symbol]) -> String {
        let is_known = symbols.contains(&Symbol::Byte(0x10)) == (direction == Direction::Out);
        if is_known { "known" } else { "unknown" }.into()
    }
}

impl Referee for Toy {
    fn observe(&mut self, _: &mut Context, _: Party, _: &[Symbol]) {}
}

fn shown(finding: Finding) -> String {
    let event = |Event { time, connection, happening }| {
        let time = if time == Time::ZERO {
            String::new()
        } else {
            format!("{:?} ", time.since(Time::ZERO))
        };
        let connection = if connection == 0 { String::new() } else { format!("#{connection} ") };
        match happening {
            Happening::Traffic(Party::Controller, symbols) => {
                format!("{time}{connection}> {}", Hex(&symbols))
            }
            Happening::Traffic(Party::Device, symbols) => {
                format!("{time}{connection}< {}", Hex(&symbols))
            }
            other => format!("{time}{connection}{other}"),
        }
    };
    match finding {
        Finding::Event(it) => event(it),
        Finding::Guess(it) => format!("?{}", event(it)),
        Finding::Assumption(assumption) => format!("{assumption:?}"),
        Finding::Unreadable(place, flaw) => format!("{place}: {flaw}"),
    }
}

fn read_as(toy: &Toy, hints: Hints, input: impl AsRef<[u8]>) -> Vec<String> {
    let import = Capture::open(input.as_ref()).unwrap().read(toy, hints).unwrap();
    import.map(|finding| shown(finding.unwrap())).collect()
}

fn read(input: impl AsRef<[u8]>) -> Vec<String> {
    read_as(&Toy::default(), Hints::default(), input)
}

#[test]
fn hex_in_its_usual_spellings() {
    for line in [
        "20 01 21",
        "200121",
        "0x20, 0x01, 0x21,",
        "{0x20,0x1,0x21};",
        r"\x20\x01\x21",
        r"b' \x01!'",
        "$20 $01 $21",
        "20h 01h 21h",
        "20-01-21",
        "20:01:21",
        "[20][01][21]",
        "20\u{A0}01\t21 // play",
        "20 01 21 (play)",
        "2024-01-05 12:00:01.250 20 01 21",
        "0000   20 01 21                                           .!",
        "00000000  20 01 21                                          | .!|\n00000003",
        "00000000: 2001 21                                   .!",
    ] {
        assert_eq!(read(line), ["?> 20 01 21"], "{line}");
    }
}

#[test]
fn marks_give_the_direction_until_the_next() {
    for text in [
        "TX: 20 01\n21\nRX: 10 01 11",
        ">20 01\n> 21\n<10 01 11",
        "[12:00:01.250] DEBUG port [TX] 20 01\n\n# more\n--> 21 <-- 10 01 11",
        "12:00:01 Sent 20 01\ntx> 21\nrx> 10 01 11",
    ] {
        assert_eq!(read(text), ["> 20 01", "> 21", "< 10 01 11"], "{text}");
    }
    let swapped = Hints { swap: true, ..Hints::default() };
    assert_eq!(read_as(&Toy::default(), swapped, "TX: 10"), ["< 10"]);
}

#[test]
fn an_unknown_direction_is_guessed_unless_it_is_given() {
    assert_eq!(read("20\n10\n20"), ["?> 20", "?< 10", "?> 20"]);
    let hints = Hints { from: Some(Party::Device), ..Hints::default() };
    assert_eq!(read_as(&Toy::default(), hints, "20"), ["< 20"]);
}

#[test]
fn an_unreadable_line_is_named_and_reading_goes_on() {
    assert_eq!(
        read("TX: 20 0G\r\nand then\r2 01\nACK"),
        ["line 1: `0G` is not hex", "line 2: `and` is not hex", "line 3: `2` is not hex", "< 10"]
    );
    assert_eq!(read("2O 01 21 <- 10"), ["line 1: `2O` is not hex"]);
    assert_eq!(read("20 ".repeat(3 << 20) + "\n> 21"), ["line 1: it is too long", "> 21"]);
}

#[test]
fn every_encoding_of_a_profile() {
    let text = "# café\r\nTX: 20\r\n";
    let wide =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let inputs: [Vec<u8>; 5] = [
        format!("\u{FEFF}{text}\u{1A}").into(),
        b"# caf\xE9\rTX:\xA020\r".to_vec(),
        wide(text, u16::to_le_bytes),
        wide(&format!("\u{FEFF}{text}"), u16::to_le_bytes),
        wide(&format!("\u{FEFF}{text}"), u16::to_be_bytes),
    ];
    for input in inputs {
        assert_eq!(read(input), ["> 20"]);
    }
}

#[test]
fn a_text_protocol_as_it_stands_or_in_hex() {
    let read = |text| read_as(&Toy { is_text: true, ..Toy::default() }, Hints::default(), text);
    assert_eq!(read("> go\r\n< ok\n\n"), ["> 67 6F 0D 0A", "< 6F 6B 0A", "< 0A"]);
    assert_eq!(read("> 67 6F\n\n"), ["> 67 6F"]);
}

#[test]
fn marked_bytes_become_breaks() {
    let toy = Toy { is_marked: true, ..Toy::default() };
    assert_eq!(read_as(&toy, Hints::default(), "> FF 00 00 82 FF FF"), ["> BREAK 82 FF"]);
}

#[test]
fn socat_with_either_fraction() {
    let dump = "2026/01/02 03:04:05 socat[7] N starting\n\
        > 2026/01/02 03:04:05.000999000  length=2 from=0 to=1\n 41 0a                    A.\n--\n\
        < 2026/01/02 03:04:06.000001000  length=3 from=0 to=2\n 10\n\
        > 2026/01/02 03:04:06.000999000  length=1 from=0 to=0\n 20\n";
    assert_eq!(
        read(dump),
        [
            "> 41 0A",
            "2ms < 10",
            "1s disconnected",
            "1s #1 connected",
            "line 7: 2 bytes before it are missing from the capture",
            "1s #1 > 20"
        ]
    );
    assert_eq!(read(dump.replace(".000001000", ".002999000"))[1], "1.002s < 10");
}

#[test]
fn spy_with_text_that_looks_like_hex() {
    let dump = "000000.000 Q-RX reset_input_buffer\n000000.000 RTS  inactive\n\
        000000.250 BRK  send_break 0.25s\n\
        \u{1B}[31m000000.500 TX   0000  41 42                                             AB\n\
        000000.750 RX   0000  41 42 20 41 42 20 41 42  20 41 42 20 41 42 20 20  AB AB AB AB AB\n\
        000001.000 RX   <empty>\nTraceback\n";
    assert_eq!(
        read(dump),
        [
            "modem lines up: DTR",
            "250ms > BREAK",
            "500ms > 41 42",
            "750ms < 41 42 20 41 42 20 41 42 20 41 42 20 41 42 20 20",
            "line 7: it is not a line of spy://"
        ]
    );
}

#[test]
fn a_journal_of_two_buses_needs_one_chosen() {
    let journal = r#"{"seq":1,"time":0.5,"bus":"a","direction":"in","hex":"BREAK 82"}
{"seq":2,"time":0.5,"bus":"b","direction":"out","hex":"10"}
{"seq":3,"time":0.5,"bus":"a","direction":"note","hex":"82"}
{"dropped":4}"#;
    let toy = Toy::default();
    let refusal = Capture::open(journal.as_bytes()).unwrap().read(&toy, Hints::default()).err();
    assert!(refusal.unwrap().to_string().ends_with("--bus: a, b"));
    let hints = Hints { bus: Some("a".into()), ..Hints::default() };
    assert_eq!(
        read_as(&toy, hints, journal),
        ["500ms > BREAK 82", "500ms events are missing here: 4"]
    );
}

/// A pcap of Windows' loopback. Each segment has its two ports, its sequence number and its bytes,
/// and one with no bytes is a SYN.
fn loopback(segments: &[(u16, u16, u32, &[u8])]) -> Vec<u8> {
    let mut file = [0xA1B2_C3D4, 0x0004_0002, 0, 0, 65_535, 0].map(u32::to_le_bytes).concat();
    for &(source, destination, sequence, bytes) in segments {
        let tcp = PacketBuilder::ipv4([127, 0, 0, 1], [127, 0, 0, 1], 64).tcp(
            source,
            destination,
            sequence,
            512,
        );
        let mut packet = vec![2, 0, 0, 0];
        if bytes.is_empty() { tcp.syn() } else { tcp }.write(&mut packet, bytes).unwrap();
        file.extend(
            [9, 0, packet.len() as u32, packet.len() as u32].map(u32::to_le_bytes).concat(),
        );
        file.extend(packet);
    }
    file
}

#[test]
fn segments_reordered_repeated_and_overlapping_across_a_wrap() {
    let file = loopback(&[
        (5, 9, u32::MAX - 2, &[]),
        (5, 9, 0, &[3, 4]),
        (5, 9, u32::MAX - 1, &[1, 2]),
        (5, 9, u32::MAX - 1, &[1, 2]),
        (5, 9, 1, &[4, 5]),
        (9, 5, 70, &[0x10]),
    ]);
    assert_eq!(read(file), ["connected", "> 01 02", "> 03 04", "> 05", "< 10"]);
}

#[test]
fn gaps_other_ports_and_a_cut_file_are_named() {
    let file = loopback(&[(9, 50, 0, &[1]), (51, 8, 0, &[7]), (9, 50, 3, &[4]), (9, 50, 4, &[5])]);
    let found = read(&file[..file.len() - 1]);
    assert_eq!(found[..3], ["EquipmentPort(9)", "< 01", "OtherPort(8)"]);
    assert!(found[3].starts_with("packet 4: the file is cut short"));
    assert_eq!(
        found[4..],
        [
            "packet 3: 2 bytes before it are missing from the capture",
            "events are missing here: 1",
            "< 04"
        ]
    );
    let hints = Hints { port: Some(51), ..Hints::default() };
    assert_eq!(read_as(&Toy::default(), hints, file), ["< 07"]);
}

#[test]
fn our_pcapng_reads_back() {
    let traffic = |sender, byte| Happening::Traffic(sender, vec![Symbol::Byte(byte)]);
    let session = |connection| {
        let happenings = [
            Happening::Connected,
            traffic(Party::Device, 1),
            traffic(Party::Controller, 2),
            Happening::Disconnected,
        ];
        happenings.map(|happening| Event { time: Time::ZERO, connection, happening })
    };
    let mut file = Vec::new();
    let mut writer = PcapngWriter::new(&mut file, Some(1e9)).unwrap();
    [0, 0].into_iter().flat_map(session).for_each(|event| writer.write(&event).unwrap());
    let toy = Toy::default();
    let import = Capture::open(&file[..]).unwrap().read(&toy, Hints::default()).unwrap();
    assert_eq!(import.started(), Some(1e9));
    let expected: Vec<_> = [0, 1].into_iter().flat_map(session).map(Finding::Event).collect();
    assert_eq!(import.map(Result::unwrap).collect::<Vec<_>>(), expected);
}
