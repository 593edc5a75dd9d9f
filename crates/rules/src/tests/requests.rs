use std::time::Duration;

use machines::Origin;
use serde_json::json;

use super::*;

const AMPLIFIER: &str = r#"
    [variables]
    volume = { value = 20, min = 0, max = 100 }
    input = { value = "cd", choices = ["cd", "aux"], keep = true }
    trims = { value = 0.0, count = 2 }
    [[rules]]
    request = "VOL {level:d}"
    when = "level == 11"
    reply = "LOUDER"
    [[rules]]
    request = "VOL {level:d}"
    do = "let old = volume; volume = level"
    reply = "{old}>{volume}"
    delay = "30ms"
    [[rules]]
    request = "IN {name:cd|aux|tape}"
    ignore_case = true
    in_local = true
    do = "input = name"
    [[rules]]
    request = "TRIM {side:1d}{gain:f}"
    do = "volume = 0; trims[side] = gain"
"#;

#[test]
fn the_first_rule_whose_condition_holds_wins() {
    let bench = Bench::new("custom", AMPLIFIER);
    assert_eq!(bench.ask("VOL 11"), "LOUDER");
    assert_eq!(bench.ask("VOL +12"), "20>12");
    assert_eq!(bench.offer(b"VOL 1", Extent::Whole).unwrap().delay, Duration::from_millis(30));
    for other in ["VOL", "VOL 1x", "vol 1", "VOL 99999999999999999999", ""] {
        assert_eq!(bench.ask(other), "no match", "{other}");
    }
    assert_eq!(bench.machine().apply_rule("smdp", b"VOL 1", Extent::Whole, &controller()), None);
}

#[test]
fn a_prefix_leaves_the_next_message() {
    let rules = r#"rules = [
        { request_hex = "41 {_} {n:i16le}", reply = "{n}" },
        { request_hex = "42 {rest:bytes}", reply = "{rest:02x}" },
    ]"#;
    let bench = Bench::new("custom", rules);
    let offer = |bytes| {
        bench.offer(bytes, Extent::Prefix).map(|r| (r.consumed, r.verdict.reply().unwrap()))
    };
    assert_eq!(offer(b"\x41\x0A\xFE\xFF\x42"), Some((4, b"-2".into())));
    assert_eq!(offer(b"\x42\x0A\xFF"), Some((3, b"0aff".into())));
    assert_eq!(offer(b"\x41\x0A\xFE"), None);
    assert_eq!(bench.offer(b"\x41\x0A\xFE\xFF\x42", Extent::Whole), None);
}

#[test]
fn a_failure_is_journaled_and_changes_nothing() {
    let bench = Bench::new("custom", AMPLIFIER);
    let before = bench.variables();
    assert_eq!(bench.ask("VOL 101"), "failed: `volume` must be at most 100, not 101");
    assert_eq!(
        bench.notices(),
        ["rule 2 (`VOL {level:d}`) failed: `volume` must be at most 100, not 101"]
    );
    assert!(bench.ask("IN tape").contains(r#"one of ["cd", "aux"]"#));
    assert!(bench.ask("TRIM 51.5").contains("out of bounds"));
    assert_eq!(bench.variables(), before);
    assert_eq!(bench.ask("TRIM 1-1.5"), "");
    assert_eq!(bench.variables(), json!({"volume": 0, "input": "cd", "trims": [0.0, -1.5]}));
}

#[test]
fn scripts_are_bounded() {
    for (script, cause) in [
        ("loop {}", "20000 operations"),
        ("loop { try { loop {} } catch {} }", "20000 operations"),
        (r#"let s = "x"; loop { s += s }"#, "too large"),
        ("let a = [1]; loop { a += a }", "too large"),
        (r#"loop { command("ID?") }"#, "64 commands"),
        ("let a = 0; loop { a = [[[[[[[[a]]]]]]]] }", "more than 4 deep"),
        ("let a = #{}; loop { a.inner = a }", "more than 4 deep"),
        (r#"let s = "x,"; for i in 0..12 { s += s } loop { s.len() }"#, "read more than"),
        ("1 / 0", "by zero"),
        ("9223372036854775807 + 1", "overflow"),
        (r#"throw "no\x1B""#, r"failed: no\x1b"),
    ] {
        let reply =
            Bench::new("custom", &format!("[[rules]]\nrequest='Q'\ndo='{script}'")).ask("Q");
        assert!(reply.contains(cause), "{script}: {reply}");
    }
}

#[test]
fn variables_are_set_from_outside_within_their_limits() {
    let bench = Bench::new("custom", AMPLIFIER);
    bench.patch("variables = { volume = '7', trims = [1, 2.5] }").unwrap();
    for (change, problem) in [
        ("volume = -1", "variables.volume: `volume` must be at least 0, not -1"),
        ("volum = 1", "variables.volum: unknown variable `volum`; did you mean `volume`?"),
        ("trims = [1]", "variables.trims: `trims` has 2 items, not 1"),
    ] {
        let refused = bench.patch(&format!("variables = {{ input = 'aux', {change} }}"));
        assert_eq!(refused.unwrap_err().to_string(), problem);
    }
    assert_eq!(bench.variables(), json!({"volume": 7, "input": "cd", "trims": [1.0, 2.5]}));
}

#[test]
fn a_power_cycle_spares_what_is_kept_and_a_reset_nothing() {
    let bench = Bench::new("custom", AMPLIFIER);
    assert_eq!([bench.ask("in AUX"), bench.ask("VOL 5")], ["", "20>5"]);
    bench.patch("power = 'cycle'").unwrap();
    assert_eq!(bench.variables(), json!({"volume": 20, "input": "aux", "trims": [0.0, 0.0]}));
    bench.ask("VOL 5");
    bench.patch("power = 'cycle'\nvariables.trims.0 = 1").unwrap();
    assert_eq!(bench.variables(), json!({"volume": 20, "input": "aux", "trims": [1.0, 0.0]}));
    bench.machine().reset();
    assert_eq!(bench.variables()["input"], "cd");
}

const ROUTER: &str = r#"
    variables.swaps = 0
    [[rules]]
    protocol = "custom"
    request = "SWAP {a:d} {b:d}"
    do = '''
        swaps += 1;
        let first = command(`ROUTE? ${a}`);
        command(`TAKE ${command("ROUTE? " + b)},${a}`);
        command(`TAKE ${first},${b}`);
    '''
    reply = '{swaps}:{command(`ROUTE? ${a}`)}'
    [[rules]]
    protocol = "custom"
    request = "TRY {line}"
    do = 'let result = "done"; try { command(line) } catch (why) { result = why }'
    reply = "{result}"
    [[rules]]
    protocol = "custom"
    request = "ASK {line}"
    reply = "{command(line)}"
    [[rules]]
    protocol = "text"
    request = "ROUTE? {a:d},{name}"
    reply = '{name}={command(`ROUTE? ${a}`)}'
"#;

#[test]
fn commands_run_once_each_and_in_order() {
    let bench = Bench::new("router", ROUTER);
    assert_eq!([bench.ask("TRY TAKE 7,1"), bench.ask("TRY TAKE 9,2")], ["done", "done"]);
    assert_eq!([bench.ask("SWAP 1 2"), bench.ask("ASK ROUTE? 2")], ["1:9", "7"]);
    assert_eq!(bench.ask("ASK TAKE 1,1"), "failed: only `do` may give orders");
}

#[test]
fn a_text_rule_is_as_forgiving_as_other_commands() {
    let bench = Bench::new("router", ROUTER);
    bench.ask("TRY TAKE 7,1");
    let reply = bench.machine().command(" route?  1 , Cam ; ", &Origin::Panel);
    assert_eq!(reply, Ok(Some("Cam=7".into())));
}

#[test]
fn local_mode_stops_a_controllers_rule() {
    let (router, amplifier) = (Bench::new("router", ROUTER), Bench::new("custom", AMPLIFIER));
    router.patch("local = true").unwrap();
    amplifier.patch("local = true").unwrap();
    assert_eq!(router.ask("SWAP 1 2"), "failed: the machine is in local mode");
    assert_eq!(router.ask("TRY REMOTE"), "the machine is in local mode");
    assert_eq!(amplifier.ask("VOL 5"), "failed: the machine is in local mode");
    assert_eq!([amplifier.ask("VOL 11"), amplifier.ask("IN aux")], ["LOUDER", ""]);
    assert_eq!(amplifier.variables()["input"], "aux");
}

#[test]
fn ordinary_scripts_are_within_the_limits() {
    let branches: String = (0..20).map(|n| format!("if n == {n} {{ {n} }} else ")).collect();
    let rule = format!(
        "variables.all = {{ value = 1, count = 1024 }}
        [[rules]]
        request = '{{n:d}} {{_:1024s}}'
        do = 'let sum = 0; for one in all {{ sum += one }} let m = {branches} {{ 99 }};'
        reply = '{{sum}} {{m}}'"
    );
    assert_eq!(Bench::new("custom", &rule).ask(&format!("19 {:1024}", "")), "1024 19");
}

#[test]
fn a_rule_acts_for_whoever_set_it_off() {
    let rules = r#"rules = [{ protocol = "text", request = "HOLD", do = 'command("PROTECT 1")' }]"#;
    let bench = Bench::new("router", rules);
    let run = |command, origin| bench.machine().command(command, &origin);
    run("HOLD", controller()).unwrap();
    assert_eq!(run("LOCK? 1", controller()).unwrap().unwrap(), "protect,bus");
    bench.patch("local = true").unwrap();
    run("RELEASE 1", machines::Origin::Panel).unwrap();
    assert!(run("HOLD", controller()).is_err() && run("HOLD", machines::Origin::Panel).is_ok());
}

#[test]
fn single_items_of_a_list_are_set_from_outside() {
    let bench = Bench::new("custom", "variables.levels = { value = 0, max = 9, count = 4 }");
    bench.patch("variables = { levels = { 0 = 1, -1 = 4 }, 'levels[2]' = '3' }").unwrap();
    for (change, words) in [
        ("levels.4 = 1", "variables.levels: there is no item `4`; the list has 4 items"),
        ("'levels[x]' = 1", "no item `x`"),
        ("levels = { 0 = 2, 1 = 10 }", "at most 9, not 10"),
        ("levels.1 = 'a'", "variables.levels[1]: "),
    ] {
        let problem = bench.patch(&format!("variables = {{ {change} }}")).unwrap_err().to_string();
        assert!(problem.contains(words), "{problem}");
    }
    assert_eq!(bench.variables(), json!({"levels": [1, 0, 3, 4]}));
}

#[test]
fn a_rule_answers_the_failure_of_another() {
    let rules = r#"variables.n = { value = 0, max = 5 }
        rules = [
            { request = "{name:1s}{m:d}", do = "n = m; if m == 2 { throw 7 }" },
            { on = "failure", request = "A{_}", reply = "E{error_code ?? 0}" },
            { on = "failure", when = "n == 1", reply = "{error_text}" },
        ]"#;
    let bench = Bench::new("custom", rules);
    assert_eq!((bench.ask("A2"), bench.notices()), ("E7".to_owned(), vec![]));
    assert_eq!((bench.ask("A6"), bench.notices().len()), ("E0".to_owned(), 1));
    assert_eq!(
        ["B2", "B1", "B6"].map(|it| bench.ask(it)),
        ["failed: 7", "", "`n` must be at most 5, not 6"]
    );
}

#[test]
fn a_rule_passes_a_message_on_to_the_later_ones() {
    let rules = r#"variables.n = 0
        rules = [
            { request = "A", reply = "first" },
            { request = "please {rest}", do = "n += 1", pass = "{rest}" },
            { request = "A", reply = "second {n}" },
        ]"#;
    let bench = Bench::new("custom", rules);
    assert_eq!(
        ["A", "please A", "please B"].map(|it| bench.ask(it)),
        ["first", "second 1", "no match"]
    );
}

#[test]
fn help_lists_the_text_commands_of_rules() {
    let bench =
        Bench::new("custom", "rules = [{ protocol = 'text', request = 'GO {a:d},{b:up|down}' }]");
    let ask = |line| bench.machine().command(line, &Origin::Panel).map_err(|no| no.detail);
    assert!(ask("HELP?").unwrap().unwrap().ends_with(" TEST? GO"));
    assert_eq!(ask("HELP? go"), Ok(Some("GO a,up|down".into())));
    assert_eq!(ask("GO 1"), Err("the form is GO a,up|down".into()));
}
