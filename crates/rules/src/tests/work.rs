use super::*;
use crate::work::Meter;

const HEAVY: &str = "let x = 0; for i in 0..3000 { x += i }";

fn work_of(job: impl FnOnce()) -> u64 {
    let meter = Meter::start();
    job();
    meter.operations()
}

#[test]
fn a_script_runs_once_however_many_commands_it_gives() {
    let work = |commands: usize| {
        let script = format!(r#"{HEAVY} for i in 0..{commands} {{ command("ID?") }}"#);
        let bench = Bench::new("custom", &format!("[[rules]]\nrequest = 'Q'\ndo = '{script}'"));
        work_of(|| assert_eq!(bench.ask("Q"), ""))
    };
    assert!(work(60) < work(0) * 3 / 2);
}

#[test]
fn heavy_rules_of_one_instant_take_a_call_each_and_keep_their_order_and_times() {
    let rule = |name| format!("{{ every = '10ms', do = '{HEAVY}', send = '{name}' }}");
    let rules = ["a", "b", "c"].map(rule).join(", ");
    let mut bench = Bench::new("custom", &format!("rules = [{rules}]"));
    let calls: Vec<_> = (0..7).map(|_| bench.sent_by(25).concat()).collect();
    assert_eq!(calls, ["a", "b", "ca", "b", "c", "", ""]);
    assert_eq!(bench.machine().next_change(), Some(Time::from_millis(30)));
}

#[test]
fn heavy_rules_still_see_each_request_of_a_burst() {
    let rules = format!(
        "variables.n = 0
        rules = [
            {{ request = '{{m:d}}', do = 'n = m' }},
            {{ on_change = 'n', do = '{HEAVY}', send = 'A{{n}}' }},
            {{ on_change = 'n', send = 'B{{n}}' }},
        ]"
    );
    let mut bench = Bench::new("custom", &rules);
    let mut machine = bench.machine();
    for request in [b"1", b"0"] {
        machine.apply_rule("custom", request, Extent::Whole, &controller()).unwrap();
    }
    drop(machine);
    assert_eq!(bench.sent_by(0), ["A1", "B1", "A0", "B0"]);
}

#[test]
fn a_heavy_rule_that_sets_itself_off_is_stopped_too() {
    let rules = format!("variables.n = 0\nrules = [{{ on_change = 'n', do = '{HEAVY} n += 1' }}]");
    let bench = Bench::new("custom", &rules);
    bench.patch("variables.n = 1").unwrap();
    let calls = (0..100).take_while(|_| bench.machine().next_change().is_some()).count();
    assert_eq!((calls, &bench.variables()["n"]), (15, &18.into()));
    assert_eq!(bench.notices(), ["rule 1 failed: rules keep setting one another off"]);
}

#[test]
fn no_function_is_searched_for_while_a_script_runs() {
    assert!(!crate::functions::module().has_lazy_functions());
}
