//! The supervisory level (RP 113; Tech 3245 chapter 3). Clauses are those of RP 113.

mod address;
mod answers;
mod character;
mod framer;
mod groups;
mod onlooker;
mod recovery;
mod referee;
mod timing;
mod tributaries;

pub(crate) use self::address::Address;
pub(crate) use self::answers::{Answer, Answers, Due};
pub(crate) use self::character::{Character, LONGEST_BLOCK, frame};
pub(crate) use self::framer::{Breaks, Element, Framer, Interrupted};
pub(crate) use self::groups::Groups;
pub(crate) use self::onlooker::Onlooker;
pub(crate) use self::referee::by_tributary;
pub(crate) use self::timing::Timing;
pub(crate) use self::tributaries::{Audience, Duty, Tributaries};
