//! What a controller's program can do.

use super::function::{Operation, Outcome};
use super::session::{ControllerHandle, PAUSE, SessionState};
use crate::wire::{Address, Command, ControlError, Frame, Ready, Received};

type Result<T> = std::result::Result<T, ControlError>;

impl ControllerHandle {
    /// Wakes and takes the loop with IFC, as a system controller does (C2).
    pub(crate) async fn take_loop(&self) -> Result<()> {
        self.run(Operation::Insist(Command::Ifc)).await.map(drop)
    }

    /// Sends commands, each with its RFC.
    pub(crate) async fn command(&self, commands: impl IntoIterator<Item = Command>) -> Result<()> {
        for command in commands {
            self.run(Operation::Command(command)).await?;
        }
        Ok(())
    }

    /// Sends one frame round, and gives what comes back.
    pub(crate) async fn circulate(&self, frame: Frame) -> Result<Frame> {
        Ok(self.run(Operation::Circulate(frame)).await?.last.unwrap_or(frame))
    }

    /// Makes one device the talker.
    pub(crate) async fn talk(&self, address: Address) -> Result<()> {
        self.command([Command::Tad(address.primary)]).await?;
        self.command(address.secondary.map(Command::Sad)).await
    }

    /// Makes one more device a listener.
    pub(crate) async fn listen(&self, address: Address) -> Result<()> {
        self.command([Command::Lad(address.primary)]).await?;
        self.command(address.secondary.map(Command::Sad)).await
    }

    /// Sends data to the listeners; with `end`, the last byte is an END frame.
    pub(crate) async fn write(&self, bytes: &[u8], end: bool) -> Result<()> {
        self.run(Operation::Write { bytes: bytes.to_vec(), end }).await.map(drop)
    }

    /// Starts the talker with `start`, and stops it with NRD once it has sent `limit` bytes.
    pub(crate) async fn read(&self, start: Ready, limit: usize) -> Result<Received> {
        Ok(self.run(Operation::Read { start, limit: limit.max(1) }).await?.received)
    }

    /// Leaves the loop quiet for a moment.
    pub(crate) async fn pause(&self) -> Result<()> {
        self.run(Operation::Pause).await.map(drop)
    }

    /// How many pauses make up its patience.
    pub(crate) fn pauses(&self) -> u128 {
        self.shared.borrow().patience.as_millis() / PAUSE.as_millis()
    }

    /// Whether the last data or IDY frame carried a service request (C3).
    pub(crate) fn is_service_requested(&self) -> bool {
        self.shared.borrow().controller.is_service_requested()
    }

    /// The bits of a parallel poll (C5).
    pub(crate) async fn parallel_poll(&self) -> Result<u8> {
        let returned = self.circulate(Frame::Idy { poll: 0, srq: false }).await?;
        Ok(returned.to_bytes()[1])
    }

    /// Enables asynchronous requests, waits for one, and disables them again (C6).
    pub(crate) async fn await_request(&self) -> Result<()> {
        self.command([Command::Ear]).await?;
        let waited = self.run(Operation::AwaitRequest).await;
        self.command([Command::Nop]).await?;
        waited.map(drop)
    }

    /// Offers control to a device (C4), and says whether it took it.
    pub(crate) async fn pass_control(&self, address: Address) -> Result<bool> {
        self.talk(address).await?;
        Ok(self.run(Operation::PassControl).await?.last != Some(Frame::Rdy(Ready::Tct)))
    }

    /// Is the device at address 0 until control is passed back.
    pub(crate) async fn await_control(&self) -> Result<()> {
        self.run(Operation::AwaitControl).await.map(drop)
    }

    /// Simple addressing (2.12). Gives the addresses in the order of the loop.
    pub(crate) async fn address_simply(&self) -> Result<Vec<Address>> {
        self.command([Command::Aau]).await?;
        Ok((1..=self.count_with(Ready::Aad).await?).map(Address::simple).collect())
    }

    /// Extended addressing (2.12). Gives the addresses in the order of the loop.
    pub(crate) async fn address_extended(&self) -> Result<Vec<Address>> {
        self.command([Command::Aau]).await?;
        let mut addresses = Vec::new();
        for primary in 0..Address::ILLEGAL {
            let first = u8::from(primary == 0);
            let next = self.next_address(Ready::Aes(first)).await?;
            self.circulate(Frame::Rdy(Ready::Aep(primary))).await?;
            addresses.extend((first..next).map(|secondary| Address::extended(primary, secondary)));
            if next != Address::ILLEGAL {
                self.check_none_left([Ready::Aad(1)], "extended").await?;
                return Ok(addresses);
            }
        }
        match self.next_address(Ready::Aes(0)).await? {
            0 => self.check_none_left([Ready::Aad(1)], "extended").await.map(|()| addresses),
            _ => Err(ControlError::TooManyDevices),
        }
    }

    /// Multiple addressing (2.12). Gives the address of each function, in the order of the loop.
    pub(crate) async fn address_multiple(&self) -> Result<Vec<Address>> {
        self.command([Command::Aau]).await?;
        let count = self.count_with(Ready::Amp).await?;
        self.check_none_left([Ready::Aad(1), Ready::Aes(1)], "multiple").await?;
        let mut addresses = Vec::new();
        for primary in 1..=count {
            let functions = self.next_address(Ready::Aes(0)).await?;
            addresses.extend((0..functions).map(|function| Address::extended(primary, function)));
        }
        Ok(addresses)
    }

    /// Fails if a device takes one of `offers`, and so was passed over. It would take ZES for its
    /// own, or answer at its default address in another's place.
    async fn check_none_left(
        &self,
        offers: impl IntoIterator<Item = Ready>,
        addressing: &'static str,
    ) -> Result<()> {
        for offer in offers.into_iter().map(Frame::Rdy) {
            if self.circulate(offer).await? != offer {
                return Err(ControlError::Lacks(addressing));
            }
        }
        Ok(())
    }

    /// Gives out primary addresses from 1, and counts those taken.
    async fn count_with(&self, assign: fn(u8) -> Ready) -> Result<u8> {
        let next = self.next_address(assign(1)).await?;
        let last = Address::ILLEGAL - 1;
        if next == Address::ILLEGAL && self.next_address(assign(last)).await? != last {
            return Err(ControlError::TooManyDevices);
        }
        Ok(next.saturating_sub(1))
    }

    async fn next_address(&self, ready: Ready) -> Result<u8> {
        Ok(self.circulate(Frame::Rdy(ready)).await?.to_bytes()[1] & Address::ILLEGAL)
    }

    async fn run(&self, operation: Operation) -> Result<Outcome> {
        SessionState::run(&self.shared, operation).await
    }
}
