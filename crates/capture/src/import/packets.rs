//! pcap and pcapng files, down to their TCP segments.

use std::error::Error;
use std::io::{self, Read};
use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use etherparse::{LaxNetSlice, LaxSlicedPacket, TransportSlice};
use line::Time;
use pcap_file::DataLink;
use pcap_file::pcap::{PcapReader, PcapTsResolution};
use pcap_file::pcapng::{Block, PcapNgReader};

use super::finding::{Findings, Flaw, ImportError, Place, Source};
use super::tcp::{Connections, Segment};
use crate::cause::root_cause;

/// Holds four packets of the largest size that tcpdump takes.
const BUFFER: usize = 1 << 20;

pub(super) fn pcap<R: Read>(input: R, port: Option<u16>) -> Result<Packets<R>, ImportError> {
    let reader = PcapReader::with_capacity(input, BUFFER);
    let reader = reader.map_err(|error| ImportError::Header(root_cause(&error)))?;
    Ok(Packets { file: File::Pcap(reader), network: Network::new(port) })
}

pub(super) fn pcapng<R: Read>(input: R, port: Option<u16>) -> Result<Packets<R>, ImportError> {
    let reader = PcapNgReader::with_capacity(input, BUFFER);
    let reader = reader.map_err(|error| ImportError::Header(root_cause(&error)))?;
    Ok(Packets { file: File::Pcapng(reader), network: Network::new(port) })
}

pub(super) struct Packets<R: Read> {
    file: File<R>,
    network: Network,
}

enum File<R: Read> {
    Pcap(PcapReader<R>),
    Pcapng(PcapNgReader<R>),
}

impl<R: Read> Packets<R> {
    /// Gives the network one packet, unless the file has ended.
    fn read_packet(&mut self, found: &mut Findings) -> Result<bool, Box<dyn Error>> {
        match &mut self.file {
            File::Pcap(reader) => {
                let header = reader.header();
                // Unchecked, since some writers exceed the snap length that they declare.
                let Some(packet) = reader.next_raw_packet().transpose()? else { return Ok(false) };
                let unit =
                    if header.ts_resolution == PcapTsResolution::MicroSecond { 1000 } else { 1 };
                let instant = Duration::from_secs(packet.ts_sec.into())
                    + Duration::from_nanos(u64::from(packet.ts_frac) * unit);
                self.network.take(header.datalink, Some(instant), &packet.data, found);
                Ok(true)
            }
            File::Pcapng(reader) => loop {
                let Some((block, state)) = reader.next_block().transpose()? else {
                    return Ok(false);
                };
                let (interface, instant, data) = match &block {
                    Block::EnhancedPacket(it) => (it.interface_id, Some(it.timestamp), &it.data),
                    Block::Packet(it) => (it.interface_id.into(), Some(it.timestamp), &it.data),
                    Block::SimplePacket(it) => (0, None, &it.data),
                    _ => continue,
                };
                let interface = state.interfaces().get(interface as usize);
                let link = interface.ok_or("its interface is not described")?.linktype;
                self.network.take(link, instant, data, found);
                return Ok(true);
            },
        }
    }
}

impl<R: Read> Source for Packets<R> {
    fn advance(&mut self, found: &mut Findings) -> io::Result<bool> {
        self.network.number += 1;
        let place = Place::Packet(self.network.number);
        let has_more = self.read_packet(found).unwrap_or_else(|error| {
            let cause = format!("the file is cut short or damaged: {}", root_cause(&*error));
            found.unreadable(place, Flaw::Malformed(cause));
            false
        });
        if !has_more {
            self.network.connections.finish(found);
        }
        Ok(has_more)
    }
}

struct Network {
    connections: Connections,
    /// Of the packet at hand.
    number: u64,
    started: Option<Duration>,
    time: Time,
    has_named_link: bool,
}

impl Network {
    fn new(port: Option<u16>) -> Self {
        let connections = Connections::new(port);
        Self { connections, number: 0, started: None, time: Time::ZERO, has_named_link: false }
    }

    fn take(
        &mut self,
        link: DataLink,
        instant: Option<Duration>,
        data: &[u8],
        found: &mut Findings,
    ) {
        if let Some(instant) = instant {
            let started = *self.started.get_or_insert(instant);
            found.started = Some(started.as_secs_f64());
            self.time = self.time.max(Time::ZERO + instant.saturating_sub(started));
        }
        let after = |header: usize| LaxSlicedPacket::from_ip(data.get(header..)?).ok();
        let packet = match link {
            DataLink::ETHERNET => LaxSlicedPacket::from_ethernet(data).ok(),
            // The loopback of Windows and the BSDs.
            DataLink::NULL | DataLink::LOOP => after(4),
            DataLink::LINUX_SLL => after(16),
            DataLink::LINUX_SLL2 => after(20),
            DataLink::RAW | DataLink::IPV4 | DataLink::IPV6 => after(0),
            _ if std::mem::replace(&mut self.has_named_link, true) => None,
            _ => return found.unreadable(Place::Packet(self.number), Flaw::LinkType(link.into())),
        };
        let Some(LaxSlicedPacket {
            net: Some(net), transport: Some(TransportSlice::Tcp(tcp)), ..
        }) = packet
        else {
            return;
        };
        let (source, destination): (IpAddr, IpAddr) = match net {
            LaxNetSlice::Ipv4(ip) => {
                (ip.header().source_addr().into(), ip.header().destination_addr().into())
            }
            LaxNetSlice::Ipv6(ip) => {
                (ip.header().source_addr().into(), ip.header().destination_addr().into())
            }
            _ => return,
        };
        let segment = Segment {
            number: self.number,
            time: self.time,
            source: SocketAddr::new(source, tcp.source_port()),
            destination: SocketAddr::new(destination, tcp.destination_port()),
            tcp,
        };
        self.connections.take(&segment, found);
    }
}
