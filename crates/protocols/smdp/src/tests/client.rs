use super::*;
use face::Request;

fn say(rig: &mut Rig, text: &str, options: &str) -> Result<String, String> {
    rig.send(Request::Text(text.into()), options)
}

#[test]
fn orders_queries_and_pipes() {
    let mut rig = deck();
    assert_eq!(say(&mut rig, "PLAY", ""), Ok(String::new()));
    assert_eq!(say(&mut rig, "*STATUS?;", ""), Ok("VTR in play".into()));
    assert_eq!(say(&mut rig, "*TST 23", ""), Ok(String::new()));
    assert_eq!(say(&mut rig, "*PIPE TEXT;MODE?", ""), Ok("play".into()));
    assert_eq!(say(&mut rig, "*PIPE TEXT;STOP", ""), Ok(String::new()));
    assert_eq!(rig.send(Request::Raw(b"MODE?;".into()), ""), Ok("stop".into()));
    assert!(rig.send(Request::Survey, "").unwrap().contains("\nDevice ID:deck\n"));
    assert_eq!(rig.violations, []);
}

#[test]
fn parameters_that_no_field_can_hold_travel_as_data() {
    let mut rig = alone("device = 'router'");
    assert_eq!(say(&mut rig, &format!("SALVO {}7:9", "1:1,".repeat(200)), ""), Ok(String::new()));
    assert_eq!(say(&mut rig, "SRCNAME 7,Café;1", ""), Ok(String::new()));
    assert_eq!(rig.machine(0).state()["source_names"][6], "Café;1");
    assert_eq!((rig.panel(0, "ROUTE? 9"), rig.violations), ("7".to_owned(), vec![]));
}

#[test]
fn a_refusal_names_its_own_cause_and_not_an_older_one() {
    let mut rig = alone("device = 'router'");
    exchange(&mut rig, "FLY;");
    rig.panel(0, "LOCK 4");
    let cause = "TAKE 3,4 -> 103:destination 4 is locked by panel";
    assert_eq!((say(&mut rig, "TAKE 3,4", ""), rig.violations), (Err(cause.into()), vec![]));
}

#[test]
fn a_standard_error_comes_with_the_machines_reason() {
    let mut rig = multidrop();
    for (command, error) in [
        ("CUE 99", "2:Syntax error. Parameter out of limits or unexpected type"),
        ("CUE", "3:Syntax error. Too few or too many parameters"),
        ("PLAU", "1:Syntax error. Command not recognized"),
    ] {
        let reason = rig.panel(0, command).replace("refused: ", "");
        let expected = format!("{command} -> {error} ({reason})");
        assert_eq!(say(&mut rig, command, "address = 2"), Err(expected));
    }
    assert_eq!(rig.violations, []);
}

#[test]
fn a_register_that_holds_something_else_is_no_reason() {
    let own = "{ class = 'status', code = 0x2FFFF, text = 'Door shut', active = true }";
    let mut rig = alone(&format!("device = 'vtr'\nconditions.door = {own}"));
    let error = "FLY -> 1:Syntax error. Command not recognized";
    assert_eq!(say(&mut rig, "FLY", ""), Err(error.into()));
    assert_eq!(query(&mut rig, "*MSG? 2FFFF"), "Door shut");
}

#[test]
fn the_reason_is_kept_apart_from_table_2s_words_until_a_reset() {
    let mut rig = deck();
    exchange(&mut rig, "FLY;");
    assert_eq!(query(&mut rig, "*CMDERR?"), "FLY -> 1:Syntax error. Command not recognized");
    assert!(query(&mut rig, "*MSG? 2FFFF").starts_with("FLY -> unknown command FLY"));
    exchange(&mut rig, "*RST;");
    assert_eq!(query(&mut rig, "*MSG? 2FFFF"), "not active");
}

#[test]
fn calls_are_acknowledged_and_passed_over() {
    let mut rig = deck();
    rig.panel(0, "CONDITION edh,on");
    assert_eq!(say(&mut rig, "MODE?", ""), Ok("stop".into()));
    assert_eq!(say(&mut rig, "CONDITION eda,on", ""), Ok(String::new()));
    assert_eq!((say(&mut rig, "MODE?", ""), rig.violations), (Ok("stop".into()), vec![]));
}

#[test]
fn it_copes_with_whoever_was_left_selected() {
    for earlier in ["", "*ADDSEL 2,on;", "*ADDSEL 5,on;"] {
        let mut rig = multidrop();
        wire(&mut rig, &(packet(earlier) + ACK));
        assert_eq!(say(&mut rig, "SIZE?", "address = 5"), Ok("32,32,2".into()));
        assert_eq!(say(&mut rig, "*RST", "address = 2"), Ok(String::new()));
        assert!(say(&mut rig, "SIZE?", "address = 2").unwrap_err().contains("not recognized"));
        assert!(say(&mut rig, "SIZE?", "").unwrap_err().contains("--address"));
        assert_eq!(rig.violations, []);
    }
}

#[test]
fn it_copes_with_an_unfinished_exchange() {
    for earlier in [packet("*UPLOAD? binary;"), packet("TC?;"), packet("X;10"), "\x16\x02*I".into()]
    {
        let mut rig = deck();
        wire(&mut rig, &earlier);
        assert_eq!(say(&mut rig, "MODE?", ""), Ok("stop".into()), "{earlier:?}");
    }
}

#[test]
fn a_survey_finds_each_sub_address() {
    let mut rig = multidrop();
    exchange(&mut rig, "*ADDSEL 5,on;");
    let found = rig.send(Request::Survey, "").unwrap();
    let subaddresses: Vec<_> = found.lines().filter(|line| line.starts_with("VM sub")).collect();
    assert_eq!(subaddresses, ["VM subaddress:02", "VM subaddress:05"]);
    assert_eq!(rig.violations, []);
}

#[test]
fn a_wrong_address_is_explained() {
    let absent = say(&mut multidrop(), "PLAY", "address = 9");
    assert_eq!(absent, Err("no answer from sub-address 09".into()));
    assert!(say(&mut deck(), "PLAY", "address = 9").unwrap_err().contains("leave out --address"));
}

#[test]
fn it_resends_three_times() {
    let mut rig = deck();
    rig.inject("nak = true\ntimes = 7").unwrap();
    assert!(say(&mut rig, "MODE?", "").unwrap_err().contains("NACK"));
    assert_eq!((say(&mut rig, "MODE?", ""), rig.violations), (Ok("stop".into()), vec![]));
}

#[test]
fn slow_machines_are_found_and_commanded() {
    for delays in [["200ms", "200ms"], ["0ms", "200ms"], ["900ms", "900ms"]] {
        let attach = [(2, delays[0]), (5, delays[1])].map(|(address, delay)| {
            format!("{{ machine = {{ device = 'vtr', name = 'd{address}' }}, address = {address}, reply_delay = '{delay}' }}")
        });
        let bus = format!("protocol = 'smdp'\nattach = [{}]", attach.join(","));
        let mut rig = Rig::new(crate::PROTOCOLS, &bus).unwrap();
        let found = rig.send(Request::Survey, "timeout = '1s'").unwrap();
        assert_eq!(found.matches("VM subaddress").count(), 2, "{delays:?}");
        assert_eq!(say(&mut rig, "*PIPE TEXT;MODE?", "address = 5"), Ok("stop".into()));
        assert_eq!(rig.violations, []);
    }
}

#[test]
fn a_call_may_come_between_the_packets_of_a_response() {
    let mut client = deck().client(Request::Text("X?".into()), "").unwrap();
    let mut out = Vec::new();
    client.start(Time::ZERO, &mut out);
    let heard = [ACK, &packet("*ATN:QRESP;10a"), ATN, &packet("*ATN:QRESP;00b")].concat();
    client.handle_input(Time::ZERO, &line::symbols(heard.as_bytes()), &mut out);
    assert_eq!(client.poll_outcome().unwrap().unwrap(), "ab");
}

#[test]
fn another_pipes_reports_are_not_the_answer() {
    let mut rig = deck();
    rig.panel(0, "PLAY");
    assert!(say(&mut rig, "*PIPE ESBUS;update ltc", "").unwrap().starts_with("FIELD_ITEM"));
    assert_eq!(
        (say(&mut rig, "*PIPE TEXT;MODE?", ""), rig.violations),
        (Ok("play".into()), vec![])
    );
}
