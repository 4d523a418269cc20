//! Matching, copying and prefetching of short runs of bytes, with vector instructions where the target has them.

/// The size of a cache line, as far as layouts and prefetching are concerned.
pub(in crate::raw) const LINE: usize = 64;

/// The first `N` words of `bytes`, which are little-endian.
#[inline(always)]
pub(in crate::raw) fn words_of<const N: usize>(bytes: &[u8]) -> [u64; N] {
    let mut words = [0; N];
    for (word, chunk) in words.iter_mut().zip(bytes.as_chunks().0) {
        *word = u64::from_le_bytes(*chunk);
    }
    words
}

/// Sets bit `i` where little-endian byte `i` of `words` equals `byte`.
#[inline(always)]
pub(in crate::raw) fn match_bytes<const N: usize>(words: [u64; N], byte: u8) -> u64 {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    if N.is_multiple_of(2) {
        use std::arch::x86_64::{_mm_cmpeq_epi8, _mm_movemask_epi8, _mm_set_epi64x, _mm_set1_epi8};
        return (0..N / 2).fold(0, |mask, i| {
            // SAFETY: the target has SSE2, and these instructions touch no memory.
            let bits = unsafe {
                let pair = _mm_set_epi64x(words[2 * i + 1] as i64, words[2 * i] as i64);
                _mm_movemask_epi8(_mm_cmpeq_epi8(pair, _mm_set1_epi8(byte as i8)))
            };
            mask | u64::from(bits as u32) << (16 * i)
        });
    }
    match_bytes_portable(words, byte)
}

#[inline(always)]
fn match_bytes_portable<const N: usize>(words: [u64; N], byte: u8) -> u64 {
    const LOW_BITS: u64 = u64::from_ne_bytes([0x7f; 8]);
    // Multiplying by this moves bit 8k to bit 56 + k, with no carry between the terms.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    (0..N).fold(0, |mask, i| {
        let difference = words[i] ^ u64::from_ne_bytes([byte; 8]);
        let zero_bytes = !(((difference & LOW_BITS) + LOW_BITS) | difference | LOW_BITS);
        mask | ((zero_bytes >> 7).wrapping_mul(GATHER) >> 56) << (8 * i)
    })
}

/// Sets bit `i` where little-endian half-word `i` of `words` equals `half`.
#[inline(always)]
pub(in crate::raw) fn match_halves(words: [u64; 6], half: u32) -> u64 {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    // SAFETY: the target has SSE2, and these instructions touch no memory.
    unsafe {
        use std::arch::x86_64::*;
        let equal = |i: usize| {
            let pair = _mm_set_epi64x(words[i + 1] as i64, words[i] as i64);
            _mm_cmpeq_epi32(pair, _mm_set1_epi32(half as i32))
        };
        let low = _mm_packs_epi32(equal(0), equal(2));
        let high = _mm_packs_epi32(equal(4), _mm_setzero_si128());
        u64::from(_mm_movemask_epi8(_mm_packs_epi16(low, high)) as u32)
    }
    #[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
    match_halves_portable(words, half)
}

#[cfg(any(test, not(all(target_arch = "x86_64", target_feature = "sse2"))))]
#[inline(always)]
fn match_halves_portable(words: [u64; 6], half: u32) -> u64 {
    (0..12).fold(0, |mask, i| {
        mask | u64::from((words[i / 2] >> (i % 2 * 32)) as u32 == half) << i
    })
}

/// The positions of the set bits of `mask`, lowest first.
#[inline(always)]
pub(in crate::raw) fn set_bits(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let position = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        position
    })
}

/// Asks for the cache line at `address`, which need not be valid.
#[inline(always)]
pub(in crate::raw) fn prefetch<T>(address: *const T) {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse"))]
    // SAFETY: a prefetch cannot fault and has no visible effect.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    let _ = address;
}

/// As `prefetch`, for a line that other cores may have a copy of, and that this one is about to change.
#[inline(always)]
pub(in crate::raw) fn prefetch_for_store<T>(address: *const T) {
    // The intrinsic would need a target feature that default builds lack.
    #[cfg(all(target_arch = "x86_64", not(miri)))]
    // SAFETY: a prefetch cannot fault and has no visible effect. Processors without this one ignore it.
    unsafe {
        std::arch::asm!("prefetchw [{}]", in(reg) address.addr(), options(nomem, nostack, preserves_flags));
    }
    let _ = address;
}

/// Copies a record or a member. The usual sizes take two overlapping moves and no call.
///
/// # Safety
///
/// As for [`std::ptr::copy_nonoverlapping`].
#[inline(always)]
pub(in crate::raw) unsafe fn copy_short(from: *const u8, to: *mut u8, size: usize) {
    // SAFETY: the caller's promise; both moves stay within `size`.
    unsafe {
        let ends = |width: usize| {
            to.copy_from_nonoverlapping(from, width);
            to.add(size - width)
                .copy_from_nonoverlapping(from.add(size - width), width);
        };
        match size {
            16..=32 => ends(16),
            8..16 => ends(8),
            _ => to.copy_from_nonoverlapping(from, size),
        }
    }
}

/// Compares members. The usual sizes take two overlapping loads and no call.
#[inline(always)]
pub(in crate::raw) fn same_bytes(left: &[u8], right: &[u8]) -> bool {
    #[inline(always)]
    fn same_ends<const N: usize>(left: &[u8], right: &[u8]) -> bool {
        left.first_chunk::<N>() == right.first_chunk()
            && left.last_chunk::<N>() == right.last_chunk()
    }
    left.len() == right.len()
        && match right.len() {
            8..=16 => same_ends::<8>(left, right),
            4..8 => same_ends::<4>(left, right),
            17..=32 => same_ends::<16>(left, right),
            _ => left == right,
        }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{RngExt, SeedableRng, rngs::SmallRng};

    #[test]
    fn vector_and_portable_matching_agree_with_a_plain_loop() {
        let mut rng = SmallRng::seed_from_u64(1);
        let edges = [0, 1, 0x7f, 0x80, 0x81, 0xfe, 0xff];
        for _ in 0..5_000 {
            let mut pick = || edges[rng.random_range(0..edges.len())];
            let bytes: [[u8; 8]; 6] = std::array::from_fn(|_| std::array::from_fn(|_| pick()));
            let byte = pick();
            let expected = (bytes.as_flattened().iter().enumerate())
                .fold(0, |mask, (i, &b)| mask | u64::from(b == byte) << i);
            let words = bytes.map(u64::from_le_bytes);
            assert_eq!(match_bytes(words, byte), expected);
            assert_eq!(match_bytes_portable(words, byte), expected);
            let halves = words.map(|word| word & 0x8000_0001_8000_0001);
            let half = (halves[0] >> 32) as u32;
            assert_eq!(match_halves(halves, half) & 2, 2);
            assert_eq!(
                match_halves(halves, half),
                match_halves_portable(halves, half)
            );
        }
    }
}
