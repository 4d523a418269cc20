//! `IntSet`: its behaviour beside a `BTreeSet`, its exact bytes, and damaged input.

use std::collections::BTreeSet;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use skiprank::format::{Error, IntSet};

#[test]
fn behaves_as_a_btree_set_at_every_width() {
    let mut rng = StdRng::seed_from_u64(2);
    let (mut set, mut model) = (IntSet::new(), BTreeSet::new());
    for (shift, bits) in [(0, 16), (20, 32), (56, 64)] {
        for _ in 0..2_000 {
            let value: i64 = rng.random_range(-100..100) << shift;
            if rng.random() {
                assert_eq!(set.insert(value), model.insert(value));
            } else {
                assert_eq!(set.remove(value), model.remove(&value));
            }
            assert_eq!(set.contains(value), model.contains(&value));
            assert_eq!(set.rank(value), model.iter().position(|&v| v == value));
        }
        assert_eq!(set.bits(), bits);
        assert!(set.iter().rev().eq(model.iter().rev().copied()));
        assert!(
            (0..)
                .map_while(|i| set.get_by_rank(i))
                .eq(model.iter().copied())
        );
        assert_eq!(IntSet::from_bytes(set.as_bytes()).as_ref(), Ok(&set));
    }
}

#[test]
fn widens_at_each_edge_and_never_narrows() {
    let edges = [
        (32_767, 16),
        (32_768, 32),
        ((1 << 31) - 1, 32),
        (1 << 31, 64),
    ];
    for (value, bits) in edges
        .into_iter()
        .flat_map(|(n, bits)| [(n, bits), (!n, bits)])
    {
        let mut set = IntSet::from_iter([-1, 1]);
        assert!(set.insert(value) && set.remove(value));
        set.extend([1]);
        assert_eq!((set.bits(), Vec::from_iter(&set)), (bits, vec![-1, 1]));
    }
}

#[test]
fn has_redis_bytes() {
    let mut set = IntSet::from_iter([258, -2, 258]);
    assert_eq!(set.as_bytes(), b"\x02\0\0\0\x02\0\0\0\xfe\xff\x02\x01");
    set.insert(-65_536);
    let wide = b"\x04\0\0\0\x03\0\0\0\0\0\xff\xff\xfe\xff\xff\xff\x02\x01\0\0";
    assert_eq!(set.into_bytes(), wide);
}

#[test]
fn values_out_of_order_are_sorted() {
    let set = IntSet::from_bytes(b"\x02\0\0\0\x02\0\0\0\x01\0\xff\xff").unwrap();
    assert!(set.iter().eq([-1, 1]));
}

#[test]
fn faults_are_named() {
    let error = |bytes: &[u8]| IntSet::from_bytes(bytes).unwrap_err();
    assert_eq!(error(b"\x02\0\0"), Error::Truncated);
    assert_eq!(error(b"\x08\0\0\0\xff\xff\xff\xff\x01\0"), Error::Truncated);
    assert_eq!(
        error(b"\x02\0\0\0\x02\0\0\0\x01\0\x01\0"),
        Error::DuplicateMember
    );
    assert!(matches!(
        error(b"\x02\0\0\0\0\0\0\0\x01\0"),
        Error::WrongLength { .. }
    ));
    assert!(matches!(
        error(b"\x03\0\0\0\0\0\0\0"),
        Error::UnknownEncoding { tag: 3, .. }
    ));
}

#[test]
fn an_empty_set_has_no_payload() {
    assert_eq!(IntSet::new().dump(), None);
}
