use super::*;

const NOTHING: [&str; 0] = [];

#[test]
fn every_runs_while_its_condition_holds() {
    let rules = r#"variables = { on = false, n = 0 }
        rules = [{ every = "1s", when = "on", do = "n += 1", send = "T{n}" }]"#;
    let mut bench = Bench::new("custom", rules);
    assert_eq!(bench.sent_by(5500), NOTHING);
    assert_eq!(bench.machine().next_change(), None);
    bench.patch("variables.on = true").unwrap();
    assert_eq!(bench.sent_by(6499), NOTHING);
    assert_eq!(bench.sent_by(8500), ["T1", "T2", "T3"]);
    bench.patch("power = false").unwrap();
    assert_eq!(bench.sent_by(20_000), NOTHING);
}

#[test]
fn after_counts_from_power_on_or_from_its_condition() {
    let rules = r#"variables.warming = false
        rules = [
            { after = "0s", send = "HELLO" },
            { after = "2s", when = "warming", do = "warming = false", send = "WARM" },
        ]"#;
    let mut bench = Bench::new("custom", rules);
    assert_eq!(bench.sent_by(0), ["HELLO"]);
    bench.patch("variables.warming = true").unwrap();
    assert_eq!(bench.sent_by(1999), NOTHING);
    bench.patch("variables.warming = false").unwrap();
    bench.patch("variables.warming = true").unwrap();
    assert_eq!(bench.sent_by(3998), NOTHING);
    assert_eq!(bench.sent_by(3999), ["WARM"]);
    bench.patch("power = 'cycle'").unwrap();
    assert_eq!(bench.sent_by(60_000), ["HELLO"]);
}

#[test]
fn on_change_sees_each_request_of_a_burst() {
    let rules = r#"variables.n = 0
        rules = [
            { request = "{m:d}", do = "n = m" },
            { on_change = "n", send = "N{n}" },
            { on_change = "n", after = "1s", send = "SETTLED" },
        ]"#;
    let mut bench = Bench::new("custom", rules);
    let mut machine = bench.machine();
    for request in [b"1", b"1", b"0"] {
        machine.apply_rule("custom", request, Extent::Whole, &controller()).unwrap();
    }
    drop(machine);
    assert_eq!(bench.sent_by(900), ["N1", "N0"]);
    bench.ask("2");
    assert_eq!(bench.sent_by(1899), ["N2"]);
    assert_eq!(bench.sent_by(1900), ["SETTLED"]);
}

#[test]
fn on_change_follows_the_machine() {
    let rules = r#"[[rules]]
        protocol = "smdp"
        on_change = 'command("MODE?")'
        send = '{command("MODE?")}'"#;
    let mut bench = Bench::new("vtr", rules);
    bench.machine().command("PLAY", &machines::Origin::Panel).unwrap();
    assert_eq!(bench.sent_by(1000), ["play"]);
}

#[test]
fn a_rule_that_sets_itself_off_is_stopped() {
    let bench =
        Bench::new("custom", "variables.n = 0\nrules = [{ on_change = 'n', do = 'n += 1' }]");
    bench.patch("variables.n = 1").unwrap();
    assert_eq!(bench.notices(), ["rule 1 failed: rules keep setting one another off"]);
    assert_eq!(bench.machine().next_change(), None);
}

#[test]
fn a_failing_watch_is_reported_once_and_stops_no_other() {
    let rules = r#"variables.n = 0
        rules = [{ on_change = "1 / n", send = "A" }, { every = "1s", send = "B" }]"#;
    let mut bench = Bench::new("custom", rules);
    assert_eq!(bench.sent_by(2000), ["B", "B"]);
    assert_eq!(bench.notices().len(), 1);
}
