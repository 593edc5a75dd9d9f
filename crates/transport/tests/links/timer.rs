use std::future::poll_fn;
use std::time::{Duration, Instant};

use ghostrack_transport::Timer;

use crate::support::{soon, waits};

#[tokio::test]
async fn never_early_and_follows_a_moved_deadline() {
    for precise in [false, true] {
        let mut timer = Timer::new(precise);
        let far = Instant::now() + Duration::from_secs(3600);
        for micros in [0, 300, 1, 2500] {
            assert!(waits(poll_fn(|cx| timer.poll_until(cx, far))).await);
            let near = Instant::now() + Duration::from_micros(micros);
            soon(poll_fn(|cx| timer.poll_until(cx, near))).await;
            assert!(Instant::now() >= near);
        }
    }
}
