//! The shipped devices that are only rules, and the kinds of frame that none of them has.
#![no_main]

use ghostrack_fuzz::Buses;

static BUSES: Buses = Buses::new(
    &[ghostrack_custom::PROTOCOL],
    &[
        (
            "protocol = 'custom'
        attach = [{ machine.device = 'projector' }]",
            "",
        ),
        (
            "protocol = 'custom'
        attach = [{ machine.device = 'dimmer', address = 1 }]",
            "address = 1",
        ),
        (
            "protocol = 'custom'\nattach = [{ machine.device = 'modbus-rtu' }]",
            "device = 'modbus-rtu'",
        ),
        (
            "protocol = 'custom'\nattach = [{ machine.device = 'modbus-tcp' }]",
            "device = 'modbus-tcp'",
        ),
        ("protocol = 'custom'\nattach = [{ machine.device = 'pjlink' }]", "device = 'pjlink'"),
        ("protocol = 'custom'\nattach = [{ machine.device = 'scpi' }]", "device = 'scpi'"),
        ("protocol = 'custom'\nattach = [{ machine.device = 'visca' }]", "device = 'visca'"),
        (
            "protocol = 'custom'\nmedium = 'datagram'\nattach = [{ machine.device = 'visca' }]",
            "device = 'visca'",
        ),
        (
            "protocol = 'custom'
            [[attach]]
            machine.kind = 'custom'
            machine.rules = [{ request = '{all:bytes}', reply = '{all}' }]
            [attach.machine.custom]
            frame_hex = '10 02 {message} 10 03 {checksum}'
            checksum = 'xor'
            stuffing.10 = '10 10'
            multiline.start = ':'",
            "",
        ),
        (
            "protocol = 'custom'
            [[attach]]
            machine.kind = 'custom'
            machine.rules = [{ request = '{all:bytes}', reply = '{all}' }]
            [attach.machine.custom]
            frame_hex = '7E {length:u16} {message} 7E'
            stuffing = { 7E = '7D 5E', 7D = '7D 5D' }",
            "",
        ),
    ],
);

libfuzzer_sys::fuzz_target!(|script: &[u8]| BUSES.run(script));
