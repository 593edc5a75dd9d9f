use super::*;

const PLOTTER: &str = "device = 'hp7470a'";

/// The replies to `hpgl`, parted by spaces.
fn ask(rig: &mut Rig, hpgl: &str) -> String {
    rig.write(hpgl);
    rig.read().replace("\r\n", " ").trim_end().to_owned()
}

fn replies(hpgl: &str) -> String {
    ask(&mut addressed(PLOTTER), hpgl)
}

/// The `d` of each path that `hpgl` draws, in which Y runs down from 7650.
fn paths(hpgl: &str) -> Vec<String> {
    let mut rig = addressed(PLOTTER);
    rig.write(hpgl);
    attributes(&rig.svg(), "d")
}

#[test]
fn it_says_who_it_is() {
    let mut rig = addressed(PLOTTER);
    rig.expect("441 500 563>060 060>540 560>540");
    assert_eq!(rig.read_at_most(0x562, 99), b"HP7470A\r\n");
    assert_eq!(ask(&mut rig, "OI;of\nOO OP;"), "7470A 40,40 0,1,0,0,1,0,0,0 250,279,10250,7479");
    assert_eq!(rig.violations, []);
}

#[test]
fn the_paper_switch_sets_the_limits() {
    for (paper, expected) in [("a4", "0 0,0,10900,7650"), ("us", "3 0,0,10300,7650")] {
        let mut rig = addressed(&format!("{PLOTTER}, paper = '{paper}'"));
        assert_eq!(ask(&mut rig, "IP 0,0,10500,7000\r\nOE;IW-5,0,20000,9000;OW;"), expected);
    }
}

#[test]
fn each_status_bit_has_its_own_way_of_being_cleared() {
    let mut rig = addressed(PLOTTER);
    assert_eq!([rig.status(), rig.status()], [[24], [24]]);
    assert_eq!(
        ask(&mut rig, "OS;OS;PD;IP;ZZ;OS;OE;OS;PU;OP;OS;"),
        "24 16 51 1 19 250,279,10250,7479 16"
    );
    rig.write("DP;");
    rig.panel(0, "DIGITIZE 100,200");
    assert_eq!(ask(&mut rig, "OS;OD;OS;IN;OS;"), "20 100,200,0 16 24");
}

#[test]
fn errors_have_their_numbers() {
    for (hpgl, error) in [
        ("CI100", 1),
        ("PA1,2,3", 2),
        ("SC0,1", 2),
        ("PA40000,0", 3),
        ("PA1.2.3,0", 3),
        ("DI0,0", 3),
        ("CS9", 5),
        ("SI99,1;LBWIDE\x03", 0),
        ("IM255;SI99,1;LBWIDE\x03", 6),
        ("AP;VS10;LT;SM;SL.5;UC99,4,8;CA3;SA", 0),
    ] {
        assert_eq!(replies(&format!("{hpgl};OE;OE;")), format!("{error} 0"), "{hpgl}");
    }
    let mut rig = addressed(PLOTTER);
    rig.patch("conditions = ['wheels_up']");
    assert_eq!(ask(&mut rig, "PD9,9;OE;"), "8");
    assert_eq!(attributes(&rig.svg(), "d"), [""; 0]);
}

#[test]
fn the_pen_follows_scaling_windows_and_labels() {
    assert_eq!(
        replies("SC0,100,0,10;PA50 2.5;OA;OC;PR-10+1;OA;"),
        "5250,2079,0 50,2.5,0 4250,2799,0"
    );
    assert_eq!(replies("IW0,0,500,500;PD1000,400;OA;OC;"), "500,200,0 1000,400,1");
    assert_eq!(replies("PA3130,2439;CP0,0;LBHI\x03;OC;CP;OC;"), "3355,2439,0 3130,2223,0");
    assert_eq!(replies("PA900,900;DI0,1;SI.5,1;DT#LBA\r\n#OC;"), "1700,1200,0");
}

#[test]
fn lines_are_joined_and_clipped() {
    assert_eq!(
        paths("PA0,650;PD100,650,100,750;PU;PA5,650;PD;PU;"),
        ["M0 7000L100 7000L100 6900", "M5 7000L5 7000"]
    );
    assert_eq!(paths("IW100,0,200,7650;PA0,650;PD300,950;"), ["M100 6900L200 6800"]);
    assert_eq!(paths("PA0,650;TL1,0;XT;SP0;PD9,9;"), ["M0 6928L0 7000"]);
}

#[test]
fn pens_line_types_and_labels_show_in_the_svg() {
    let mut rig = addressed(PLOTTER);
    rig.write("IP0,0,3000,4000;SP2;LT2,10;PD500,500;PU;LB<b> &\x03");
    let svg = rig.svg();
    assert_eq!(
        [attributes(&svg, "stroke"), attributes(&svg, "stroke-dasharray")],
        [["red"], ["250 250"]]
    );
    assert!(svg.contains(r#"width="272.5mm""#) && svg.contains(">&lt;b&gt; &amp;</text>"), "{svg}");
    rig.panel(0, "TEAR");
    assert!(!rig.svg().contains("<text"));
}

#[test]
fn ifc_drops_half_an_instruction_but_a_clear_does_not() {
    let mut rig = addressed(PLOTTER);
    rig.write("PA5,6;LBOA;");
    rig.expect("490 500");
    rig.write("O");
    rig.expect("414 500");
    assert_eq!(ask(&mut rig, "I;"), "7470A");
}

#[test]
fn a_full_sheet_takes_no_more() {
    let rig = addressed(PLOTTER);
    let zigzag = format!("PLOT PD{}", "0,0,9,9,".repeat(500));
    (0..100).for_each(|_| drop(rig.panel(0, &zigzag)));
    assert_eq!(rig.panel(0, "CONDITIONS?"), "sheet_full");
    assert!(rig.svg().len() < 4 << 20);
}

#[test]
fn send_gives_replies_and_errors() {
    let mut rig = addressed(PLOTTER);
    assert_eq!(rig.text("PA10,20;OA", "").unwrap(), "10,20,0");
    assert_eq!(rig.text("CI9", "").unwrap_err(), "the plotter reports HP-GL error 1");
    assert_eq!(rig.violations, []);
}
