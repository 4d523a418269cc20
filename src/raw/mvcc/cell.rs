//! The cell: a few atomic words that read as they stood at any version which a reader holds.

use super::field::{Field, Value};
use super::log::{Position, Word};
use super::past::Past;
use super::writer::Writer;
use crate::raw::lane::Turn;
use crate::sync::{AtomicPtr, AtomicU64, Ordering};
use std::mem::MaybeUninit;
use std::ops::Range;

/// A cell's header is the position in the log of the last word of the cell's newest entry. Positions are multiples of
/// eight, so the three low bits are free to count the entries that the open commit has made for the cell.
///
/// The seventh entry saves the whole cell, and later stores of that commit then save nothing. So a reader undoes a
/// commit of any size in seven steps. A new cell starts with this count, as no reader needs its old words.
const WHOLE: u64 = 7;

/// The version at which to read, with proof that what it reaches is alive for `'a` (V5).
#[derive(Clone, Copy)]
pub(in crate::raw) struct At<'a> {
    version: Position,
    past: Option<&'a Past>,
}

impl<'a> At<'a> {
    /// # Safety
    ///
    /// The version is alive for `'a`, in the structure that `past` leads into. `past` has served no earlier version.
    #[inline]
    pub(in crate::raw) unsafe fn new(version: Position, past: &'a Past) -> Self {
        let past = Some(past);
        Self { version, past }
    }

    /// The newest state, which includes the open commit. Only the holder of the lane may read it (V1).
    const LATEST: Self = Self {
        version: Position::MAX,
        past: None,
    };

    /// As [`Writer::now`], for a holder of the lane that has not borrowed the writer.
    #[inline]
    pub(in crate::raw) fn in_turn<T>(_turn: &'a Turn<'_, T>) -> Self {
        Self::LATEST
    }

    /// As [`Writer::now`], for the owner of a structure that has no readers.
    #[inline]
    pub(in crate::raw) fn unshared<T>(_structure: &mut T) -> Self {
        Self::LATEST
    }
}

impl Writer {
    /// The newest state, which includes the open commit. The result does not borrow the writer, as what it reaches
    /// outlives later edits (V5). The borrow of the structure bounds it instead.
    #[inline]
    pub(in crate::raw) fn now<'a>(&self) -> At<'a> {
        At::LATEST
    }
}

#[inline]
fn load(word: &AtomicPtr<u8>) -> Word {
    Word(word.load(Ordering::Acquire))
}

#[inline]
fn store(word: &AtomicPtr<u8>, value: Word) {
    word.store(value.0, Ordering::Release);
}

#[inline]
fn load_header(header: &AtomicU64) -> u64 {
    header.load(Ordering::Acquire)
}

/// `N` versioned words.
#[repr(C)]
pub(in crate::raw) struct Cell<const N: usize> {
    header: AtomicU64,
    words: [AtomicPtr<u8>; N],
}

/// A cell's words, for loading. A reader may use what it loads only after it has checked the header (V4).
#[derive(Clone, Copy)]
pub(in crate::raw) struct Words<'a, const N: usize, const IS_WRITER: bool = false>(
    &'a [AtomicPtr<u8>; N],
);

impl<const N: usize, const IS_WRITER: bool> Words<'_, N, IS_WRITER> {
    #[inline]
    pub(in crate::raw) fn get(self, index: usize) -> Word {
        #[cfg(not(skiprank_loom))]
        if IS_WRITER {
            // SAFETY: only the lane's holder stores (V1), and it is the one that reads. A plain load lets the compiler
            // merge it with others.
            return Word(unsafe { self.0[index].as_ptr().read() });
        }
        load(&self.0[index])
    }

    #[inline]
    pub(in crate::raw) fn int(self, index: usize) -> u64 {
        self.get(index).int()
    }

    /// Loads `K` integers, from `start` on.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn ints<const K: usize>(self, start: usize) -> [u64; K] {
        let mut ints = [0; K];
        for (offset, int) in ints.iter_mut().enumerate() {
            *int = self.int(start + offset);
        }
        ints
    }
}

impl<const N: usize> Cell<N> {
    /// A cell of the open commit. No reader can reach it yet, so that commit saves nothing of it.
    #[inline]
    pub(in crate::raw) fn new(writer: &Writer, words: [Word; N]) -> Self {
        Self {
            header: AtomicU64::new(writer.log.committed() + WHOLE),
            words: words.map(|word| AtomicPtr::new(word.0)),
        }
    }

    /// Calls `look` with the words as they stood at `at`, and returns its result.
    ///
    /// `look` may first run on words of mixed ages, so it follows no pointer, and an index that it works
    /// out is in bounds whatever the words are.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn read<R>(&self, at: At<'_>, look: impl Fn(Words<'_, N>) -> R) -> R {
        fault!("a reader loads the header before the words" => if load_header(&self.header) <= at.version {
            return look(Words(&self.words));
        });
        let seen = look(Words(&self.words));
        if load_header(&self.header) <= at.version {
            return seen;
        }
        self.read_past(at, look)
    }

    #[cold]
    #[inline(never)]
    fn read_past<R>(&self, at: At<'_>, look: impl Fn(Words<'_, N>) -> R) -> R {
        fault!("a reader does not rewind" => return look(Words(&self.words)));
        look(Words(&self.rewound(at)))
    }

    /// A copy of the words as they stood at `at`, which the header is past.
    #[inline(never)]
    fn rewound(&self, at: At<'_>) -> [AtomicPtr<u8>; N] {
        let (mut copy, past) = (
            [Word::ZERO; N],
            at.past.expect("only a reader meets newer cells"),
        );
        let load_all = |copy: &mut [Word]| {
            for (word, atomic) in copy.iter_mut().zip(&self.words) {
                *word = load(atomic);
            }
            load_header(&self.header)
        };
        // SAFETY: `at` is proof of the version, and the header was past it and never goes back (V3).
        unsafe { past.rewind(at.version, self.words.as_ptr().addr(), &mut copy, load_all) };
        copy.map(|word| AtomicPtr::new(word.0))
    }

    /// Fills `copy` with the words from `start` on, as they stood at `at`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn copy(&self, at: At<'_>, start: usize, copy: &mut [MaybeUninit<Word>]) {
        for (word, atomic) in copy.iter_mut().zip(&self.words[start..]) {
            word.write(load(atomic));
        }
        if load_header(&self.header) > at.version {
            let past: [Word; N] =
                self.read_past(at, |words| std::array::from_fn(|index| words.get(index)));
            for (word, &past) in copy.iter_mut().zip(&past[start..]) {
                word.write(past);
            }
        }
    }

    /// The address of the words from `start` on, except under loom. The lane's holder may read them as plain
    /// memory, as nobody else stores to them (V1).
    #[inline]
    pub(in crate::raw) fn plain(&self, start: usize) -> Option<*const Word> {
        cfg!(not(skiprank_loom)).then(|| self.words[start..].as_ptr().cast())
    }

    /// One word as it stood at `at`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn get(&self, at: At<'_>, index: usize) -> Word {
        self.read(at, move |words| words.get(index))
    }

    /// A typed word as it stood at `at`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn field<'a, T: Value<'a>>(&'a self, at: At<'a>, field: Field<T, N>) -> T {
        // SAFETY: the word holds a `T` (V7), and all that this version reaches is alive (V5).
        unsafe { T::from_word(self.get(at, field.0)) }
    }

    /// As `field`, for the lane's holder, who need not load the header.
    #[inline]
    pub(in crate::raw) fn latest_field<'a, T: Value<'a>>(
        &'a self,
        writer: &Writer,
        field: Field<T, N>,
    ) -> T {
        // SAFETY: as in `field`.
        unsafe { T::from_word(self.latest(writer).get(field.0)) }
    }

    #[inline]
    pub(in crate::raw) fn set_field<'a, T: Value<'a>>(
        &self,
        writer: &mut Writer,
        field: Field<T, N>,
        value: T,
    ) {
        self.set(writer, field.0, value.word());
    }

    /// One word of any age, which is good only for prefetching. Under loom it is zero, which saves a step.
    #[inline]
    pub(in crate::raw) fn peek(&self, index: usize) -> Word {
        if cfg!(skiprank_loom) {
            return Word::ZERO;
        }
        Word(self.words[index].load(Ordering::Relaxed))
    }

    /// The words as the lane's holder sees them.
    #[inline]
    pub(in crate::raw) fn latest(&self, _lane: &Writer) -> Words<'_, N, true> {
        Words(&self.words)
    }

    /// Whether every reader, present or future, sees the latest words, so that what only older words
    /// reached is dead (V5).
    #[inline]
    pub(in crate::raw) fn is_settled(&self, writer: &Writer) -> bool {
        fault!("a hole is reused at once" => return true);
        self.header.load(Ordering::Relaxed) < writer.horizon()
    }

    /// Stores `words`, from `start` on. `writer` is that of the structure which the cell is part of.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn set_all(&self, writer: &mut Writer, start: usize, words: &[Word]) {
        fault!("a word shows before its header" => for word in [words[0], load(&self.words[start])] {
            store(&self.words[start], word);
        });
        self.save(writer, start..start + words.len());
        for (atomic, word) in self.words[start..].iter().zip(words) {
            store(atomic, *word);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn set(&self, writer: &mut Writer, index: usize, word: Word) {
        self.set_all(writer, index, &[word]);
    }

    /// Adds to an integer, with wrapping.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn add(&self, writer: &mut Writer, index: usize, step: i64) {
        let sum = self.latest(writer).int(index).wrapping_add_signed(step);
        self.set(writer, index, Word::from_int(sum));
    }

    /// Stores a word of a cell that no reader has, or can get.
    pub(in crate::raw) fn set_unshared(&mut self, index: usize, word: Word) {
        self.words[index].store(word.0, Ordering::Relaxed);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn save(&self, writer: &mut Writer, range: Range<usize>) {
        let header = self.header.load(Ordering::Relaxed);
        let mut entries = 1;
        if header > writer.log.committed() {
            entries += header & WHOLE;
            if entries >= WHOLE {
                return self.save_whole(writer, header);
            }
        }
        self.log_old_words(writer, range, header, entries);
    }

    #[inline(never)]
    fn save_whole(&self, writer: &mut Writer, header: u64) {
        fault!("a busy cell is not saved whole" => return);
        if header & WHOLE != WHOLE {
            self.log_old_words(writer, 0..N, header, WHOLE);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn log_old_words(&self, writer: &mut Writer, range: Range<usize>, header: u64, entries: u64) {
        let last_word = writer.log.save(&self.words[range], header);
        // The header goes before the words: a reader that sees a new word must also see that the cell has
        // moved on.
        self.header.store(last_word + entries, Ordering::Release);
    }
}
