//! Text commands, to every kind of machine. A line's first byte picks the keyword and the pause.
#![no_main]

use std::time::Duration;

use ghostrack_fuzz::Buses;

static BUSES: Buses = Buses::new(
    &[ghostrack_smdp::PROTOCOL, ghostrack_hpil::PROTOCOL, ghostrack_custom::PROTOCOL],
    &[
        ("protocol = 'smdp'\nattach.machine.device = 'vtr'", ""),
        ("protocol = 'smdp'\nattach.machine.device = 'telecine'", ""),
        ("protocol = 'smdp'\nattach.machine.device = 'router'", ""),
        ("protocol = 'smdp'\nattach.machine.device = 'hp9114'", ""),
        ("protocol = 'smdp'\nattach.machine.device = 'hp82162a'", ""),
        ("protocol = 'smdp'\nattach.machine.device = 'display'", ""),
        ("protocol = 'smdp'\nattach.machine.device = 'multimeter'", ""),
        ("protocol = 'smdp'\nattach.machine.device = 'projector'", ""),
    ],
);

libfuzzer_sys::fuzz_target!(|script: &[u8]| {
    let Some((choice, script)) = script.split_first() else { return };
    let (mut rig, _) = BUSES.rig(*choice);
    let usages: Vec<String> = rig.machine(0).usages().into_iter().map(Into::into).collect();
    for (pick, rest) in script.split(|byte| *byte == b'\n').filter_map(<[u8]>::split_first) {
        let keyword = usages
            .get(usize::from(pick % 64))
            .and_then(|usage| usage.split(' ').next())
            .unwrap_or_default();
        let reply = rig.panel(0, &format!("{keyword} {}", String::from_utf8_lossy(rest)));
        assert!(!reply.contains(char::is_control), "{reply:?}");
        rig.wait(Duration::from_millis(700) * u32::from(pick / 64));
    }
    rig.machine(0).state();
});
