//! Writes replies, in RESP2 or RESP3.

use std::ops::Range;

use super::score::with_text;
use crate::error::Error;
use crate::offload;

/// The replies that a client has yet to be sent.
#[derive(Debug, Default)]
pub struct Replies {
    pub(crate) bytes: Vec<u8>,
    pub(crate) resp3: bool,
}

impl Replies {
    /// Returns what has been written.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Forgets what has been written, and gives back the room that a large reply took.
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.bytes.shrink_to(256 << 10);
    }

    /// Writes an array of members; with scores, RESP3 has pairs where RESP2 alternates the two.
    pub fn entries<M: AsRef<[u8]>>(
        &mut self,
        entries: impl ExactSizeIterator<Item = (M, f64)>,
        with_scores: bool,
    ) {
        let len = entries.len();
        let paired = with_scores && self.resp3;
        self.array(if with_scores && !paired { 2 * len } else { len });
        offload::sized(len, || {
            entries.for_each(|(member, score)| {
                if paired {
                    self.array(2);
                }
                self.bulk(member);
                if with_scores {
                    self.score(score);
                }
            });
        });
    }

    /// Puts an error in the place of each of these replies, which are in order.
    pub(crate) fn retract(&mut self, replies: &[Range<usize>], error: &Error) {
        let (old, mut kept_from) = (std::mem::take(&mut self.bytes), 0);
        for reply in replies {
            self.bytes.extend_from_slice(&old[kept_from..reply.start]);
            self.error(error);
            kept_from = reply.end;
        }
        self.bytes.extend_from_slice(&old[kept_from..]);
    }

    pub(crate) fn ok(&mut self) {
        self.status("OK");
    }

    pub(crate) fn status(&mut self, text: &'static str) {
        self.line(b'+', text.as_bytes());
    }

    pub(crate) fn error(&mut self, error: &Error) {
        // The text may quote the client, whose line break would start a forged reply.
        self.line(b'-', error.0.replace(['\r', '\n'], " ").as_bytes());
    }

    pub(crate) fn integer(&mut self, value: usize) {
        self.number(b':', value);
    }

    pub(crate) fn signed(&mut self, value: i64) {
        self.line(b':', itoa::Buffer::new().format(value).as_bytes());
    }

    pub(crate) fn bulk(&mut self, bytes: impl AsRef<[u8]>) {
        let bytes = bytes.as_ref();
        self.number(b'$', bytes.len());
        self.bytes.extend_from_slice(bytes);
        self.bytes.extend_from_slice(b"\r\n");
    }

    /// Writes text that a client should show as it is.
    pub(crate) fn verbatim(&mut self, text: &str) {
        if self.resp3 {
            self.number(b'=', text.len() + 4);
            self.bytes.extend(format!("txt:{text}\r\n").bytes());
        } else {
            self.bulk(text);
        }
    }

    pub(crate) fn score(&mut self, score: f64) {
        if self.resp3 {
            with_text(score, |text| self.line(b',', text));
        } else {
            self.score_as_bulk(score);
        }
    }

    pub(crate) fn score_as_bulk(&mut self, score: f64) {
        with_text(score, |text| self.bulk(text));
    }

    /// Writes `value` with `write`, or a null in its place.
    pub(crate) fn optional<T>(&mut self, value: Option<T>, write: impl FnOnce(&mut Self, T)) {
        match value {
            Some(value) => write(self, value),
            None => self.null(b'$'),
        }
    }

    pub(crate) fn null_array(&mut self) {
        self.null(b'*');
    }

    /// Starts an array, which the next `len` replies fill.
    pub(crate) fn array(&mut self, len: usize) {
        self.number(b'*', len);
    }

    /// Starts a map, which the next `len` pairs of replies fill.
    pub(crate) fn map(&mut self, len: usize) {
        if self.resp3 {
            self.number(b'%', len);
        } else {
            self.array(2 * len);
        }
    }

    fn null(&mut self, resp2_tag: u8) {
        if self.resp3 {
            self.line(b'_', b"");
        } else {
            self.line(resp2_tag, b"-1");
        }
    }

    #[inline]
    fn number(&mut self, tag: u8, value: usize) {
        // Most lengths have one or two digits, and a copy of a fixed size needs no call.
        let digit = |value: usize| b'0' + (value % 10) as u8;
        match value {
            0..10 => self.bytes.extend([tag, digit(value), b'\r', b'\n']),
            10..100 => self
                .bytes
                .extend([tag, digit(value / 10), digit(value), b'\r', b'\n']),
            _ => self.line(tag, itoa::Buffer::new().format(value).as_bytes()),
        }
    }

    #[inline]
    fn line(&mut self, tag: u8, text: &[u8]) {
        self.bytes.push(tag);
        self.bytes.extend_from_slice(text);
        self.bytes.extend_from_slice(b"\r\n");
    }
}
