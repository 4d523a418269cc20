//! What `SkipSet` and `SkipMap` promise beyond agreeing with std.

use skiprank::{SkipMap, SkipSet};
use std::cell::Cell;
use std::cmp::Ordering;
use std::ops::Bound::{Excluded, Included, Unbounded};

#[test]
fn a_maps_own_calls_take_borrowed_keys() {
    let entry = |key: &str, value: u64| Some((key.to_owned(), value));
    let map: SkipMap<String, u64> = ["a", "b", "c", "d", "e"]
        .map(String::from)
        .into_iter()
        .zip(0..)
        .collect();
    assert!(map.contains_key("a") && !map.contains_key("aa"));
    assert_eq!(
        (map.get("b"), map.rank("c"), map.rank("cc")),
        (Some(1), Some(2), None)
    );
    assert_eq!(
        [map.get_key_value("b"), map.get_by_rank(1)],
        [entry("b", 1), entry("b", 1)]
    );
    assert_eq!(
        [map.first_key_value(), map.last_key_value()],
        [entry("a", 0), entry("e", 4)]
    );
    assert_eq!(
        [
            map.lower_bound(Excluded("b")),
            map.upper_bound(Included("b"))
        ],
        [entry("c", 2), entry("b", 1)]
    );
    assert_eq!(map.get_or_insert("a".into(), 9), 0);
    assert_eq!(map.get_or_insert_with("a".into(), || unreachable!()), 0);
    assert_eq!(map.update("z", |_| unreachable!()), None);
    assert_eq!(
        (map.remove("a"), map.remove_entry("b")),
        (Some(0), entry("b", 1))
    );
    assert_eq!(map.remove_range::<str, _>((Excluded("d"), Unbounded)), 1);
    assert_eq!(
        (
            map.retain(|_, &value| value == 2),
            map.remove_range_by_rank(..9)
        ),
        (1, 1)
    );
    assert!(map.is_empty());
}

#[test]
fn values_need_no_clone_and_keys_may_borrow() {
    #[derive(Debug, PartialEq)]
    struct Unique(usize);

    let text = String::from("to be or not to be");
    let map = SkipMap::new();
    let added = text
        .split(' ')
        .enumerate()
        .filter(|&(place, word)| map.put(word, Unique(place)));
    assert_eq!(added.count(), 4);
    map.batch(|tx| assert_eq!(tx.update("to", |old| Unique(old.0 * 10)), Some(&Unique(40))));
    assert!(map.discard("or") && !map.discard("or"));
    assert!(map.pin().iter().eq([
        (&"be", &Unique(5)),
        (&"not", &Unique(3)),
        (&"to", &Unique(40))
    ]));
    let lengths = skiprank::SkipSet::<u64>::new();
    let moved = skiprank::transaction((&map, &lengths), |(map, lengths)| {
        map.put(&text[..5], Unique(7));
        lengths.insert(5).then_some(()).ok_or(())
    });
    let views = skiprank::pin((&map, &lengths));
    assert_eq!((moved, views.0.len(), views.1.len()), (Ok(()), 4, 1));
    drop(views);
    assert!(
        map.into_iter()
            .rev()
            .map(|(_, value)| value)
            .eq([7, 40, 3, 5].map(Unique))
    );
}

#[test]
fn a_lent_value_is_never_copied_as_its_node_changes() {
    let map = SkipMap::from([(500_u64, Cell::new(0))]);
    let view = map.pin();
    let lent = view.get(&500).unwrap();
    for key in (0..20_000).filter(|&key| key != 500) {
        map.put(key, Cell::new(0));
    }
    map.retain(|&key, _| key == 500);
    lent.set(7);
    assert_eq!(map.get(&500), Some(Cell::new(7)));
}

thread_local!(static COMPARISONS: Cell<usize> = const { Cell::new(0) });

/// Ordered by its number alone, and counts its comparisons.
#[derive(Clone, Debug)]
struct Labelled(u64, &'static str);

impl Ord for Labelled {
    fn cmp(&self, other: &Self) -> Ordering {
        COMPARISONS.set(COMPARISONS.get() + 1);
        self.0.cmp(&other.0)
    }
}

impl PartialOrd for Labelled {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Labelled {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl Eq for Labelled {}

#[test]
fn an_equal_value_does_not_replace_the_one_in_the_set() {
    let set = SkipSet::new();
    assert!(set.insert(Labelled(1, "first")) && !set.insert(Labelled(1, "second")));
    assert_eq!(set.get(&Labelled(1, "")).unwrap().1, "first");
    assert_eq!(set.take(&Labelled(1, "")).unwrap().1, "first");
}

#[test]
fn a_sorted_build_is_linear_and_searches_are_logarithmic() {
    const LEN: usize = 50_000;
    let key = |number: usize| Labelled(number as u64, "");
    let set: SkipSet<_> = (0..LEN).map(key).collect();
    assert!(COMPARISONS.take() <= 2 * LEN);
    for number in (0..LEN).step_by(50) {
        assert_eq!(set.rank(&key(number)), Some(number));
    }
    // A search makes about 25 comparisons.
    assert!(COMPARISONS.take() < 100 * (LEN / 50));
    assert_eq!(set.remove_range(key(100)..key(40_100)), 40_000);
    assert!(COMPARISONS.take() < 1_000);
}
