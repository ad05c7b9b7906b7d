//! Everything outside that ends a run: signals, and a reader that has gone away.

use std::time::{Duration, Instant};

use posse::Interrupter;

/// A signal this long after the first ends the process, whose output must be stuck. An earlier one
/// may be an echo, as `timeout` sends, and must not cost the model.
const PATIENCE: Duration = Duration::from_secs(2);

/// Interrupts when standard output closes. A long search may print nothing, so a failed write would come too late.
#[cfg(unix)]
pub fn watch_output(interrupter: &Interrupter) {
    let interrupter = interrupter.clone();
    // Without the thread, a failed write still ends the run.
    _ = std::thread::Builder::new().spawn(move || {
        wait_for_closed_output();
        interrupter.interrupt();
    });
}

#[cfg(not(unix))]
pub fn watch_output(_: &Interrupter) {}

/// Interrupts on SIGINT, SIGTERM or SIGHUP.
pub fn watch_signals(interrupter: &Interrupter) {
    let on_signal = interrupter.clone();
    let mut first_signal = None;
    let handler = move || {
        on_signal.interrupt();
        if first_signal.get_or_insert_with(Instant::now).elapsed() > PATIENCE {
            posse::exit(1);
        }
    };
    ctrlc::set_handler(handler).expect("no other handler is set");
}

#[cfg(unix)]
fn wait_for_closed_output() {
    use rustix::event::{PollFd, PollFlags, poll};

    let stdout = std::io::stdout();
    loop {
        let mut watched = [PollFd::new(&stdout, PollFlags::empty())];
        _ = poll(&mut watched, None);
        if watched[0].revents().intersects(PollFlags::ERR | PollFlags::HUP) {
            return;
        }
        // Not every kind of file can be polled.
        std::thread::sleep(Duration::from_secs(1));
    }
}
