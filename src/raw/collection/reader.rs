//! A reader: one state of a collection, and what keeps that state alive.

use super::body::{Body, Moment};
use super::large::Versioned;
use super::root::Root;
use crate::raw::mvcc::{At, Memo, Past, Structure};
use crate::raw::reclaim::{self, BlobRef, Guard, Hold, Target};
use crate::sync::{Arc, model};
use std::mem::ManuallyDrop;
use std::ptr;

/// What keeps a reader's state alive (C2).
enum Protection {
    /// A single call's. It stops every collection from freeing, so it must be short.
    Pin(#[expect(dead_code, reason = "it is only dropped")] Guard),
    /// A view's.
    Hold(#[expect(dead_code, reason = "it is only dropped")] Hold),
    /// The reader is lent by a draft, which has the lane, or by a snapshot.
    Lent,
}

/// The parts of a reader that need dropping. They are dropped by hand, so that a single call's drop is short enough
/// to be inlined.
struct Resources {
    past: ManuallyDrop<Past>,
    protection: ManuallyDrop<Protection>,
}

impl Resources {
    #[inline]
    fn take_protection(&mut self) -> Protection {
        std::mem::replace(&mut self.protection, Protection::Lent)
    }

    #[inline(never)]
    fn drop_all(&mut self) {
        model::fence();
        self.past.forget();
        self.take_protection();
    }
}

impl Drop for Resources {
    #[inline(always)]
    fn drop(&mut self) {
        if self.past.has_memo() || model::is_running() {
            self.drop_all();
        } else {
            self.take_protection();
        }
    }
}

/// One published version of one skiplist. It keeps nothing alive, and no other state ever has the same stamp.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Stamp(Target, u64);

/// A collection at one instant. It is neither `Send` nor `Sync`.
///
/// `C` is whatever else the layer above needs for reading, such as a sorted set's settings.
pub(crate) struct Reader<'a, L: Structure, C = ()> {
    /// A snapshot's reader has none.
    root: Option<&'a Root<L>>,
    pub(super) moment: Moment,
    resources: Resources,
    pub(crate) context: C,
}

impl<'a, L: Structure, C> Reader<'a, L, C> {
    /// The collection as it is now, for one short call.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn for_call(root: &'a Root<L>, context: C) -> Self {
        if model::is_running() {
            // A clone or a comparison may switch threads, and a pin must not last through that.
            return Self::for_view(root, context);
        }
        let pin = reclaim::pin();
        let moment = root.now(&pin);
        // SAFETY: the pin keeps the moment alive.
        unsafe { Self::new(Some(root), moment, None, Protection::Pin(pin), context) }
    }

    /// Lends the collection as it is now to one lookup: its skiplist and version, or else its listpack, if any.
    ///
    /// It is as `for_call`, but builds no reader, which saves a tenth of a lookup's instructions. The closures must not
    /// run the user's code.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn glance<R>(
        root: &'a Root<L>,
        of_skiplist: impl FnOnce(&L, At<'_>) -> R,
        of_listpack: impl FnOnce(Option<BlobRef<'_>>) -> R,
    ) -> R {
        let _step = model::step();
        let pin = reclaim::pin();
        // SAFETY: the pin keeps the moment alive, and neither closure can keep what it is lent.
        unsafe {
            let moment = match root.skiplist_now(&pin) {
                Ok(moment) => moment,
                Err(moment) => return of_listpack(moment.listpack()),
            };
            let large = moment.body.large::<L>().unwrap_unchecked();
            let past = Past::new((*large).tail(), None);
            of_skiplist(Versioned::structure(large), At::new(moment.version, &past))
        }
    }

    /// The collection as it is now, for a view that may last any time. It holds back no other collection.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn for_view(root: &'a Root<L>, context: C) -> Self {
        model::step();
        let pin = reclaim::pin();
        let moment = root.now(&pin);
        let pin = if fault!("a hold is stored after its pin has ended") {
            drop(pin);
            reclaim::pin()
        } else {
            pin
        };
        // SAFETY: the pin keeps the moment alive until the hold does (R2).
        unsafe {
            let hold = Hold::new(&pin, root.address(), moment.target::<L>(), moment.version);
            Self::new(Some(root), moment, None, Protection::Hold(hold), context)
        }
    }

    /// # Safety
    ///
    /// The moment is of a `Root<L>`. All that it reaches is alive whenever the reader is used, and is not being
    /// changed then if it is [`Moment::latest`].
    #[inline]
    pub(super) unsafe fn lent(
        root: Option<&'a Root<L>>,
        moment: Moment,
        memo: Option<Arc<Memo>>,
        context: C,
    ) -> Self {
        // SAFETY: the caller's promise.
        unsafe { Self::new(root, moment, memo, Protection::Lent, context) }
    }

    /// # Safety
    ///
    /// As for `lent`.
    #[inline]
    unsafe fn new(
        root: Option<&'a Root<L>>,
        moment: Moment,
        memo: Option<Arc<Memo>>,
        protection: Protection,
        context: C,
    ) -> Self {
        // SAFETY: the caller's promise.
        let tail =
            (moment.body.large::<L>()).map_or(ptr::null(), |large| unsafe { (*large).tail() });
        Self {
            root,
            moment,
            resources: Resources {
                past: ManuallyDrop::new(Past::new(tail, memo)),
                protection: ManuallyDrop::new(protection),
            },
            context,
        }
    }

    /// The skiplist and the version to read it at, if the body is one.
    #[inline]
    pub(in crate::raw) fn skiplist(&self) -> Option<(&L, At<'_>)> {
        let large = self.moment.body.large::<L>()?;
        // SAFETY: this version is alive while `self` is borrowed (C2).
        Some(unsafe {
            (
                Versioned::structure(large),
                At::new(self.moment.version, &self.resources.past),
            )
        })
    }

    /// The listpack, if the body is one.
    #[inline]
    pub(in crate::raw) fn listpack(&self) -> Option<BlobRef<'_>> {
        // SAFETY: the body is alive while `self` is borrowed (C2).
        unsafe { self.moment.listpack() }
    }

    /// Whether the body is small, but took the place of a skiplist only to save memory.
    #[inline]
    pub(crate) fn is_shrunk(&self) -> bool {
        self.moment.body.is_shrunk()
    }

    /// Names the state that a view reads, if that is a skiplist.
    #[inline]
    pub(crate) fn stamp(&self) -> Option<Stamp> {
        self.moment.body.large::<L>()?;
        // SAFETY: the body is alive while `self` is borrowed (C2).
        let target = unsafe { self.moment.target::<L>() };
        Some(Stamp(target, self.moment.version))
    }

    /// Whether this reads `root`.
    pub(crate) fn is_of(&self, root: &Root<L>) -> bool {
        self.root.is_some_and(|own| ptr::eq(own, root))
    }

    /// The collection, unless the reader is lent by a draft or a snapshot.
    pub(super) fn live_root(&self) -> Option<&'a Root<L>> {
        self.root
            .filter(|_| !matches!(*self.resources.protection, Protection::Lent))
    }

    /// Whether a commit has been published since this reader began.
    pub(crate) fn is_stale(&self) -> bool {
        fault!("a joint view is not checked" => return false);
        (self.live_root()).is_some_and(|root| root.now(&reclaim::pin()) != self.moment)
    }

    /// Moves a view on to the present, and lets go of the past.
    pub(crate) fn refresh(&mut self)
    where
        C: Copy,
    {
        if let Some(root) = self.live_root() {
            // The old hold goes first, so that the new one can have its slot.
            self.moment.body = Body::NEW;
            self.resources.drop_all();
            *self = Self::for_view(root, self.context);
        }
    }
}

/// Declares a public view type that is only a reader, so that a transaction can lend its draft's reader as one.
macro_rules! view_struct {
    (
        $(#[$attribute:meta])*
        pub struct View[$($declared:tt)*] {
            reader: $Reader:ty,
            marker: $Marker:ty,
        }
        impl[$($bounded:tt)*] $View:ty
    ) => {
        $(#[$attribute])*
        #[repr(transparent)]
        pub struct View<$($declared)*> {
            pub(crate) reader: $Reader,
            marker: std::marker::PhantomData<$Marker>,
        }

        impl<$($bounded)*> $View {
            #[inline(always)]
            pub(crate) fn new(reader: $Reader) -> Self {
                Self { reader, marker: std::marker::PhantomData }
            }

            #[inline(always)]
            #[allow(unsafe_code)]
            pub(crate) fn from_ref<'r>(reader: &'r $Reader) -> &'r Self {
                // SAFETY: the struct is transparent over the reader.
                unsafe { &*std::ptr::from_ref(reader).cast::<Self>() }
            }
        }
    };
}
pub(crate) use view_struct;
