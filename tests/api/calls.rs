//! The calls on the set itself. The model tests reach them through views and transactions.

use crate::support::{assert_holds, both_forms_of};
use skiprank::{Condition, End, Outcome};

const FIVE: [(&str, f64); 5] = [("a", 1.0), ("b", 2.0), ("c", 3.0), ("d", 4.0), ("e", 5.0)];

fn entry(rank: usize) -> (String, f64) {
    (FIVE[rank].0.to_owned(), FIVE[rank].1)
}

#[test]
fn reads() {
    for set in both_forms_of(&FIVE) {
        assert!(set.contains("a") && !set.contains("") && !set.is_empty());
        assert_eq!(set.scores(["e", "z", "e"]), [Some(5.0), None, Some(5.0)]);
        assert_eq!((set.rank("b"), set.rev_rank("b")), (Some(1), Some(3)));
        assert_eq!((set.rank("z"), set.rev_rank("z")), (None, None));
        assert_eq!(set.rank_and_score("d"), Some((3, 4.0)));
        assert_eq!((set.first(), set.last()), (Some(entry(0)), Some(entry(4))));
        assert_eq!(
            [2, 5, usize::MAX].map(|rank| set.get_by_rank(rank)),
            [Some(entry(2)), None, None]
        );
    }
}

#[test]
fn removals_and_pops() {
    for set in both_forms_of(&FIVE) {
        let leaves = |removed: usize, rest: &[(&str, f64)]| {
            assert_holds(&set, rest);
            assert_eq!(removed, FIVE.len() - rest.len());
            set.replace_all(FIVE).unwrap();
        };
        leaves(set.remove_range_by_rank(3..=usize::MAX), &FIVE[..3]);
        leaves(set.remove_range_by_index(i64::MIN..-2), &FIVE[3..]);
        leaves(set.remove_range_by_score(..=2.0), &FIVE[2..]);
        leaves(set.remove_range_by_member("bb"..), &FIVE[..2]);
        leaves(
            set.retain(|member, score| member > "a" && score < 5.0),
            &FIVE[1..4],
        );
        leaves(set.pop_many(End::Min, usize::MAX).len(), &[]);
        leaves(set.pop_many(End::Max, 0).len(), &FIVE);
        assert_eq!(set.pop_by_score(End::Max, ..4.0, 2), [entry(2), entry(1)]);
        assert_eq!(
            (set.pop_min(), set.pop_max()),
            (Some(entry(0)), Some(entry(4)))
        );
        set.clear();
        assert_eq!((set.first(), set.last(), set.pop_max()), (None, None, None));
    }
}

#[test]
fn each_condition_tells_what_it_did() {
    use Condition::*;
    let updated = |score| Outcome::Updated {
        previous: 2.0,
        score,
    };
    let (lower, same, higher) = (updated(1.0), Outcome::Unchanged(2.0), updated(3.0));
    let (added, held, absent) = (
        Outcome::Added(2.0),
        Outcome::HeldBack(Some(2.0)),
        Outcome::HeldBack(None),
    );
    for (condition, expected) in [
        (Always, [added, lower, same, higher]),
        (Absent, [added, held, held, held]),
        (Present, [absent, lower, same, higher]),
        (Greater, [added, held, held, higher]),
        (Less, [added, lower, held, held]),
        (PresentAndGreater, [absent, held, held, higher]),
        (PresentAndLess, [absent, lower, held, held]),
    ] {
        let writes = [
            ("new", 2.0, 2.0),
            ("b", 1.0, -1.0),
            ("b", 2.0, 0.0),
            ("b", 3.0, 1.0),
        ];
        for ((member, score, step), expected) in writes.into_iter().zip(expected) {
            for set in both_forms_of(&FIVE) {
                let copy = set.clone();
                assert_eq!(set.insert_if(member, score, condition), Ok(expected));
                assert_eq!(copy.increment_if(member, step, condition), Ok(expected));
                assert_eq!((set.score(member), &set), (expected.score(), &copy));
            }
        }
    }
}
