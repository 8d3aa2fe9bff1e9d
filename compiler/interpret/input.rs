//! Reads the program's input a byte at a time, flushing its output before any wait.

use std::io::{self, BufRead, ErrorKind, Read, Write};

pub struct Streams<'a> {
    input: &'a mut dyn BufRead,
    pub output: &'a mut dyn Write,
    /// The bytes that `input` is known to have ready.
    ready: usize,
}

/// Every error here is the output's: input that cannot be read has ended.
impl<'a> Streams<'a> {
    pub fn new(input: &'a mut dyn BufRead, output: &'a mut dyn Write) -> Self {
        Self { input, output, ready: 0 }
    }

    pub fn peek(&mut self) -> io::Result<Option<u8>> {
        if self.ready == 0 {
            self.output.flush()?;
        }
        loop {
            match self.input.fill_buf() {
                Ok(bytes) => {
                    self.ready = bytes.len();
                    return Ok(bytes.first().copied());
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(_) => return Ok(None),
            }
        }
    }

    pub fn take_if(&mut self, wanted: impl FnOnce(u8) -> bool) -> io::Result<Option<u8>> {
        let byte = self.peek()?.filter(|&byte| wanted(byte));
        if byte.is_some() {
            self.input.consume(1);
            self.ready -= 1;
        }
        Ok(byte)
    }

    /// How many bytes can be taken without waiting.
    pub fn ready(&self) -> usize {
        self.ready
    }

    /// Moves those bytes to `line`, but none after the first LF.
    pub fn take_ready_line(&mut self, line: &mut Vec<u8>) -> io::Result<()> {
        self.ready -= (&mut self.input).take(self.ready as u64).read_until(b'\n', line)?;
        Ok(())
    }

    pub fn skip_white_space(&mut self) -> io::Result<()> {
        while self.take_if(|byte| matches!(byte, b' ' | b'\t'..=b'\r'))?.is_some() {}
        Ok(())
    }
}
