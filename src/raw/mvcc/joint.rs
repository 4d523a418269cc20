//! Commits to several collections that readers see all at once.
//!
//! Each root first gets a *mark*, which names its state before and after. One flag then turns all the marks
//! together, and only after that does each draft publish as usual. So a reader that sees the commit in one
//! collection finds every other one marked or published.

use super::bins;
use super::body::Body;
use super::root::{Moment, Slot};
use crate::raw::memory::Blob;
use crate::sync::{AtomicU64, Ordering, note_read, note_write};

/// A draft of any type.
pub(crate) trait Party<'a> {
    /// Its root's slot, and the states before and after its commit, unless it has changed nothing.
    fn change(&mut self) -> Option<(&'a Slot, [Moment; 2])>;

    /// Shows its changes to readers, in place of any mark.
    fn publish_marked(&mut self);

    /// Does what follows a commit, and needs the lane.
    fn settle(&mut self);

    /// Undoes all that is not committed, and gives up what must be dropped with every lane free.
    fn close(&mut self) -> Option<Box<dyn Aftermath + 'a>>;
}

/// Anything that is only to be dropped.
pub(crate) trait Aftermath {}

impl<T> Aftermath for T {}

/// Some drafts, each of a different collection.
pub(crate) trait Parties<'a> {
    fn each(&mut self, visit: impl FnMut(&mut dyn Party<'a>));
}

/// It is in a blob, after the flag.
#[repr(C)]
pub(super) struct Mark {
    flag: *const AtomicU64,
    moments: [Moment; 2],
    blob: *const u8,
}

/// # Safety
///
/// The mark was loaded from a root under a pin that the caller still has.
#[cold]
pub(super) unsafe fn resolve(mark: *mut Mark) -> Moment {
    // SAFETY: it was stored whole, and is freed only after a ticket (V5).
    unsafe {
        note_read((*mark).blob);
        (*mark).moments[(*(*mark).flag).load(Ordering::SeqCst) as usize]
    }
}

/// Commits them all at one instant.
pub(crate) fn commit<'a>(parties: &mut impl Parties<'a>) {
    let mut count = 0;
    parties.each(|party| count += usize::from(party.change().is_some()));
    let size = 4 + size_of::<AtomicU64>() + count * size_of::<Mark>();
    let blob = (count > 1).then(|| {
        let blob = Blob::spliced(
            &[],
            [(0..0, size.try_into().expect("fewer marks than 4 GiB"))],
        )
        .into_raw();
        note_write(blob.as_ptr().cast());
        // SAFETY: the blob's second word on has room for the flag and the marks. Each is written before a
        // root names it, and the blob goes to a bin only once none does.
        unsafe {
            let flag = blob.as_ptr().byte_add(8).cast::<AtomicU64>();
            flag.write(AtomicU64::new(0));
            let mut marks = (0..count).map(|index| flag.add(1).cast::<Mark>().add(index));
            parties.each(|party| {
                if let Some((slot, moments)) = party.change() {
                    let mark = marks.next().expect("it was counted");
                    mark.write(Mark {
                        flag,
                        moments,
                        blob: blob.as_ptr().cast(),
                    });
                    fault!("roots get no marks" => return);
                    slot.store(Body::from_mark(mark));
                }
            });
            (*flag).store(
                u64::from(!fault!("the flag is not turned")),
                Ordering::SeqCst,
            );
        }
        blob
    });
    parties.each(|party| party.publish_marked());
    if let Some(blob) = blob {
        // SAFETY: it comes from `into_raw`, and no root names its marks now.
        let blob = unsafe { Blob::from_raw(blob) };
        fault!("marks are freed at once" => return drop(blob));
        bins::retire(blob, size);
    }
    fault!("a joint commit reaches no feed" => return);
    parties.each(|party| party.settle());
}
