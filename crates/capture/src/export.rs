//! Events as a pcapng file, in which each connection is a TCP connection that Wireshark can follow.
//!
//! What TCP cannot carry, such as a BREAK or a modem line, is a comment on a packet.

use std::collections::HashMap;
use std::io::{self, Write};
use std::time::Duration;

use etherparse::{PacketBuilder, TcpHeader};
use line::{Hex, Party, Symbol, Time};
use pcap_file::DataLink;
use pcap_file::pcapng::PcapNgWriter;
use pcap_file::pcapng::blocks::enhanced_packet::{EnhancedPacketBlock, EnhancedPacketOption};
use pcap_file::pcapng::blocks::interface_description::{
    InterfaceDescriptionBlock, InterfaceDescriptionOption, InterfaceTsResolution,
};
use pcap_file::pcapng::blocks::opt_common::CommonOption;

use crate::recording::{Event, Happening};

/// From the range that RFC 5737 keeps for documentation.
const CONTROLLER: [u8; 4] = [192, 0, 2, 1];
const EQUIPMENT: [u8; 4] = [192, 0, 2, 2];
const EQUIPMENT_PORT: u16 = 7400;
/// A bus's second line, on which the far end is shown as the controller.
const FAR_PORT: u16 = 7401;
const FIRST_CONTROLLER_PORT: u16 = 49152;
const CONTROLLER_PORTS: u32 = 16384;
/// A packet's comment must hold so many symbols in hex.
const LONGEST_SEGMENT: usize = 8192;

/// The controller's port and the equipment's.
type Ports = (u16, u16);

#[derive(Clone, Copy)]
enum Load<'a> {
    Syn,
    Fin,
    Symbols(&'a [Symbol]),
    Comment(&'a str),
}

/// Writes events as they come.
pub struct PcapngWriter<W: Write> {
    file: PcapNgWriter<W>,
    started: Duration,
    /// The next sequence number of each party, on the connections that are open.
    sequences: HashMap<Ports, [u32; 2]>,
    packets: u32,
}

impl<W: Write> PcapngWriter<W> {
    /// Writes the header. Time zero is `started`, in seconds since 1970.
    pub fn new(output: W, started: Option<f64>) -> io::Result<Self> {
        let mut file = PcapNgWriter::new(output).map_err(failure)?;
        let mut interface = InterfaceDescriptionBlock::new(DataLink::RAW, 0);
        interface.options.push(InterfaceDescriptionOption::IfTsResol(InterfaceTsResolution::NANO));
        file.write_pcapng_block(interface).map_err(failure)?;
        let started = Duration::try_from_secs_f64(started.unwrap_or(0.0)).unwrap_or_default();
        Ok(Self { file, started, sequences: HashMap::new(), packets: 0 })
    }

    /// Adds the packets for one event.
    pub fn write(&mut self, Event { time, connection, happening }: &Event) -> io::Result<()> {
        let is_far = matches!(happening, Happening::FarTraffic(..));
        let ports = (
            FIRST_CONTROLLER_PORT + (connection % CONTROLLER_PORTS) as u16,
            if is_far { FAR_PORT } else { EQUIPMENT_PORT },
        );
        let is_open = self.sequences.contains_key(&ports);
        let mut send = |sender, load| self.send(*time, ports, sender, load);
        if !is_open {
            send(Party::Controller, Load::Syn)?;
            send(Party::Device, Load::Syn)?;
            send(Party::Controller, Load::Symbols(&[]))?;
        }
        let sender = match happening {
            Happening::Traffic(sender, _) | Happening::ModemLines(sender, _) => *sender,
            Happening::FarTraffic(false, _) => Party::Device,
            _ => Party::Controller,
        };
        match happening {
            Happening::Traffic(_, symbols) | Happening::FarTraffic(_, symbols) => {
                symbols.chunks(LONGEST_SEGMENT).try_for_each(|it| send(sender, Load::Symbols(it)))
            }
            Happening::Connected => Ok(()),
            Happening::Disconnected => {
                send(Party::Controller, Load::Fin)?;
                send(Party::Device, Load::Fin)?;
                send(Party::Controller, Load::Symbols(&[]))?;
                self.sequences.remove(&ports);
                Ok(())
            }
            note => self.send(*time, ports, sender, Load::Comment(&note.to_string())),
        }
    }

    /// Writes out what its output holds back.
    pub fn flush(&mut self) -> io::Result<()> {
        self.file.get_mut().flush()
    }

    fn send(&mut self, time: Time, ports: Ports, sender: Party, load: Load<'_>) -> io::Result<()> {
        // Ports that are used again start from other sequence numbers.
        let [controller, equipment] = self.sequences.entry(ports).or_insert([self.packets; 2]);
        self.packets = self.packets.wrapping_add(1);
        let (source, destination, sequence, acknowledged) = match sender {
            Party::Controller => {
                ((CONTROLLER, ports.0), (EQUIPMENT, ports.1), controller, *equipment)
            }
            Party::Device => ((EQUIPMENT, ports.1), (CONTROLLER, ports.0), equipment, *controller),
        };
        let symbols = if let Load::Symbols(symbols) = load { symbols } else { &[] };
        let mut tcp = TcpHeader::new(source.1, destination.1, *sequence, u16::MAX);
        (tcp.syn, tcp.fin) = (matches!(load, Load::Syn), matches!(load, Load::Fin));
        (tcp.ack, tcp.psh) = (!tcp.syn || sender == Party::Device, !symbols.is_empty());
        tcp.acknowledgment_number = if tcp.ack { acknowledged } else { 0 };
        *sequence = sequence.wrapping_add(symbols.len() as u32 + u32::from(tcp.syn || tcp.fin));

        let payload: Vec<u8> = symbols.iter().map(|symbol| symbol.plain()).collect();
        let mut data = Vec::new();
        let packet = PacketBuilder::ipv4(source.0, destination.0, 64).tcp_header(tcp);
        packet.write(&mut data, &payload).map_err(failure)?;
        let comment = match load {
            Load::Comment(text) => Some(text.to_owned()),
            _ if symbols.iter().all(|symbol| matches!(symbol, Symbol::Byte(_))) => None,
            _ => Some(Hex(symbols).to_string()),
        };
        let option =
            |text: String| EnhancedPacketOption::Common(CommonOption::Comment(text.into()));
        let block = EnhancedPacketBlock {
            interface_id: 0,
            timestamp: self.started.saturating_add(time.since(Time::ZERO)),
            original_len: data.len() as u32,
            data: data.into(),
            options: comment.map(option).into_iter().collect(),
        };
        self.file.write_pcapng_block(block).map(drop).map_err(failure)
    }
}

fn failure(error: impl std::error::Error) -> io::Error {
    io::Error::other(crate::cause::root_cause(&error))
}
