use super::*;

fn assert_blamed(kind: &str, definition: &str, path: &str, words: &str) {
    let problem = device(kind, definition).err().unwrap_or_else(|| panic!("took {definition}"));
    assert_eq!(problem.dotted_path(), path, "{problem}");
    assert!(problem.to_string().contains(words), "{problem}");
}

/// Each case is the keys of the second rule, the key to blame, and words of the message.
fn assert_rules_blamed(cases: &[(&str, &str, &str)]) {
    for (keys, key, words) in cases {
        let definition = format!(
            "variables = {{ volume = 1, muted = false }}\nrules = [{{ request = 'A' }}, {{ {keys} }}]"
        );
        assert_blamed(
            "custom",
            &definition,
            format!("rules[1].{key}").trim_end_matches('.'),
            words,
        );
    }
}

#[test]
fn keys_that_do_not_go_together() {
    assert_rules_blamed(&[
        ("request = 'B', replay = ''", "replay", "did you mean `reply`?"),
        ("request = 'B', request_hex = '01'", "request_hex", "both given"),
        ("request = 'B', protocol = 'smpd'", "protocol", "did you mean `smdp`?"),
        ("request = 'B', after = '1s'", "after", "`delay` holds back"),
        ("request = 'B', protocol = 'text', delay = '1s'", "delay", "text command"),
        ("request = 'A'", "request", "rule 1 (`A`) comes first"),
        ("when = 'muted', send = 'B'", "", "nothing sets this rule off"),
        ("every = '1s'", "", "does nothing"),
        ("every = '0s', send = 'B'", "every", "10ms or more"),
        ("every = '1s', reply_hex = '01'", "reply_hex", "no request"),
        ("every = '1s', protocol = 'text', send = 'B'", "send", "bus protocol"),
        ("request = 'B', request_keywords = 'C'", "request", "keep one"),
        ("request_keywords = 'B[:C'", "request_keywords", "do not pair"),
        ("request = 'B', on = 'connect'", "request", "two rules"),
        ("on = 'connect', reply = 'B'", "reply", "has `send`"),
        ("on = 'connect', protocol = 'smdp', send = 'B'", "protocol", "only the protocol `custom`"),
        ("request = 'B', to = 'others'", "to", "add `send`"),
        ("request = 'B', pass = 'C', reply = 'D'", "reply", "`pass`"),
    ]);
    assert_blamed("vtr", "rules = [{ request = 'A' }]", "rules[0]", "names no protocol");
}

#[test]
fn bad_patterns_and_templates() {
    assert_rules_blamed(&[
        ("request = ''", "request", "empty"),
        ("request = 'B{n'", "request", "never closed"),
        ("request = 'B}'", "request", "closes nothing"),
        ("request = 'B{n:int}'", "request", "unknown format `int`"),
        ("request = '{n}{n}'", "request", "twice"),
        ("request = '{volume}'", "request", "variable already"),
        ("request = '{if}'", "request", "reserves"),
        ("request = '€'", "request", "not one byte"),
        ("request_hex = '0 {n}'", "request_hex", "not hex"),
        ("request = 'B', reply = '{}'", "reply", "empty"),
        ("request = 'B', reply = '{muted:a|b}'", "reply", "only a request"),
    ]);
}

#[test]
fn unknown_names_on_any_branch() {
    assert_rules_blamed(&[
        ("request = 'B', do = 'volume = '", "do", "bad syntax"),
        ("request = 'B', do = 'if false { volum = 1 }'", "do", "did you mean `volume`?"),
        (r#"request = 'B', do = "1;\nloud""#, "do", "line 2 of the script"),
        ("request = 'B', do = 'if false { volume.abz() }'", "do", "did you mean `abs`?"),
        ("request = 'B', do = 'let volume = 2'", "do", "hides"),
        ("request = 'B', do = '{ let x = 2 }', reply = '{x}'", "reply", "unknown variable `x`"),
        ("request = 'B', when = 'volume = 1'", "when", "bad syntax"),
        (r#"request = 'B', do = 'command("locl")'"#, "do", "did you mean `LOCAL`?"),
        (r#"request = 'B', reply = '{command("LOCAL")}'"#, "reply", "move it to `do`"),
    ]);
    for kind in ["vtr", "telecine", "router"] {
        let rule = r#"rules = [{ every = "1s", do = 'command(`FLY ${1}`)' }]"#;
        assert_blamed(kind, rule, "rules[0].do", "unknown command `FLY`");
    }
}

#[test]
fn nothing_reaches_outside() {
    let outside = [r#"eval("1")"#, "print(1)", "timestamp()", "sleep(1)", r#"import "a""#];
    for script in outside.into_iter().chain(["fn f() { this }", "|| 1", r#"Fn("abs").call(1)"#]) {
        let rule = format!("rules = [{{ request = 'A', do = '{script}' }}]");
        assert_blamed("custom", &rule, "rules[0].do", "");
    }
}

#[test]
fn wrong_types() {
    assert_rules_blamed(&[
        ("request = 'B{n}', do = 'volume = n'", "do", "holds an integer, not text"),
        ("request = 'B', do = 'if muted { volume = 0.5 }'", "do", "not a float"),
        ("request = 'B{n}', when = 'n > 5'", "when", "compares text with a number"),
        ("request = 'B', when = 'muted == 1'", "when", "compares a number with true"),
        ("request = 'B', when = 'volume'", "when", "must be true or false"),
        ("request = 'B{n}', reply = '{n * 2}'", "reply", "`* (text, integer)`"),
        ("request = 'B{n}', reply = '{1 / 0}{n:d}'", "reply", "{n}: the value is text"),
        ("request = 'B', reply_hex = '{0.5}'", "reply_hex", "a float"),
        ("on_change = 'volume.size', send = 'B'", "on_change", "size"),
    ]);
}

#[test]
fn bad_variables() {
    for (declaration, path, words) in [
        ("'a-b' = 1", "a-b", "cannot be a name"),
        ("a = []", "a", "no variable can hold"),
        ("a = [1, 'b']", "a", "one type"),
        ("a = { value = 5, max = 4 }", "a.value", "at most 4"),
        ("a = { value = 'b', min = 4 }", "a.min", "only a number"),
        ("a = { value = 1, count = 0 }", "a.count", "1 to 4096"),
        ("a = { value = 1, choices = ['b'] }", "a.choices", "whole number"),
        ("a = { min = 1 }", "a", "`value` is missing"),
        ("a = { value = [1, 2], max_count = 1 }", "a.max_count", "2 to 4096"),
        ("a = { value = 1, keep = true, per_connection = true }", "a.keep", "cannot be kept"),
    ] {
        let path = format!("variables.{path}");
        assert_blamed("custom", &format!("[variables]\n{declaration}"), &path, words);
    }
}

#[test]
fn values_that_the_samples_miss_are_no_mistake() {
    let rules = r#"variables.n = 0
        [[rules]]
        request = "{word}"
        do = 'n = switch word { "on" => 1 }; let m = 1 + switch word { "on" => 1 };'
        reply = '{switch word { "on" => m }:d}'"#;
    let bench = Bench::new("custom", rules);
    assert_eq!(bench.ask("on"), "2");
    assert!(bench.ask("off").starts_with("failed"));
}

#[test]
fn bad_functions() {
    for (functions, words) in [
        ("fn f() { 1 } f()", "only functions"),
        ("fn f() { volum }", "did you mean `volume`?"),
        ("fn f() { g() }", "unknown function `g`"),
        ("fn f(volume) { 1 }", "hides"),
        ("fn abs(n) { n }", "built in"),
        ("fn f(n) { n.f() }", "write `f(value)`"),
    ] {
        let definition = format!("variables.volume = 1\nfunctions = '{functions}'");
        assert_blamed("custom", &definition, "functions", words);
    }
}
