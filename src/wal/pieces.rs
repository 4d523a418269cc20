//! A whole collection as changes, sent on a piece at a time.

use std::io;

/// Filling a piece and sending it are two steps, so that nothing is borrowed from a collection during I/O.
pub(crate) struct Pieces<'a> {
    /// The collection's name.
    pub(crate) name: &'a str,
    /// The piece that is being filled, which holds whole changes.
    pub(crate) bytes: Vec<u8>,
    piece_len: usize,
    send: &'a mut dyn FnMut(&[u8]) -> io::Result<()>,
}

impl<'a> Pieces<'a> {
    pub(crate) fn new(
        name: &'a str,
        piece_len: usize,
        send: &'a mut dyn FnMut(&[u8]) -> io::Result<()>,
    ) -> Self {
        Self {
            name,
            bytes: Vec::new(),
            piece_len,
            send,
        }
    }

    #[inline]
    pub(crate) fn is_full(&self) -> bool {
        self.bytes.len() >= self.piece_len
    }

    pub(crate) fn send_if_full(&mut self) -> io::Result<()> {
        if self.is_full() { self.send() } else { Ok(()) }
    }

    pub(crate) fn send(&mut self) -> io::Result<()> {
        if !self.bytes.is_empty() {
            (self.send)(&self.bytes)?;
            self.bytes.clear();
        }
        Ok(())
    }
}
