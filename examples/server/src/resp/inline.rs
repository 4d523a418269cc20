//! Splits a command typed as one line into its words.

use std::ops::Range;

/// Puts the words of `line` in `text` and their places in `words`, or fails on a bad quote.
pub fn split(mut line: &[u8], text: &mut Vec<u8>, words: &mut Vec<Range<usize>>) -> Option<()> {
    text.clear();
    loop {
        line = line.trim_ascii_start();
        if line.is_empty() {
            return Some(());
        }
        let start = text.len();
        while let Some(&byte) = line.split_off_first().filter(|b| !b.is_ascii_whitespace()) {
            match byte {
                b'"' | b'\'' => line = unquote(line, byte, text)?,
                _ => text.push(byte),
            }
        }
        words.push(start..text.len());
    }
}

/// Copies up to the closing `quote`, which must end the word, and returns what follows it.
fn unquote<'a>(mut line: &'a [u8], quote: u8, text: &mut Vec<u8>) -> Option<&'a [u8]> {
    loop {
        let (byte, size) = match *line {
            [b'\\', ref escape @ ..] if quote == b'"' => unescape(escape)?,
            [b'\\', b'\'', ..] => (b'\'', 2),
            [byte, ref rest @ ..] if byte == quote => {
                return rest
                    .first()
                    .is_none_or(u8::is_ascii_whitespace)
                    .then_some(rest);
            }
            [byte, ..] => (byte, 1),
            [] => return None,
        };
        text.push(byte);
        line = &line[size..];
    }
}

/// Reads what follows a backslash, as the byte meant and the size of the whole escape.
fn unescape(escape: &[u8]) -> Option<(u8, usize)> {
    let digit = |at: usize| char::from(*escape.get(at)?).to_digit(16);
    Some(match (escape.first()?, digit(1), digit(2)) {
        (b'x', Some(high), Some(low)) => ((high * 16 + low) as u8, 4),
        (b'a', ..) => (0x07, 2),
        (b'b', ..) => (0x08, 2),
        (b'n', ..) => (b'\n', 2),
        (b'r', ..) => (b'\r', 2),
        (b't', ..) => (b'\t', 2),
        (&other, ..) => (other, 2),
    })
}
