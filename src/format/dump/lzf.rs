//! LZF decompression, written out here because the `lzf` crate is deprecated.

use crate::format::Error;
use crate::format::error::check_length;
use crate::format::input::Input;

enum Token<'a> {
    Literal(&'a [u8]),
    /// Repeats `len` bytes of output, from `distance` bytes before its end.
    Match {
        distance: usize,
        len: usize,
    },
}

/// Expands `compressed`, which is said to hold `len` bytes.
pub(super) fn decompress(compressed: &[u8], len: usize) -> Result<Vec<u8>, Error> {
    // A dry run comes first, so that a length that lies allocates nothing.
    let mut true_len = 0_usize;
    for token in tokens(compressed) {
        true_len = true_len.saturating_add(match token? {
            Token::Literal(bytes) => bytes.len(),
            Token::Match { distance, len } if distance <= true_len => len,
            Token::Match { .. } => return Err(Error::Compression),
        });
    }
    check_length(true_len == len, "length of a compressed string")?;

    let mut out = Vec::new();
    out.try_reserve_exact(len).or(Err(Error::TooLarge))?;
    for token in tokens(compressed) {
        match token? {
            Token::Literal(bytes) => out.extend_from_slice(bytes),
            Token::Match { distance, len } => {
                // A match may run on into the bytes that it produces.
                let (start, end) = (out.len() - distance, out.len() + len);
                while out.len() < end {
                    let step = (out.len() - start).min(end - out.len());
                    out.extend_from_within(start..start + step);
                }
            }
        }
    }
    Ok(out)
}

fn tokens(compressed: &[u8]) -> impl Iterator<Item = Result<Token<'_>, Error>> {
    let mut input = Input(compressed);
    std::iter::from_fn(move || {
        (input.remaining() > 0).then(|| read_token(&mut input).or(Err(Error::Compression)))
    })
}

fn read_token<'a>(input: &mut Input<'a>) -> Result<Token<'a>, Error> {
    let control = usize::from(input.byte()?);
    let len = match control >> 5 {
        0 => return input.take(control + 1).map(Token::Literal),
        7 => 9 + usize::from(input.byte()?),
        short => 2 + short,
    };
    let distance = 1 + ((control & 0x1F) << 8 | usize::from(input.byte()?));
    Ok(Token::Match { distance, len })
}
