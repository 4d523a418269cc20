//! Loads and stores of a cell's words two at a time. `None` means that there is no such way for
//! this target or this number of words.
//!
//! The compiler never merges atomic accesses, and moving six words one by one into vector registers is
//! a fifth of a lookup. On x86-64 a vector move is ordered as any other move is, which is acquire for a
//! load and release for a store, and each block here is a barrier to the compiler. A reader uses what
//! it loaded only if the stamp then shows that no store overlapped (V4).
//!
//! Other targets, loom and the sanitizer use one atomic access for each word, so the tests run on both.

use crate::sync::AtomicPtr;

std::cfg_select! {
    all(target_arch = "x86_64", target_feature = "sse2", not(any(skiprank_loom, skiprank_asan, miri))) => {
        use std::arch::{asm, x86_64::__m128i};
        use std::mem::transmute;

        #[inline(always)]
        pub(super) fn load<const K: usize>(words: &[AtomicPtr<u8>; K]) -> Option<[u64; K]> {
            let words: &[_; 6] = words.as_array()?;
            let (a, b, c): (__m128i, __m128i, __m128i);
            // SAFETY: the six words are in bounds, and hold no pointer. A move may tear, but only
            // beside a store, and then the stamp rejects what it loaded (V2, V4).
            let ints: [u64; 6] = unsafe {
                asm!(
                    "movups {a}, [{words}]",
                    "movups {b}, [{words} + 16]",
                    "movups {c}, [{words} + 32]",
                    words = in(reg) words,
                    a = out(xmm_reg) a,
                    b = out(xmm_reg) b,
                    c = out(xmm_reg) c,
                    options(nostack, preserves_flags),
                );
                transmute([a, b, c])
            };
            ints.as_array().copied()
        }

        #[inline(always)]
        pub(super) fn store<const K: usize>(words: &[AtomicPtr<u8>; K], ints: [u64; K]) -> Option<()> {
            let (words, ints): (&[_; 6], [u64; 6]) = (words.as_array()?, *ints.as_array()?);
            // SAFETY: the six words are in bounds, and hold no pointer. The stamp has moved on, so a
            // reader that sees a part of these stores uses none of it (V2, V4).
            unsafe {
                let [a, b, c]: [__m128i; 3] = transmute(ints);
                asm!(
                    "movups [{words}], {a}",
                    "movups [{words} + 16], {b}",
                    "movups [{words} + 32], {c}",
                    words = in(reg) words,
                    a = in(xmm_reg) a,
                    b = in(xmm_reg) b,
                    c = in(xmm_reg) c,
                    options(nostack, preserves_flags),
                );
            }
            Some(())
        }
    }
    _ => {
        #[inline(always)]
        pub(super) fn load<const K: usize>(_: &[AtomicPtr<u8>; K]) -> Option<[u64; K]> {
            None
        }

        #[inline(always)]
        pub(super) fn store<const K: usize>(_: &[AtomicPtr<u8>; K], _: [u64; K]) -> Option<()> {
            None
        }
    }
}
