//! Traffic in words, for the journal.

use std::collections::BTreeMap;
use std::sync::Arc;

use face::{Direction, Narrator};
use line::{Escaped, Hex, Symbol, Time};

use crate::config::{DeviceConfig, LineConfig};
use crate::language::{Codes, Dialect, describe};
use crate::wire::gateway::{Deframer, Packet};
use crate::wire::{
    Address, Breaks, Character, Element, Framer, Interrupted, Reassembly, ServiceKeyword,
    ServiceMessage,
};

/// The address, number and codes of each machine, in that order.
pub(super) type Roster = Vec<(Address, u8, Arc<DeviceConfig>)>;

/// One direction of the line.
struct Sender {
    framer: Framer,
    reassembly: Reassembly,
    /// The virtual machine selected at each address.
    selected: BTreeMap<Address, u8>,
}

pub(super) struct EsbusNarrator {
    roster: Arc<Roster>,
    /// The dialects that other tributaries have said they speak.
    learnt: BTreeMap<Address, Dialect>,
    from_controller: Direction,
    /// The controller's, then the tributaries'.
    senders: [Sender; 2],
    addressed: Address,
    escaped: bool,
}

impl EsbusNarrator {
    pub(super) fn new(line: LineConfig, roster: Arc<Roster>, from_controller: Direction) -> Self {
        let senders = [line.breaks(), Breaks::Explicit].map(|breaks| Sender {
            framer: Framer::new(breaks, line.timing),
            reassembly: Reassembly::default(),
            selected: BTreeMap::new(),
        });
        Self {
            roster,
            learnt: BTreeMap::new(),
            from_controller,
            senders,
            addressed: Address::ALL_CALL,
            escaped: false,
        }
    }

    fn codes(&self, sender: usize) -> Arc<Codes> {
        let selected = self.senders[sender].selected.get(&self.addressed).copied().unwrap_or(0);
        let here =
            &self.roster[self.roster.partition_point(|(address, ..)| *address < self.addressed)..];
        let mut here = here.iter().take_while(|(address, ..)| *address == self.addressed);
        // A group is most likely of machines like the first.
        let likely = here
            .clone()
            .next()
            .or(self.roster.first().filter(|_| self.addressed.group().is_some()));
        Arc::clone(match here.find(|(_, number, _)| *number == selected).or(likely) {
            Some((.., config)) => config.codes(),
            None => self.learnt.get(&self.addressed).unwrap_or(&Dialect::Other).codes(),
        })
    }

    fn block(&mut self, sender: usize) -> String {
        let block = self.senders[sender].framer.data().to_vec();
        let (mut data, mut words) = (block.as_slice(), Vec::new());
        // Selections are followed, since they change the dialect of what comes after.
        loop {
            let codes = self.codes(sender);
            match ServiceMessage::parse(&codes.service, data) {
                Ok(ServiceMessage::Service { keyword, arguments })
                    if keyword != ServiceKeyword::Block =>
                {
                    let message;
                    (message, data) = data.split_at(1 + arguments.len());
                    words.extend(describe(&codes, message));
                    words.extend(
                        self.follow(sender, keyword, arguments)
                            .map(|whole| describe(&codes, &whole).join(", ")),
                    );
                }
                _ => {
                    words.extend(describe(&codes, data));
                    let dialect = codes.dialect_in(data).filter(|_| sender == 1);
                    self.learnt.extend(dialect.map(|dialect| (self.addressed, dialect)));
                    return format!("block [{}]", words.join(", "));
                }
            }
        }
    }

    /// Gives the message that a segment completes.
    fn follow(
        &mut self,
        sender: usize,
        keyword: ServiceKeyword,
        arguments: &[u8],
    ) -> Option<Vec<u8>> {
        match (keyword, arguments) {
            (ServiceKeyword::Select, &[number]) => {
                _ = self.senders[sender].selected.insert(self.addressed, number)
            }
            (ServiceKeyword::Reset, _) => self.forget_selections(),
            (ServiceKeyword::InitialSegment | ServiceKeyword::SubsequentSegment, _) => {
                return self.senders[sender].reassembly.push(keyword, arguments).ok()?;
            }
            _ => {}
        }
        None
    }

    fn forget_selections(&mut self) {
        self.senders.iter_mut().for_each(|sender| _ = sender.selected.remove(&self.addressed));
    }

    fn element(&mut self, sender: usize, element: Element) -> Option<String> {
        match element {
            Element::Break { .. } if sender == 0 => {
                self.escaped = false;
                self.senders[1].framer.clear();
            }
            Element::Poll(address) | Element::Select(address) if sender == 0 => {
                self.addressed = address
            }
            Element::Character(Character::Esc) if sender == 0 => self.escaped = true,
            Element::Character(Character::Rst) => self.forget_selections(),
            _ => {}
        }
        let is_ours = |address| self.roster.binary_search_by_key(&address, |(at, ..)| *at).is_ok();
        Some(match element {
            Element::Break { implied: true } | Element::Escaped(_) => return None,
            Element::Break { .. } => "BREAK".to_owned(),
            Element::Poll(address) => format!("poll {address}"),
            Element::Select(address) => match address.group().filter(|_| !is_ours(address)) {
                Some(0) => "select all-call".to_owned(),
                Some(group) => format!("select {address} (group {group})"),
                None => format!("select {address}"),
            },
            Element::BadAddress(bytes) => format!("bad address {}", Hex(&bytes)),
            Element::Character(character) => character.to_string(),
            Element::Reserved(byte) => format!("reserved character {byte:02X}"),
            Element::Assignment(0x00) => "GRP leave all groups".to_owned(),
            Element::Assignment(0x80) => "GRP join all groups".to_owned(),
            Element::Assignment(group @ 0x01..=0x7F) => format!("GRP leave group {group}"),
            Element::Assignment(byte) => format!("GRP join group {}", byte & 0x7F),
            Element::Block => self.block(sender),
            Element::BadChecksum(expected) => {
                format!("block with a bad checksum, not {expected:02X}")
            }
            Element::Damaged { byte, .. } => format!("damaged byte {byte:02X}"),
            Element::TimeOut(Interrupted::Address(_)) => "address cut short".to_owned(),
            Element::TimeOut(Interrupted::Block) => "block cut short".to_owned(),
            Element::TimeOut(Interrupted::Assignment) => "GRP cut short".to_owned(),
        })
    }
}

impl Narrator for EsbusNarrator {
    fn narrate(&mut self, at: Time, direction: Direction, symbols: &[Symbol]) -> String {
        let sender = usize::from(direction != self.from_controller);
        let (mut words, mut text) = (Vec::new(), Vec::new());
        let quote = |text: &mut Vec<u8>| {
            (!text.is_empty()).then(|| format!("text {}", Escaped(&std::mem::take(text))))
        };
        let expired = self.senders[sender].framer.handle_timeout(at);
        words.extend(expired.and_then(|element| self.element(sender, element)));
        for &symbol in symbols {
            let is_text = sender == 1 && self.escaped && symbol != Character::Ack.into();
            let element = if is_text {
                Some(Element::Escaped(symbol.plain()))
            } else {
                self.senders[sender].framer.push(at, symbol)
            };
            match element {
                Some(Element::Escaped(byte)) => text.push(byte),
                Some(element) => {
                    words.extend(quote(&mut text).into_iter().chain(self.element(sender, element)))
                }
                None => {}
            }
        }
        words.extend(quote(&mut text));
        words.join("; ")
    }
}

/// For a gateway's link, with a deframer for each direction.
#[derive(Default)]
pub(super) struct GatewayNarrator([Deframer; 2]);

impl Narrator for GatewayNarrator {
    fn narrate(&mut self, _: Time, direction: Direction, symbols: &[Symbol]) -> String {
        let frames = symbols.iter().filter_map(|&symbol| self.0[direction as usize].push(symbol));
        let words = frames.map(|found| match &found {
            Ok(frame) if let Some(packet) = Packet::parse(&frame.information) => {
                format!("{frame} [{}]", packet.content)
            }
            Ok(frame) => frame.to_string(),
            Err(invalid) => invalid.to_string(),
        });
        words.collect::<Vec<_>>().join("; ")
    }
}
