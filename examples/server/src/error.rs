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
        let name = String::from_utf8_lossy(&name[..name.len().min(128)]);
        format!("ERR unknown {what} '{name}'").into()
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
