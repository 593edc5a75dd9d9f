use line::symbols;

use super::*;

/// Each message of `input`, as it is shown and as a deck would answer it.
fn read(input: &str) -> Vec<String> {
    let mut reader = Reader::of_commands();
    let verdict = |message: Message<'_>| match referee::read(message) {
        Ok(command) => {
            let parameters =
                command.parameters().map(|(key, text)| format!(" {}={text}", key.name()));
            format!("{}{}", command.verb.name(), parameters.collect::<String>())
        }
        Err(why) => {
            let rule = why.violation(message).map_or("", |violation| violation.rule);
            format!("{} {rule}", why.failure().head().0).trim().to_owned()
        }
    };
    symbols(input.as_bytes())
        .into_iter()
        .filter_map(|symbol| reader.push(symbol).map(verdict))
        .collect()
}

#[test]
fn both_forms_mean_the_same() {
    let forms =
        "play: speed: -50 single clip: true\r\n\r\nplay:\nspeed: -50\r\nsingle clip:true\n\n";
    assert_eq!(read(forms), ["play speed=-50 single clip=true"; 2]);
}

#[test]
fn a_name_runs_to_the_end_of_its_line() {
    assert_eq!(
        read(
            "clips add: clip id: 2 name: Act 1 in: two\nconfiguration: record prefix: Cam A append timestamp: true\n"
        ),
        [
            "clips add clip id=2 name=Act 1 in: two",
            "configuration record prefix=Cam A append timestamp=true"
        ]
    );
}

#[test]
fn only_what_no_deck_could_take_is_a_violation() {
    for (input, verdict) in [
        ("nas list\n", "100"),
        ("play: speed: 1 colour: red\n", "101"),
        ("play: speed\n", "100 HyperDeck, syntax"),
        ("GET / HTTP/1.1\n", "100 HyperDeck, syntax"),
        ("goto: clip: 1 timeline: 2\n", "100 HyperDeck, syntax"),
        ("play: loop: yes\n", "102 HyperDeck, values"),
        ("play: speed:\n", "102 HyperDeck, values"),
        ("jog: timecode: +10\n", "102 HyperDeck, values"),
    ] {
        assert_eq!(read(input), [verdict], "{input}");
    }
}

#[test]
fn a_message_beyond_the_bounds_is_one_failure_and_spares_the_next() {
    let line = |length: usize| format!("record: name: {}\r\nping\n", "x".repeat(length - 14));
    let block = |lines: usize| format!("play:\n{}\nping\n", "loop: true\n".repeat(lines));
    assert!([line(1024), block(32)].iter().all(|input| !read(input)[0].starts_with("100")));
    for input in [line(1025), line(100_000), block(33), block(10_000)] {
        assert_eq!(read(&input), ["100 HyperDeck, size", "ping"]);
    }
}

#[test]
fn a_format_token_follows_its_reply_in_either_style() {
    let mut reader = Reader::of_replies();
    let input = symbols(b"216 format ready\r\nabc\r\n216 format ready:\r\ndef\r\n\r\n200 ok\r\n");
    let body = |message: Message<'_>| Reply::parse(message).unwrap().body.to_owned();
    let bodies: Vec<_> =
        input.into_iter().filter_map(|symbol| reader.push(symbol).map(body)).collect();
    assert_eq!(bodies, ["abc", "def", ""]);
}
