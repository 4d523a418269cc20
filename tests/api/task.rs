//! A future that a test polls by hand, with a waker that counts its calls.

use std::pin::Pin;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Barrier};
use std::task::{Context, Poll, Wake, Waker};
use std::thread;

#[derive(Default)]
struct Count(AtomicUsize);

impl Wake for Count {
    fn wake(self: Arc<Self>) {
        self.0.fetch_add(1, SeqCst);
    }
}

pub struct Task<'a, T>(Pin<Box<dyn Future<Output = T> + Send + 'a>>, Arc<Count>);

impl<'a, T> Task<'a, T> {
    pub fn new(future: impl Future<Output = T> + Send + 'a) -> Self {
        Self(Box::pin(future), Arc::default())
    }

    /// Polls the future once, and asserts that it waits.
    #[track_caller]
    pub fn waiting(future: impl Future<Output = T> + Send + 'a) -> Self {
        let mut task = Self::new(future);
        assert!(task.poll().is_pending() && !task.is_woken());
        task
    }

    /// Whether the waker of the last poll has been called.
    pub fn is_woken(&self) -> bool {
        self.1.0.load(SeqCst) > 0
    }

    pub fn poll(&mut self) -> Poll<T> {
        self.1 = Arc::default();
        let waker = Waker::from(self.1.clone());
        self.0.as_mut().poll(&mut Context::from_waker(&waker))
    }

    /// Polls for as long as the task has been woken, and asserts that it ends so.
    #[track_caller]
    pub fn finish(&mut self) -> T {
        loop {
            assert!(self.is_woken(), "a lost wake-up");
            if let Poll::Ready(output) = self.poll() {
                return output;
            }
        }
    }
}

/// Runs `body` while another thread is inside a transaction, which `transact` opens around its argument.
pub fn behind<R>(transact: impl FnOnce(&dyn Fn()) + Send, body: impl FnOnce() -> R) -> R {
    struct Meet<'a>(&'a Barrier);
    impl Drop for Meet<'_> {
        fn drop(&mut self) {
            self.0.wait();
        }
    }
    let barrier = Barrier::new(2);
    thread::scope(|threads| {
        threads.spawn(|| transact(&|| drop([Meet(&barrier), Meet(&barrier)])));
        barrier.wait();
        let _release = Meet(&barrier);
        body()
    })
}
