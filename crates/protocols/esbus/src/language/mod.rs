//! The control language (Tech 3245 chapter 2): its words, their codes, and messages as bytes and text.

mod codes;
mod compose;
mod describe;
mod message;
mod vocabulary;

pub(super) use self::codes::{CodeTable, Codes, Dialect, Entries};
pub(super) use self::compose::{ComposeError, compose, names_keyword};
pub(super) use self::describe::{describe, describe_item};
pub(super) use self::message::{Item, Message, SECOND_FIELD, Value, text_messages};
pub(super) use self::vocabulary::{Field, Keyword};
