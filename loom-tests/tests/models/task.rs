//! An executor of one task. Loom's own wakes a task for no reason, which would hide a lost wake-up.

use loom::sync::{Condvar, Mutex};
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};

#[derive(Default)]
struct Signal {
    is_woken: Mutex<bool>,
    sleeper: Condvar,
}

impl Wake for Signal {
    fn wake(self: Arc<Self>) {
        *self.is_woken.lock().unwrap() = true;
        self.sleeper.notify_one();
    }
}

impl Signal {
    fn poll<T>(self: &Arc<Self>, future: Pin<&mut (impl Future<Output = T> + ?Sized)>) -> Poll<T> {
        future.poll(&mut Context::from_waker(&Waker::from(Arc::clone(self))))
    }

    fn finish<T>(self: &Arc<Self>, mut future: Pin<&mut (impl Future<Output = T> + ?Sized)>) -> T {
        loop {
            let mut is_woken = self.is_woken.lock().unwrap();
            while !std::mem::take(&mut *is_woken) {
                is_woken = self.sleeper.wait(is_woken).unwrap();
            }
            drop(is_woken);
            if let Poll::Ready(output) = self.poll(future.as_mut()) {
                return output;
            }
        }
    }
}

/// Runs a future to its end on this thread.
pub fn run<T>(future: impl Future<Output = T>) -> T {
    let (signal, mut future) = (Arc::<Signal>::default(), pin!(future));
    match signal.poll(future.as_mut()) {
        Poll::Ready(output) => output,
        Poll::Pending => signal.finish(future),
    }
}

/// A future that a model polls by hand.
pub struct Task<T = ()>(Pin<Box<dyn Future<Output = T> + Send>>, Arc<Signal>);

impl<T> Task<T> {
    pub fn new(future: impl Future<Output = T> + Send + 'static) -> Self {
        Self(Box::pin(future), Arc::default())
    }

    pub fn poll(&mut self) -> Poll<T> {
        self.1.poll(self.0.as_mut())
    }

    /// Polls a pending task each time that it is woken, to its end.
    pub fn finish(&mut self) -> T {
        self.1.finish(self.0.as_mut())
    }
}
