//! The peer whose readers never wait: two copies of the map and the tree, under left-right.

use crossbeam_utils::CachePadded;
use left_right::{Absorb, ReadHandle, WriteHandle};
use parking_lot::Mutex;

use super::board::each;
use super::entry::{Name, Stored};
use super::parts::Parts;
use super::tree::Tree;
use super::{Op, Rival};
use crate::input::Batch;

/// A set for one reader and one writer. Each takes its handle once for a batch of calls, and the
/// two share no lock.
pub struct LeftRight<T: Tree<Member = Name>> {
    reader: CachePadded<Mutex<ReadHandle<Parts<T>>>>,
    writer: CachePadded<Mutex<WriteHandle<Parts<T>, Write>>>,
}

/// The member is held inline, so that logging a write allocates nothing.
struct Write {
    member: [u8; 16],
    score: f64,
}

impl<T: Tree<Member = Name>> Absorb<Write> for Parts<T> {
    fn absorb_first(&mut self, write: &mut Write, other: &Self) {
        // The two copies share each member's text.
        let store = |member: &str| match other.map.get(member) {
            Some(entry) => entry.member.clone(),
            None => Name::new(member),
        };
        let member = str::from_utf8(&write.member).expect("a member is text");
        self.write(member, store, |_| write.score);
    }

    fn sync_with(&mut self, first: &Self) {
        *self = Self::from_entries(first.map.table.iter().cloned().collect());
    }
}

impl<T: Tree<Member = Name>> Default for LeftRight<T> {
    fn default() -> Self {
        let (writer, reader) = left_right::new();
        Self {
            reader: Mutex::new(reader).into(),
            writer: Mutex::new(writer).into(),
        }
    }
}

const OPEN: &str = "the writer lives as long as the reader";

impl<T: Tree<Member = Name>> Rival for LeftRight<T> {
    fn run(&self, op: Op, batch: Batch<'_>) -> u64 {
        match op {
            Op::Insert => {
                let mut writer = self.writer.lock();
                each(batch, |member: &str, score| {
                    let member = member.as_bytes().try_into().expect("a member is 16 bytes");
                    writer.append(Write { member, score }).publish();
                    0
                })
            }
            Op::Rank => {
                let reader = self.reader.lock();
                each(batch, |member: &str, _| {
                    let rank = reader.enter().expect(OPEN).rank(member);
                    rank.map_or(u64::MAX, |rank| rank as u64)
                })
            }
            _ => unreachable!("left-right does not race at {op:?}"),
        }
    }

    fn members(&self) -> usize {
        self.reader.lock().enter().expect(OPEN).map.table.len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::Shape;
    use crate::rivals::boards_that_never_wait;
    use crate::workload::Script;

    #[test]
    fn each_write_is_published_and_the_ranks_are_skipranks() {
        let mut script = Script::new(Shape::of(200));
        let (fill, updates) = (script.fill(), script.uniform(300));
        let ranks = |set: Box<dyn Rival>| {
            let step = |update| {
                set.run(Op::Insert, update);
                set.run(Op::Rank, update)
            };
            updates.chunks(1).map(step).collect::<Vec<_>>()
        };
        let entrants = boards_that_never_wait();
        let ours = ranks(entrants[0].filled(fill.all()));
        for peer in &entrants[1..] {
            assert_eq!(ranks(peer.filled(fill.all())), ours, "{}", peer.id());
        }
    }
}
