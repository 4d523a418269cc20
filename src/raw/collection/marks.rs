//! Marks: how readers come to see a commit to several collections all at once.
//!
//! Each root first points at a *mark*, which names its state before and after. One flag then turns all the marks
//! together, and only after that does each draft publish as usual. So a reader that sees the commit in one
//! collection finds every other one marked or published. A mark is read only under a pin.

use super::body::{AtomicBody, Body, Moment};
use crate::raw::memory::Buffer;
use crate::raw::reclaim::bins;
use crate::sync::{AtomicU64, Ordering, note_read, note_write};

#[repr(C)]
pub(super) struct Mark {
    flag: *const AtomicU64,
    /// Before the commit and after it. The flag is the index of the one that counts.
    moments: [Moment; 2],
    buffer: *const u8,
}

/// # Safety
///
/// The mark was loaded from a root under a pin that the caller still has.
#[cold]
pub(super) unsafe fn resolve(mark: *mut Mark) -> Moment {
    // SAFETY: it was stored whole, and is freed only after a ticket has passed.
    unsafe {
        note_read((*mark).buffer);
        (*mark).moments[(*(*mark).flag).load(Ordering::SeqCst) as usize]
    }
}

/// The marks of one commit. They are in a buffer, after its length and the flag.
pub(super) struct Marks {
    buffer: Buffer,
    len: usize,
    capacity: usize,
}

impl Marks {
    pub(super) fn with_capacity(capacity: usize) -> Self {
        let size = 4 + size_of::<AtomicU64>() + capacity * size_of::<Mark>();
        let buffer = Buffer::new(size.try_into().expect("fewer marks than 4 GiB"));
        note_write(buffer.as_raw().as_ptr().cast());
        let marks = Self {
            buffer,
            len: 0,
            capacity,
        };
        // SAFETY: the buffer has room for it.
        unsafe { marks.flag().write(AtomicU64::new(0)) };
        marks
    }

    fn flag(&self) -> *mut AtomicU64 {
        self.buffer.as_raw().as_ptr().wrapping_byte_add(8).cast()
    }

    /// Points a root at a new mark. Panics past the capacity.
    ///
    /// # Safety
    ///
    /// The caller holds that root's lane, and the moments are of its published state and its draft's. The root
    /// gets another body before `retire` is called, and the marks end by that call.
    pub(super) unsafe fn add(&mut self, root: &AtomicBody, moments: [Moment; 2]) {
        assert!(self.len < self.capacity);
        let (flag, buffer) = (self.flag(), self.buffer.as_raw().as_ptr().cast());
        let mark = flag.wrapping_add(1).cast::<Mark>().wrapping_add(self.len);
        self.len += 1;
        // SAFETY: the buffer has room for this mark, which no root names yet.
        unsafe {
            mark.write(Mark {
                flag,
                moments,
                buffer,
            })
        };
        fault!("roots get no marks" => return);
        root.store(Body::of_mark(mark));
    }

    /// Shows the commit in every marked collection.
    pub(super) fn turn(&self) {
        fault!("the flag is not turned" => return);
        // SAFETY: `with_capacity` wrote it.
        unsafe { &*self.flag() }.store(1, Ordering::SeqCst);
    }

    pub(super) fn retire(self) {
        fault!("marks are freed at once" => return);
        bins::retire(self.buffer);
    }
}
