//! The collections that a base and a log hold, as bytes, and the records with which the journal lists them.

use crate::file::Fault;
use crate::wal::record::{Input, push_counted, push_number, push_record};
use std::collections::{BTreeMap, BTreeSet};

/// The id of the journal's own records, and the first byte of each kind of them.
const OWN: u64 = 0;
const CREATE: u8 = 1;
const DELETE: u8 = 2;
const END_OF_BASE: u8 = 3;

/// A collection's changes are kept in pieces of about this size, so that none is moved as they grow.
const PIECE_LEN: usize = 32 << 10;

pub(super) fn push_create(out: &mut Vec<u8>, id: u64, name: &str, kind: &str) {
    let mut body = vec![CREATE];
    push_number(&mut body, id);
    push_counted(&mut body, name.as_bytes());
    push_counted(&mut body, kind.as_bytes());
    push_record(out, OWN, &[], &body);
}

pub(super) fn push_delete(out: &mut Vec<u8>, id: u64) {
    push_numbered(out, DELETE, id);
}

/// The base counts only with the first `log_len` bytes of its log.
pub(super) fn push_end_of_base(out: &mut Vec<u8>, log_len: u64) {
    push_numbered(out, END_OF_BASE, log_len);
}

fn push_numbered(out: &mut Vec<u8>, tag: u8, number: u64) {
    let mut body = vec![tag];
    push_number(&mut body, number);
    push_record(out, OWN, &[], &body);
}

/// Adds whole changes after those that `pieces` has.
#[inline]
pub(super) fn add_to_pieces(pieces: &mut Vec<Vec<u8>>, changes: &[u8]) {
    match pieces.last_mut() {
        Some(last) if last.len() + changes.len() <= PIECE_LEN => last.extend(changes),
        _ => pieces.push(changes.to_vec()),
    }
}

/// One collection as the files have it.
pub(super) struct Stored {
    pub(super) name: String,
    pub(super) kind: String,
    /// Its changes, in order. Each piece has whole ones.
    pub(super) pieces: Vec<Vec<u8>>,
    /// Whether the log has any of them. Those of a base leave nothing to drop.
    pub(super) is_in_log: bool,
}

/// What the frames that have been read leave.
#[derive(Default)]
pub(super) struct Contents {
    pub(super) by_id: BTreeMap<u64, Stored>,
    names: BTreeSet<String>,
    /// How much of the log the base needs, once its end has been read.
    pub(super) needed_log_len: Option<u64>,
}

impl Contents {
    pub(super) fn add_frame(&mut self, body: &[u8]) -> Result<(), Fault> {
        let mut input = Input(body);
        while !input.0.is_empty() {
            let record = input.number().zip(input.counted());
            match record.ok_or(Fault::Malformed("a record that does not fit its frame"))? {
                (OWN, record) => (self.add_own(Input(record)))
                    .ok_or(Fault::Malformed("an invalid record of its collections"))?,
                (id, changes) => self.add_changes(id, changes),
            }
        }
        Ok(())
    }

    #[inline]
    fn add_changes(&mut self, id: u64, changes: &[u8]) {
        // A handle to a key may outlive the deletion of its keyspace, and go on writing.
        if let Some(stored) = self.by_id.get_mut(&id) {
            add_to_pieces(&mut stored.pieces, changes);
            stored.is_in_log = self.needed_log_len.is_some();
        }
    }

    fn add_own(&mut self, mut record: Input<'_>) -> Option<()> {
        let is_valid = match (record.byte()?, record.number()?) {
            (CREATE, id) => {
                let mut text = || Some(str::from_utf8(record.counted()?).ok()?.to_owned());
                let stored = Stored {
                    name: text()?,
                    kind: text()?,
                    pieces: Vec::new(),
                    is_in_log: false,
                };
                id != OWN
                    && self.names.insert(stored.name.clone())
                    && self.by_id.insert(id, stored).is_none()
            }
            (DELETE, id) => self.names.remove(&self.by_id.remove(&id)?.name),
            (END_OF_BASE, log_len) => self.needed_log_len.replace(log_len).is_none(),
            _ => false,
        };
        (is_valid && record.0.is_empty()).then_some(())
    }
}
