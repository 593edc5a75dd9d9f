//! A connection as an onlooker sees it. Each message is judged by itself.

use face::{Context, Monitor, Narrator, Referee, RequestKind, Wiring};
use line::{Party, Symbol};

use crate::narrator::HyperDeckNarrator;
use crate::wire::{Command, Message, Reader, Reply, Verb, referee};

pub(crate) struct HyperDeckMonitor;

impl Monitor for HyperDeckMonitor {
    fn wiring(&self) -> Wiring {
        Wiring { many_peers: true, ..Wiring::default() }
    }

    fn narrator(&self) -> Box<dyn Narrator> {
        Box::new(HyperDeckNarrator::default())
    }

    fn referee(&self) -> Box<dyn Referee> {
        let readers = [Reader::of_commands(), Reader::of_replies()];
        Box::new(HyperDeckReferee { readers, is_in_step: [false; 2] })
    }

    fn classify(&self, request: &[Symbol]) -> RequestKind {
        let is_order = read_one(Party::Controller, request, |message| {
            referee::read(message).ok().map(|command| is_order(&command))
        });
        RequestKind { is_order, continues: false }
    }

    fn payload(&self, from: Party, message: &[Symbol]) -> Option<Vec<u8>> {
        read_one(from, message, |message| match from {
            Party::Controller => Some(message.one_line()),
            Party::Device => {
                let reply = Reply::parse(message).filter(|reply| !reply.is_unasked())?;
                // A rule writes the blank line that ends a block.
                let end: &[u8] = if reply.head.ends_with(':') { b"\n\n" } else { b"" };
                Some([message.bytes, end].concat())
            }
        })
    }

    fn is_text(&self) -> bool {
        true
    }
}

fn read_one<T>(
    from: Party,
    symbols: &[Symbol],
    read: impl FnOnce(Message<'_>) -> Option<T>,
) -> Option<T> {
    let mut reader =
        if from == Party::Device { Reader::of_replies() } else { Reader::of_commands() };
    symbols.iter().find(|symbol| reader.push(**symbol).is_some())?;
    Some(reader.message()).filter(|message| message.flaw.is_none()).and_then(read)
}

fn is_order(command: &Command<'_>) -> bool {
    use Verb::{CacheInfo, ClipsCount, ClipsGet, Commands, Configuration, DeviceInfo, DiskList};
    use Verb::{DynamicRange, Help, Notify, Ping, PlayOnStartup, PlayOption, Playrange, Remote};
    match command.verb {
        Help | Commands | DeviceInfo | DiskList | Ping | Playrange | ClipsCount | ClipsGet => false,
        Verb::TransportInfo | Verb::SlotInfo | CacheInfo | Verb::Watchdog => false,
        PlayOnStartup | PlayOption | DynamicRange | Notify | Remote | Configuration => {
            !command.is_bare()
        }
        _ => true,
    }
}

struct HyperDeckReferee {
    /// By sender, as is the next.
    readers: [Reader; 2],
    /// Whether the next message is sure to be a whole one, and not the rest of something.
    is_in_step: [bool; 2],
}

impl Referee for HyperDeckReferee {
    fn observe(&mut self, cx: &mut Context, from: Party, symbols: &[Symbol]) {
        let is_in_step = &mut self.is_in_step[from as usize];
        for &symbol in symbols {
            let Some(message) = self.readers[from as usize].push(symbol) else { continue };
            let violation = if from == Party::Controller {
                let is_whole = std::mem::replace(is_in_step, true);
                let why = referee::read(message).err().filter(|why| is_whole || !why.may_be_rest());
                why.and_then(|why| why.violation(message))
            } else if let Some(reply) = Reply::parse(message) {
                *is_in_step = !reply.is_free_text();
                None
            } else {
                std::mem::take(is_in_step).then(|| referee::judge_reply(message)).flatten()
            };
            violation.into_iter().for_each(|violation| cx.violation(violation.by(from)));
        }
    }
}
