//! Statics and thread-locals that start afresh in each execution.
//!
//! A thread's locals last until the execution ends. Loom's own are freed as the thread exits, and the
//! next thread could get the same address without the ordering that a real allocator would give it.

use loom::thread::{self, ThreadId};
use std::any::Any;
use std::cell::RefCell;
use std::convert::Infallible;
use std::ops::Deref;
use std::ptr;
use std::rc::Rc;

struct Value {
    /// The address of the static.
    key: usize,
    owner: Option<ThreadId>,
    value: Rc<dyn Any>,
}

std::thread_local!(static VALUES: RefCell<Vec<Value>> = const { RefCell::new(Vec::new()) });

fn get_or_init<T: 'static>(init: &fn() -> T, owner: Option<ThreadId>) -> Rc<T> {
    let key = ptr::from_ref(init).addr();
    let known = VALUES.with_borrow(|values| {
        let is_it = |value: &&Value| (value.key, value.owner) == (key, owner);
        values
            .iter()
            .find(is_it)
            .map(|found| Rc::clone(&found.value))
    });
    let value = known.unwrap_or_else(|| {
        let value: Rc<dyn Any> = Rc::new(init());
        let kept = Value {
            key,
            owner,
            value: Rc::clone(&value),
        };
        VALUES.with_borrow_mut(|values| values.push(kept));
        value
    });
    value.downcast().expect("a static has one type")
}

/// Drops this thread's locals, as its exit would. What it does next is like a later destructor.
pub fn exit_thread() {
    drop_locals(|owner| owner == thread::current().id());
}

pub(crate) fn drop_locals(is_chosen: impl Fn(ThreadId) -> bool) {
    let locals: Vec<Value> = VALUES.with_borrow_mut(|values| {
        values
            .extract_if(.., |value| value.owner.is_some_and(&is_chosen))
            .collect()
    });
    drop(locals);
}

pub(crate) fn drop_globals() {
    drop(VALUES.take());
}

/// As std's, but it orders nothing, so a model uses it once before it starts a thread.
pub struct LazyLock<T>(fn() -> T);

impl<T> LazyLock<T> {
    /// As std's.
    pub const fn new(init: fn() -> T) -> Self {
        Self(init)
    }
}

impl<T: 'static> Deref for LazyLock<T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: `VALUES` keeps the value until the execution ends, and no model borrows past that.
        unsafe { &*Rc::as_ptr(&get_or_init(&self.0, None)) }
    }
}

/// As std's, with the function that makes a thread's value.
pub struct LocalKey<T>(pub fn() -> T);

impl<T: 'static> LocalKey<T> {
    /// As std's.
    pub fn with<R>(&'static self, body: impl FnOnce(&T) -> R) -> R {
        body(&get_or_init(&self.0, Some(thread::current().id())))
    }

    /// As std's.
    pub fn try_with<R>(&'static self, body: impl FnOnce(&T) -> R) -> Result<R, Infallible> {
        Ok(self.with(body))
    }
}

/// As std's.
#[macro_export]
macro_rules! thread_local {
    (static $name:ident: $type:ty = $init:expr $(;)?) => {
        static $name: $crate::statics::LocalKey<$type> = $crate::statics::LocalKey(|| $init);
    };
}
