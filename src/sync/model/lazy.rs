//! Statics that are too large to be made on the stack of a loom thread.

use std::ops::Deref;
use std::sync::OnceLock;

/// As std's, but a real thread of its own makes the value.
pub(crate) struct LazyLock<T>(OnceLock<Box<T>>, fn() -> T);

impl<T> LazyLock<T> {
    pub(crate) const fn new(make: fn() -> T) -> Self {
        Self(OnceLock::new(), make)
    }
}

impl<T: Send + 'static> Deref for LazyLock<T> {
    type Target = T;

    fn deref(&self) -> &T {
        let make = self.1;
        self.0.get_or_init(|| {
            let maker = std::thread::spawn(move || Box::new(make()));
            maker.join().expect("making a static does not panic")
        })
    }
}
