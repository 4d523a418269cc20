//! Any bytes are refused, or are an intset that behaves as a `BTreeSet` of its values does.

#![no_main]

use std::collections::BTreeSet;

use skiprank::format::IntSet;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Ok(mut set) = IntSet::from_bytes(data) else {
        return;
    };
    let mut model: BTreeSet<i64> = set.iter().collect();
    assert!(set.iter().eq(model.iter().copied()));
    assert_eq!(set.as_bytes().len(), data.len());
    skiprank_fuzz::assert_walks_agree(set.iter(), set.len());
    for (index, &value) in model.iter().enumerate() {
        assert_eq!(
            (set.get_by_rank(index), set.rank(value)),
            (Some(value), Some(index))
        );
    }

    for window in data.windows(8).take(32) {
        let value = i64::from_be_bytes(window.try_into().unwrap()) >> (window[7] % 64);
        let bits = set.bits();
        if window[0] % 2 == 0 {
            assert_eq!(set.insert(value), model.insert(value));
        } else {
            assert_eq!(set.remove(value), model.remove(&value));
        }
        assert!(set.bits() >= bits);
    }
    assert!(set.iter().eq(model));
    assert_eq!(IntSet::from_bytes(set.as_bytes()).as_ref(), Ok(&set));
    if let Some(payload) = set.dump() {
        assert_eq!(IntSet::restore(&payload), Ok(set));
    }
});
