//! An error reply.

use std::borrow::Cow;

/// The text of an error reply, starting with its code.
#[derive(Debug)]
pub struct Error(pub(crate) Cow<'static, str>);

pub(crate) type Result<T = ()> = std::result::Result<T, Error>;

pub(crate) const SYNTAX: Error = Error::new("ERR syntax error");

impl Error {
    pub(crate) const fn new(text: &'static str) -> Self {
        Self(Cow::Borrowed(text))
    }

    pub(crate) fn arity(command: &str) -> Self {
        format!("ERR wrong number of arguments for '{command}' command").into()
    }

    pub(crate) fn unknown(what: &str, name: &[u8]) -> Self {
        format!("ERR unknown {what} '{}'", Self::quote(name)).into()
    }

    /// The start of a client's word, as text.
    pub(crate) fn quote(word: &[u8]) -> Cow<'_, str> {
        String::from_utf8_lossy(&word[..word.len().min(128)])
    }
}

impl From<&'static str> for Error {
    fn from(text: &'static str) -> Self {
        Self::new(text)
    }
}

impl From<String> for Error {
    fn from(text: String) -> Self {
        Self(text.into())
    }
}

impl From<skiprank::Error> for Error {
    fn from(error: skiprank::Error) -> Self {
        match error {
            skiprank::Error::NotANumber => "ERR resulting score is not a number (NaN)".into(),
            other => format!("ERR {other}").into(),
        }
    }
}
