//! What a small or idle collection allocates.

use crate::allocator::{Meter, allocations};
use crate::support::{Set, alone, assert_at_most, numbers, padded};
use rand::{SeedableRng, rngs::SmallRng};
use skiprank::{Config, SkipMap, SkipSet, SortedSet};
use std::hint::black_box;

#[test]
fn an_empty_collection_allocates_nothing() {
    alone(|| {
        let count = allocations(|| {
            let always_large = Set::with_config(Config::new().max_listpack_entries(0));
            for set in black_box([Set::new(), always_large]) {
                assert_eq!((set.remove(1), set.pop_min()), (None, None));
                set.shrink_to_fit();
            }
            assert!(!black_box(SkipSet::<String>::new()).remove("absent"));
            black_box(SkipMap::<String, String>::new()).clear();
        });
        assert_eq!(count, 0);
    });
}

#[test]
fn a_writer_allocates_nothing_for_waiters_while_there_are_none() {
    alone(|| {
        let set = Set::new();
        assert_eq!(allocations(|| _ = set.insert(1, 1)), 1, "only the listpack");
    });
}

#[test]
fn sets_of_ten_and_of_two_hundred_are_small() {
    // Enough sets to even out the old listpacks that the thread still has.
    const MEMBERS: usize = 100_000;
    alone(|| {
        for (len, limit) in [(10, 400), (200, 16_000)] {
            let meter = Meter::start();
            let sets = Vec::from_iter((0..MEMBERS / len).map(|_| {
                let set = SortedSet::<String>::new();
                for id in 0..len {
                    set.insert(&format!("{id:016}"), (id * 37 % len) as f64)
                        .unwrap();
                }
                set
            }));
            assert_at_most(meter.now() / sets.len(), limit);
        }
    });
}

#[test]
fn a_few_random_members_cost_no_memory_in_the_length() {
    alone(|| {
        let (set, rng) = (numbers(200_000), SmallRng::seed_from_u64(1));
        let (view, meter) = (set.pin(), Meter::start());
        assert_eq!(view.random_distinct(rng.clone()).take(10).count(), 10);
        assert_eq!(
            view.random_with_repeats(rng)
                .take(usize::MAX)
                .take(50_000)
                .count(),
            50_000
        );
        assert_at_most(meter.peak(), crate::support::SLACK);
    });
}

#[test]
fn a_payload_of_compressed_repeats_is_refused_before_each_is_an_entry() {
    // An LZF match of 264 bytes from four back: 66 more copies of the pair (1, 1).
    const MATCH: [u8; 3] = [0xE0, 0xFF, 3];
    const MATCHES: usize = 10_000;
    alone(|| {
        let size = 6 + 4 + 264 * MATCHES + 1;
        let header = [&(size as u32).to_le_bytes()[..], &[0xFF; 2]].concat();
        let lzf = [
            &[9],
            &header[..],
            &[1; 4],
            &MATCH.repeat(MATCHES),
            &[0, 0xFF],
        ]
        .concat();
        let length = |len: usize| [&[0x80], &(len as u32).to_be_bytes()[..]].concat();
        let mut payload = [
            &[17, 0xC3],
            &*length(lzf.len()),
            &length(size),
            &lzf,
            &[10, 0],
        ]
        .concat();
        let crc = crc::Crc::<u64>::new(&crc::CRC_64_REDIS).checksum(&payload);
        payload.extend(crc.to_le_bytes());
        let meter = Meter::start();
        assert_eq!(
            SortedSet::<String>::restore(&payload),
            Err(skiprank::format::Error::DuplicateMember)
        );
        assert_at_most(meter.peak(), 2 * size);
    });
}

/// The bytes that each of many collections from `make` takes, with its own size.
fn bytes_each<C>(make: impl Fn() -> C) -> usize {
    const COUNT: usize = 200;
    let settle = || (0..3).for_each(|_| assert!(Set::new().reclaim()));
    settle();
    let meter = Meter::start();
    let _all = Vec::from_iter((0..COUNT).map(|_| make()));
    settle();
    meter.now() / COUNT
}

#[test]
fn a_collection_of_one_entry_is_small() {
    alone(|| {
        let map = bytes_each(|| {
            let map = SkipMap::new();
            map.put(1_u64, Box::new(1_u64));
            map
        });
        let set = bytes_each(|| {
            let set = SkipSet::new();
            set.insert(1_u64);
            set
        });
        assert_at_most(map.max(set), 1_500);
        let sorted = bytes_each(|| {
            let set = SortedSet::<String>::new();
            set.insert(&padded(1, 90), 1.0).unwrap();
            set
        });
        assert_at_most(sorted, 2_000);
    });
}

#[test]
fn a_collection_that_was_emptied_and_reclaimed_is_small() {
    alone(|| {
        let sorted = bytes_each(|| {
            let set = Set::new();
            (0..600).for_each(|id| _ = set.insert(id, id));
            while set.pop_min().is_some() {}
            assert!(set.reclaim());
            set
        });
        let set = bytes_each(|| {
            let set = SkipSet::from_iter(0..600_u64);
            while set.pop_first().is_some() {}
            assert!(set.reclaim());
            set
        });
        assert_at_most(sorted.max(set), 1_000);
    });
}

#[test]
fn a_collection_that_had_a_burst_is_about_as_small_as_one_that_had_none() {
    alone(|| {
        let [calm, burst] = [5, 1_000].map(|peak| {
            let sorted = bytes_each(|| {
                let set = Set::new();
                (0..peak).for_each(|id| _ = set.insert(id, id));
                set.remove_range_by_score(..peak - 5);
                assert!(set.reclaim());
                set
            });
            let set = bytes_each(|| {
                let set = SkipSet::new();
                (0..peak).for_each(|id| _ = set.insert(id));
                set.remove_range(..peak - 5);
                assert!(set.reclaim());
                set
            });
            [sorted, set]
        });
        (0..2).for_each(|kind| assert_at_most(burst[kind], 2 * calm[kind]));
    });
}

#[test]
fn a_load_peaks_at_little_more_than_the_set() {
    fn check(load: impl FnOnce() -> SortedSet<String>) {
        let meter = Meter::start();
        let loaded = load();
        assert_eq!(loaded.len(), 200_000);
        assert_at_most(meter.peak(), meter.now() * 3 / 2);
    }
    alone(|| {
        let set = SortedSet::from_iter((0..200_000).map(|id| (padded(id, 16), id as f64)));
        let payload = set.dump().unwrap();
        check(|| SortedSet::restore(&payload).unwrap());
        #[cfg(feature = "serde")]
        {
            let bytes = postcard::to_allocvec(&set).unwrap();
            check(|| postcard::from_bytes(&bytes).unwrap());
        }
    });
}

#[test]
fn a_payload_that_is_refused_leaves_none_of_its_long_members() {
    alone(|| {
        let set: SortedSet<String> = (0..40).map(|id| (padded(id, 10_000), 0.0)).collect();
        let mut payload = set.dump().unwrap();
        *payload.last_mut().unwrap() ^= 1;
        let meter = Meter::start();
        assert!(SortedSet::<String>::restore(&payload).is_err());
        assert_at_most(meter.now(), 10_000);
    });
}
