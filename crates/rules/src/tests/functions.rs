use serde_json::json;

use super::*;

fn reply_to(script: &str, reply: &str) -> String {
    let rule = format!("[[rules]]\nrequest = 'Q'\ndo = '''{script}'''\nreply = '{reply}'");
    Bench::new("custom", &rule).ask("Q")
}

#[test]
fn every_promised_function_exists() {
    let cases = [
        (r#"[command("LOCAL?"), random(4, 4), abs(-1), min(1, 2), max(1, 2)]"#, "off 4 1 1 2"),
        ("[round(1.5), floor(1.8), ceiling(1.2), to_int(2.9), to_float(1)]", "2.0 1.0 2.0 2 1.0"),
        ("[to_string(4), to_hex(255), 5.get_bit(2), 0x36.get_bits(4, 2)]", "4 ff true 3"),
        ("let n = 0; n.set_bit(2, true); n.set_bits(4, 4, 1); [n]", "20"),
        ("[sin(PI() / 2.0), cos(0.0), tan(0.0), atan(0.0), sqrt(9.0)]", "1.0 1.0 0.0 0.0 3.0"),
        (
            "[exp(0.0), ln(1.0), log(100.0), parse_int(`7`), parse_float(`1.5`)]",
            "1.0 0.0 2.0 7 1.5",
        ),
        (
            "let s = `Ab,c`; [s.len(), s.is_empty(), s.contains(`b`), s.index_of(`,`)]",
            "4 false true 2",
        ),
        (
            "let s = `Ab`; [s.starts_with(`b`), s.ends_with(`b`), s.sub_string(1, 1)]",
            "false true b",
        ),
        ("[to_upper(`a`), to_lower(`A`), `a,b`.split(`,`).join(`+`)]", "A a a+b"),
        ("let s = ` a-b `; s.trim(); [s.len(), s.replace(`-`, `+`), s]", "3 a+b a+b"),
        ("let a = [1, 2]; a.push(3); a.insert(0, 4); [a.pop(), a.shift(), a.remove(1)]", "3 4 2"),
        ("let a = [1, 2, 3]; a.splice(0, 1, [9]); a.reverse(); a.extract(1)", "2 9"),
        ("let a = [1]; a.clear(); a", ""),
        ("[md5(`abc`)]", "900150983cd24fb0d6963f7d28e17f72"),
        ("[sha256(`abc`)]", "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"),
    ];
    for name in crate::functions::FUNCTIONS {
        assert!(cases.iter().any(|case| case.0.contains(&format!("{name}("))), "{name}");
    }
    for (script, expected) in cases {
        let script = format!("let all = {{ {script} }};");
        assert_eq!(reply_to(&script, r#"{all.join(" ")}"#), expected, "{script}");
    }
}

#[test]
fn functions_of_ones_own_see_the_variables_and_one_another() {
    let definition = r#"
        variables = { total = 0, log = { value = 0, max_count = 2 } }
        functions = '''
            fn double(n) { 2 * n }
            fn note(n) { log.push(n) }
            fn add(n) { let twice = double(n); total += twice; note(twice) }
        '''
        rules = [
            { request = "{n:d}", do = "fn inc(m) { m + 1 } let twice = 1; add(inc(n))", reply = "{twice} {double(total)}" },
            { request = "POP", do = "let last = log.pop()", reply = "{last ?? 0}" },
        ]"#;
    let bench = Bench::new("custom", definition);
    assert_eq!([bench.ask("1"), bench.ask("2")], ["1 8", "1 20"]);
    assert_eq!(bench.ask("3"), "failed: `log` may have 2 items, not 3");
    assert_eq!(bench.variables(), json!({"total": 10, "log": [4, 6]}));
    assert_eq!(["POP"; 3].map(|pop| bench.ask(pop)), ["6", "4", "0"]);
}

#[test]
fn functions_are_within_the_limits_of_a_script() {
    let deep = format!("fn f(n) {{ {}f(n){} }} f(1)", "[".repeat(6), "]".repeat(6));
    let chain = format!("fn f(n) {{ f(n){} }} f(1)", " + 1".repeat(14));
    for (script, reply, cause) in [
        (&*deep, "", "over 8 deep"),
        (&*chain, "", "over 8 deep"),
        ("fn f() { loop {} } f()", "", "20000 operations"),
        ("fn f(a) { [a] } let a = 0; loop { a = f(a) }", "", "more than 4 deep"),
        ("let s = `xx`; loop { s.replace(`x`, s) }", "", "over 16384 bytes"),
        ("random(2, 1)", "", "no number from 2 to 1"),
    ] {
        let answer = reply_to(script, reply);
        assert!(answer.contains(cause), "{script}: {answer}");
    }
    let fields = "functions = 'fn f() { for i in 0..8000 { i } 1 }'
        rules = [{ request = '1', reply = '{f()}' }, { request = '3', reply = '{f()}{f()}{f()}' }]";
    let bench = Bench::new("custom", fields);
    assert_eq!(bench.ask("1"), "1");
    assert!(bench.ask("3").contains("20000 operations"));
}

#[test]
fn random_numbers_repeat_after_a_reset_and_differ_by_seed() {
    let rule = "rules = [{ request = 'Q', reply = '{random(0, 0xFFFFFFFF):08x}' }]";
    let bench = Bench::new("custom", rule);
    let first = bench.ask("Q");
    bench.patch("power = 'cycle'").unwrap();
    assert_ne!(bench.ask("Q"), first);
    bench.machine().reset();
    assert_eq!(bench.ask("Q"), first);
    assert_ne!(Bench::new("custom", &format!("seed = 1\n{rule}")).ask("Q"), first);
}
