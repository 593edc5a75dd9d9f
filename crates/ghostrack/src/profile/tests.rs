use super::{Assembly, Source};

const DECK: &str = "[machines.deck]\ndevice = 'vtr'\n";
const BUS: &str = "[buses.a]\nprotocol = 'smdp'\ntransport = 'tcp://127.0.0.1:5000'\n";

fn assemble(source: &Source) -> Result<Assembly, String> {
    let profile = source.profile().map_err(|report| report.to_string())?;
    profile.assemble(&source.library).map_err(|problem| source.report(&problem).to_string())
}

fn load(name: &str, text: &str, overrides: &[&str]) -> Result<Assembly, String> {
    assemble(&Source::from_text(
        name,
        text,
        overrides.iter().map(|one| one.parse().unwrap()).collect(),
    ))
}

#[track_caller]
fn assert_refused(loaded: Result<Assembly, String>, words: &[&str]) {
    let report = loaded.err().expect("the profile must be refused");
    words.iter().for_each(|word| assert!(report.contains(word), "no {word:?} in:\n{report}"));
}

/// Each bus as `name endpoint machine@address...`.
fn outline(Assembly { rack, ports }: &Assembly) -> Vec<String> {
    let bus = |(id, port): &(_, super::PortSpec)| {
        let bus = &rack.buses()[*id];
        let slots = bus.slots.iter().enumerate();
        let slots = slots.map(|(index, slot)| {
            format!(" {}@{}", slot.name, bus.address(index).unwrap_or_default())
        });
        format!("{} {}{}", bus.name, port.endpoint, slots.collect::<String>())
    };
    ports.iter().map(bus).collect()
}

fn state_of_first(assembly: &Assembly) -> settings::Value {
    let first = assembly.rack.machines().values().next().unwrap();
    first.member.machine.at(line::Time::ZERO).state()
}

#[test]
fn the_three_formats_agree() {
    let toml = "[machines.d]\ndevice = 'VTR'\ncount = 2\nframe_rate = 29.97\n[buses.b]\nprotocol = 'ESbus'\ntransport = 'pty:'\nattach = [{machine = 'd', address = 0x82FE}]";
    let yaml = "machines:\n  d: {device: vtr, count: 2, frame_rate: 29.97, timecode: 01:00:00:00}\nbuses:\n  b:\n    protocol: esbus\n    transport: 'pty:'\n    attach:\n      - {machine: d, address: 82FEh}";
    let json = r#"{"machines": {"d": {"device": "vtr", "count": "2"}}, "buses": {"b": {"protocol": "es-bus", "transport": "pty:", "attach": {"machine": "d", "address": 33534.0}}}}"#;
    for (name, text) in [
        ("a.toml", toml),
        ("a.yml", yaml),
        ("a.json", json),
        ("toml", toml),
        ("a", yaml),
        ("a.txt", json),
    ] {
        assert_eq!(
            outline(&load(name, text, &[]).unwrap()),
            ["b pty: d-1@0x82FE d-2@0x8380"],
            "{name}"
        );
    }
}

#[test]
fn each_makes_a_bus_for_every_machine() {
    let rack =
        load("a.toml", &format!("{DECK}count = 2\n{BUS}each = true\nattach = ['deck']"), &[])
            .unwrap();
    assert_eq!(
        outline(&rack),
        ["a-1 tcp://127.0.0.1:5000 deck-1@", "a-2 tcp://127.0.0.1:5001 deck-2@"]
    );
}

#[test]
fn machines_without_an_address_get_the_first_free_ones() {
    let attach = "attach = ['deck-1', 'matrix', {machine = 'deck-2', address = 3}]";
    let text = format!("{DECK}count = 2\n[machines.matrix]\ndevice = 'router'\n{BUS}{attach}");
    let rack = load("a.toml", &text, &["buses.a.protocol=nvsp"]).unwrap();
    assert!(outline(&rack)[0].contains("deck-1@1 matrix@4"), "{:?}", outline(&rack));
}

#[test]
fn a_mistake_is_shown_with_its_file_line_cause_and_fix() {
    for (rest, words) in [
        (
            "frame_rat = 25".to_owned(),
            &[
                "a.toml:3:",
                "unknown key `frame_rat`",
                "frame_rat = 25",
                "did you mean `frame_rate`?",
            ][..],
        ),
        ("timecode = 01:00:00:00".into(), &["a.toml:3:", "needs quotes"]),
        ("servo_lock = 200".into(), &["a.toml:3:", "no unit", "\"200ms\""]),
        ("count = 20001".into(), &["a.toml:3:", "1 to 20000"]),
        ("device = 'vtr'".into(), &["a.toml:3:", "duplicate"]),
        ("[machines.b]\ndevice = 'vrt'".into(), &["a.toml:4:", "did you mean `vtr`?"]),
        ("[machines.b]\ndevcie = 'vtr'".into(), &["a.toml:4:", "did you mean `device`?"]),
        ("[machine.b]".into(), &["a.toml:3:", "did you mean `machines`?"]),
        (
            "count = 2\n[machines.deck-1]\ndevice = 'vtr'".into(),
            &["a.toml:3:", "`deck-1` is another machine's name"],
        ),
        (
            "[control]\nlisten = '0.0.0.0:0'".into(),
            &["a.toml:4:", "GHOSTRACK_CONTROL__TOKEN", "insecure"],
        ),
        ("[clock]\nspeed = 0".into(), &["a.toml:4:", "manual"]),
        (
            format!("{BUS}attach = [\n{{machine = 'dekc'}}]"),
            &["a.toml:7:", "unknown machine `dekc`", "did you mean `deck`?"],
        ),
        (
            format!("{BUS}[[buses.a.attach]]\nmachine = 'deck'\nadress = 1"),
            &["a.toml:8:", "did you mean `address`?"],
        ),
        (format!("{BUS}attach = ['deck']\nbuad = 9600"), &["a.toml:7:", "did you mean `baud`?"]),
        (
            format!(
                "{BUS}attach = [\n{{machine = 'deck', address = 1}},\n{{machine = 'deck', address = '1h'}}]"
            ),
            &["a.toml:8:", "duplicate address"],
        ),
        (
            format!("{BUS}attach = [{{machine = 'deck', address = '10'}}]"),
            &["a.toml:6:", "ambiguous", "0x10"],
        ),
        (
            format!("{BUS}attach = ['deck']\nfaults.machine = 'dock'"),
            &["a.toml:7:", "did you mean `deck`?"],
        ),
        (
            format!("{BUS}attach = ['deck']\n{}", BUS.replace(".a", ".b")),
            &["a.toml:9:", "in use by bus `a`"],
        ),
        (
            BUS.replace("smdp", "esbus") + "attach = [{machine = 'deck', address = 8280}]",
            &["a.toml:6:", "ambiguous", "0x8280"],
        ),
        (
            BUS.replace("smdp", "esbus") + "attach = [{machine = 'deck', address = 8281}]",
            &["8281 is not an ESbus"],
        ),
        (BUS.replace("tcp:", "sctp:"), &["a.toml:5:", "tcp://"]),
    ] {
        assert_refused(load("a.toml", &format!("{DECK}{rest}"), &[]), words);
    }
}

#[test]
fn yaml_and_json_mistakes_have_lines_too() {
    assert_refused(
        load("a.yaml", "# é\nmachines:\n  d:\n    device: vtr\n    lenght: 1h", &[]),
        &["a.yaml:5:", "`length`"],
    );
    assert_refused(
        load("a.yaml", "machines:\n  d: {device: vtr}\n  d: {device: router}", &[]),
        &["a.yaml:3:", "duplicate key"],
    );
    assert_refused(
        load("a.json", "{\"machines\": {\n\t\"d\": {\n\t\t\"device\": \"x\"}}}", &[]),
        &["a.json:3:", "unknown device"],
    );
    assert_refused(load("a.json", "{\"machines\": {},\n}", &[]), &["a.json:2:", "comma"]);
    assert_refused(load("a.json", "{\n// mine\n}", &[]), &["a.json:2:", "no comments"]);
    assert_refused(
        load("a.yaml", "```yaml\nmachines:\n```", &[]),
        &["a.yaml:1:", "remove the ```"],
    );
    assert_refused(load("a.json", &"[".repeat(100_000), &[]), &["a.json:1:"]);
}

#[test]
fn overrides_reach_any_key_and_are_blamed_for_their_own_mistakes() {
    let text = format!("{DECK}{BUS}attach = [{{machine = 'deck', address = 1}}]");
    let rack = load("a.toml", &text, &["buses.A.transport=pty:", "buses.a.attach.0.address=0x2A"])
        .unwrap();
    assert_eq!(outline(&rack), ["a pty: deck@0x2A"]);
    assert_refused(
        load("a.toml", &text, &["buses.a.baud=fast"]),
        &["--set buses.a.baud:", "whole number"],
    );
    assert_refused(
        load("a.toml", &text, &["buses.b.baud=9600"]),
        &["--set buses.b.baud:", "`protocol` is missing"],
    );
    assert_refused(load("a.toml", &text, &["buses.a.attach.1.address=2"]), &["no place `1`"]);
}

#[test]
fn a_devices_mistake_is_shown_in_its_own_file() {
    let folder = tempfile::tempdir().unwrap();
    let load = |device: &str, overrides: &str| {
        std::fs::write(folder.path().join("mine.toml"), device).unwrap();
        let profile = folder.path().join("rack.toml");
        std::fs::write(&profile, format!("[machines.d]\ndevice = 'mine.toml'\n{overrides}"))
            .unwrap();
        assemble(&Source::from_file(&profile, Vec::new()).unwrap())
    };
    let rack = load("extends = 'vtr'\nmodel = 'Mine'", "serial_number = 7").unwrap();
    assert_eq!(state_of_first(&rack)["identity"]["model"], "Mine");
    assert_refused(load("extends = 'vtr'\nwind_speed = 0", ""), &["mine.toml:2:"]);
    assert_refused(load("extends = 'vtr'\nwind_speed = 9", "wind_speed = 0"), &["rack.toml:3:"]);
    assert_refused(load("extends = 'vtr'\n[oops", ""), &["mine.toml:2:"]);
    assert_refused(load("extends = 'mine.toml'", ""), &["mine.toml:1:", "extends itself"]);
}

#[test]
fn an_oversized_profile_is_refused() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(5 << 20).unwrap();
    assert!(
        Source::from_file(file.path(), Vec::new())
            .err()
            .unwrap()
            .to_string()
            .contains("the limit is 4 MiB")
    );
}
