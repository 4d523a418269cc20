//! Turns a file's bytes into text.

use anyhow::{Error, Result, anyhow, bail};
use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::Note;
use super::wording::quoted;

const RESAVE: &str = "save the file as UTF-8";
const NAME_IT: &str = "name its encoding with --encoding, or save the file as UTF-8";

/// The text, with each line ending in a bare `\n`. A byte-order mark outranks the `named` encoding.
pub fn decode(bytes: &[u8], named: Option<&'static Encoding>, note: Note<'_>) -> Result<String> {
    match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
            bail!("line 1: the text is UTF-32; {RESAVE}")
        }
        [b'P', b'K', 3, 4, ..] | [0xD0, 0xCF, 0x11, 0xE0, ..] | [0x1F, 0x8B, ..] => {
            bail!("this is a workbook or an archive, not text; save the table as CSV")
        }
        _ => {}
    }
    let known = Encoding::for_bom(bytes).map(|(marked, _)| marked).or(named);
    let text = match known {
        Some(encoding) => strictly(bytes, encoding)?,
        None if bytes.contains(&0) => String::from_utf8_lossy(bytes).into_owned(),
        None if is_windows_1252(bytes) => windows_1252(bytes, note)?,
        None => strictly(bytes, UTF_8)?,
    };
    match text.split_once('\0') {
        Some((good, _)) => Err(fault(
            good,
            "there is a NUL, as in UTF-16 without a byte-order mark; \
             if it is that, pass --encoding utf-16le or utf-16be",
        )),
        None => Ok(plain(&text)),
    }
}

fn strictly(bytes: &[u8], encoding: &'static Encoding) -> Result<String> {
    let mut decoder = encoding.new_decoder_with_bom_removal();
    let room = decoder.max_utf8_buffer_length_without_replacement(bytes.len());
    let mut text = String::with_capacity(room.unwrap_or(0));
    let (result, read) = decoder.decode_to_string_without_replacement(bytes, &mut text, true);
    let cause = match result {
        DecoderResult::InputEmpty => return Ok(text),
        _ if encoding != UTF_16LE && encoding != UTF_16BE => {
            format!("the text is not {}; {NAME_IT}", encoding.name())
        }
        _ if read == bytes.len() && read % 2 == 1 => {
            format!("the file ends within a UTF-16 character; {RESAVE}")
        }
        _ => format!("the text is not valid UTF-16; {RESAVE}"),
    };
    Err(fault(&text, &cause))
}

/// Any bytes can be read as Windows-1252, so this rules out what is more likely something else:
/// damaged UTF-8, the five bytes that it leaves unused, and the long runs of another alphabet.
fn is_windows_1252(bytes: &[u8]) -> bool {
    let unused = |byte| matches!(byte, &(0x81 | 0x8D | 0x8F | 0x90 | 0x9D));
    !bytes.is_ascii()
        && bytes.utf8_chunks().all(|chunk| chunk.valid().is_ascii())
        && !bytes.iter().any(unused)
        && bytes.split(u8::is_ascii).all(|run| run.len() < 5)
}

fn windows_1252(bytes: &[u8], note: Note<'_>) -> Result<String> {
    let text = plain(&strictly(bytes, WINDOWS_1252)?);
    if let Some((number, line)) = (1..).zip(text.lines()).find(|(_, line)| !line.is_ascii()) {
        note(format!(
            "line {number} is not UTF-8, so the file is read as Windows-1252: {}; \
             --encoding names another",
            quoted(line)
        ));
    }
    Ok(text)
}

/// Files that were joined have a byte-order mark at the start of each part.
fn plain(text: &str) -> String {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    text.split_inclusive('\n')
        .map(|line| line.trim_start_matches('\u{feff}'))
        .collect()
}

/// An error at the place where the `good` text ends.
fn fault(good: &str, cause: &str) -> Error {
    anyhow!("line {}: {cause}", plain(good).split('\n').count())
}
