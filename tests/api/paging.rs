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
