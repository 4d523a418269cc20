//! The start of a string key: a short code for it that sorts as the keys do.
//!
//! Keys often share a long prefix, as URLs and paths do. So each map has a *sample*, the first key that it
//! was given. A start tells where the key leaves the sample and to which side, and then has the key's bytes from
//! there on. A key that is unlike the sample still sorts correctly, and only saves nothing.

use crate::raw::arch::same_bytes;
use std::cmp::Ordering;

/// The most bytes of a start's tail.
const MAX_TAIL: usize = 71;
/// The most bytes of a sample, which is also the code of a key that has them all.
const MAX_SAMPLE: usize = 127;
/// A lead's lowest byte is this or more exactly if its key goes on past the six bytes before it.
const GOES_ON: u8 = 7;

#[derive(Clone)]
pub(super) struct Sample(Box<[u8]>);

#[derive(Clone, Copy)]
pub(super) struct Start<'a> {
    /// From the top: the code of where the key leaves the sample, and its next six bytes, padded with zeros. The
    /// lowest byte counts those six if they are the last. Otherwise it is the seventh, raised to `GOES_ON`.
    pub(super) lead: u64,
    /// The bytes that the lead does not tell.
    pub(super) tail: &'a [u8],
}

/// How many bytes two strings share at their start.
#[inline]
fn shared_len(left: &[u8], right: &[u8]) -> usize {
    let mut shared = 0;
    for (&a, &b) in std::iter::zip(left.as_chunks().0, right.as_chunks().0) {
        match u64::from_le_bytes(a) ^ u64::from_le_bytes(b) {
            0 => shared += 8,
            difference => return shared + difference.trailing_zeros() as usize / 8,
        }
    }
    let rest = std::iter::zip(&left[shared..], &right[shared..]);
    shared + rest.take_while(|(a, b)| a == b).count()
}

/// Eight bytes of `key` from `start` on, padded with zeros, as a big-endian word.
#[inline]
fn word_from(key: &[u8], start: usize) -> u64 {
    match (key[start..].first_chunk(), key.last_chunk()) {
        (Some(&next), _) => u64::from_be_bytes(next),
        (None, Some(&last)) => {
            u64::from_be_bytes(last).unbounded_shl(8 * (start + 8 - key.len()) as u32)
        }
        (None, None) => crate::raw::key::word_at(key, start),
    }
}

impl Sample {
    pub(super) fn new(key: &[u8]) -> Self {
        Self(key[..key.len().min(MAX_SAMPLE)].into())
    }

    #[inline]
    pub(super) fn start_of<'a>(&self, key: &'a [u8]) -> Start<'a> {
        let shared = shared_len(key, &self.0);
        // Below the sample, a key that leaves it later is higher. Above it, that key is lower.
        let code = match self.0.get(shared) {
            None => MAX_SAMPLE,
            byte if key.get(shared) < byte => shared,
            Some(_) => usize::from(u8::MAX) - shared,
        };
        let (rest, bytes) = (&key[shared..], word_from(key, shared) >> 8);
        let (lowest, told) = match rest.get(6) {
            None => (rest.len() as u8, rest.len()),
            Some(..=GOES_ON) => (GOES_ON, 6),
            Some(&seventh) => (seventh, 7),
        };
        Start {
            lead: (code as u64) << 56 | bytes & !0xFF | u64::from(lowest),
            tail: &rest[told..rest.len().min(told + MAX_TAIL)],
        }
    }
}

impl Start<'_> {
    /// Whether a start with this lead can have a tail. If not, the lead tells all of its key.
    #[inline]
    pub(super) fn may_have_tail(lead: u64) -> bool {
        lead as u8 >= GOES_ON
    }

    /// Whether the key may go on past the tail, so that equal starts do not mean equal keys.
    #[inline]
    pub(super) fn is_cut_short(&self) -> bool {
        self.tail.len() == MAX_TAIL
    }

    #[inline]
    pub(super) fn compare(&self, other: &Self) -> Ordering {
        // Most leads that tie are of the same key, and a test for that is cheaper than one of order.
        self.lead.cmp(&other.lead).then_with(|| {
            if !Self::may_have_tail(self.lead) || same_bytes(self.tail, other.tail) {
                Ordering::Equal
            } else {
                self.tail.cmp(other.tail)
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn starts_sort_as_their_keys_do_whatever_the_sample() {
        let stems = [0, 7, 8, 9, 127, 128, 300].map(|len| vec![7; len]);
        let short: [&[u8]; 7] = [&[], &[0], &[0, 0], &[6], &[7, 9], &[8], &[255, 0]];
        // These differ where the lead ends.
        let long = [[0, 0], [0, 5], [5, 0], [8, 0], [8, 1], [9, 0]]
            .map(|end| [&[0; 6][..], &end].concat());
        let ends = Vec::from_iter(
            short
                .into_iter()
                .chain(long.iter().flat_map(|end| [6, 7, 8].map(|len| &end[..len]))),
        );
        let keys = Vec::from_iter(
            stems
                .iter()
                .flat_map(|stem| ends.iter().map(move |end| [stem, *end].concat())),
        );
        for sample in keys.iter().map(|key| Sample::new(key)) {
            let starts = Vec::from_iter(keys.iter().map(|key| (key, sample.start_of(key))));
            for ((a, start_a), (b, start_b)) in starts
                .iter()
                .flat_map(|a| starts.iter().map(move |b| (a, b)))
            {
                let order = start_a.compare(start_b);
                assert!(order == a.cmp(b) || (order.is_eq() && start_a.is_cut_short()));
            }
        }
    }
}
