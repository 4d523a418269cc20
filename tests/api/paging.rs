//! Paging from an owned position, inside a long run of ties.

use crate::support::{INF, both_forms};
use skiprank::SortedSet;

type Entry = (String, f64);
type Pager = fn(&SortedSet<String>, Option<&Entry>, usize) -> Vec<Entry>;

/// All scores but the outer two tie, and the members share a long prefix.
fn ties() -> Vec<Entry> {
    let tied = (0..700).map(|id| (format!("a prefix that all of them share {id:03}"), 1.0));
    let entries = [("z".to_owned(), -INF)].into_iter().chain(tied);
    entries.chain([(String::new(), INF)]).collect()
}

fn read_pages(set: &SortedSet<String>, pager: Pager, between: impl Fn(&Entry)) -> Vec<Entry> {
    let mut entries = Vec::new();
    loop {
        let page = pager(set, entries.last(), 13);
        let Some(position) = page.last() else {
            return entries;
        };
        between(position);
        entries.extend(page);
    }
}

#[test]
fn pages_resume_inside_ties_in_both_directions() {
    for set in both_forms() {
        set.try_extend(ties()).unwrap();
        assert_eq!(read_pages(&set, SortedSet::page_after, |_| ()), ties());
        assert!(
            read_pages(&set, SortedSet::page_before, |_| ())
                .into_iter()
                .rev()
                .eq(ties())
        );
        assert_eq!(set.page_after(None, usize::MAX), ties());
        assert_eq!(set.page_before(None, 0), []);
    }
}

#[test]
fn pages_resume_when_the_position_has_left_the_set() {
    for set in both_forms() {
        let remove = |(member, _): &Entry| assert!(set.remove(member.as_str()).is_some());
        set.try_extend(ties()).unwrap();
        assert_eq!(read_pages(&set, SortedSet::page_after, remove), ties());
        set.try_extend(ties()).unwrap();
        assert!(
            read_pages(&set, SortedSet::page_before, remove)
                .into_iter()
                .rev()
                .eq(ties())
        );
    }
}

/// Such a range works out its ranks only when asked, which may be at any point of a walk.
#[test]
fn a_range_with_one_bound_knows_its_ranks_all_along_a_walk() {
    const LEN: u64 = 500;
    let set = SortedSet::<u64, u64>::new();
    set.insert_many((0..LEN).map(|n| (n, n))).unwrap();
    let view = set.pin();
    for bound in 0..=LEN {
        let (mut above, mut below) = (view.range_by_score(bound..), view.range_by_score(..bound));
        for n in bound..LEN {
            // A clone is asked for the first time here, and the range itself now and then.
            assert_eq!(above.clone().ranks(), n as usize..LEN as usize);
            if n % 200 == 199 {
                assert_eq!(above.ranks().start, n as usize);
            }
            assert_eq!(above.clone().next_back(), Some((LEN - 1, LEN - 1)));
            assert_eq!(above.next(), Some((n, n)));
        }
        for n in (0..bound).rev() {
            assert_eq!(below.clone().ranks(), 0..n as usize + 1);
            if n % 200 == 0 {
                assert_eq!(below.len(), n as usize + 1);
            }
            assert_eq!(below.clone().next(), Some((0, 0)));
            assert_eq!(below.next_back(), Some((n, n)));
        }
        assert_eq!(
            (above.len(), above.next(), above.next_back()),
            (0, None, None)
        );
        assert_eq!(
            (below.len(), below.next_back(), below.next()),
            (0, None, None)
        );
    }
}
