//! Members, scores and sets that are the same in every run.

use skiprank::{Config, Member, Score, SortedSet};

/// A linear congruential generator, with the constants of Knuth's MMIX.
#[derive(Default)]
pub struct Random(u64);

impl Random {
    /// A number of 40 bits, so that ties are rare and an `f64` holds it exactly.
    pub fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005);
        self.0 = self.0.wrapping_add(1_442_695_040_888_963_407);
        self.0 >> 24
    }

    pub fn below(&mut self, limit: usize) -> usize {
        ((self.next() * limit as u64) >> 40) as usize
    }
}

/// A type of member, with the type of score that goes with it.
pub trait Input: Member {
    type Score: Score;

    /// Distinct ids give distinct members, in no order.
    fn member(id: usize) -> Self;

    fn score(number: u64) -> Self::Score;

    /// The member as a call takes it.
    fn pass(&self) -> Self::Ref<'_>;

    fn digest_member(member: Self::Ref<'_>) -> u64;

    fn digest_score(score: Self::Score) -> u64;

    /// An empty set with a fixed seed.
    fn empty() -> SortedSet<Self, Self::Score> {
        SortedSet::with_config(Config::new().seed(1))
    }

    /// A set into which the ids below `len` were inserted one by one.
    fn filled(len: usize, mut score: impl FnMut(usize) -> u64) -> SortedSet<Self, Self::Score> {
        let set = Self::empty();
        for id in 0..len {
            set.insert(Self::member(id).pass(), Self::score(score(id)))
                .unwrap();
        }
        set
    }
}

/// Strings of 16 bytes, such as `player-004817263`, with `f64` scores.
impl Input for String {
    type Score = f64;

    fn member(id: usize) -> Self {
        format!("player-{:09}", scramble(id, 29))
    }

    fn score(number: u64) -> f64 {
        number as f64
    }

    fn pass(&self) -> &str {
        self
    }

    fn digest_member(member: &str) -> u64 {
        let word = |bytes: Option<&[u8; 8]>| bytes.map_or(0, |bytes| u64::from_le_bytes(*bytes));
        word(member.as_bytes().first_chunk()) ^ word(member.as_bytes().last_chunk())
    }

    fn digest_score(score: f64) -> u64 {
        score.to_bits()
    }
}

impl Input for u64 {
    type Score = u64;

    fn member(id: usize) -> Self {
        scramble(id, u64::BITS)
    }

    fn score(number: u64) -> u64 {
        number
    }

    fn pass(&self) -> u64 {
        *self
    }

    fn digest_member(member: u64) -> u64 {
        member
    }

    fn digest_score(score: u64) -> u64 {
        score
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
