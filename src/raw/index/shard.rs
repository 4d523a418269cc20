//! A shard: a hash table of entries, in buckets of a line each.

use super::entry::{ADDRESS_BITS, Entry, Hash};
use crate::raw::arch::{LINE, prefetch};
use crate::raw::memory::{Garbage, layout};
use crate::raw::mvcc::{At, Cell, Ptr, Value, Word, Words, Writer};
use crate::raw::tuning::bucket_load;

use std::hint::select_unpredictable;

/// A cell that fills a line.
type Line = Cell<WIDTH>;
pub(super) const WIDTH: usize = 7;

/// The words of the footer, the line after the buckets: the number of entries, and of hash bits that they share.
const LEN: usize = 0;
const DEPTH: usize = 1;
/// The high half of the first word counts the removals, with wrapping. Adding this counts one.
const ONE_REMOVAL: i64 = 1 << 32;

/// A power of two of buckets and one more line, which are alive for `'a`.
#[derive(Clone, Copy)]
pub(super) struct Shard<'a> {
    first: Ptr<'a, Line>,
    buckets: usize,
}

const LAST: usize = WIDTH - 1;

/// The first place where a bucket has `entry`, or else `WIDTH`. It takes no branch.
#[inline]
fn place_of(words: Words<'_, WIDTH, true>, entry: Entry) -> usize {
    (0..WIDTH).rev().fold(WIDTH, |found, place| {
        select_unpredictable(words.int(place) == entry.0, place, found)
    })
}

#[inline]
fn is_full<const IS_WRITER: bool>(words: Words<'_, WIDTH, IS_WRITER>) -> bool {
    words.int(LAST) != Entry::NONE.0
}

impl<'a> Shard<'a> {
    /// The buckets for `len` entries and a third more.
    pub(super) fn buckets_for(len: usize) -> usize {
        (len * 13).div_ceil(10 * bucket_load()).next_power_of_two()
    }

    /// Panics unless the buckets are a power of two, with room for the entries.
    pub(super) fn new(writer: &mut Writer, buckets: usize, depth: u32, entries: &[Entry]) -> Self {
        assert!(buckets.is_power_of_two() && entries.len() < buckets * WIDTH);
        let mut lines = vec![[Word::ZERO; WIDTH]; buckets + 1];
        let mut filled = vec![0_u8; buckets];
        for entry in entries {
            let mut bucket = entry.hash().home(buckets);
            while usize::from(filled[bucket]) == WIDTH {
                bucket = (bucket + 1) & (buckets - 1);
            }
            lines[bucket][usize::from(filled[bucket])] = Word::from_int(entry.0);
            filled[bucket] += 1;
        }
        lines[buckets][LEN] = Word::from_int(entries.len() as u64);
        lines[buckets][DEPTH] = Word::from_int(depth.into());
        let line = |writer: &Writer, index: usize| Cell::new(writer, lines[index]);
        let first = writer.alloc_row(Writer::allocate, lines.len(), line);
        Self { first, buckets }
    }

    /// The shard that [`Self::word`] stored in a field.
    #[inline]
    pub(super) fn of((first, power): (Ptr<'a, Line>, usize)) -> Self {
        let buckets = 1 << power;
        Self { first, buckets }
    }

    pub(super) fn word(self) -> Word {
        (self.first, self.buckets.ilog2() as usize).word()
    }

    pub(super) fn garbage(self) -> Garbage {
        let size = (self.buckets + 1) * size_of::<Line>();
        Garbage::Piece(self.first.raw().cast(), layout(size, LINE))
    }

    #[inline]
    pub(super) fn buckets(self) -> usize {
        self.buckets
    }

    /// The bucket at `index`, which wraps around.
    #[inline]
    fn bucket(self, index: usize) -> &'a Line {
        // SAFETY: the index is below the number of buckets.
        unsafe { self.first.raw().add(index & (self.buckets - 1)).as_ref() }
    }

    #[inline]
    fn footer(self) -> &'a Line {
        // SAFETY: `new` made one more line than there are buckets.
        unsafe { self.first.raw().add(self.buckets).as_ref() }
    }

    #[inline]
    pub(super) fn len(self, writer: &Writer) -> usize {
        self.footer().latest(writer).int(LEN) as u32 as usize
    }

    /// Whether it has lost more entries than it has, as the shards of a queue or a window do.
    #[inline]
    pub(super) fn has_turned_over(self, writer: &Writer) -> bool {
        self.footer().latest(writer).int(LEN) as usize / ONE_REMOVAL as usize > self.len(writer)
    }

    #[inline]
    pub(super) fn prefetch_len(self) {
        prefetch(self.footer(), 1);
    }

    /// How many of the highest bits of a hash pick this shard.
    pub(super) fn depth(self, at: At<'_>) -> u32 {
        self.footer().get(at, DEPTH).int() as u32
    }

    /// Prefetches the home bucket and the next. Up to half of the homes are full, and then a write reads both.
    #[inline]
    pub(super) fn prefetch(self, hash: Hash) {
        prefetch(self.bucket(hash.0 as usize), 2 * LINE);
    }

    /// Some entry with this hash in the bucket `step` after its home. It takes no branch on the words.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn candidate(self, at: At<'_>, hash: Hash, step: usize) -> Option<Entry> {
        let lowest = u64::from(hash.0) << ADDRESS_BITS;
        let nearest = self.bucket(hash.0 as usize + step).read(at, move |words| {
            (0..WIDTH).fold(u64::MAX, |nearest, place| {
                nearest.min(words.int(place).wrapping_sub(lowest))
            })
        });
        (nearest >> ADDRESS_BITS == 0).then_some(Entry(lowest.wrapping_add(nearest)))
    }

    /// Whether the bucket `step` after this hash's home is full, so that its entries may be in later ones (M2).
    #[inline]
    pub(super) fn overflows(self, at: At<'_>, hash: Hash, step: usize) -> bool {
        self.bucket(hash.0 as usize + step).read(at, is_full)
    }

    /// As `candidate`, in the buckets after its home, which is full.
    #[inline(never)]
    pub(super) fn candidate_in_overflow(self, at: At<'_>, hash: Hash) -> Option<Entry> {
        let mut step = 1;
        loop {
            let entry = self.candidate(at, hash, step);
            if entry.is_some() || !self.overflows(at, hash, step) {
                return entry;
            }
            step += 1;
        }
    }

    /// The first entry with this hash that passes `test`.
    pub(super) fn find(
        self,
        at: At<'_>,
        hash: Hash,
        test: impl Fn(&Entry) -> bool,
    ) -> Option<Entry> {
        for bucket in hash.0 as usize.. {
            let entries = self
                .bucket(bucket)
                .read(at, |words| words.ints::<WIDTH>(0))
                .map(Entry);
            let found = entries
                .into_iter()
                .filter(|entry| entry.has(hash))
                .find(&test);
            if found.is_some() || entries[LAST] == Entry::NONE {
                return found;
            }
        }
        None
    }

    /// Adds all of the entries to a list.
    pub(super) fn collect_into(self, at: At<'_>, entries: &mut Vec<Entry>) {
        let mut len = entries.len();
        entries.resize(len + self.buckets() * WIDTH, Entry::NONE);
        for bucket in 0..self.buckets {
            for word in self.bucket(bucket).read(at, |words| words.ints::<WIDTH>(0)) {
                entries[len] = Entry(word);
                len += usize::from(word != 0);
            }
        }
        entries.truncate(len);
    }

    /// The bucket that has `entry`, and its place there.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn locate(self, writer: &Writer, entry: Entry) -> (usize, usize) {
        let hash = entry.hash();
        let mut bucket = hash.0 as usize;
        loop {
            match place_of(self.bucket(bucket).latest(writer), entry) {
                place @ ..WIDTH => return (bucket, place),
                _ => bucket += 1,
            }
            assert!(
                bucket - hash.0 as usize <= self.buckets(),
                "the member map has lost an entry"
            );
        }
    }

    /// Adds an entry, and returns how many buckets past its home it is.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn insert(self, writer: &mut Writer, entry: Entry) -> usize {
        let mut bucket = entry.hash().0 as usize;
        while is_full(self.bucket(bucket).latest(writer)) {
            bucket += 1;
        }
        let words = self.bucket(bucket).latest(writer);
        let place = (0..LAST).rev().fold(LAST, |free, place| {
            select_unpredictable(words.int(place) == Entry::NONE.0, place, free)
        });
        self.bucket(bucket)
            .set(writer, place, Word::from_int(entry.0));
        self.footer().add(writer, LEN, 1);
        bucket - entry.hash().0 as usize
    }

    /// Puts `new`, which has the same hash, in the place of `old`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn replace(self, writer: &mut Writer, old: Entry, new: Entry) {
        let (bucket, place) = self.locate(writer, old);
        self.bucket(bucket)
            .set(writer, place, Word::from_int(new.0));
    }

    /// Removes an entry. If its bucket was full, an entry that had overflowed past it moves back (M2).
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn remove(self, writer: &mut Writer, entry: Entry) {
        let (mut hole, mut place) = self.locate(writer, entry);
        if is_full(self.bucket(hole).latest(writer)) {
            (hole, place) = self.shift_back(writer, hole, place);
        }
        self.bucket(hole).set(writer, place, Word::ZERO);
        self.footer().add(writer, LEN, ONE_REMOVAL - 1);
    }

    /// Fills a place in a full bucket with an entry that had overflowed past it, and so on with that entry's place.
    /// Returns the place that is then to be freed.
    #[inline(never)]
    fn shift_back(self, writer: &mut Writer, mut hole: usize, mut place: usize) -> (usize, usize) {
        let (mut bucket, homes) = (hole, (self.buckets as u64 - 1) << ADDRESS_BITS);
        loop {
            bucket += 1;
            let words = self.bucket(bucket).latest(writer);
            // Each entry's distance from its home is worked out where the hash is, to save a shift.
            let (here, gap) = (
                !(!(bucket as u64) << ADDRESS_BITS),
                ((bucket - hole) as u64) << ADDRESS_BITS,
            );
            let moved = (0..WIDTH).fold(WIDTH, |moved, place| {
                let entry = words.int(place);
                let entry = select_unpredictable(entry == Entry::NONE.0, here, entry);
                select_unpredictable(here.wrapping_sub(entry) & homes >= gap, place, moved)
            });
            if moved < WIDTH {
                self.bucket(hole).set(writer, place, words.get(moved));
                (hole, place) = (bucket, moved);
            }
            if !is_full(words) {
                break;
            }
        }
        // The place that is freed in a full bucket must be its last (M3).
        let last = self.bucket(hole).latest(writer).get(LAST);
        if last != Word::ZERO && place != LAST {
            self.bucket(hole).set(writer, place, last);
            place = LAST;
        }
        (hole, place)
    }

    /// Asserts M3.
    #[cfg(any(test, skiprank_loom))]
    pub(super) fn check(self, writer: &Writer) {
        for words in (0..self.buckets).map(|bucket| self.bucket(bucket).latest(writer)) {
            assert_eq!(
                is_full(words),
                place_of(words, Entry::NONE) == WIDTH,
                "last place"
            );
        }
    }
}
