use super::*;
use crate::Request;

#[test]
fn an_order_and_a_query() {
    let mut rig = deck();
    assert_eq!(rig.send(Request::Text("PLAY".into()), ""), Ok(String::new()));
    assert_eq!(rig.send(Request::Text("*STATUS?".into()), ""), Ok("VTR in play".into()));
    assert_eq!(rig.violations, []);
}
