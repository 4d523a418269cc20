//! Splits a client's bytes into requests.

use std::ops::Range;

use smallvec::SmallVec;

use super::inline;
use crate::error::{Error, Result};
use crate::limits;

/// The longest that a line such as `$536870912` can usefully be.
const HEADER_BYTES: usize = 32;

/// One command and its arguments.
#[derive(Debug)]
pub struct Request<'a> {
    /// The command's name, then its arguments. A blank request has neither.
    pub words: SmallVec<[&'a [u8]; 8]>,
    /// How many bytes of input the request took.
    pub len: usize,
}

/// A request parser that keeps its place while the rest of a request arrives.
#[derive(Debug, Default)]
pub struct Parser {
    /// How far into the current request parsing has got.
    position: usize,
    missing_words: usize,
    words: Vec<Range<usize>>,
    /// The words of an inline request, without their quotes.
    unquoted: Vec<u8>,
}

impl Parser {
    /// Parses the request that starts `input`, or gives `None` until all of it is there.
    ///
    /// # Errors
    /// If the request is malformed or over a limit. The stream cannot be read any further then.
    pub fn parse<'a>(&'a mut self, input: &'a [u8]) -> Result<Option<Request<'a>>> {
        let source = match input.first() {
            Some(b'*') if self.advance_array(input)? => input,
            None | Some(b'*') => return Ok(None),
            Some(_) if self.advance_inline(input)? => &self.unquoted,
            Some(_) => return Ok(None),
        };
        let words = self.words.drain(..).map(|word| &source[word]).collect();
        self.words.shrink_to(1024);
        let len = std::mem::take(&mut self.position);
        Ok(Some(Request { words, len }))
    }

    /// Takes in the words that have arrived, and tells whether that was all of them.
    fn advance_array(&mut self, input: &[u8]) -> Result<bool> {
        if self.position == 0 {
            let Some((count, size)) = header(input, "multibulk")? else {
                return Ok(false);
            };
            // A negative count is a null array, which asks for nothing.
            self.missing_words = within(count.max(0), limits::ARGUMENTS, "multibulk")?;
            self.position = size;
        }
        while self.missing_words > 0 {
            let rest = &input[self.position..];
            if rest.first().is_some_and(|&tag| tag != b'$') {
                return Err(malformed("expected '$'"));
            }
            let Some((len, size)) = header(rest, "bulk")? else {
                return Ok(false);
            };
            let start = self.position + size;
            let end = start + within(len, limits::ARGUMENT_BYTES, "bulk")?;
            if end + 2 > limits::REQUEST_BYTES {
                let most = limits::REQUEST_BYTES;
                return Err(malformed(&format!("a request is at most {most} bytes")));
            }
            match input.get(end..end + 2) {
                None => return Ok(false),
                Some(b"\r\n") => {}
                Some(_) => return Err(malformed("a bulk string overruns its length")),
            }
            self.words.push(start..end);
            self.position = end + 2;
            self.missing_words -= 1;
        }
        Ok(true)
    }

    fn advance_inline(&mut self, input: &[u8]) -> Result<bool> {
        let window = &input[..input.len().min(limits::INLINE_BYTES)];
        let Some(offset) = window[self.position..].iter().position(|&b| b == b'\n') else {
            self.position = window.len();
            if window.len() == limits::INLINE_BYTES {
                return Err(malformed("too big inline request"));
            }
            return Ok(false);
        };
        self.position += offset + 1;
        inline::split(&input[..self.position], &mut self.unquoted, &mut self.words)
            .ok_or_else(|| malformed("unbalanced quotes in request"))?;
        Ok(true)
    }
}

/// Reads a line such as `*3` or `$5`, as its number and its size.
#[inline]
fn header(input: &[u8], kind: &str) -> Result<Option<(i64, usize)>> {
    let negative = input.get(1) == Some(&b'-');
    let start = 1 + usize::from(negative);
    let (mut end, mut value) = (start, 0_i64);
    while let Some(digit @ b'0'..=b'9') = input.get(end).filter(|_| end < HEADER_BYTES) {
        value = value
            .saturating_mul(10)
            .saturating_add((digit - b'0').into());
        end += 1;
    }
    match input.get(end..) {
        Some([b'\r', b'\n', ..]) if end > start => {
            Ok(Some((if negative { -value } else { value }, end + 2)))
        }
        None | Some([] | [b'\r']) => Ok(None),
        Some(_) => Err(malformed(&format!("invalid {kind} length"))),
    }
}

#[inline]
fn within(len: i64, most: usize, kind: &str) -> Result<usize> {
    let len = usize::try_from(len).ok().filter(|&len| len <= most);
    len.ok_or_else(|| malformed(&format!("invalid {kind} length (the limit is {most})")))
}

#[cold]
fn malformed(cause: &str) -> Error {
    format!("ERR Protocol error: {cause}").into()
}
