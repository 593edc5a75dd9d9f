use serde_json::json;

use super::*;

#[track_caller]
fn assert_refused(parsed: Result<settings::Value, SyntaxError>, words: &str) {
    let message = parsed.unwrap_err().problem.to_string();
    assert!(message.contains(words), "{message}");
}

#[test]
fn nesting_is_bounded_however_it_is_written() {
    let key = ["a"; 70].join(".");
    let short_key = ["a"; 40].join(".");
    for text in [
        format!("{} 1 {}", format!("{key} = {{").repeat(70), "}".repeat(70)),
        format!("[{short_key}]\n{short_key} = 1"),
        format!("[[{}]]", "a.".repeat(100_000)),
        format!("a = {}", "[".repeat(100_000)),
    ] {
        assert_refused(toml::parse(&text), "the limit is 64");
    }
    let chain = (1..99).map(|n| format!("k{n}: &a{n} [*a{}]\n", n - 1)).collect::<String>();
    for text in [
        "[".repeat(100_000),
        "{a: ".repeat(100_000),
        "- ".repeat(100_000),
        format!("k: &a0 1\n{chain}"),
    ] {
        assert_refused(yaml::parse(&text), "the limit is 64");
    }
    assert_refused(json::parse(&"[".repeat(100_000)), "the limit is 64");
}

#[test]
fn siblings_do_not_add_to_the_depth() {
    let lines = (0..200).map(|n| format!("k{n}.a = [{{b.c = [1]}}, {{b.c = [2]}}]\n"));
    assert_eq!(toml::parse(&lines.collect::<String>()).unwrap()["k199"]["a"][1]["b"]["c"][0], 2);
}

#[test]
fn tables_are_counted() {
    let list = format!("[{}[]]", "[],".repeat(MOST_TABLES));
    assert_refused(toml::parse(&format!("a = {list}")), "the limit is 250000");
    assert_refused(json::parse(&list), "the limit is 250000");
    assert_refused(yaml::parse(&"- []\n".repeat(MOST_TABLES)), "the limit is 250000");
}

#[test]
fn yaml_in_brackets_is_bounded() {
    assert_refused(yaml::parse(&format!("{{a: [{}]}}", "1,".repeat(2_000_000))), "500000 commas");
}

#[test]
fn aliases_cannot_multiply() {
    let aliases = ["*a"; 3000].join(",");
    for anchored in [format!("[{}]", ["1"; 3000].join(",")), "x".repeat(3000)] {
        assert_refused(yaml::parse(&format!("a: &a {anchored}\nb: [{aliases}]")), "aliases repeat");
    }
    assert_refused(yaml::parse("a: &a [*a]"), "its own anchor");
}

#[test]
fn anchors_and_merge_keys() {
    let parsed = yaml::parse("a: &a {x: 1, y: 2}\nb: *a\nc: {y: 3, <<: *a}").unwrap();
    assert_eq!(
        parsed,
        json!({"a": {"x": 1, "y": 2}, "b": {"x": 1, "y": 2}, "c": {"x": 1, "y": 3}})
    );
}

#[test]
fn yaml_scalars_follow_the_core_schema() {
    let text = "[~, True, no, 0x1F, -0o7, 007, 1.5, 1e3, .inf, nan, '1', !!str 2, 01:00:00:00]";
    let values = json!([
        null,
        true,
        "no",
        31,
        -7,
        "007",
        1.5,
        1000.0,
        ".inf",
        "nan",
        "1",
        "2",
        "01:00:00:00"
    ]);
    assert_eq!(yaml::parse(text).unwrap(), values);
    assert_eq!(yaml::parse("---\n0x10: a\n---\n").unwrap(), json!({"0x10": "a"}));
    assert_refused(yaml::parse("a: 1\n---\nb: 2"), "more than one document");
    assert_refused(yaml::parse("token: !secret x"), "unknown tag");
}

#[test]
fn a_label_that_looks_like_a_number_keeps_its_digits() {
    let right = json!({"software_version": "1.10", "speed": 1.1, "variables": {"model": 1.1}});
    let toml = "software_version = 1.10\nspeed = 1.10\nvariables.model = 1.10";
    assert_eq!(toml::parse(toml).unwrap(), right);
    let yaml = "software_version: 1.10\nspeed: 1.10\nvariables: {model: 1.10}";
    assert_eq!(yaml::parse(yaml).unwrap(), right);
}

#[test]
fn toml_that_json_cannot_hold_stays_text() {
    let parsed = toml::parse("a = [inf, 1979-05-27, 0xFF_FF]").unwrap();
    assert_eq!(parsed, json!({"a": ["inf", "1979-05-27", 65535]}));
}

#[test]
fn a_key_may_stand_once() {
    assert_refused(json::parse(r#"{"a": {"\u0062": 1, "b": 2}}"#), "duplicate key `b`");
    assert_refused(yaml::parse("a: {b: 1, 'b': 2}"), "duplicate key `b`");
}
