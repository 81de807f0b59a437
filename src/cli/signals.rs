//! The signals that make a run stop with a checkpoint.

use std::ffi::c_int;
use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGUSR1};
use signal_hook::flag;

use crate::pipeline::Control;

/// A second Ctrl-C does not wait for the checkpoint.
pub fn stop_on_signals(control: &Control) -> io::Result<()> {
    let interrupted = Arc::new(AtomicBool::new(false));
    flag::register_conditional_default(SIGINT, interrupted.clone())?;
    flag::register(SIGINT, interrupted)?;
    let hangup = (!ignore_hangup_and_tell_if_it_was()).then_some(SIGHUP);
    for signal in [SIGINT, SIGTERM, SIGUSR1].into_iter().chain(hangup) {
        // In this order, so that whoever sees the stop finds its cause.
        flag::register_usize(signal, control.signal.clone(), signal as usize)?;
        flag::register(signal, control.stop.clone())?;
    }
    Ok(())
}

/// Under `nohup` it was, and must stay so. `signal` is the one way to ask that is the same on every Unix.
#[allow(unsafe_code)]
fn ignore_hangup_and_tell_if_it_was() -> bool {
    const SIG_IGN: usize = 1;
    unsafe extern "C" {
        fn signal(signal: c_int, handler: usize) -> usize;
    }
    // SAFETY: this is libc's signature, with the handler as a word, and SIG_IGN is no address to be called.
    unsafe { signal(SIGHUP, SIG_IGN) == SIG_IGN }
}
