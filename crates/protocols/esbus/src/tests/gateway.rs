//! The gateway (Tech 3245 chapter 4, 4): against literal LAPB frames, and against another.

use rack::rig::FAR;

use super::*;

const T1: Duration = Duration::from_millis(200);
const STEP: Duration = Duration::from_millis(5);
/// The session and number of the first packets of a gateway that came up at time zero.
const START: &str = "01 00 00 00 00 00";

/// A gateway that answers as 8280 and 8282, for 82A0 and 82A2. It starts as the DTE.
fn near(rest: &str) -> Rig {
    bus(&format!(
        "[gateway]
         link = 'tcp://127.0.0.1:0'
         tributaries = [{{ address = 0x8280, remote = 0x82A0 }}, {{ address = 0x8282, remote = 0x82A2 }}]
         {rest}"
    ))
}

/// `body` between flags, with an FCS worked out here, bit by bit (ISO 3309).
fn hdlc(body: &str) -> String {
    let mut bytes: Vec<u8> = symbols(body).into_iter().map(Symbol::plain).collect();
    let shift = |fcs: u16, _| if fcs & 1 == 1 { fcs >> 1 ^ 0x8408 } else { fcs >> 1 };
    let fcs = bytes.iter().fold(0xFFFF, |fcs, byte| (0..8).fold(fcs ^ u16::from(*byte), shift));
    bytes.extend((!fcs).to_le_bytes());
    let escape =
        |byte: u8| if matches!(byte, 0x7D | 0x7E) { vec![0x7D, byte ^ 0x20] } else { vec![byte] };
    format!("7E {} 7E", Hex(&bytes.into_iter().flat_map(escape).collect::<Vec<_>>()))
}

/// Sends frames on the link, and checks those that come back. Both are joined by `|`.
#[track_caller]
fn link(rig: &mut Rig, sent: &str, expected: &str) {
    let frames =
        |bodies: &str| bodies.split_terminator('|').map(hdlc).collect::<Vec<_>>().join(" ");
    if !sent.is_empty() {
        rig.feed(FAR, symbols(&frames(sent)));
    }
    assert_eq!(Hex(&rig.heard_by(FAR)).to_string(), frames(expected), "after `{sent}`");
}

/// With the link set up, the start packet acknowledged, and both RSTs collected.
fn linked(rest: &str) -> Rig {
    let mut rig = near(rest);
    rig.connect(FAR);
    link(&mut rig, "", "01 3F");
    link(&mut rig, "01 73", &format!("01 00 {START}"));
    link(&mut rig, "01 21", "");
    assert_eq!(rig.say("BREAK 82 81 82 83 82 81"), "07 07 04");
    rig
}

/// Our packet `number`, with a one-byte message for 82A0.
fn ours(number: u8, keyword: &str) -> String {
    format!("02 00 00 00 00 {number:02X} 82 A0 00 00 {keyword}")
}

/// The other gateway's, for 8280.
fn theirs(number: u8, message: &str) -> String {
    format!("02 0A 0B 0C 0D {number:02X} 82 80 00 00 {message}")
}

#[test]
fn it_is_busy_until_the_link_is_set_up() {
    let mut rig = near("");
    assert_eq!(rig.say("BREAK 82 81 82 81"), "07 06");
    rig.connect(FAR);
    assert_eq!(Hex(&rig.heard_by(FAR)).to_string(), "7E 01 3F EB DF 7E");
    rig.wait(T1);
    link(&mut rig, "", "01 3F");
    link(&mut rig, "03 3F", "03 73 | 01 00 01 0B EB C2 00 00");
    assert_eq!(rig.say("82 81"), "04");
    link(&mut rig, "03 53", "03 73");
    assert_eq!(rig.say("82 81"), "06");
    link(&mut rig, "03 11", "03 1F");
    assert_eq!(rig.notices, ["the gateway's link is up", "the gateway's link is down"]);
}

#[test]
fn it_leaves_its_side_to_another_end_that_has_taken_it() {
    let mut rig = near("");
    rig.connect(FAR);
    link(&mut rig, "01 3F", &format!("01 3F | 01 73 | 03 00 {START}"));
    let mut rig = near("side = 'dte'");
    rig.connect(FAR);
    link(&mut rig, "01 3F", "01 3F");
}

#[test]
fn messages_cross_in_both_directions() {
    let mut rig = linked("");
    rig.tell("07 02 43");
    link(&mut rig, "", "01 02 02 00 00 00 00 01 82 A0 02 00 43");
    link(&mut rig, "03 40 02 0A 0B 0C 0D 00 82 80 02 00 23 47 43", "03 21");
    assert_eq!(rig.collect(), ["07 02 23 47 43"]);
    assert_eq!(rig.exchange("13"), "14 00 02 82 80 00 82 A0 00 82 82 00 82 A2 00");
    assert_eq!(rig.violations, []);
}

#[test]
fn a_group_message_becomes_one_for_each_member_in_turn() {
    let mut rig = linked("");
    assert_eq!(rig.say("82 82 01 81 BREAK 80 82 02 01 43 BC BREAK 80 80 02 01 41 BE"), "04");
    let frames = [
        "01 02 02 00 00 00 00 01 82 A2 00 00 43",
        "01 04 02 00 00 00 00 02 82 A0 00 00 41",
        "01 06 02 00 00 00 00 03 82 A2 00 00 41",
    ];
    link(&mut rig, "", &frames.join("|"));
}

#[test]
fn the_window_rej_and_rnr_govern_what_is_sent() {
    let mut rig = linked("window = 2");
    ["41", "42", "43"].into_iter().for_each(|keyword| rig.tell(keyword));
    let [first, second, third] = [(1, "41"), (2, "42"), (3, "43")]
        .map(|(at, one)| format!("01 {:02X} {}", at << 1, ours(at, one)));
    link(&mut rig, "", &format!("{first}|{second}"));
    link(&mut rig, "01 29", &format!("{first}|{second}"));
    link(&mut rig, "01 45", "");
    assert_eq!(rig.say("BREAK 82 81"), "06");
    link(&mut rig, "01 41", &format!("{second}|{third}"));
    assert_eq!(rig.say("82 81"), "04");
}

#[test]
fn old_acknowledgements_that_come_again_lose_nothing() {
    let mut rig = linked("");
    (0x41..0x4B).for_each(|keyword| rig.tell(&format!("{keyword:02X}")));
    for rr in ["01 41", "01 61", "01 81", "01 41"] {
        rig.feed(FAR, symbols(&hdlc(rr)));
    }
    rig.heard_by(FAR);
    let unacknowledged =
        [0, 1, 2].map(|at| format!("01 0{} {}", at * 2, ours(4 + at, &format!("4{}", 4 + at))));
    link(&mut rig, "03 3F", &format!("03 73|{}", unacknowledged.join("|")));
}

#[test]
fn a_frame_out_of_sequence_gets_one_rej_and_a_bad_one_nothing() {
    let mut rig = linked("");
    rig.feed(FAR, symbols(&hdlc(&format!("03 20 {}", theirs(0, "41"))).replace("41", "40")));
    link(&mut rig, &format!("03 22 {}|03 24 {}", theirs(1, "42"), theirs(2, "43")), "03 09");
    link(&mut rig, &format!("03 20 {}|03 22 {}", theirs(0, "41"), theirs(1, "42")), "03 21|03 41");
    link(&mut rig, "03 31", "03 51");
    assert_eq!(rig.collect(), ["41", "42"]);
    // An N(R) for a frame that was never sent.
    link(&mut rig, "01 A1", "03 87 A1 52 08");
}

#[test]
fn silence_brings_resends_and_then_a_reset_that_loses_nothing() {
    let mut rig = linked("retries = 2");
    rig.tell("43");
    link(&mut rig, "", &format!("01 02 {}", ours(1, "43")));
    let again = format!("01 12 {}", ours(1, "43"));
    for expected in [again.as_str(), &again, "01 3F"] {
        rig.wait(T1 + STEP);
        link(&mut rig, "", expected);
    }
    assert_eq!(rig.say("BREAK 82 81"), "06");
    link(&mut rig, "01 73", &format!("01 00 {}", ours(1, "43")));
}

#[test]
fn an_idle_link_is_polled_so_that_its_loss_shows() {
    let mut rig = linked("");
    rig.wait(Duration::from_secs(1));
    link(&mut rig, "", "01 11");
    rig.wait(T1 * 10);
    assert_eq!(rig.say("82 81"), "06");
}

#[test]
fn a_copy_is_dropped_and_a_new_session_shows_as_rst() {
    let mut rig = linked("");
    link(&mut rig, &format!("03 20 {}", theirs(0, "41")), "03 21");
    link(&mut rig, "03 3F", "03 73|01 00 06 0A 0B 0C 0D 01");
    link(&mut rig, &format!("03 20 {}|03 22 {}", theirs(0, "41"), theirs(1, "42")), "03 21|03 41");
    assert_eq!(rig.collect(), ["41", "42"]);
    link(&mut rig, "03 24 01 11 11 11 11 00", "03 61");
    assert_eq!(rig.say("82 81 82 81"), "07 04");
}

#[test]
fn a_packet_that_lapb_has_lost_is_asked_for_and_sent_again() {
    let mut rig = linked("");
    link(&mut rig, &format!("03 20 {}", theirs(0, "41")), "03 21");
    link(&mut rig, &format!("03 22 {}", theirs(2, "43")), "01 42 06 0A 0B 0C 0D 01");
    link(&mut rig, &format!("03 44 {}|03 46 {}", theirs(1, "42"), theirs(2, "43")), "03 61|03 81");
    assert_eq!(rig.collect(), ["41", "42", "43"]);
    rig.tell("44");
    link(&mut rig, "01 61", &format!("01 84 {}", ours(1, "44")));
    link(&mut rig, "03 68 06 00 00 00 00 01", &format!("01 A6 {}", ours(1, "44")));
}

#[test]
fn a_tributary_that_is_not_fetched_from_holds_the_other_end_back() {
    let mut rig = linked("");
    let mut heard = String::new();
    for count in 0..1025_u32 {
        let frame = format!("03 {:02X} {}", 0x20 | (count % 8) << 1, theirs(count as u8, "20"));
        rig.feed(FAR, symbols(&hdlc(&frame)));
        heard += &format!(" {}", Hex(&rig.heard_by(FAR)));
    }
    assert!(heard.contains("04 00 00 00 00 01 82 80"), "8280 is busy");
    assert!(heard.ends_with(&hdlc("03 05")), "RNR");
    assert_eq!(rig.collect().len(), 1024);
    let heard = Hex(&rig.heard_by(FAR)).to_string();
    assert!(
        heard.starts_with(&hdlc("03 09")) && heard.contains("05 00 00 00 00 02 82 80"),
        "{heard}"
    );
}

#[test]
fn the_sender_is_told_of_a_message_that_the_other_gateway_has_no_tributary_for() {
    let mut rig = linked("");
    rig.tell("43");
    link(&mut rig, "", &format!("01 02 {}", ours(1, "43")));
    link(&mut rig, "03 40 07 0A 0B 0C 0D 00 82 A0", "03 21");
    assert_eq!(rig.say("BREAK 82 81 82 83"), "06 04");
    let loss = "a message for 82A0 was dropped: the other gateway has no such tributary";
    assert_eq!(rig.notices, ["the gateway's link is up", loss]);
}

#[test]
fn a_message_for_a_tributary_that_is_not_here_is_reported_to_its_sender() {
    let mut rig = linked("");
    let message = "03 20 02 0A 0B 0C 0D 00 82 84 00 00 43";
    link(&mut rig, message, "01 22 07 00 00 00 00 01 82 84");
    let loss = "a message for 8284 was dropped: the gateway has no such tributary";
    assert_eq!(rig.notices, ["the gateway's link is up", loss]);
}

#[test]
fn with_no_link_it_takes_blocks_until_it_is_full() {
    let mut rig = near("");
    assert_eq!(rig.say("BREAK 82 80"), "");
    assert_eq!(rig.ask([0x02, 0x01, 0x43, 0xBC].repeat(4096)), [0x04; 4096]);
    assert_eq!(rig.say("02 01 43 BC"), "05");
    assert_eq!(rig.violations, []);
}

/// Moves what each gateway has sent to the other, through `line`, and lets time pass.
fn cross(rigs: &mut [Rig; 2], line: &mut impl FnMut(Vec<Symbol>) -> Vec<Symbol>) {
    for from in [0, 1] {
        let sent = line(rigs[from].heard_by(FAR));
        rigs[1 - from].feed(FAR, sent);
        rigs[from].wait(STEP);
    }
}

/// Both have the same addresses, and so start on the same side.
fn twins(window: u8) -> [Rig; 2] {
    [1, 2].map(|nanos| {
        let mut rig = bus(
            &format!("gateway = {{ link = 'pty:', window = {window}, tributaries = [{{ address = 0x8280, remote = 0x8280 }}] }}"),
        );
        rig.wait(Duration::from_nanos(nanos * 7));
        assert_eq!(rig.say("BREAK 82 81"), "07");
        rig.connect(FAR);
        rig
    })
}

#[test]
fn no_message_is_lost_doubled_or_reordered_under_line_faults() {
    for (seed, window) in (0..).zip([3, 7, 3, 7, 1]) {
        let (mut rng, mut rigs) = (fastrand::Rng::with_seed(seed), twins(window));
        let (mut sent, mut arrived) = ([vec![], vec![]], [vec![], vec![]]);
        for step in 0..4000 {
            let is_stormy = step < 2500;
            cross(&mut rigs, &mut |mut symbols| {
                match rng.u8(..if is_stormy { 12 } else { 1 }) {
                    _ if symbols.is_empty() => {}
                    1 => symbols.clear(),
                    2 => symbols.extend_from_within(..),
                    3 => symbols.truncate(rng.usize(..symbols.len())),
                    4 => *rng.choice(&mut symbols).unwrap() = Symbol::Byte(rng.u8(..)),
                    _ => {}
                }
                symbols
            });
            for (side, rig) in rigs.iter_mut().enumerate() {
                if is_stormy && rng.u16(..300) == 0 {
                    rig.connect(FAR);
                }
                if is_stormy && step % 100 < 10 {
                    sent[side].push(format!("3E 02 {}", Hex(&(step as u16).to_be_bytes())));
                    rig.tell(sent[side].last().unwrap());
                }
                if step % 50 == 49 {
                    arrived[1 - side].extend(rig.collect());
                }
            }
        }
        assert_eq!(arrived, sent, "seed {seed}");
    }
}

#[test]
fn a_long_message_crosses_in_parts() {
    let mut rigs = twins(3);
    let nothing = |count| "20 ".repeat(count);
    rigs[0].tell(&format!("04 01 {}", nothing(200)));
    rigs[0].tell(&format!("05 00 {}", nothing(100)));
    (0..200).for_each(|_| cross(&mut rigs, &mut |symbols| symbols));
    let segments = [format!("04 01 {}", nothing(254)), format!("05 00 {}", nothing(46))];
    assert_eq!(rigs[1].collect(), segments.map(|one| hex(&one)));
}

#[test]
fn a_panel_on_one_network_drives_a_telecine_on_the_other() {
    let network = |device: &str, here: u16, there: u16| {
        let mut rig = bus(&format!(
            "role = 'controller'
             attach = [{{ machine.device = '{device}', address = 0x8280 }}]
             links = [{{ from = 0x8280, to = {here} }}]
             gateway = {{ link = 'pty:', tributaries = [{{ address = {here}, remote = {there} }}] }}"
        ));
        rig.connect(FAR);
        rig
    };
    let mut rigs = [network("esbus-panel", 0x8290, 0x82A0), network("telecine", 0x82A0, 0x8290)];
    rigs[0].panel(0, "PRESS PLAY");
    (0..40).for_each(|_| cross(&mut rigs, &mut |symbols| symbols));
    assert_eq!([rigs[1].panel(0, "MODE?"), rigs[0].panel(0, "TALLY?")], ["play", "play"]);
}

#[test]
fn wrong_keys_are_refused() {
    let one = "{ address = 0x8290, remote = 0x82A0 }";
    for (keys, complaint) in [
        ("tributaries = []".to_owned(), "gateway.tributaries: the gateway has no tributary"),
        (
            format!("tributaries = [{one}, {one}]"),
            "tributaries[1].address: duplicate address 0x8290",
        ),
        ("tributaries = [{ address = 0x8280, remote = 0x8280 }]".to_owned(), "duplicate address"),
        ("tributaries = [{ address = 0x8290, remote = 0x8080 }]".to_owned(), "all-call"),
        (format!("tributaries = [{one}]\nwindow = 8"), "use 1 to 7"),
        (format!("tributaries = [{one}]\nretries = 0"), "use 1 or more"),
    ] {
        let refusal = refusal(&format!(
            "attach = [{{ machine.device = 'vtr' }}]\n[gateway]\nlink = 'pty:'\n{keys}"
        ));
        assert!(refusal.contains(complaint), "{refusal}");
    }
}

#[test]
fn after_any_frames_the_link_can_be_set_up_again() {
    let mut rng = fastrand::Rng::with_seed(3309);
    let mut rig = linked("");
    for _ in 0..5000 {
        let address = [0x01, 0x03][rng.usize(..2)];
        let control = [rng.u8(..), 0x3F, rng.u8(..8) << 1][rng.usize(..3)];
        let (kind, number) = (rng.u8(..8), rng.u8(..4));
        let packet = [kind, 0, 0, 0, 0, number, 0x82, 0x80, rng.u8(..2), rng.u8(..2), rng.u8(..)];
        let frame = [&[address, control], &packet[..[0, 6, 8, 11][rng.usize(..4)]]].concat();
        rig.feed(FAR, symbols(&hdlc(&Hex(&frame).to_string())));
        rig.say(&format!("BREAK 82 81 82 80 {} 09 04", block(&format!("{:02X}", rng.u8(..)))));
        rig.wait(STEP * rng.u32(..20));
        rig.sent.clear();
    }
    rig.reset();
    rig.feed(FAR, symbols(&hdlc("03 3F")));
    assert_eq!(rig.say("BREAK 82 81 82 81"), "07 04");
}
