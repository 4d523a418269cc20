//! The log: what each commit changed, allocated and unlinked, in chunks that are freed from the front.
//!
//! A position counts the bytes that were ever logged. An entry is read backwards, from its last word, which tells
//! its kind and size. Every pointer into a chunk is made from the one that allocated it, never from a reference (V8).

use crate::raw::memory::{Garbage, allocate, discard_pages, layout};
use crate::raw::tuning::{CHUNK_BYTES, RELEASED_CHUNK_BYTES, STEP_BYTES};
use crate::sync::{self, AtomicPtr, Ordering, note_read, note_write};
use std::ptr::{self, NonNull};
use std::slice;
use std::sync::Arc;

/// A place in the log, and so also a version. It is a multiple of eight.
pub(in crate::raw) type Position = u64;

/// An integer or a pointer. It is stored as a pointer, so that provenance survives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub(in crate::raw) struct Word(pub(super) *mut u8);

impl Word {
    pub(in crate::raw) const ZERO: Self = Self(ptr::null_mut());

    #[inline]
    pub(in crate::raw) fn from_int(value: u64) -> Self {
        Self(ptr::without_provenance_mut(value as usize))
    }

    /// A pointer, with `tag` in the low bits that its alignment leaves free.
    #[inline]
    pub(in crate::raw) fn tagged<T>(pointer: *const T, tag: usize) -> Self {
        Self(pointer.cast::<u8>().cast_mut().wrapping_add(tag))
    }

    #[inline]
    pub(in crate::raw) fn int(self) -> u64 {
        self.0.addr() as u64
    }

    #[inline]
    pub(in crate::raw) fn ptr<T>(self) -> *mut T {
        self.0.cast()
    }

    /// Takes apart what `tagged` made of a pointer that is aligned to a line.
    #[inline]
    pub(in crate::raw) fn untagged<T>(self) -> (*mut T, usize) {
        (
            self.0.map_addr(|address| address & !63).cast(),
            self.0.addr() & 63,
        )
    }
}

/// Ends an entry of saved words, and follows them.
#[repr(C)]
struct Saved {
    /// The cell's header before this entry.
    previous: u64,
    /// Where the words were, tagged with their number. If that is `MANY` or more, the tag is `MANY`, and the number is in a
    /// word before this struct. The pointer is made from a reference, but a rollback only stores to those same atomics.
    place: *const AtomicPtr<u8>,
}

/// The largest tag, which is also the mask of the bits that a tag takes.
const MANY: usize = 7;

/// The bytes of an entry that saves `count` words.
#[inline]
fn saved_size(count: usize) -> usize {
    (count + usize::from(count >= MANY)) * size_of::<Word>() + size_of::<Saved>()
}

/// A log entry for memory that a commit allocated or unlinked. No reader looks at it.
#[repr(C)]
struct Note {
    garbage: Garbage,
    /// The next note of unlinked memory, and this one's own position.
    next: Option<NonNull<Note>>,
    end: Position,
    kind: Kind,
}

/// The last word of a note. It has no tag, which tells a note from an entry of saved words.
type Kind = usize;

const CREATED: Kind = 0;
const RETIRED: Kind = 8;
const CANCELLED: Kind = 16;

/// The head of a chunk, which its entries follow. It never changes.
struct Chunk {
    /// The position before its first entry, which is where the chunk before it ends.
    start: Position,
    previous: *const Chunk,
    /// A much earlier chunk and its end, so that a search takes few steps. It is the one whose number is
    /// this one's without its lowest bit. Either pointer may dangle, but then no search needs it.
    jump: (*const Chunk, Position),
    number: u64,
    size: usize,
}

/// Walks back from `chunk` to the one that has the entry which ends at `end`. Returns it, with the
/// address of that end.
///
/// # Safety
///
/// That chunk is alive, and is not after `chunk`. Chunks are freed in order, so all between are alive.
#[inline]
unsafe fn seek(mut chunk: *const Chunk, end: Position) -> (*const Chunk, *mut u8) {
    loop {
        note_read(chunk.cast());
        // SAFETY: the caller's promise; no step goes past the chunk that is sought.
        let Chunk {
            start,
            previous,
            jump,
            ..
        } = unsafe { chunk.read() };
        if end > start {
            let entries = chunk.wrapping_add(1).cast::<u8>().cast_mut();
            return (chunk, entries.wrapping_add((end - start) as usize));
        }
        chunk = if end <= jump.1 { jump.0 } else { previous };
    }
}

/// The readers' way into the log: its newest chunk.
pub(in crate::raw) struct Tail(AtomicPtr<Chunk>);

impl Tail {
    /// Gives `visit` each entry of one cell, newest first, from the one that ends at `end`. It gets
    /// the address of the saved words, the words and the header before, and returns the next entry's end, if any.
    ///
    /// # Safety
    ///
    /// Each end comes from a header that the caller acquired, and is past a version that it holds (V5).
    pub(super) unsafe fn walk(
        &self,
        end: Position,
        mut visit: impl FnMut(usize, &[Word], u64) -> Option<Position>,
    ) {
        let (mut chunk, mut next) = (self.0.load(Ordering::Acquire).cast_const(), Some(end));
        while let Some(end) = next {
            // SAFETY: the entry and its chunk were stored before the header that names it (V2).
            let (place, words, previous) = unsafe {
                let address;
                (chunk, address) = seek(chunk, end);
                read_saved(address)
            };
            next = visit(place.addr(), words, previous);
        }
    }
}

/// Where an entry's words were, the words, and the cell's header before.
///
/// # Safety
///
/// An entry of saved words ends at `end`, and is alive for `'a`.
#[inline]
unsafe fn read_saved<'a>(end: *const u8) -> (*const AtomicPtr<u8>, &'a [Word], u64) {
    note_read(end.wrapping_sub(1));
    // SAFETY: this is the layout that `Log::save` makes.
    unsafe {
        let saved = end.cast::<Saved>().sub(1);
        let Saved { previous, place } = saved.read();
        let count = match place.addr() & MANY {
            MANY => saved.cast::<usize>().sub(1).read(),
            count => count,
        };
        let words = slice::from_raw_parts(end.sub(saved_size(count)).cast(), count);
        (place.map_addr(|address| address & !MANY), words, previous)
    }
}

/// The writer's end of the log.
pub(super) struct Log {
    /// The end of the last entry, and the address where its chunk ends.
    cursor: *mut u8,
    limit: usize,
    /// Add this, wrapping, to an address in that chunk to get the position in the log of the word before it. That is
    /// what a header needs.
    origin: u64,
    /// The end at the last commit. It is zero before the first, which nothing can roll back.
    committed: Position,
    tail: Arc<Tail>,
    /// Where the oldest chunk that is still alive starts.
    start: Position,
    /// The first and last note of unlinked memory that has not been freed.
    retired: Option<[NonNull<Note>; 2]>,
    /// The bytes that those notes name: of pieces and buffers, and of boxed values.
    pub(super) retired_bytes: usize,
    pub(super) retired_value_bytes: usize,
    /// The size of the next chunk, unless there is a backlog.
    pub(super) chunk_bytes: usize,
}

impl Log {
    /// The log starts at position 8, so that the first commit has a version above zero though it logs nothing.
    pub(super) fn new() -> Self {
        Self {
            cursor: ptr::null_mut(),
            limit: 0,
            origin: 0,
            committed: 0,
            tail: Arc::new(Tail(AtomicPtr::new(ptr::null_mut()))),
            start: 8,
            retired: None,
            retired_bytes: 0,
            retired_value_bytes: 0,
            chunk_bytes: *CHUNK_BYTES.start(),
        }
    }

    pub(super) fn tail(&self) -> Arc<Tail> {
        Arc::clone(&self.tail)
    }

    #[inline]
    pub(super) fn committed(&self) -> Position {
        self.committed
    }

    #[inline]
    pub(super) fn end(&self) -> Position {
        self.last_word() + 8
    }

    #[inline]
    fn last_word(&self) -> Position {
        self.origin.wrapping_add(self.cursor.addr() as u64)
    }

    /// The bytes that the open commit has logged.
    #[inline]
    pub(super) fn open_bytes(&self) -> usize {
        (self.end() - self.committed) as usize
    }

    /// Ends the open commit, and returns its version.
    #[inline]
    pub(super) fn commit(&mut self) -> Position {
        self.committed = self.end();
        self.committed
    }

    /// The bytes of the chunks that are alive, near enough.
    pub(super) fn bytes(&self) -> usize {
        (self.end() - self.start) as usize + self.limit.saturating_sub(self.cursor.addr())
    }

    #[inline]
    fn count_of(&mut self, garbage: Garbage) -> &mut usize {
        match garbage {
            Garbage::Value(..) => &mut self.retired_value_bytes,
            _ => &mut self.retired_bytes,
        }
    }

    fn newest(&self) -> *const Chunk {
        self.tail.0.load(Ordering::Relaxed)
    }

    /// Makes room for an entry, and returns the address of its end.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn append(&mut self, size: usize) -> *mut u8 {
        let mut end = self.cursor.wrapping_add(size);
        if end.addr() > self.limit {
            end = self.add_chunk(size);
        }
        self.cursor = end;
        end
    }

    /// Starts a chunk, and returns the address at which a first entry of `needed` bytes will end.
    #[cold]
    fn add_chunk(&mut self, needed: usize) -> *mut u8 {
        let backlog = (self.end() - self.start) as usize;
        let room = (self.chunk_bytes.max(backlog / 8).min(*CHUNK_BYTES.end()))
            .max(needed)
            .next_multiple_of(8);
        let size = size_of::<Chunk>() + room;
        let (previous, chunk) = (self.newest(), allocate(layout(size, 8)).cast::<Chunk>());
        // SAFETY: the allocation has room for the head. Each chunk that the loop reads ends after `start`,
        // so it is alive.
        unsafe {
            let number = previous.as_ref().map_or(0, |previous| previous.number + 1);
            let mut jump = (previous, self.end());
            while jump.1 > self.start && (*jump.0).number > number & (number - 1) {
                jump = (*jump.0).jump;
            }
            chunk.write(Chunk {
                start: self.end(),
                previous,
                jump,
                number,
                size,
            });
        }
        let entries = chunk.as_ptr().wrapping_add(1).cast::<u8>();
        self.origin = self.last_word().wrapping_sub(entries.addr() as u64);
        (self.cursor, self.limit) = (entries, entries.addr() + room);
        self.tail.0.store(chunk.as_ptr(), Ordering::Release);
        entries.wrapping_add(needed)
    }

    /// Saves some words of a cell whose header is `previous`, and returns the position of the entry's last word.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn save(&mut self, words: &[AtomicPtr<u8>], previous: u64) -> Position {
        let (place, count) = (words.as_ptr(), words.len());
        assert!(count > 0);
        let end = self.append(saved_size(count));
        let position = self.last_word();
        note_write(end.wrapping_sub(1));
        // SAFETY: `append` gave room for the words and what ends them. Nobody else stores to the words (V1).
        unsafe {
            let saved = end.cast::<Saved>().sub(1);
            let copy = end.sub(saved_size(count)).cast::<Word>();
            if cfg!(skiprank_loom) {
                for (index, word) in words.iter().enumerate() {
                    copy.add(index).write(Word(word.load(Ordering::Relaxed)));
                }
            } else {
                copy.copy_from_nonoverlapping(place.cast(), count);
            }
            if count >= MANY {
                saved.cast::<usize>().sub(1).write(count);
            }
            let place = place.wrapping_byte_add(count.min(MANY));
            saved.write(Saved { previous, place });
        }
        position
    }

    fn note(&mut self, garbage: Garbage, kind: Kind) -> NonNull<Note> {
        let note = self
            .append(size_of::<Note>())
            .cast::<Note>()
            .wrapping_sub(1);
        let (note, end) = (NonNull::new(note).expect("it is in a chunk"), self.end());
        // SAFETY: `append` gave room for it.
        unsafe {
            note.write(Note {
                garbage,
                next: None,
                end,
                kind,
            })
        };
        note
    }

    /// Notes memory that is garbage if the open commit is rolled back.
    #[inline]
    pub(super) fn created(&mut self, garbage: Garbage) {
        if self.committed > 0 {
            self.note(garbage, CREATED);
        }
    }

    /// Notes memory that is garbage unless the open commit is rolled back.
    pub(super) fn retired(&mut self, garbage: Garbage) {
        *self.count_of(garbage) += garbage.size();
        let note = self.note(garbage, RETIRED);
        let [_, last] = self.retired.get_or_insert([note; 2]);
        if *last != note {
            // SAFETY: a note's chunk is alive until the note is taken.
            unsafe { std::mem::replace(last, note).as_mut().next = Some(note) };
        }
    }

    /// Puts back all that the open commit changed. It must still be published, as its headers stay (V3).
    /// `weigh` is told of each thing that is garbage now.
    #[cold]
    pub(super) fn roll_back(&mut self, mut weigh: impl FnMut(Garbage)) {
        fault!("a rollback puts nothing back" => return);
        let (mut chunk, mut end) = (self.newest(), self.end());
        while end > self.committed {
            // SAFETY: an entry of the open commit ends here. Its chunk and its cell are alive (V5).
            end -= unsafe {
                let address;
                (chunk, address) = seek(chunk, end);
                // Readers may be looking at an entry of saved words, but never at a note.
                let kind = address.cast::<Kind>().sub(1);
                if kind.read() & MANY != 0 {
                    let (place, words, _) = read_saved(address);
                    for (index, word) in words.iter().enumerate() {
                        (*place.add(index)).store(word.0, Ordering::Release);
                    }
                    saved_size(words.len())
                } else {
                    if kind.replace(CANCELLED) == CREATED {
                        let garbage = (*address.cast::<Note>().sub(1)).garbage;
                        weigh(garbage);
                        self.retired(garbage);
                    }
                    size_of::<Note>()
                }
            } as u64;
        }
    }

    /// Takes the oldest note of unlinked memory, if it is not past `horizon`. A rollback may have
    /// cancelled it.
    pub(super) fn take_note(&mut self, horizon: Position) -> Option<Option<Garbage>> {
        let [first, last] = self.retired?;
        // SAFETY: a note's chunk is alive until the note is taken.
        let note = Some(unsafe { first.as_ref() })
            .filter(|note| note.end <= horizon || fault!("garbage is freed past the horizon"))?;
        *self.count_of(note.garbage) -= note.garbage.size();
        self.retired = note.next.map(|next| [next, last]);
        Some((note.kind == RETIRED).then_some(note.garbage))
    }

    /// Makes the next entry start a new chunk, so that the present one can be freed.
    pub(super) fn seal(&mut self) {
        self.limit = 0;
    }

    /// Frees the oldest chunk if nothing in it is needed, and returns the steps that it took.
    ///
    /// # Safety
    ///
    /// No reader has a version before `horizon`, or ever will, and no rollback will go back past it.
    pub(super) unsafe fn free_chunk(&mut self, horizon: Position) -> Option<usize> {
        let (mut oldest, mut end) = (self.newest(), self.end());
        // SAFETY: chunks that end after `start` are alive, as is one with a note that was not taken. The
        // caller promises that nobody will look at one that ends by the horizon.
        unsafe {
            while oldest.as_ref()?.start > self.start {
                let Chunk {
                    start,
                    previous,
                    jump,
                    ..
                } = oldest.read();
                (oldest, end) = if jump.1 > self.start {
                    jump
                } else {
                    (previous, start)
                };
            }
            let has_note = self
                .retired
                .is_some_and(|[first, _]| first.as_ref().end <= end);
            let is_needed = end > horizon && !fault!("a chunk is freed past the horizon");
            if is_needed || has_note || (end == self.end() && self.limit > self.cursor.addr()) {
                return None;
            }
            if end == self.end() {
                self.tail.0.store(ptr::null_mut(), Ordering::Relaxed);
            }
            self.start = end;
            let (chunk, size) = (
                NonNull::new_unchecked(oldest.cast_mut()).cast(),
                (*oldest).size,
            );
            if size >= RELEASED_CHUNK_BYTES {
                discard_pages(chunk, size);
            }
            sync::dealloc(chunk.as_ptr(), layout(size, 8));
            Some(1 + size / STEP_BYTES)
        }
    }
}
