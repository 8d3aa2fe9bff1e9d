//! The interpreter's own built-in functions.

use std::io;

use super::heap::{HEADER_BYTES, MAX_HEAP_BYTES};
use super::input::Streams;
use super::machine::Machine;
use super::numbers::{fixed, float_text, read_float, read_int};
use super::outcome::{Step, Stop};
use crate::ir::Builtin;

impl Machine<'_> {
    /// No result is 0.
    pub fn call_builtin(&mut self, builtin: Builtin, args: &[u64]) -> Step<u64> {
        let [a, b, c] = [0, 1, 2].map(|at| args.get(at).copied().unwrap_or(0));
        let (int, float) = (a as i64, f64::from_bits(a));
        match builtin {
            Builtin::WriteInt => self.write(int.to_string()),
            Builtin::WriteFloat => self.write(float_text(float)),
            Builtin::WriteBool => self.write(if a != 0 { "true" } else { "false" }),
            Builtin::WriteStr => self.write(self.bytes(a)?),
            Builtin::WriteByte => self.write([a as u8]),
            Builtin::ReadInt => {
                self.streams.skip_white_space()?;
                let value = read_int(&mut self.streams)?.map(|value| value as u64);
                value.ok_or_else(|| Stop::error("expected an integer on input"))
            }
            Builtin::ReadFloat => {
                self.streams.skip_white_space()?;
                let value = read_float(&mut self.streams)?.map(f64::to_bits);
                value.ok_or_else(|| Stop::error("expected a number on input"))
            }
            Builtin::ReadByte => Ok(self.streams.take_if(|_| true)?.map_or(u64::MAX, u64::from)),
            Builtin::ReadLine => self.read_line(),
            Builtin::AtEof => {
                self.streams.skip_white_space()?;
                Ok(self.streams.peek()?.is_none().into())
            }
            Builtin::Concat => {
                let parts = args.iter().map(|&part| self.bytes(part));
                self.new_str(parts.collect::<Step<Vec<_>>>()?.concat())
            }
            Builtin::AppendStr => self.append(a, b, c),
            Builtin::ShareStr => self.heap.share(a).map(|()| a),
            Builtin::EqualStr => {
                let is_as_long = self.heap.length(a)? == self.heap.length(b)?;
                Ok((is_as_long && self.bytes(a)? == self.bytes(b)?).into())
            }
            Builtin::CompareStr => Ok(self.bytes(a)?.cmp(&self.bytes(b)?) as i64 as u64),
            Builtin::IntToStr => self.new_str(int.to_string()),
            Builtin::FloatToStr => self.new_str(float_text(float)),
            Builtin::BytesToStr => self.new_str(self.bytes(a)?),
            Builtin::StrToBytes => {
                let bytes = self.bytes(a)?;
                self.prepare_to_allocate(bytes.len() as u64)?;
                self.heap.new_byte_array(&bytes)
            }
            Builtin::Fixed => self.new_str(fixed(float, b as i64)),
            Builtin::Chr => self.new_str([a as u8]),
            Builtin::StrToInt => {
                let value = number_in(&self.bytes(a)?, read_int)?.map(|value| value as u64);
                value.ok_or_else(|| Stop::error("expected an integer"))
            }
            Builtin::StrToFloat => {
                let value = number_in(&self.bytes(a)?, read_float)?.map(f64::to_bits);
                value.ok_or_else(|| Stop::error("expected a number"))
            }
            Builtin::SliceStr => {
                check_range(b as i64, c as i64, self.heap.length(a)? as i64)?;
                let (text, start) = self.heap.readable(a, HEADER_BYTES + b, c - b)?;
                self.new_str(text.read_bytes(start, c - b))
            }
            Builtin::CheckRange => {
                check_range(int, b as i64, c as i64)?;
                Ok(0)
            }
        }
    }

    fn append(&mut self, mut text: u64, length: u64, rest: u64) -> Step<u64> {
        let rest = self.bytes(rest)?;
        if !self.heap.has_room(text, length, rest.len() as u64)? {
            let (object, at) = self.heap.readable(text, HEADER_BYTES, length)?;
            let mut bytes = object.read_bytes(at, length);
            self.budget.touch(length)?;
            bytes.resize((bytes.len() + rest.len()) * 3 / 2, 0);
            text = self.new_str(bytes)?;
        }
        self.heap.extend(text, length, &rest);
        Ok(text)
    }

    fn read_line(&mut self) -> Step<u64> {
        let mut line = Vec::new();
        while line.last() != Some(&b'\n') && self.streams.peek()?.is_some() {
            let ready = self.streams.ready();
            if line.len() as u64 > MAX_HEAP_BYTES || line.try_reserve(ready).is_err() {
                return Err(Stop::exhausted("out of memory"));
            }
            self.streams.take_ready_line(&mut line)?;
            self.budget.touch(line.len() as u64)?;
        }
        self.new_str(line)
    }

    fn bytes(&self, array: u64) -> Step<Vec<u8>> {
        self.budget.touch(self.heap.length(array)?)?;
        self.heap.bytes(array)
    }

    pub fn new_str(&mut self, text: impl AsRef<[u8]>) -> Step<u64> {
        self.prepare_to_allocate(text.as_ref().len() as u64)?;
        self.heap.new_str(text.as_ref())
    }

    fn write(&mut self, text: impl AsRef<[u8]>) -> Step<u64> {
        self.streams.output.write_all(text.as_ref())?;
        Ok(0)
    }
}

fn check_range(start: i64, end: i64, length: i64) -> Step {
    if 0 <= start && start <= end && end <= length {
        return Ok(());
    }
    Err(Stop::error(format!("range {start}..{end} is out of bounds for length {length}")))
}

/// The number that `read` finds in `text`, if there is only white space around it.
fn number_in<T>(
    mut text: &[u8],
    read: fn(&mut Streams) -> io::Result<Option<T>>,
) -> io::Result<Option<T>> {
    let mut no_output = io::sink();
    let mut streams = Streams::new(&mut text, &mut no_output);
    streams.skip_white_space()?;
    let number = read(&mut streams)?;
    streams.skip_white_space()?;
    Ok(if streams.peek()?.is_none() { number } else { None })
}
