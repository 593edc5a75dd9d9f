//! Coded binary (9.2.4): two octets in three printable characters.

const RADIX: u8 = 95;

pub(crate) fn encode(octets: &[u8]) -> Vec<u8> {
    let x = |octet: u8| b' ' + octet % RADIX;
    let mut coded = Vec::with_capacity(octets.len().div_ceil(2) * 3);
    for pair in octets.chunks(2) {
        let second = pair.get(1).copied();
        coded.extend([x(pair[0]), b'1' + pair[0] / RADIX * 3 + second.unwrap_or(0) / RADIX]);
        coded.extend(second.map(x));
    }
    coded
}

pub(crate) fn decode(coded: &[u8]) -> Option<Vec<u8>> {
    let octet =
        |x: u8, z: u8| x.checked_sub(b' ').filter(|weight| *weight < RADIX)?.checked_add(z * RADIX);
    let mut octets = Vec::with_capacity(coded.len().div_ceil(3) * 2);
    for triplet in coded.chunks(3) {
        let zz = triplet.get(1)?.checked_sub(b'1').filter(|zz| *zz < 9)?;
        octets.push(octet(triplet[0], zz / 3)?);
        match triplet.get(2) {
            Some(&x2) => octets.push(octet(x2, zz % 3)?),
            None if zz % 3 == 0 => {}
            None => return None,
        }
    }
    Some(octets)
}
