use line::Symbol;
use proptest::prelude::*;

use super::*;

fn requests(text: &[u8]) -> Vec<Result<Request, BadRequest>> {
    let mut reader = BlockReader::default();
    text.iter().filter_map(|byte| reader.push(Symbol::Byte(*byte)).map(Request::parse)).collect()
}

#[test]
fn tables_are_read_and_written_alike() {
    for text in [
        "VIDEO OUTPUT ROUTING:\n7 2\n0 11\n\n",
        "INPUT LABELS:\n0 VTR 1\n1 \n2  é: 2 \n\n",
        "VIDEO OUTPUT LOCKS:\n7 O\n8 U\n9 F\n\n",
        "SERIAL PORT ROUTING:\n3 -1\n\n",
        "SERIAL PORT DIRECTIONS:\n0 control\n1 slave\n2 auto\n\n",
        "TAKE MODE:\n3 false\n\n",
    ] {
        let [Ok(Request::Change(table, entries))] = &requests(text.as_bytes())[..] else {
            panic!("{text:?} is not one change");
        };
        let mut written = String::new();
        write_block(&mut written, Header::Table(*table), entries);
        assert_eq!(written, text);
    }
}

#[test]
fn cr_lf_and_empty_lines_between_blocks_mean_nothing() {
    assert_eq!(
        requests(b"\n\r\nPING: \r\n\r\n\nCONFIGURATION:\nTake Mode: false\n\n"),
        [Ok(Request::Ping), Ok(Request::TakeMode(false))]
    );
}

#[test]
fn a_label_that_is_not_utf_8_is_latin_1() {
    assert_eq!(
        requests(b"INPUT LABELS:\n0 \xE9\n\n"),
        requests("INPUT LABELS:\n0 é\n\n".as_bytes())
    );
}

#[test]
fn what_is_too_long_spoils_only_its_own_block() {
    let long_line = format!("INPUT LABELS:\n0 {}\n1 A\n\nPING:\n\n", "x".repeat(1023));
    let block = |line: &str, count| format!("INPUT LABELS:\n{}\nPING:\n\n", line.repeat(count));
    assert!(requests(block("0\n", 4096).as_bytes())[0].is_ok());
    for (text, flaw) in [
        (long_line, Flaw::LongLine),
        (block("0\n", 4097), Flaw::LongBlock),
        (block(&format!("0 {}\n", "x".repeat(1000)), 600), Flaw::LongBlock),
    ] {
        assert_eq!(requests(text.as_bytes()), [Err(flaw.into()), Ok(Request::Ping)]);
    }
}

proptest! {
    #![proptest_config(rack::rig::seeded(128))]

    #[test]
    fn an_empty_line_ends_any_garbage(garbage in prop::collection::vec(any::<u8>(), 0..2000)) {
        let text = [&garbage[..], b"\n\nPING:\n\n"].concat();
        prop_assert_eq!(requests(&text).pop(), Some(Ok(Request::Ping)));
    }
}
