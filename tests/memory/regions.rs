//! Where a large collection's regions come from, and what the system is told about them.

use crate::allocator::{MAPPED_REGIONS, Meter};
use crate::support::{MIB, alone, assert_at_most, numbers, padded};
use rand::{RngExt, SeedableRng, rngs::SmallRng};
use skiprank::SortedSet;
use std::sync::atomic::Ordering::Relaxed;

const IS_MAPPED: bool = cfg!(all(feature = "huge-pages", target_os = "linux"));

#[test]
fn the_meter_sees_them_whether_they_are_mapped_or_allocated() {
    alone(|| {
        let (meter, set) = (Meter::start(), numbers(500_000));
        assert!(
            meter.now() > 500_000 * 24,
            "each entry has 16 bytes, and 8 in the member map"
        );
        assert_eq!(MAPPED_REGIONS.load(Relaxed) >= 5, IS_MAPPED);
        assert_eq!(MAPPED_REGIONS.load(Relaxed) == 0, !IS_MAPPED);
        drop(set);
        assert_eq!(MAPPED_REGIONS.load(Relaxed), 0);
    });
}

/// The bytes of address space that have huge-page advice.
#[cfg(target_os = "linux")]
fn advised() -> usize {
    let (mut size, mut sum) = (0, 0);
    for line in std::fs::read_to_string("/proc/self/smaps").unwrap().lines() {
        let mut words = line.split_whitespace();
        match words.next() {
            Some("Size:") => size = words.next().unwrap().parse::<usize>().unwrap() << 10,
            Some("VmFlags:") if words.any(|flag| flag == "hg") => sum += size,
            _ => {}
        }
    }
    sum
}

#[test]
#[cfg(target_os = "linux")]
fn only_mapped_ones_are_advised_and_the_advice_goes_with_them() {
    let has_huge_pages = std::path::Path::new("/sys/kernel/mm/transparent_hugepage").exists();
    alone(|| {
        let (before, set) = (advised(), numbers(500_000));
        assert_eq!(advised() > before, IS_MAPPED && has_huge_pages);
        assert_at_most(advised() - before, 2 * MIB * MAPPED_REGIONS.load(Relaxed));
        drop(set);
        assert_eq!(advised(), before);
    });
}

#[test]
fn updates_after_a_load_peak_at_about_twice_the_set() {
    const LEN: u64 = 400_000;
    alone(|| {
        let mut rng = SmallRng::seed_from_u64(1);
        let mut file = Vec::new();
        let entries = (0..LEN).map(|id| (padded(id, 16), rng.random::<f64>()));
        SortedSet::<String>::from_iter(entries)
            .save(&mut file)
            .unwrap();
        let meter = Meter::start();
        let set = SortedSet::<String>::load(file.as_slice()).unwrap();
        let (loaded, beyond) = (meter.now(), Meter::start());
        for _ in 0..LEN {
            set.insert(&padded(rng.random_range(0..LEN), 16), rng.random())
                .unwrap();
        }
        assert_at_most(loaded + beyond.peak(), loaded * 21 / 10);
    });
}
