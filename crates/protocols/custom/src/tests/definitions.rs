use super::*;

#[test]
fn a_bad_table_is_blamed_at_its_key() {
    for (keys, key, words) in [
        ("frame = 'a'", "frame", "no `{message}`"),
        ("frame = '{mesage};'", "frame", "did you mean `message`?"),
        ("frame = '{message}{message};'", "frame", "only the last"),
        ("frame = '{address}{message};'", "frame", "fixed width"),
        ("frame_hex = '{address}{address}{message} 00'", "frame_hex", "twice"),
        ("frame_hex = '{message} {length}'", "frame_hex", "goes before"),
        ("frame_hex = '{length} {message:2bytes}'", "frame_hex", "keep one"),
        ("frame_hex = '{message:2bytes} {checksum}'", "frame_hex", "worked out"),
        ("frame_hex = '{message} {checksum}', checksum = 'crc32'", "frame_hex", "too narrow"),
        ("checksum = 'xor'", "checksum", "needs `{checksum}`"),
        ("checksum = 'crc16_modbos'", "checksum", "did you mean `crc16_modbus`?"),
        ("broadcast = 0", "broadcast", "needs `{address}`"),
        ("reply_frame_hex = '{address}{message}'", "reply_frame_hex", "needs `{address}`"),
        ("frame = '{address:1d}{message};', broadcast = 10", "broadcast", "does not fit"),
        ("reply_frame_hex = '{sequence}{message}'", "reply_frame_hex", "needs `{sequence}`"),
        ("default_addresses = [0]", "default_addresses", "needs `{address}`"),
        ("frame = '{message};', restart = true", "restart", "needs a start byte"),
        ("frame = '{message};', stuffing.3B = '5C'", "stuffing.3B", "sent as two"),
        ("frame = '{message};', stuffing.3B = '5C 01'", "stuffing", "5C starts a pair"),
        ("separator = ';;'", "separator", "one character"),
        ("path_separator = ':'", "path_separator", "needs `separator`"),
        ("datagrams = [{ frame = 'a' }]", "datagrams[0].frame", "no `{message}`"),
        ("gap = '0s'", "gap", "longer than 0"),
        ("replies_hex.nak = 'no'", "replies_hex.nak", "not hex"),
        ("frame = '{message:2s}', replies.busy = 'B'", "replies.busy", "holds 2 bytes"),
    ] {
        let problem = echo(keys).err().unwrap_or_else(|| panic!("took {keys}"));
        assert_eq!(problem.dotted_path(), format!("machine.custom.{key}"), "{problem}");
        assert!(problem.to_string().contains(words), "{problem}");
    }
}

#[test]
fn a_bus_that_cannot_work_is_refused() {
    for (attach, words) in [
        ("", "no machine"),
        ("{ machine = { device = 'projector', custom.frame = '<{message}' } }", "nothing ends"),
        ("{ machine.device = 'vtr' }", "has no rules"),
        ("{ machine = { device = 'projector', count = 2 } }", "attach one machine"),
        ("{ machine.device = 'projector', address = 1 }", "no `{address}`"),
        ("{ machine.device = 'dimmer' }, { machine.device = 'projector' }", "different"),
        ("{ machine.device = 'dimmer', address = 255 }", "broadcast address"),
        ("{ machine.device = 'dimmer', address = 256 }", "not an address"),
    ] {
        let problem = bus(attach).err().unwrap_or_else(|| panic!("took {attach}"));
        assert!(problem.to_string().contains(words), "{problem}");
    }
}
