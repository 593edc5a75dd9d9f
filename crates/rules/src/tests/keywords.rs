use super::*;

#[test]
fn a_keyword_is_long_or_short_and_brackets_may_be_left_out() {
    let rules = r#"rules = [
        { request_keywords = "[SOURce:]VOLTage[:LEVel] {v:f}", reply = "{v}" },
        { request_keywords = "OUTPut[{n:d}]?[ {limit:MINimum|MAXimum}]", reply = '{n ?? 1} {limit ?? "-"}' },
    ]"#;
    let bench = Bench::new("custom", rules);
    for request in ["VOLT 7", "voltage 7.0", "Sour:Volt:Level \t+70e-1 ", "SOURCE:VOLT 7"] {
        assert_eq!(bench.ask(request), "7.0", "{request}");
    }
    for request in ["VOL 7", "VOLTA 7", "SOUR 7", "VOLT: 7", "VOLT7", "OUTP? MAXI"] {
        assert_eq!(bench.ask(request), "no match", "{request}");
    }
    assert_eq!([bench.ask("OUTP?"), bench.ask("output2? maximum")], ["1 -", "2 MAX"]);
}
