//! Equipment that follows a script, for testing a client against what is slow, busy or chatty.

use std::time::Duration;

use face::Client;
use line::{Symbol, Time, symbols};

/// Runs `client` against equipment that sends each of `script`'s bytes so many milliseconds after
/// the last, whatever it hears. Gives all that the client sent, and its outcome.
pub fn play(
    mut client: Box<dyn Client>,
    script: impl IntoIterator<Item = (u64, Vec<u8>)>,
) -> (Vec<u8>, Result<String, String>) {
    let (mut out, mut last, mut script) = (Vec::new(), Time::ZERO, script.into_iter().peekable());
    client.start(last, &mut out);
    loop {
        if let Some(outcome) = client.poll_outcome() {
            let sent = out.into_iter().map(Symbol::plain).collect();
            return (sent, outcome.map_err(|error| error.to_string()));
        }
        let due = client.poll_timeout().expect("a client has a deadline until it has an outcome");
        let after = |pause| last + Duration::from_millis(pause);
        match script.next_if(|(pause, _)| after(*pause) <= due) {
            Some((pause, bytes)) => {
                last = after(pause);
                client.handle_input(last, &symbols(&bytes), &mut out);
            }
            None => client.handle_timeout(due, &mut out),
        }
    }
}
