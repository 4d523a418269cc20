//! Turns a file's bytes into lines of text.

use std::path::Path;

use anyhow::{Error, Result, anyhow, bail};

const RESAVE: &str = "save the file as UTF-8";

/// Reads UTF-8, or UTF-16 that has a byte-order mark. Each line of the result ends in a bare `\n`.
pub fn read(path: &Path) -> Result<String> {
    let bytes = std::fs::read(path)?;
    let text = match bytes.as_slice() {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
            bail!("line 1: the text is UTF-32; {RESAVE}")
        }
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes)?,
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes)?,
        _ => String::from_utf8(bytes).map_err(|error| {
            let good = &error.as_bytes()[..error.utf8_error().valid_up_to()];
            fault(&String::from_utf8_lossy(good), "the text is not UTF-8")
        })?,
    };
    match text.split_once('\0') {
        Some((good, _)) => Err(fault(
            good,
            "there is a NUL, as in UTF-16 without a byte-order mark",
        )),
        None => Ok(with_plain_line_ends(&text)),
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String> {
    let mut text = String::new();
    for character in char::decode_utf16(bytes.chunks_exact(2).map(|pair| unit([pair[0], pair[1]])))
    {
        text.push(character.map_err(|_| fault(&text, "the text is not valid UTF-16"))?);
    }
    match bytes.len() % 2 {
        0 => Ok(text),
        _ => Err(fault(&text, "the file ends within a UTF-16 character")),
    }
}

fn with_plain_line_ends(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// An error at the place where the `good` text ends.
fn fault(good: &str, cause: &str) -> Error {
    anyhow!(
        "line {}: {cause}; {RESAVE}",
        with_plain_line_ends(good).split('\n').count()
    )
}
