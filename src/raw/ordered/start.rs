//! The start of a string key: a short code for it that sorts as the keys do.
//!
//! Keys often share a long prefix, as URLs and paths do. So each map has a *sample*, the first key that it
//! was given. A start is a byte that tells where the key leaves the sample and to which side, and then the
//! key's bytes from there on. A key that is unlike the sample still sorts correctly, and only saves nothing.

/// The most bytes of a start. The key of one that has this many may go on.
pub(super) const MAX_START: usize = 79;
/// The most bytes of a sample, which is also the code of a key that has them all.
const MAX_SAMPLE: usize = 127;

#[derive(Clone)]
pub(super) struct Sample(Box<[u8]>);

pub(super) struct Start {
    bytes: [u8; MAX_START],
    len: usize,
}

impl Sample {
    pub(super) fn new(key: &[u8]) -> Self {
        Self(key[..key.len().min(MAX_SAMPLE)].into())
    }

    #[inline]
    pub(super) fn start_of(&self, key: &[u8]) -> Start {
        let (words, sample_words) = (key.as_chunks::<8>().0, self.0.as_chunks::<8>().0);
        let mut shared = 8 * words
            .iter()
            .zip(sample_words)
            .take_while(|(a, b)| a == b)
            .count();
        shared += key[shared..]
            .iter()
            .zip(&self.0[shared..])
            .take_while(|(a, b)| a == b)
            .count();
        // Below the sample, a key that leaves it later is higher. Above it, that key is lower.
        let code = match self.0.get(shared) {
            None => MAX_SAMPLE,
            byte if key.get(shared) < byte => shared,
            Some(_) => usize::from(u8::MAX) - shared,
        };
        let rest = &key[shared..key.len().min(shared + MAX_START - 1)];
        let mut bytes = [0; MAX_START];
        bytes[0] = code as u8;
        bytes[1..=rest.len()].copy_from_slice(rest);
        Start {
            bytes,
            len: 1 + rest.len(),
        }
    }
}

impl Start {
    #[inline]
    pub(super) fn get(&self) -> &[u8] {
        &self.bytes[..self.len]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn starts_sort_as_their_keys_do_whatever_the_sample() {
        let stems = [0, 1, 7, 8, 9, 126, 127, 128, 300].map(|len| vec![7; len]);
        let ends: [&[u8]; 7] = [&[], &[0], &[0, 0], &[6], &[7, 9], &[8], &[255, 0]];
        let keys = Vec::from_iter(
            stems
                .iter()
                .flat_map(|stem| ends.map(|end| [stem, end].concat())),
        );
        for sample in keys.iter().map(|key| Sample::new(key)) {
            let starts = Vec::from_iter(keys.iter().map(|key| (key, sample.start_of(key))));
            for ((a, start_a), (b, start_b)) in starts
                .iter()
                .flat_map(|a| starts.iter().map(move |b| (a, b)))
            {
                let order = start_a.get().cmp(start_b.get());
                assert!(order == a.cmp(b) || (order.is_eq() && start_a.len == MAX_START));
            }
        }
    }
}
