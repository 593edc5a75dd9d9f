use std::ops::RangeInclusive;

use crate::wire::ErrorCode;

/// A command to a virtual machine (clause 6).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Command<'a> {
    /// `*RST`.
    Reset,
    /// `*IDN?`.
    Identify,
    /// `*TST TESTNUM`.
    Test(u32),
    /// `*TST?`.
    TestResult,
    /// `*FLAGS?`.
    Flags,
    /// `*STATUS?`.
    Status,
    /// `*CMDERR?`.
    NextError,
    /// `*MSG? REGNUM`.
    Register(u32),
    /// `*PIPE TYPE`.
    Pipe(&'a str),
    /// `*UPLOAD? TYPE`.
    Upload(&'a str),
    /// `*UPLOAD? TYPE,size`.
    UploadSize(&'a str),
    /// `*ADDSEL SUBADD,on`.
    Select(u32),
    /// `*ADDSEL SUBADD,off`.
    Unselect(u32),
    /// The maker's own, which has no asterisk.
    Private,
}

impl<'a> Command<'a> {
    /// Whether `field` is `*ADDSEL`, whatever its parameters.
    pub(crate) fn is_selection(field: &str) -> bool {
        field
            .split_ascii_whitespace()
            .next()
            .is_some_and(|word| word.eq_ignore_ascii_case("*ADDSEL"))
    }

    /// Reads a command field, in any letter case.
    pub(crate) fn parse(field: &'a str) -> Result<Self, ErrorCode> {
        let Some(common) = field.trim_ascii().strip_prefix('*') else { return Ok(Self::Private) };
        let (keyword, rest) = common.split_once(' ').unwrap_or((common, ""));
        let mut given = rest.split(',').map(str::trim).filter(|_| !rest.is_empty());
        let parameters = (given.next(), given.next(), given.next());

        let mut capitals = [0; b"STATUS?".len()];
        let capitals = capitals.get_mut(..keyword.len()).ok_or(ErrorCode::NotRecognized)?;
        capitals.copy_from_slice(keyword.as_bytes());
        capitals.make_ascii_uppercase();

        let bare = |command| parameters.0.is_none().then_some(Ok(command));
        let one = parameters.0.filter(|_| parameters.1.is_none());
        let two = parameters.0.zip(parameters.1).filter(|_| parameters.2.is_none());
        match &*capitals {
            b"RST" => bare(Self::Reset),
            b"IDN?" => bare(Self::Identify),
            b"TST?" => bare(Self::TestResult),
            b"FLAGS?" => bare(Self::Flags),
            b"STATUS?" => bare(Self::Status),
            b"CMDERR?" => bare(Self::NextError),
            b"TST" => one.map(|number| hex(number, 1..=0xFF_FFFF).map(Self::Test)),
            b"MSG?" => one.map(|number| hex(number, 0..=u32::MAX).map(Self::Register)),
            b"PIPE" => one.map(|kind| Ok(Self::Pipe(kind))),
            b"UPLOAD?" => one.map(|block| Ok(Self::Upload(block))).or(two.map(upload_size)),
            b"ADDSEL" => two.map(selection),
            _ => Some(Err(ErrorCode::NotRecognized)),
        }
        .unwrap_or(Err(ErrorCode::ParameterCount))
    }
}

fn upload_size<'a>((block, word): (&'a str, &str)) -> Result<Command<'a>, ErrorCode> {
    let size = word.eq_ignore_ascii_case("size");
    size.then_some(Command::UploadSize(block)).ok_or(ErrorCode::BadParameter)
}

fn selection<'a>((subaddress, switch): (&str, &str)) -> Result<Command<'a>, ErrorCode> {
    let subaddress = hex(subaddress, 1..=0xFFFF)?;
    if switch.eq_ignore_ascii_case("on") {
        Ok(Command::Select(subaddress))
    } else if switch.eq_ignore_ascii_case("off") {
        Ok(Command::Unselect(subaddress))
    } else {
        Err(ErrorCode::BadParameter)
    }
}

fn hex(digits: &str, range: RangeInclusive<u32>) -> Result<u32, ErrorCode> {
    let number = u32::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'));
    number.filter(|number| range.contains(number)).ok_or(ErrorCode::BadParameter)
}
