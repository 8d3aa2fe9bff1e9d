//! From the bytes of a file to its text.

use super::Source;

/// The size of the largest file that is compiled.
pub const MAX_SOURCE_BYTES: usize = 16 << 20;

/// Why a file as a whole cannot be read as a program.
#[derive(Debug)]
pub struct DecodeError {
    pub name: String,
    pub reason: String,
}

impl Source {
    /// Reads UTF-8, or UTF-16 with a byte-order mark. Stray bytes are not refused here, because
    /// they are harmless in a comment: a lexer asks for [`Source::encoding_error`].
    pub fn decode(name: impl Into<String>, bytes: &[u8]) -> Result<Self, DecodeError> {
        let name = name.into();
        let reason = match bytes {
            _ if bytes.len() > MAX_SOURCE_BYTES => {
                format!("the file is larger than the limit of {} MiB", MAX_SOURCE_BYTES >> 20)
            }
            [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
                "the file is in UTF-32: save it as UTF-8".into()
            }
            [0xFF, 0xFE, rest @ ..] => {
                return Ok(Self::from_pieces(name, "UTF-16", utf16(rest, u16::from_le_bytes)));
            }
            [0xFE, 0xFF, rest @ ..] => {
                return Ok(Self::from_pieces(name, "UTF-16", utf16(rest, u16::from_be_bytes)));
            }
            [1..=127, 0, 1..=127, 0, ..] | [0, 1..=127, 0, 1..=127, ..] => {
                "the file looks like UTF-16 without a byte-order mark: save it as UTF-8".into()
            }
            _ if is_binary(bytes) => "this is a binary file, not UTF-8 text".into(),
            _ => return Ok(Self::from_pieces(name, "UTF-8", utf8(bytes))),
        };
        Err(DecodeError { name, reason })
    }
}

/// Control characters may stand in a comment or a string, but not before the first one.
fn is_binary(bytes: &[u8]) -> bool {
    let mut opening = bytes.iter().take(64).take_while(|byte| !b"/#\"'".contains(byte));
    opening.any(|&byte| byte == 0)
}

/// The runs of good text. Bad bytes lie between each two, so those at the end add an empty run.
fn utf8(bytes: &[u8]) -> impl Iterator<Item = &str> {
    let ends_badly = bytes.utf8_chunks().last().is_some_and(|chunk| !chunk.invalid().is_empty());
    bytes.utf8_chunks().map(|chunk| chunk.valid()).chain(ends_badly.then_some(""))
}

/// The same for UTF-16, where an odd byte at the end is a bad one.
fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Vec<String> {
    let (pairs, odd_byte) = bytes.as_chunks();
    let (mut pieces, mut piece) = (Vec::new(), String::new());
    for decoded in char::decode_utf16(pairs.iter().copied().map(unit)) {
        match decoded {
            Ok(character) => piece.push(character),
            Err(_) => pieces.push(std::mem::take(&mut piece)),
        }
    }
    pieces.push(piece);
    pieces.extend(odd_byte.iter().map(|_| String::new()));
    pieces
}
