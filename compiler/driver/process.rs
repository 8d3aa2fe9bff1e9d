//! Runs a process within limits and captures its behaviour.

use std::io::{self, Read};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError, SyncSender};
use std::thread;
use std::time::Instant;

use wait_timeout::ChildExt;

use super::cleanup::Supervised;
use super::{Behaviour, Ending, Trial};

/// The capacity of a pipe on Linux.
const CHUNK_BYTES: usize = 64 << 10;

#[derive(Clone, Copy)]
enum Stream {
    Output,
    Messages,
}

/// A command that `may_fork`, such as a wrapper script, gets a process group, to be stopped whole.
pub(super) fn capture(
    command: &mut Command,
    may_fork: bool,
    trial: &Trial,
) -> io::Result<Behaviour> {
    if may_fork {
        command.process_group(0);
    }
    command.stdin(if trial.input.is_empty() { Stdio::null() } else { Stdio::piped() });
    let child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
    let started = Instant::now();
    let time_left = || trial.time_limit.saturating_sub(started.elapsed());
    let mut process = Supervised::new(child, may_fork);

    // These threads are never joined: one may be waiting for input that the program did not want.
    if let Some(mut stdin) = process.child.stdin.take() {
        let mut replay = trial.input.replay();
        thread::spawn(move || io::copy(&mut replay, &mut stdin));
    }
    let (sender, chunks) = mpsc::sync_channel(4);
    forward(process.child.stdout.take(), Stream::Output, sender.clone());
    forward(process.child.stderr.take(), Stream::Messages, sender);

    let (mut output, mut messages) = (Vec::new(), Vec::new());
    let ending = loop {
        match chunks.recv_timeout(time_left()) {
            Ok((Stream::Output, chunk)) => output.extend(chunk),
            Ok((Stream::Messages, chunk)) => messages.extend(chunk),
            Err(RecvTimeoutError::Timeout) => break Ending::OutOfTime,
            Err(RecvTimeoutError::Disconnected) => {
                break process.child.wait_timeout(time_left())?.map_or(Ending::OutOfTime, ending);
            }
        }
        if output.len() + messages.len() > trial.output_limit {
            break Ending::TooMuchOutput;
        }
        if time_left().is_zero() {
            break Ending::OutOfTime;
        }
    };
    Ok(Behaviour { output, messages: String::from_utf8_lossy(&messages).into_owned(), ending })
}

fn forward(
    pipe: Option<impl Read + Send + 'static>,
    stream: Stream,
    sender: SyncSender<(Stream, Vec<u8>)>,
) {
    let mut pipe = pipe.expect("the stream was piped");
    thread::spawn(move || {
        let mut buffer = vec![0; CHUNK_BYTES];
        while let Ok(length @ 1..) = pipe.read(&mut buffer)
            && sender.send((stream, buffer[..length].to_vec())).is_ok()
        {}
    });
}

fn ending(status: ExitStatus) -> Ending {
    match status.code() {
        Some(code) => Ending::Exited(code as u8),
        None => {
            let name = status.signal().and_then(signal_hook::low_level::signal_name);
            Ending::Crashed(format!("killed by {}", name.unwrap_or("a signal")))
        }
    }
}
