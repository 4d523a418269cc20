//! Lookups stay short among members whose hashes are alike.

use crate::sorted_set::Change;
use crate::{Config, SortedSet};
use std::collections::BTreeSet;

type Set = SortedSet<String>;

fn filled(config: Config, len: usize) -> Set {
    let set = Set::with_config(config);
    (&set).extend((0..len).map(|id| (id.to_string(), 0.0)));
    set
}

/// The mean number of buckets that a lookup of one of `members` reads.
fn probes(set: &Set, members: &[String]) -> f64 {
    let total: usize = members
        .iter()
        .map(|member| set.lookup(member).unwrap().1)
        .sum();
    total as f64 / members.len() as f64
}

#[test]
fn the_members_of_one_scan_page_are_found_as_fast_as_any() {
    const LEN: usize = 100_000;
    let keepers: [fn(&Set, &[String]); 3] = [
        |set, kept| {
            _ = set.retain(|member, _| kept.binary_search_by(|own| (**own).cmp(member)).is_ok())
        },
        |set, kept| {
            set.clear();
            kept.iter().for_each(|member| _ = set.insert(member, 0.0));
        },
        |set, kept| _ = set.replace_all(kept.iter().map(|member| (&**member, 0.0))),
    ];
    // A fixed seed is never replaced, so this shows the layout alone.
    let whole = filled(Config::new().seed(1), LEN);
    for (count, keep) in [300, 10_000]
        .into_iter()
        .flat_map(|count| keepers.map(|keep| (count, keep)))
    {
        let page = Vec::from_iter(
            whole
                .pin()
                .scan(0, count)
                .1
                .into_iter()
                .map(|entry| entry.0.to_owned()),
        );
        let by_chance = Vec::from_iter((0..count).map(|id| id.to_string()));
        let [crowded, usual] = [page, by_chance].map(|mut kept| {
            let set = whole.clone();
            kept.sort_unstable();
            keep(&set, &kept);
            assert_eq!(set.len(), kept.len());
            probes(&set, &kept)
        });
        assert!(
            crowded <= 3.0 * usual,
            "{crowded} buckets against {usual}, among {count}"
        );
    }
}

#[test]
fn a_queue_gets_a_sparser_map_and_a_leaderboard_keeps_its_own() {
    const LEN: usize = 1_400;
    let members = |set: &Set| Vec::from_iter(set.pin().iter().map(|entry| entry.0.to_owned()));
    let [queue, board] = [(); 2].map(|()| filled(Config::new().seed(1), LEN));
    let before = probes(&board, &members(&board));
    for id in LEN..4 * LEN {
        queue.insert(&id.to_string(), id as f64).unwrap();
        queue.pop_min();
        board.insert(&(id % LEN).to_string(), id as f64).unwrap();
    }
    queue.check();
    assert!(before > 1.1, "{before}");
    assert_eq!(probes(&board, &members(&board)), before);
    assert!(probes(&queue, &members(&queue)) < 1.05);
}

/// Members that would all have one home bucket in a set of up to a few thousand.
fn rivals(set: &Set) -> Vec<String> {
    let is_rival = |member: &String| set.lookup(member).unwrap().0 & 0x1800_00ff == 0;
    (0..)
        .map(|id| format!("rival {id}"))
        .filter(is_rival)
        .take(500)
        .collect()
}

#[test]
fn a_crowded_set_takes_a_new_seed_and_a_scan_across_that_misses_nobody() {
    let set = filled(Config::new(), 2_000);
    let (rivals, before) = (rivals(&set), set.clone());
    let (snapshot, mut feed) = set.subscribe(usize::MAX);
    let then = snapshot.view();
    let (halfway, first_half) = then.scan(0, 1_000);
    let first_half = BTreeSet::from_iter(first_half.into_iter().map(|entry| entry.0.to_owned()));

    let hash = set.lookup("0").unwrap().0;
    let undone = set.transaction(|tx| {
        rivals.iter().for_each(|member| _ = tx.insert(member, 1.0));
        Err::<(), ()>(())
    });
    assert!(undone.is_err() && set == before && set.lookup("0").unwrap().0 == hash);

    for member in &rivals {
        set.insert(member, 1.0).unwrap();
        let commit = feed.try_next().unwrap().unwrap();
        assert!(commit.changes().eq([Change::Insert(&**member, 1.0)]));
    }
    set.check();
    assert_ne!(set.lookup("0").unwrap().0, hash);
    assert!(probes(&set, &rivals) < 10.0);

    for view in [set.pin(), snapshot.view()] {
        let (mut cursor, mut seen) = (halfway, first_half.clone());
        while cursor != 0 {
            let (next, entries) = view.scan(cursor, 100);
            seen.extend(entries.into_iter().map(|entry| entry.0.to_owned()));
            cursor = next;
        }
        assert!((0..2_000).all(|id| seen.contains(&id.to_string())));
    }
}

#[test]
fn a_set_that_is_built_anew_does_not_go_back_to_a_seed_that_crowded_it() {
    let rebuilds: [fn(&Set); 2] = [Set::shrink_to_fit, |set| {
        _ = set.remove_range_by_score(..1.0)
    }];
    for rebuild in rebuilds {
        let set = filled(Config::new(), 2_000);
        let rivals = rivals(&set);
        rivals.iter().for_each(|member| _ = set.insert(member, 1.0));
        rebuild(&set);
        set.check();
        assert!(probes(&set, &rivals) < 10.0);
    }
}

#[test]
fn a_fixed_seed_stays_however_crowded_the_set_is() {
    let set = filled(Config::new().seed(1), 2_000);
    let (rivals, hash) = (rivals(&set), set.lookup("0").unwrap().0);
    rivals.iter().for_each(|member| _ = set.insert(member, 1.0));
    set.check();
    assert!(set.lookup("0").unwrap().0 == hash && probes(&set, &rivals) > 30.0);
}
