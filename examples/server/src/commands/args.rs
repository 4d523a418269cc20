//! Reads a command's arguments from left to right.

use crate::error::{Error, Result, SYNTAX};

const NOT_AN_INTEGER: Error = Error::new("ERR value is not an integer or out of range");

/// The arguments that are still to be read. Running out of them is a syntax error.
#[derive(Clone, Copy)]
pub struct Args<'a>(&'a [&'a [u8]]);

impl<'a> Args<'a> {
    pub fn new(args: &'a [&'a [u8]]) -> Self {
        Self(args)
    }

    pub fn rest(self) -> &'a [&'a [u8]] {
        self.0
    }

    pub fn is_empty(self) -> bool {
        self.0.is_empty()
    }

    /// Refuses arguments that are left over.
    pub fn finish(self) -> Result {
        self.is_empty().then_some(()).ok_or(SYNTAX)
    }

    pub fn word(&mut self) -> Result<&'a [u8]> {
        self.0.split_off_first().copied().ok_or(SYNTAX)
    }

    pub fn words(&mut self, count: usize) -> Result<&'a [&'a [u8]]> {
        self.0.split_off(..count).ok_or(SYNTAX)
    }

    /// Takes the next argument if it is `keyword`, in any case.
    pub fn keyword(&mut self, keyword: &str) -> bool {
        self.option(keyword, 0)
    }

    /// Takes the next argument if it is `keyword` and at least `values` more follow it.
    pub fn option(&mut self, keyword: &str, values: usize) -> bool {
        let found = self.0.len() > values && self.0[0].eq_ignore_ascii_case(keyword.as_bytes());
        self.0 = &self.0[usize::from(found)..];
        found
    }

    /// Takes the next argument if it is one of the keywords, and gives what that stands for.
    pub fn one_of<T: Copy>(&mut self, choices: &[(&str, T)]) -> Option<T> {
        let chosen = choices.iter().find(|(keyword, _)| self.keyword(keyword));
        chosen.map(|&(_, value)| value)
    }

    pub fn integer(&mut self) -> Result<i64> {
        integer(self.word()?)
    }

    /// Takes an integer of at least `least`, and answers anything else with `complaint`.
    pub fn count(&mut self, least: i64, complaint: &'static str) -> Result<usize> {
        let count = integer(self.word()?).ok().filter(|&count| count >= least);
        Ok(clamp(count.ok_or(complaint)?))
    }
}

/// Parses an integer in its one canonical spelling: no plus sign, no leading zeros.
pub fn integer(text: &[u8]) -> Result<i64> {
    match text {
        [b'0'] | [b'1'..=b'9', ..] | [b'-', b'1'..=b'9', ..] => parse(text).ok_or(NOT_AN_INTEGER),
        _ => Err(NOT_AN_INTEGER),
    }
}

/// Converts to the nearest `usize`.
pub fn clamp(value: i64) -> usize {
    usize::try_from(value.max(0)).unwrap_or(usize::MAX)
}

/// Parses a float that is not NaN, and not so large or small that it rounds to infinity or zero.
pub fn float(text: &[u8]) -> Option<f64> {
    let value = parse::<f64>(text).filter(|value| !value.is_nan())?;
    let mut mantissa = text.iter().take_while(|b| !b.eq_ignore_ascii_case(&b'e'));
    let lost = (value == 0.0 || value.is_infinite()) && mantissa.any(|b| matches!(b, b'1'..=b'9'));
    (!lost).then_some(value)
}

pub fn parse<T: std::str::FromStr>(text: &[u8]) -> Option<T> {
    str::from_utf8(text).ok()?.parse().ok()
}
