//! Searching, matching, copying and prefetching, in the ways that suit a processor.

use std::hint::select_unpredictable;
use std::ops::Range;

/// The size of a cache line, as far as layouts and prefetching are concerned.
pub(super) const LINE: usize = 64;

/// The first `N` words of `bytes`, which are little-endian.
#[inline]
pub(super) fn words_of<const N: usize>(bytes: &[u8]) -> [u64; N] {
    let mut words = [0; N];
    for (word, chunk) in words.iter_mut().zip(bytes.as_chunks().0) {
        *word = u64::from_le_bytes(*chunk);
    }
    words
}

/// Sets bit `i` where little-endian byte `i` of `words` equals `byte`.
#[inline]
pub(super) fn match_bytes<const N: usize>(words: [u64; N], byte: u8) -> u64 {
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

#[inline]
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

/// The little-endian words of a row of bytes, in which the byte at `from` has moved to `to`, and those between
/// have closed the gap. `padded` is the row, with any byte before it and after it.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn move_byte<const N: usize>(padded: &[u8], from: usize, to: usize) -> [u64; N] {
    const MIDDLE: usize = 64;
    /// Masks are read from these at an offset, which is quicker than working them out.
    static FROM_MIDDLE: [[u8; MIDDLE]; 2] = [[0; MIDDLE], [u8::MAX; MIDDLE]];
    static AT_MIDDLE: [[u8; MIDDLE]; 2] = {
        let mut halves = [[0; MIDDLE]; 2];
        halves[1][0] = u8::MAX;
        halves
    };
    let mask = |table: &'static [[u8; MIDDLE]; 2], place: usize| {
        &table.as_flattened()[MIDDLE - place..][..8 * N]
    };
    let (row, is_back) = (&padded[1..][..8 * N], usize::from(to <= from));
    let (shifted, change) = (&padded[2 - 2 * is_back..][..8 * N], row[from] ^ row[to]);
    let (past_from, past_to) = (
        mask(&FROM_MIDDLE, from + is_back),
        mask(&FROM_MIDDLE, to + is_back),
    );
    let (at_to, mut moved) = (mask(&AT_MIDDLE, to), [[0; 8]; N]);
    for (i, byte) in moved.as_flattened_mut().iter_mut().enumerate() {
        *byte = row[i] ^ (row[i] ^ shifted[i]) & (past_from[i] ^ past_to[i]) ^ change & at_to[i];
    }
    words_of(moved.as_flattened())
}

/// The positions of the set bits of `mask`, lowest first.
#[inline]
pub(super) fn set_bits(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let position = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        position
    })
}

/// Prefetches the cache lines of `size` bytes at `start`, which need not be valid.
#[inline]
pub(crate) fn prefetch<T>(start: *const T, size: usize) {
    for _line in (0..size.div_ceil(LINE)).map(|line| start.cast::<i8>().wrapping_add(line * LINE)) {
        #[cfg(all(target_arch = "x86_64", target_feature = "sse"))]
        // SAFETY: a prefetch cannot fault and has no visible effect.
        unsafe {
            use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
            _mm_prefetch::<_MM_HINT_T0>(_line);
        }
    }
}

/// Prefetches all of a `T`, which need not be valid, and may reach into one more cache line than its size needs.
#[inline]
pub(super) fn prefetch_unaligned<T>(value: *const T) {
    prefetch(value, size_of::<T>());
    prefetch(value.wrapping_add(1).wrapping_byte_sub(1), 1);
}

/// Tells the compiler that this path is rare.
#[cold]
#[inline]
pub(super) fn rarely() {}

/// The last index below `N` that passes `test`, where those that pass come first and 0 is taken to.
///
/// It takes up to three rounds with no branch, and the tests of a round do not wait for each other.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn last_passing<const N: usize>(test: impl Fn(usize) -> bool) -> usize {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn round(test: &impl Fn(usize) -> bool, base: usize, step: usize, ways: usize) -> usize {
        let mut passed = 0;
        for way in 1..ways {
            passed += usize::from(test(base + way * step));
        }
        base + step * passed
    }
    if N.is_multiple_of(16) {
        let quarter = round(&test, 0, N / 4, 4);
        round(&test, round(&test, quarter, N / 16, 4), 1, N / 16)
    } else {
        round(&test, 0, 1, N)
    }
}

/// The first of `indexes` that fails `test`, or their end, where those that pass come first.
#[inline]
pub(super) fn first_failing(indexes: Range<usize>, test: impl Fn(usize) -> bool) -> usize {
    let (mut start, mut len) = (indexes.start, indexes.len());
    while len > 0 {
        start = select_unpredictable(test(start + len / 2), start + len.div_ceil(2), start);
        len /= 2;
    }
    start
}

/// Copies a record or a member. The usual sizes take two overlapping moves and no call.
///
/// # Safety
///
/// As for [`std::ptr::copy_nonoverlapping`].
#[inline]
pub(super) unsafe fn copy_short(from: *const u8, to: *mut u8, size: usize) {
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
            33..=64 => ends(32),
            _ => to.copy_from_nonoverlapping(from, size),
        }
    }
}

/// Compares members. The usual sizes take two overlapping loads and no call.
#[inline]
pub(super) fn same_bytes(left: &[u8], right: &[u8]) -> bool {
    #[inline]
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
        }
    }

    #[test]
    fn every_move_of_a_byte_is_a_removal_and_an_insert() {
        let mut row = Vec::from_iter(0..48_u8);
        for (from, to) in (0..48).flat_map(|from| (0..48).map(move |to| (from, to))) {
            let padded = [&[u8::MAX], &row[..], &[u8::MAX]].concat();
            let byte = row.remove(from);
            row.insert(to, byte);
            assert_eq!(move_byte::<6>(&padded, from, to), words_of(&row));
        }
    }

    #[test]
    fn both_searches_find_every_edge() {
        for edge in 0..48 {
            assert_eq!(last_passing::<48>(|index| index <= edge), edge);
            assert_eq!(last_passing::<32>(|index| index <= edge), edge.min(31));
            assert_eq!(last_passing::<6>(|index| index <= edge), edge.min(5));
            assert_eq!(last_passing::<4>(|index| index <= edge), edge.min(3));
            assert_eq!(
                first_failing(3..40, |index| index < edge),
                edge.clamp(3, 40)
            );
        }
    }
}
