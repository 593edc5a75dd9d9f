//! A connection as an onlooker sees it. Each block is judged by itself.

use face::{Context, Monitor, Narrator, Referee, RequestKind, Wiring};
use line::{Party, Symbol};

use crate::narrator::VideohubNarrator;
use crate::wire::{BadRequest, Block, BlockReader, Header, Request, referee};

pub(crate) struct VideohubMonitor;

impl Monitor for VideohubMonitor {
    fn wiring(&self) -> Wiring {
        Wiring { many_peers: true, ..Wiring::default() }
    }

    fn narrator(&self) -> Box<dyn Narrator> {
        Box::new(VideohubNarrator::default())
    }

    fn referee(&self) -> Box<dyn Referee> {
        Box::new(VideohubReferee::default())
    }

    fn classify(&self, request: &[Symbol]) -> RequestKind {
        let request = read_one(request, |block| Request::parse(block).ok());
        let is_order =
            request.map(|it| !matches!(it, Request::Ping | Request::Query(_) | Request::Status));
        RequestKind { is_order, continues: false }
    }

    fn payload(&self, _: Party, message: &[Symbol]) -> Option<Vec<u8>> {
        read_one(message, |block| {
            (block.flaw.is_none() && !is_acknowledgement(block)).then(|| block.bytes.to_vec())
        })
    }

    fn is_text(&self) -> bool {
        true
    }
}

fn read_one<T>(symbols: &[Symbol], read: impl Fn(Block<'_>) -> Option<T>) -> Option<T> {
    let mut reader = BlockReader::default();
    symbols.iter().find_map(|symbol| reader.push(*symbol).and_then(&read))
}

fn is_acknowledgement(block: Block<'_>) -> bool {
    matches!(block.first_line(), b"ACK" | b"NAK")
}

#[derive(Default)]
struct VideohubReferee {
    /// By sender, as is the next.
    readers: [BlockReader; 2],
    /// An end's first block may be the rest of one, without its header.
    has_spoken: [bool; 2],
}

impl Referee for VideohubReferee {
    fn observe(&mut self, cx: &mut Context, from: Party, symbols: &[Symbol]) {
        for &symbol in symbols {
            let Some(block) = self.readers[from as usize].push(symbol) else { continue };
            let is_whole = std::mem::replace(&mut self.has_spoken[from as usize], true);
            // Routers send more than the manual says, so only their headers are held to it.
            let is_sound = from == Party::Device
                && block.flaw.is_none()
                && (is_acknowledgement(block) || Header::is_well_formed(block.first_line()));
            let bad = (!is_sound).then(|| Request::parse(block).err()).flatten();
            let bad = bad.filter(|bad| is_whole || !matches!(bad, BadRequest::NoHeader(_)));
            if let Some(violation) = bad.and_then(|bad| referee::judge(block, &bad)) {
                cx.violation(violation.by(from));
            }
        }
    }
}
