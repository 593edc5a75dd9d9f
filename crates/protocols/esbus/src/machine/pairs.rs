//! Above 30 frames a second. A time parameter ends at frame 29, so there it counts pairs of frames,
//! and its field mark is the second of a pair (provisional). Times are converted here, as they come
//! and go, so that the rest of the virtual machine counts every frame.

use std::borrow::Cow;

use machines::FrameRate;

use crate::language::{Message, Value};

/// `message` with its times counting every frame. A message inside it is converted when it is run.
pub(super) fn unpaired(message: &Message, rate: FrameRate) -> Cow<'_, Message> {
    fn unpair(values: &mut [Value], rate: FrameRate) {
        for value in values {
            match value {
                Value::Time(time) => {
                    *value = Value::time(
                        Value::timecode(*time).unpaired(time.second_field, rate),
                        false,
                    );
                }
                Value::Items(items) => {
                    items.iter_mut().for_each(|item| unpair(&mut item.values, rate))
                }
                _ => {}
            }
        }
    }
    let mut message = Cow::Borrowed(message);
    if rate.is_paired() {
        unpair(&mut message.to_mut().arguments, rate);
    }
    message
}

/// The values of a field as they are sent. The fraction of a high-resolution time is of the pair.
pub(super) fn paired(mut values: Vec<Value>, rate: FrameRate) -> Vec<Value> {
    if let [first @ Value::Time(_), rest @ ..] = values.as_mut_slice()
        && let Value::Time(time) = *first
        && rate.is_paired()
    {
        let (code, second) = Value::timecode(time).paired(rate);
        *first = Value::time(code, second);
        if let [Value::Word(fraction)] = rest {
            *fraction = u16::from(second) << 15 | *fraction >> 1;
        }
    }
    values
}
