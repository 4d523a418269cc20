//! Thread-locals of which each thread of a model has its own, new in each execution.

use super::execution::Caller;
use std::any::Any;
use std::ptr;
use std::rc::Rc;
use std::thread::{AccessError, LocalKey};

/// A local with a `const` value is a caller's own state, so it becomes a [`Local`]. One that is made lazily is the real
/// thread's place in something process-wide, such as the epoch, and all the threads of its model share that.
macro_rules! model_thread_local {
    (static $name:ident: $type:ty = const $value:block $(;)?) => {
        static $name: $crate::sync::model::Local<$type> = {
            std::thread_local!(static REAL: $type = const $value);
            $crate::sync::model::Local { real: &REAL, make: || $value }
        };
    };
    ($($lazy:tt)*) => {
        std::thread_local! { $($lazy)* }
    };
}
pub(crate) use model_thread_local;

/// Unlike loom's own thread-locals, it can be reached while a thread ends or a failed model unwinds.
pub(crate) struct Local<T: 'static> {
    /// Serves outside a model.
    pub(crate) real: &'static LocalKey<T>,
    pub(crate) make: fn() -> T,
}

impl<T> Local<T> {
    pub(crate) fn with<R>(&'static self, work: impl FnOnce(&T) -> R) -> R {
        self.try_with(work).expect("the local has no destructor")
    }

    pub(crate) fn try_with<R>(&'static self, work: impl FnOnce(&T) -> R) -> Result<R, AccessError> {
        let Some(caller) = Caller::get() else {
            return self.real.try_with(work);
        };
        let mut locals = caller.thread.locals.borrow_mut();
        let value = locals.entry(ptr::from_ref(self).addr());
        let value: Rc<dyn Any> = Rc::clone(value.or_insert_with(|| Rc::new((self.make)())));
        drop(locals);
        Ok(work(value.downcast_ref().expect("a local has one type")))
    }
}
