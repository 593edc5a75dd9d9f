//! Text commands, to every kind of machine. A line's first byte picks the keyword and the pause.
#![no_main]

use std::time::Duration;

use rack::rig::Rig;

const DEVICES: [&str; 8] =
    ["vtr", "telecine", "router", "hp9114", "hp82162a", "display", "multimeter", "projector"];

libfuzzer_sys::fuzz_target!(|script: &[u8]| {
    let Some((choice, script)) = script.split_first() else { return };
    let device = DEVICES[usize::from(*choice) % DEVICES.len()];
    let mut rig = Rig::new(
        ghostrack::PROTOCOLS,
        &format!("protocol = 'smdp'\nattach = [{{ machine.device = '{device}' }}]"),
    )
    .unwrap();
    let usages = rig.machine(0).usages();
    for (pick, rest) in script.split(|byte| *byte == b'\n').filter_map(<[u8]>::split_first) {
        let keyword = usages
            .get(usize::from(pick % 64))
            .and_then(|usage| usage.split(' ').next())
            .unwrap_or_default();
        let reply = rig.panel(0, &format!("{keyword} {}", String::from_utf8_lossy(rest)));
        assert!(reply.bytes().all(|byte| (0x20..0x7F).contains(&byte)), "{reply:?}");
        rig.wait(Duration::from_millis(700) * u32::from(pick / 64));
    }
    rig.machine(0).state();
});
