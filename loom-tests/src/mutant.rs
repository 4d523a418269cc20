//! The switch by which `mutate.py` turns on one fault or one weaker ordering.

use std::sync::LazyLock;

static CHOSEN: LazyLock<Option<String>> = LazyLock::new(|| {
    let chosen = std::env::var("SKIPRANK_MUTANT").ok()?;
    // Unwinding would run a broken core's destructors, which may never end. A panic that has no message
    // is how loom ends a thread.
    std::panic::set_hook(Box::new(|panic| {
        if panic.payload().is::<&str>() || panic.payload().is::<String>() {
            eprintln!("{panic}");
            std::process::exit(101)
        }
    }));
    Some(chosen)
});

/// Whether `SKIPRANK_MUTANT` names this mutant.
pub fn is_mutant(name: &str) -> bool {
    CHOSEN.as_deref() == Some(name)
}
