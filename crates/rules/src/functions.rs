//! The functions that scripts may call. Each is promised to users, and none reaches outside.

use line::Hex;
use notation::to_bytes;
use rhai::packages::{self, Package};
use rhai::{Array, Blob, EvalAltResult, FuncRegistration, ImmutableString, Module};

pub(crate) type Outcome<T> = Result<T, Box<EvalAltResult>>;

pub(crate) const LONGEST_TEXT: usize = 16_384;

/// The function that gives the machine a text command.
pub(crate) const COMMAND: &str = "command";
pub(crate) const RANDOM: &str = "random";

#[rustfmt::skip]
pub(crate) const FUNCTIONS: &[&str] = &[
    COMMAND, RANDOM, "md5", "sha256",
    // Numbers
    "abs", "min", "max", "round", "floor", "ceiling", "to_int", "to_float", "to_string", "to_hex",
    "get_bit", "set_bit", "get_bits", "set_bits",
    "sin", "cos", "tan", "atan", "sqrt", "exp", "ln", "log", "PI",
    // Text
    "len", "is_empty", "contains", "starts_with", "ends_with", "index_of", "sub_string", "split",
    "trim", "replace", "to_upper", "to_lower", "parse_int", "parse_float",
    // Lists and bytes
    "extract", "splice", "push", "pop", "shift", "insert", "remove", "clear", "reverse", "join",
];

/// Rhai's functions, with ours in the place of those of the same name.
pub(crate) fn module() -> Module {
    let mut module = Module::new();
    packages::ArithmeticPackage::init(&mut module);
    packages::LogicPackage::init(&mut module);
    packages::BasicMathPackage::init(&mut module);
    packages::BitFieldPackage::init(&mut module);
    packages::BasicStringPackage::init(&mut module);
    packages::MoreStringPackage::init(&mut module);
    packages::BasicIteratorPackage::init(&mut module);
    packages::BasicArrayPackage::init(&mut module);
    packages::BasicBlobPackage::init(&mut module);

    macro_rules! add {
        ($name:expr, $function:expr) => {
            FuncRegistration::new($name)
                .in_global_namespace()
                .set_into_module(&mut module, $function)
        };
    }
    type Text = ImmutableString;
    // Rhai's own give nothing back, and its `replace` may build a text of any size.
    add!("trim", |text: &mut Text| set(text, text.trim().into()));
    add!("replace", |text: &mut Text, old: &str, new: &str| replace(text, old, new));
    add!("replace", |text: &mut Text, old: char, new: &str| replace(text, &old.to_string(), new));
    add!("replace", |text: &mut Text, old: &str, new: char| replace(text, old, &new.to_string()));
    add!("replace", |text: &mut Text, old: char, new: char| {
        replace(text, &old.to_string(), &new.to_string())
    });
    add!("join", join);
    type Digest = fn(&[u8]) -> String;
    let digests: [(&str, Digest); 2] = [
        ("md5", |bytes| digits(&md5::compute(bytes).0)),
        ("sha256", |bytes| digits(&hmac_sha256::Hash::hash(bytes))),
    ];
    for (name, digest) in digests {
        add!(name, move |bytes: Blob| digest(&bytes));
        add!(name, move |text: &str| -> Outcome<String> {
            Ok(digest(&to_bytes(text).map_err(|wide| wide.to_string())?))
        });
    }
    // Otherwise each run of a script would search all the packages for each function and operator.
    module.register_lazy_functions().build_index();
    module
}

fn set(text: &mut ImmutableString, new: ImmutableString) -> ImmutableString {
    *text = new;
    text.clone()
}

fn replace(text: &mut ImmutableString, old: &str, new: &str) -> Outcome<ImmutableString> {
    let count = text.matches(old).count();
    check_length(text.len() - count * old.len() + count * new.len())?;
    Ok(set(text, text.replace(old, new).into()))
}

fn join(items: &mut Array, separator: &str) -> Outcome<String> {
    check_length(items.len().saturating_sub(1) * separator.len())?;
    Ok(items.iter().map(ToString::to_string).collect::<Vec<_>>().join(separator))
}

fn check_length(length: usize) -> Outcome<()> {
    let long = || format!("the text would be over {LONGEST_TEXT} bytes").into();
    (length <= LONGEST_TEXT).then_some(()).ok_or_else(long)
}

fn digits(digest: &[u8]) -> String {
    Hex(digest).to_string().replace(' ', "").to_lowercase()
}
