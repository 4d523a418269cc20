//! Shifts of a row of a directory: little-endian bytes in a few words.
//!
//! They work in registers. A shift through memory loads across the stores that it has just made, and
//! waits for each of them.

/// `row` with `byte` at `index`, the later bytes one place up, and the last one dropped.
#[inline(always)]
pub(super) fn inserted<const N: usize>(row: [u64; N], index: usize, byte: u8) -> [u64; N] {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    if let Some(&row) = row.as_array()
        && let Some(&row) = vector::inserted(row, index, byte).as_array()
    {
        return row;
    }
    inserted_portable(row, index, byte)
}

/// `row` without its byte at `index`, with the later bytes one place down, and `last` at the end.
#[inline(always)]
pub(super) fn removed<const N: usize>(row: [u64; N], index: usize, last: u8) -> [u64; N] {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    if let Some(&row) = row.as_array()
        && let Some(&row) = vector::removed(row, index, last).as_array()
    {
        return row;
    }
    removed_portable(row, index, last)
}

/// The bits of word `word` that belong to bytes before `index`.
#[inline(always)]
fn before(index: usize, word: usize) -> u64 {
    !u64::MAX.unbounded_shl(8 * index.saturating_sub(8 * word) as u32)
}

#[inline(always)]
fn inserted_portable<const N: usize>(mut row: [u64; N], index: usize, byte: u8) -> [u64; N] {
    let mut carried = 0;
    for (place, word) in row.iter_mut().enumerate() {
        let (kept, stays) = (before(index, place), before(index + 1, place));
        let shifted = *word << 8 | std::mem::replace(&mut carried, *word >> 56);
        *word = *word & kept | u64::from_ne_bytes([byte; 8]) & (stays ^ kept) | shifted & !stays;
    }
    row
}

#[inline(always)]
fn removed_portable<const N: usize>(mut row: [u64; N], index: usize, last: u8) -> [u64; N] {
    let mut carried = u64::from(last);
    for (place, word) in row.iter_mut().enumerate().rev() {
        let kept = before(index, place);
        let shifted = *word >> 8 | std::mem::replace(&mut carried, *word) << 56;
        *word = *word & kept | shifted & !kept;
    }
    row
}

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod vector {
    use std::arch::x86_64::*;
    use std::mem::transmute;

    /// The number of each byte in a row.
    const PLACES: [__m128i; 3] = {
        let (mut places, mut place) = ([0_u8; 48], 0);
        while place < places.len() {
            places[place] = place as u8;
            place += 1;
        }
        // SAFETY: both types are plain bits, of one size.
        unsafe { transmute(places) }
    };

    #[inline(always)]
    pub(super) fn inserted(row: [u64; 6], index: usize, byte: u8) -> [u64; 6] {
        // SAFETY: the target has SSE2, these instructions touch no memory, and the types are plain bits.
        unsafe {
            let mut row: [__m128i; 3] = transmute(row);
            let (index, byte) = (_mm_set1_epi8(index as i8), _mm_set1_epi8(byte as i8));
            let mut carried = _mm_setzero_si128();
            for (part, places) in row.iter_mut().zip(PLACES) {
                let shifted = _mm_or_si128(_mm_slli_si128::<1>(*part), carried);
                carried = _mm_srli_si128::<15>(*part);
                *part = select(_mm_cmpgt_epi8(places, index), shifted, *part);
                *part = select(_mm_cmpeq_epi8(places, index), byte, *part);
            }
            transmute(row)
        }
    }

    #[inline(always)]
    pub(super) fn removed(row: [u64; 6], index: usize, last: u8) -> [u64; 6] {
        // SAFETY: as in `inserted`.
        unsafe {
            let mut row: [__m128i; 3] = transmute(row);
            let (index, mut above) = (_mm_set1_epi8(index as i8), _mm_cvtsi32_si128(last.into()));
            for (part, places) in row.iter_mut().zip(PLACES).rev() {
                let shifted = _mm_or_si128(_mm_srli_si128::<1>(*part), _mm_slli_si128::<15>(above));
                above = *part;
                *part = select(_mm_cmpgt_epi8(index, places), *part, shifted);
            }
            transmute(row)
        }
    }

    #[inline(always)]
    fn select(mask: __m128i, set: __m128i, clear: __m128i) -> __m128i {
        // SAFETY: the target has SSE2, and these instructions touch no memory.
        unsafe { _mm_or_si128(_mm_and_si128(mask, set), _mm_andnot_si128(mask, clear)) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(bytes: &[u8]) -> [u64; 6] {
        crate::raw::simd::words_of(bytes)
    }

    #[test]
    fn vector_and_portable_shifts_agree_with_a_vec() {
        let bytes = Vec::from_iter((0..48).map(|place| 255 - 5 * place));
        for (index, byte) in (0..48).flat_map(|index| [(index, 1), (index, 0xfe)]) {
            let mut longer = bytes.clone();
            longer.insert(index, byte);
            assert_eq!(inserted(words(&bytes), index, byte), words(&longer));
            assert_eq!(
                inserted_portable(words(&bytes), index, byte),
                words(&longer)
            );
            let mut shorter = bytes.clone();
            shorter.remove(index);
            shorter.push(byte);
            assert_eq!(removed(words(&bytes), index, byte), words(&shorter));
            assert_eq!(
                removed_portable(words(&bytes), index, byte),
                words(&shorter)
            );
        }
    }
}
