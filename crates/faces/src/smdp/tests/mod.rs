mod client;

use crate::rig::Rig;

fn deck() -> Rig {
    Rig::new("protocol = 'smdp'\nattach = [{ machine = { device = 'vtr', name = 'deck' } }]")
        .unwrap()
}
