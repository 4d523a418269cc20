//! A list of arguments, laid out in the order of use so that reading it misses no cache.

use std::hint::black_box;
use std::ops::Range;

use super::{Keys, Scores};

const PREFIX: &str = "player-";
const DIGITS: u32 = 9;
const NAME_LEN: usize = PREFIX.len() + DIGITS as usize;

const URL_PREFIX: &str = "https://www.example.com/api/v2/catalog/products/";
const SYMBOLS: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";
const RANDOM_LEN: usize = 16;

/// A member and a score for each call.
#[derive(Default)]
pub struct Calls {
    names: String,
    name_len: usize,
    numbers: Vec<u64>,
    scores: Vec<i64>,
}

impl Calls {
    /// Turns each (id, score) into a call. Distinct ids give distinct members, in no order.
    pub fn new(keys: Keys, calls: impl ExactSizeIterator<Item = (usize, i64)>) -> Self {
        // Exact capacities leave no freed memory behind to flatter a measurement of memory.
        let mut made = Self {
            name_len: match keys {
                Keys::Text => NAME_LEN,
                Keys::Random => RANDOM_LEN,
                Keys::Url => URL_PREFIX.len() + RANDOM_LEN,
                Keys::Integer => 0,
            },
            ..Self::default()
        };
        made.scores.reserve_exact(calls.len());
        match keys {
            Keys::Integer => made.numbers.reserve_exact(calls.len()),
            _ => made.names.reserve_exact(calls.len() * made.name_len),
        }
        for (id, score) in calls {
            made.scores.push(score);
            match keys {
                Keys::Text => push_name(&mut made.names, id),
                Keys::Random => push_random(&mut made.names, "", id),
                Keys::Url => push_random(&mut made.names, URL_PREFIX, id),
                Keys::Integer => made.numbers.push(scramble(id, u64::BITS)),
            }
        }
        made
    }

    /// The number of calls.
    pub fn count(&self) -> usize {
        self.scores.len()
    }

    /// Every call.
    pub fn all(&self) -> Batch<'_> {
        self.part(0..self.count())
    }

    /// The calls at these positions, as far as there are any.
    pub fn part(&self, range: Range<usize>) -> Batch<'_> {
        Batch {
            calls: self,
            start: range.start,
            end: range.end.min(self.count()),
            salt: 0,
        }
    }

    /// Every call, `size` at a time.
    pub fn chunks(&self, size: usize) -> impl Iterator<Item = Batch<'_>> {
        self.all().chunks(size)
    }
}

/// Consecutive calls.
#[derive(Clone, Copy)]
pub struct Batch<'a> {
    calls: &'a Calls,
    start: usize,
    end: usize,
    salt: i64,
}

impl<'a> Batch<'a> {
    /// The number of calls.
    pub fn count(self) -> usize {
        self.end - self.start
    }

    /// At most the first `count` calls.
    pub fn first(self, count: usize) -> Self {
        Self {
            end: self.end.min(self.start + count),
            ..self
        }
    }

    /// These calls, `size` at a time.
    pub fn chunks(self, size: usize) -> impl Iterator<Item = Self> {
        (self.start..self.end)
            .step_by(size)
            .map(move |start| Self { start, ..self }.first(size))
    }

    /// The same members with other [`Scores::Spread`] scores, so that a list which is used again
    /// still moves each member.
    pub fn salted(self, salt: u64) -> Self {
        Self {
            salt: (salt % Scores::Spread.values() as u64) as i64,
            ..self
        }
    }

    pub(super) fn names(self) -> impl Iterator<Item = &'a str> {
        // No rival's code may be specialised for a length that the compiler knows.
        let len = black_box(self.calls.name_len);
        (self.start..self.end).map(move |call| &self.calls.names[call * len..(call + 1) * len])
    }

    pub(super) fn numbers(self) -> impl Iterator<Item = &'a u64> {
        self.calls.numbers[self.start..self.end].iter()
    }

    pub(super) fn scores(self) -> impl Iterator<Item = i64> {
        self.calls.scores[self.start..self.end]
            .iter()
            .map(move |score| score ^ self.salt)
    }
}

fn push_name(names: &mut String, id: usize) {
    let number = scramble(id, 10_u64.pow(DIGITS).ilog2());
    names.push_str(PREFIX);
    for place in (0..DIGITS).rev() {
        names.push(char::from(b'0' + (number / 10_u64.pow(place) % 10) as u8));
    }
}

fn push_random(names: &mut String, prefix: &str, id: usize) {
    let first = scramble(id, 48);
    names.push_str(prefix);
    for half in [first, scramble(first as usize, 48)] {
        let symbol = |place| char::from(SYMBOLS[(half >> (6 * place)) as usize % 64]);
        names.extend((0..RANDOM_LEN / 2).map(symbol));
    }
}

/// A permutation of the numbers of `bits` bits: each step can be undone.
fn scramble(id: usize, bits: u32) -> u64 {
    let mask = u64::MAX >> (u64::BITS - bits);
    (0..3).fold(id as u64, |number, _| {
        let product = number.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15) & mask;
        product ^ (product >> (bits / 2))
    })
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn distinct_ids_give_distinct_members_of_one_length() {
        for (keys, prefix, len) in [
            (Keys::Text, PREFIX, 16),
            (Keys::Random, "", 16),
            (Keys::Url, URL_PREFIX, 64),
        ] {
            let calls = Calls::new(keys, (0..100_000).map(|id| (id, 0)));
            let names: HashSet<&str> = calls.all().names().collect();
            assert_eq!(names.len(), 100_000);
            assert!(
                names
                    .iter()
                    .all(|name| name.len() == len && name.starts_with(prefix))
            );
        }
    }
}
