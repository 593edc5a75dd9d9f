use super::Bench;
use crate::Reason;

#[test]
fn film_runs_at_its_own_speed_under_video_timecode() {
    let mut telecine = Bench::new("telecine", "");
    assert_eq!(telecine.run("PLAY | +1m | TC? | FOOTAGE?"), "01:01:00:00 90+00");
    assert_eq!(
        telecine.run("FILMSPEED 18 | +1m | FOOTAGE? | TC? | FILMSPEED?"),
        "157+08 01:01:45:00 18"
    );
    assert_eq!(
        Bench::new("telecine", "gauge = 16\nframe_rate = 30").run("PLAY | +1m | FOOTAGE? | GAUGE?"),
        "36+00 16mm"
    );
}

#[test]
fn it_cues_to_any_footage() {
    for settings in [
        "",
        "frame_rate = '29.97df'",
        "frame_rate = 24\nfilm_speed = 25",
        "frame_rate = 25\nfilm_speed = 48",
    ] {
        let mut telecine = Bench::new("telecine", settings);
        for footage in (0..64).map(|frame| format!("{}+{:02}", 100 + frame / 16, frame % 16)) {
            assert_eq!(
                telecine.run(&format!("FOOTAGE {footage} | +1m | FOOTAGE?")),
                footage,
                "{settings}"
            );
        }
        assert_eq!(telecine.refusal("FOOTAGE 1+16"), Reason::BadParameter);
    }
}

#[test]
fn the_footage_shows_every_film_frame_when_it_comes() {
    let mut telecine = Bench::new("telecine", "film_speed = 20");
    assert_eq!(telecine.run("PLAY | +49ms | FOOTAGE? | +1ms | FOOTAGE?"), "0+00 0+01");
}

#[test]
fn lamp_framing_and_colour() {
    let mut telecine = Bench::new("telecine", "");
    assert_eq!(telecine.run("LAMP off | LAMP? | FRAMING -20 | FRAMING? | LIFT 5 | LIFT? | GAIN 1,-2,3 | GAIN? | GAMMA?"), "off -20 5,5,5 1,-2,3 0,0,0");
    assert_eq!(
        [telecine.refusal("GAIN 1,2"), telecine.refusal("GAIN 1,2,101")],
        [Reason::ParameterCount, Reason::BadParameter]
    );
    assert_eq!(telecine.run("GAIN? | CONDITIONS?"), "1,-2,3 power_ok,lamp_off");
    assert_eq!(telecine.refusal("RECORD"), Reason::UnknownCommand);
}
