use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use notation::Format;

fn seeded() -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(7);
    ProptestConfig { rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

fn rendered(key: &str, template: &str) -> Result<Vec<u8>, String> {
    let bench =
        Bench::new("custom", &format!("[[rules]]\nrequest = 'Q'\n{key} = '''{template}'''"));
    match bench.offer(b"Q", Extent::Whole).unwrap().verdict {
        Verdict::Failed(cause) => Err(cause),
        verdict => Ok(verdict.reply().unwrap()),
    }
}

#[test]
fn values_in_text() {
    for (template, expected) in [
        ("{5} {true} {true:d} {1.5}", "5 true 1 1.5"),
        ("{5:3d}|{-5:04d}|{5:+03d}", "  5|-005|+05"),
        ("{255:x} {10:02X}", "ff 0A"),
        ("{2:.2f} {-1.26:06.1f} {2.5:f}", "2.00 -001.3 2.5"),
        (r#"{"ab":4s}|{"abcdef":4s}"#, "ab  |abcd"),
        ("{[1, 2]:02d}", "0102"),
        (r#"{{{if 1 > 2 { "a:" } else { "b}" }}}}"#, "{b}}"),
        (r#"{switch 2 { 1 => "a", _ => "b" }}{#{x: 7}["x"]}"#, "b7"),
    ] {
        assert_eq!(rendered("reply", template), Ok(expected.into()), "{template}");
    }
}

#[test]
fn values_in_hex() {
    for (template, expected) in [
        (r#"01 {2} {true} {"A"} {[3, 4]}"#, &[1, 2, 1, 0x41, 3, 4][..]),
        ("{0x1234:u16} {0x1234:u16le}", &[0x12, 0x34, 0x34, 0x12]),
        ("{-2:i8} {-2:i24le}", &[0xFE, 0xFE, 0xFF, 0xFF]),
        ("{59:bcd} {123:2bcd}", &[0x59, 0x01, 0x23]),
        (r#"{"é":3bytes} {7:d}"#, &[0xE9, 0, 0, b'7']),
    ] {
        assert_eq!(rendered("reply_hex", template), Ok(expected.into()), "{template}");
    }
}

#[test]
fn a_number_that_does_not_fit_is_never_cut() {
    assert_eq!(rendered("reply_hex", "{256}"), Err("{256}: 256 is outside 0 to 255".into()));
    assert_eq!(rendered("reply", "{100:2d}"), Err("{100}: 100 is wider than 2".into()));
    assert_eq!(rendered("reply", "{-1:X}").ok(), None);
}

#[test]
fn floats_bits_nibbles_and_blocks_go_there_and_back() {
    for (format, wire, seen) in [
        ("E", &b"1.234500E+03"[..], "1234.5"),
        ("+.2e", b"-5.00e-03", "-0.005"),
        ("+.1E", b"+0.0E+00", "0.0"),
        ("f32", b"\x3F\xC0\0\0", "1.5"),
        ("f64le", b"\0\0\0\0\0\0\x04\xC0", "-2.5"),
        ("4nibbles", b"\x01\x02\x0A\x0F", "4783"),
        ("u16*", b"\x01\x00\x00\x07", "[256, 7]"),
        ("8bits", b"\xC0", "[true, true, false, false, false, false, false, false]"),
        ("bitsle", b"\x05", "[true, false, true, false, false, false, false, false]"),
        ("block", b"#13\n;#", "[0a3b23]"),
    ] {
        let rule = format!(
            "variables.seen = ''
            rules = [{{ request = '{{it:{format}}}', do = 'seen = `${{it}}`', reply = '{{it:{format}}}' }}]"
        );
        let bench = Bench::new("custom", &rule);
        assert_eq!(
            bench.offer(wire, Extent::Whole).unwrap().verdict.reply().unwrap(),
            wire,
            "{format}"
        );
        assert_eq!(bench.variables()["seen"], seen, "{format}");
    }
    assert_eq!(rendered("reply_hex", "{[1, 0, 1]:bits}"), Ok(vec![0xA0]));
    assert_eq!(
        rendered("reply_hex", "{1e39:f32}"),
        Err("{1e39}: 1e39 is too great for f32".into())
    );
}

#[test]
fn a_block_ends_where_its_count_says() {
    let rule = "rules = [{ request = '{a:block},{b:block},{c}', reply = '{c}{b}{a}' }]";
    let bench = Bench::new("custom", rule);
    assert_eq!(bench.ask("#16,#11x,,#10,1,2"), "1,2,#11x,");
    assert_eq!([bench.ask("#11ab,#10,c"), bench.ask("#10,#15a,b")], ["no match"; 2]);
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn integers_round_trip(
        format in "d|[+]?0?[1-9]d|(0?[1-8])?[xX]|[ui](8|16|24|32)(le)?|[1-4]?bcd",
        number in -70_000_i64..70_000,
        shift in 0..17,
    ) {
        let (format, number, mut bytes) = (Format::parse(&format).unwrap(), number >> shift, vec![]);
        if format.write_integer(number, &mut bytes).is_ok() {
            prop_assert_eq!(format.read_integer(&bytes), Some(number));
            prop_assert_eq!(format.width().unwrap_or(bytes.len()), bytes.len());
        }
    }

    #[test]
    fn no_rule_and_no_message_panics(
        request in r"([{}:|_a1 é]|\{[ab_]:[0-9]{0,2}(d|X|f|s|bcd|bytes|u16|a\|)\}){0,5}",
        script in r#"([-+*/%(){};"`'#\\$ab01é]|command\(|let |/\*|<<){0,8}"#,
        message in prop::collection::vec(any::<u8>(), 0..12),
    ) {
        for (key, code) in [("do", script.clone()), ("reply", format!("{{{script}}}"))] {
            let rule = format!("[[rules]]\nrequest = {request:?}\n{key} = {code:?}");
            if device("custom", &rule).is_ok() {
                let ruling = Bench::new("custom", &rule).offer(&message, Extent::Prefix);
                prop_assert!(ruling.is_none_or(|r| (1..=message.len()).contains(&r.consumed)));
            }
        }
    }
}
