use face::Peer;

use super::*;

fn chat(many: bool) -> Rig {
    let rules = r#"[
        { on = "connect", send = "HI" },
        { on = "disconnect", send = "{name} LEFT" },
        { request = "I AM {me}", do = "name = me", send = "{me} CAME", to = "others" },
        { request = "SHOUT", reply = "OK", send = "{name}!" },
        { request = "BYE", reply = "BYE", delay = "5ms", close = true },
    ]"#;
    let keys = format!("custom = {{ frame = '{{message}};', many_connections = {many} }}");
    let variables = "variables.name = { value = '?', per_connection = true }";
    bus(&format!("{{ machine = {{ kind = 'custom', {keys}, {variables}, rules = {rules} }} }}"))
        .unwrap()
}

#[test]
fn several_controllers_talk_at_once() {
    let mut rig = chat(true);
    assert_eq!([say(&mut rig, 0, "I AM"), say(&mut rig, 1, "I AM B;")], ["HI;", "HI;"]);
    assert_eq!(say(&mut rig, 0, " A;SHOUT;"), "B CAME;OK;A!;");
    assert_eq!(heard(&mut rig, 1), "A CAME;A!;");
    assert_eq!(rig.violations, []);
}

#[test]
fn a_connection_is_closed_after_its_reply_and_heard_no_more() {
    let mut rig = chat(true);
    assert_eq!(say(&mut rig, 1, "I AM B;BYE;SHOUT;"), "HI;");
    rig.wait(millis(5));
    assert_eq!([heard(&mut rig, 0), heard(&mut rig, 1)], ["HI;B CAME;B LEFT;", "BYE;"]);
    assert!(!rig.is_connected(Peer(1)));
}

#[test]
fn by_default_a_new_controller_takes_the_line_over() {
    let mut rig = chat(false);
    say(&mut rig, 0, "I AM A;SHO");
    assert!(say(&mut rig, 1, "SHOUT;").ends_with("HI;OK;?!;"));
    assert!(!rig.is_connected(Peer(0)));
}
