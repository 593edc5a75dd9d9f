use std::time::Duration;

use line::Time;

use super::*;
use crate::wire::{Address, Command, ControlError, ControllerHandle, Ready, Referee, Session};

const FIRST: Address = Address { primary: 1, secondary: None };

/// Runs a program against the bench, with a referee who must find nothing. Gives what was sent too.
fn run<T: 'static>(
    bench: &mut Bench,
    program: impl AsyncFnOnce(ControllerHandle) -> Result<T, ControlError> + 'static,
) -> (Result<T, ControlError>, String) {
    let mut session = Session::new(Duration::from_secs(2), |port| program(port));
    let (mut now, mut referee, mut sent) = (Time::ZERO, Referee::new(false), Vec::new());
    session.start(now);
    loop {
        if let Some(frame) = session.poll_frame() {
            sent.push(format!("{:03X}", frame.bits()));
            assert_eq!(referee.judge(frame, false, &bench.0), None);
            let returned = [bench.0.handle_frame(frame, &mut ()), bench.0.poll_request(&mut ())];
            for frame in returned.into_iter().flatten() {
                referee.observe(frame);
                session.handle_frame(now, frame);
            }
        } else if let Some(result) = session.poll_result() {
            return (result, sent.join(" "));
        } else {
            now = session.poll_timeout().unwrap();
            session.handle_timeout(now);
        }
    }
}

#[test]
fn ifc_is_repeated_until_it_returns() {
    let mut bench = Bench::of([Setup { wake_frames: 2, ..setup(EVERYTHING, 1) }]);
    bench.expect("49B 500");
    assert_eq!(run(&mut bench, async |port| port.take_loop().await).1, "490 490 490 500");
    bench.0.set_power(0, false);
    let (result, _) = run(&mut bench, async |port| port.take_loop().await);
    assert_eq!(result, Err(ControlError::Broken(frame("490"))));
}

#[test]
fn the_three_ways_of_addressing() {
    let simply = |count| run(&mut Bench::new(count), async |port| port.address_simply().await);
    assert_eq!(simply(30).1, "49A 500 581 59E");
    assert_eq!(simply(30).0.unwrap().len(), 30);
    assert_eq!(simply(31).0, Err(ControlError::TooManyDevices));

    let extended = |count| run(&mut Bench::new(count), async |port| port.address_extended().await);
    assert_eq!(extended(40).1, "49A 500 5C1 5A0 5C0 5A1 581");
    assert_eq!(extended(960).0.unwrap().last(), Some(&Address::extended(30, 30)));
    assert_eq!(extended(961).0, Err(ControlError::TooManyDevices));

    let mut units =
        Bench::of([2, 0, 1].map(|functions| Setup { functions, ..setup(EVERYTHING, 9) }));
    let (addresses, sent) = run(&mut units, async |port| port.address_multiple().await);
    assert_eq!(sent, "49A 500 5E1 581 5C1 5C0 5C0");
    assert_eq!(addresses.unwrap(), [(1, 0), (1, 1), (2, 0)].map(|(p, s)| Address::extended(p, s)));
}

#[test]
fn a_device_that_two_byte_addressing_passes_over_is_an_error() {
    let beside = |subsets| Bench::of([setup(subsets, 1), setup(EVERYTHING, 2)]);
    for subsets in ["L1 AA1", "L1,3 AA2", "L1,3 AA1,2"] {
        let (result, _) = run(&mut beside(subsets), async |port| port.address_multiple().await);
        assert_eq!(result, Err(ControlError::Lacks("multiple")), "{subsets}");
    }
    let (result, _) = run(&mut beside("L1 AA1"), async |port| port.address_extended().await);
    assert_eq!(result, Err(ControlError::Lacks("extended")));
}

#[test]
fn a_read_is_halted_with_nrd() {
    let mut bench = Bench::new(1);
    bench.with(0, |probe| probe.to_send.extend(b"ABC"));
    let (received, sent) = run(&mut bench, async |port| {
        port.talk(FIRST).await?;
        port.read(Ready::Sda, 2).await
    });
    assert_eq!((&*received.unwrap().bytes, &*sent), (&b"AB"[..], "441 500 560 041 542 042"));
}

#[test]
fn a_listener_can_halt_a_write() {
    let mut bench = Bench::new(1);
    bench.with(0, |probe| probe.hlt = true);
    let (result, _) = run(&mut bench, async |port| {
        port.command([Command::Lad(1), Command::Eln]).await?;
        port.write(b"ABC", true).await
    });
    assert_eq!(result, Err(ControlError::Halted(1)));
}

#[test]
fn requests_are_seen_in_polls_and_asynchronously() {
    let mut bench = Bench::new(1);
    let (result, sent) = run(&mut bench, async |port| port.await_request().await);
    assert_eq!(
        (result, &*sent),
        (Err(ControlError::Waited("a service request")), "418 500 410 500")
    );
    bench.with(0, |probe| probe.rsv = true);
    let (result, _) = run(&mut bench, async |port| {
        port.await_request().await?;
        port.command([Command::Lad(1), Command::Ppe(0xB)]).await?;
        Ok((port.parallel_poll().await?, port.is_service_requested()))
    });
    assert_eq!(result, Ok((0x08, true)));
}

#[test]
fn control_is_passed_and_received() {
    let program = async |port: ControllerHandle| {
        let taken = port.pass_control(FIRST).await?;
        let meanwhile = port.command([Command::Nop]).await;
        port.await_control().await?;
        port.command([Command::Unl]).await.map(|()| (taken, meanwhile))
    };
    let mut bench = Bench::of([setup("C1,4 T3 AA1", 1), setup("T3 AA1", 2)]);
    let (result, sent) = run(&mut bench, program);
    assert_eq!(result, Ok((true, Err(ControlError::NotInControl))));
    assert_eq!(sent, "441 500 564 440 500 43F 500");
    assert_eq!(run(&mut Bench::new(1), program).0, Ok((false, Ok(()))));
}

#[test]
fn a_device_with_c4_passes_control_back() {
    let mut bench = Bench::of([setup("C1,4 T3 AA1", 1)]);
    bench.expect("441 500 564>440 440>500 600 500>564 43F 500 563");
    bench.expect("441 500 564>440 490 500 441 500 564>440 440>500 500>564 564>-");
}
