//! Standard input for a program that is run more than once.

use std::io::{self, BufRead, Read};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Bytes that every run reads from the start. Clones share them.
#[derive(Clone, Default)]
pub struct Input(Arc<Mutex<Recording>>);

#[derive(Default)]
struct Recording {
    bytes: Vec<u8>,
    /// Whether our own standard input may still add to them.
    is_live: bool,
}

impl Input {
    /// Our own standard input, recorded only as far as a run asks for it. It may be endless, or
    /// never arrive.
    pub fn recording_stdin() -> Self {
        Self(Arc::new(Mutex::new(Recording { bytes: Vec::new(), is_live: true })))
    }

    pub(super) fn replay(&self) -> Replay {
        Replay { input: self.clone(), position: 0 }
    }

    pub(super) fn is_empty(&self) -> bool {
        let recording = self.recording();
        recording.bytes.is_empty() && !recording.is_live
    }

    fn recording(&self) -> MutexGuard<'_, Recording> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl From<Vec<u8>> for Input {
    fn from(bytes: Vec<u8>) -> Self {
        Self(Arc::new(Mutex::new(Recording { bytes, is_live: false })))
    }
}

pub(super) struct Replay {
    input: Input,
    position: usize,
}

impl Replay {
    fn needs_more(&self) -> bool {
        let recording = self.input.recording();
        recording.is_live && self.position == recording.bytes.len()
    }

    /// The recording is not locked during the wait, so other runs can replay what it has.
    fn record_more(&self) {
        let mut stdin = io::stdin().lock();
        if self.needs_more() {
            let more = stdin.fill_buf().unwrap_or_default();
            let length = more.len();
            let mut recording = self.input.recording();
            recording.bytes.extend_from_slice(more);
            recording.is_live = length > 0;
            stdin.consume(length);
        }
    }
}

impl Read for Replay {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.needs_more() {
            self.record_more();
        }
        let length = (&self.input.recording().bytes[self.position..]).read(buffer)?;
        self.position += length;
        Ok(length)
    }
}
