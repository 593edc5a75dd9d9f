//! Frames as scopes write them: `TAD 01`, `441` or `TAD 01 (441)`, with numbers in hex.

use line::Party;

use crate::wire::Frame;

/// The mnemonics that [`Frame::named`] does not know, with their bits and their largest number.
const OTHER_NAMES: [(&str, u16, u16); 12] = [
    ("DAB", 0x000, 0xFF),
    ("DSR", 0x100, 0xFF),
    ("END", 0x200, 0xFF),
    ("ESR", 0x300, 0xFF),
    ("CMD", 0x400, 0xFF),
    ("RDY", 0x500, 0xFF),
    ("IDY", 0x600, 0xFF),
    ("ISR", 0x700, 0xFF),
    ("AAD", 0x580, 0x1F),
    ("AEP", 0x5A0, 0x1F),
    ("AES", 0x5C0, 0x1F),
    ("AMP", 0x5E0, 0x1F),
];

/// Reads one line. The frames that leave the devices are in lower case, or after a `|`; a line
/// with neither does not say who sent it.
pub(crate) fn read_line(line: &str) -> Option<Vec<(Option<Party>, Frame)>> {
    let Some((entering, leaving)) = line.split_once('|') else {
        let frames = read_frames(line)?;
        let has_both = frames.iter().any(|(is_lower, _)| *is_lower);
        let sender = |is_lower| if is_lower { Party::Device } else { Party::Controller };
        let sent = |(is_lower, frame)| (has_both.then(|| sender(is_lower)), frame);
        return Some(frames.into_iter().map(sent).collect());
    };
    let (entering, leaving) = (read_frames(entering)?, read_frames(leaving)?);
    // A loop carries one frame at a time, so the two columns take turns.
    let turns = (0..entering.len().max(leaving.len())).flat_map(|turn| {
        [(Party::Controller, entering.get(turn)), (Party::Device, leaving.get(turn))]
    });
    Some(turns.filter_map(|(from, frame)| Some((Some(from), frame?.1))).collect())
}

/// At least one frame, each with whether its mnemonic is in lower case.
fn read_frames(text: &str) -> Option<Vec<(bool, Frame)>> {
    let (mut words, mut frames) = (text.split_whitespace().peekable(), Vec::new());
    while let Some(word) = words.next() {
        if let Some(frame) = from_bits(word) {
            frames.push((false, frame));
            continue;
        }
        let number = words.next_if(|it| it.len() <= 2).map(|it| u16::from_str_radix(it, 16));
        let named = from_mnemonic(word, number.transpose().ok()?)?;
        let frame = match words.next_if(|it| it.starts_with('(')) {
            Some(bits) => from_bits(bits.strip_prefix('(')?.strip_suffix(')')?)?,
            None => named,
        };
        frames.push((word.bytes().any(|byte| byte.is_ascii_lowercase()), frame));
    }
    (!frames.is_empty()).then_some(frames)
}

fn from_bits(word: &str) -> Option<Frame> {
    let is_three_digits = word.len() == 3 && word.bytes().all(|byte| byte.is_ascii_hexdigit());
    let bits = u16::from_str_radix(word, 16).ok().filter(|bits| is_three_digits && *bits < 0x800);
    bits.map(Frame::parse)
}

fn from_mnemonic(name: &str, number: Option<u16>) -> Option<Frame> {
    if name.len() != 3 {
        return None;
    }
    let other = OTHER_NAMES.iter().find(|(known, ..)| known.eq_ignore_ascii_case(name));
    match (other, number) {
        (Some((_, bits, most)), Some(number)) => {
            (number <= *most).then(|| Frame::parse(bits | number))
        }
        (None, Some(number)) => Frame::named(&format!("{name} {number}")),
        (_, None) => Frame::named(name),
    }
}
