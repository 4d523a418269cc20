//! Misuse that must not compile.
//!
//! Rustdoc checks the error codes only on nightly, or with `RUSTC_BOOTSTRAP=1`.

/// What a view lends cannot outlive it.
///
/// ```compile_fail,E0505
/// let set = skiprank::SortedSet::<String>::new();
/// let view = set.pin();
/// let lent = view.first();
/// drop(view);
/// println!("{lent:?}");
/// ```
///
/// ```compile_fail,E0505
/// let set = skiprank::SkipSet::<String>::new();
/// let view = set.pin();
/// let lent = view.iter().next();
/// drop(view);
/// println!("{lent:?}");
/// ```
///
/// ```compile_fail,E0716
/// let map = skiprank::SkipMap::<u64, String>::new();
/// let lent = map.pin().get(&1);
/// println!("{lent:?}");
/// ```
struct LentEntry;

/// Nor can it, or an iterator, be kept across a refresh.
///
/// ```compile_fail,E0502
/// let set = skiprank::SortedSet::<String>::new();
/// let mut view = set.pin();
/// let mut entries = view.iter();
/// view.refresh();
/// entries.next();
/// ```
///
/// ```compile_fail,E0502
/// let map = skiprank::SkipMap::<u64, String>::new();
/// let mut view = map.pin();
/// let lent = view.get(&1);
/// view.refresh();
/// println!("{lent:?}");
/// ```
struct Refresh;

/// A view cannot outlive its collection.
///
/// ```compile_fail,E0505
/// let set = skiprank::SortedSet::<String>::new();
/// let view = set.pin();
/// drop(set);
/// println!("{view:?}");
/// ```
struct ViewOfDropped;

/// What a transaction lends lasts only until its next write, and cannot leave it.
///
/// ```compile_fail,E0502
/// let set = skiprank::SortedSet::<String>::new();
/// set.batch(|tx| {
///     let (member, _) = tx.first().unwrap();
///     tx.remove(member);
/// });
/// ```
///
/// ```compile_fail,E0499
/// let map = skiprank::SkipMap::<u64, String>::new();
/// map.batch(|tx| {
///     let lent = tx.get_or_insert(1, String::new());
///     tx.clear();
///     println!("{lent}");
/// });
/// ```
///
/// ```compile_fail,E0521
/// let set = skiprank::SkipSet::<String>::new();
/// let mut lent = None;
/// set.batch(|tx| lent = tx.first());
/// ```
struct LentByTransaction;

/// Two transactions cannot change places, and the view inside one cannot be changed.
///
/// ```compile_fail,E0521
/// let set = skiprank::SkipSet::<String>::new();
/// let other = skiprank::SkipSet::new();
/// set.batch(|outer| other.batch(|inner| std::mem::swap(outer, inner)));
/// ```
///
/// ```compile_fail,E0596
/// let set = skiprank::SortedSet::<String>::new();
/// set.batch(|tx| tx.refresh());
/// ```
struct SwappedTransactions;

/// Views and their iterators are neither `Send` nor `Sync`.
///
/// ```compile_fail,E0277
/// fn check<T: Send>() {}
/// check::<skiprank::View<'_, String>>();
/// ```
///
/// ```compile_fail,E0277
/// fn check<T: Sync>() {}
/// check::<skiprank::View<'_, String>>();
/// ```
///
/// ```compile_fail,E0277
/// fn check<T: Send>() {}
/// check::<skiprank::skip_set::View<'_, u64>>();
/// ```
///
/// ```compile_fail,E0277
/// fn check<T: Sync>() {}
/// check::<skiprank::skip_set::View<'_, u64>>();
/// ```
///
/// ```compile_fail,E0277
/// fn check<T: Send>() {}
/// check::<skiprank::skip_map::View<'_, u64, u64>>();
/// ```
///
/// ```compile_fail,E0277
/// fn check<T: Sync>() {}
/// check::<skiprank::skip_map::View<'_, u64, u64>>();
/// ```
///
/// ```compile_fail,E0277
/// fn check<T: Send>() {}
/// check::<skiprank::sorted_set::Iter<'_, String>>();
/// ```
///
/// ```compile_fail,E0277
/// fn check<T: Sync>() {}
/// check::<skiprank::sorted_set::Iter<'_, String>>();
/// ```
///
/// ```compile_fail,E0277
/// fn check<T: Send>() {}
/// check::<skiprank::skip_map::Iter<'_, u64, u64>>();
/// ```
///
/// ```compile_fail,E0277
/// fn check<T: Sync>() {}
/// check::<skiprank::skip_map::Iter<'_, u64, u64>>();
/// ```
struct ViewsStay;

/// Transactions are neither `Send` nor `Sync`.
///
/// ```compile_fail,E0277
/// fn check<T: Send>() {}
/// check::<skiprank::Transaction<'_, String>>();
/// ```
///
/// ```compile_fail,E0277
/// fn check<T: Sync>() {}
/// check::<skiprank::Transaction<'_, String>>();
/// ```
///
/// ```compile_fail,E0277
/// fn check<T: Send>() {}
/// check::<skiprank::skip_set::Transaction<'_, u64>>();
/// ```
///
/// ```compile_fail,E0277
/// fn check<T: Sync>() {}
/// check::<skiprank::skip_set::Transaction<'_, u64>>();
/// ```
///
/// ```compile_fail,E0277
/// fn check<T: Send>() {}
/// check::<skiprank::skip_map::Transaction<'_, u64, u64>>();
/// ```
///
/// ```compile_fail,E0277
/// fn check<T: Sync>() {}
/// check::<skiprank::skip_map::Transaction<'_, u64, u64>>();
/// ```
struct TransactionsStay;

/// A collection is `Send` only if its entries are, and `Sync` only if they are both `Send` and `Sync`.
///
/// ```compile_fail,E0277
/// fn check<T: Send>() {}
/// check::<skiprank::SkipSet<std::rc::Rc<u64>>>();
/// ```
///
/// ```compile_fail,E0277
/// fn check<T: Send>() {}
/// check::<skiprank::SkipMap<u64, std::rc::Rc<u64>>>();
/// ```
///
/// ```compile_fail,E0277
/// fn check<T: Sync>() {}
/// check::<skiprank::SkipSet<std::cell::Cell<u64>>>();
/// ```
///
/// ```compile_fail,E0277
/// fn check<T: Sync>() {}
/// check::<skiprank::SkipMap<u64, std::cell::Cell<u64>>>();
/// ```
///
/// ```compile_fail,E0277
/// fn check<T: Sync>() {}
/// check::<skiprank::SkipMap<u64, std::sync::MutexGuard<'_, u64>>>();
/// ```
struct EntriesStay;

/// A shared collection cannot be given a shorter borrow than its type names.
///
/// ```compile_fail,E0597
/// let set = skiprank::SkipSet::<&'static str>::new();
/// let short = String::new();
/// let shared: &skiprank::SkipSet<&str> = &set;
/// shared.insert(&short);
/// ```
struct ShortBorrow;

/// What an entry borrows outlives the collection, which may drop a removed entry as late as itself.
///
/// ```compile_fail,E0597
/// let map = skiprank::SkipMap::new();
/// let short = String::new();
/// map.put(1, &short);
/// map.discard(&1);
/// ```
struct DropCheck;

/// Scores and forms are sealed, and a pair of scores has no arithmetic.
///
/// ```compile_fail,E0277
/// #[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
/// struct Points(u8);
/// impl skiprank::Score for Points {}
/// ```
///
/// ```compile_fail,E0277
/// struct Text;
/// impl skiprank::Form for Text {}
/// ```
///
/// ```compile_fail,E0599
/// skiprank::SortedSet::<u64, (u64, u64)>::new().increment(1, 1);
/// ```
struct Sealed;

/// A score has at most 128 bits, and `f32` is none.
///
/// ```compile_fail,E0277
/// fn check<S: skiprank::Score>() {}
/// check::<((u64, u64), u64)>();
/// ```
///
/// ```compile_fail,E0277
/// fn check<S: skiprank::Score>() {}
/// check::<(u64, u8, u64)>();
/// ```
///
/// ```compile_fail,E0277
/// fn check<S: skiprank::Score>() {}
/// check::<(u8, u128)>();
/// ```
///
/// ```compile_fail,E0277
/// fn check<S: skiprank::Score>() {}
/// check::<(std::time::Duration, (u32, u8))>();
/// ```
///
/// ```compile_fail,E0277
/// fn check<S: skiprank::Score>() {}
/// check::<(std::time::SystemTime, std::time::Duration)>();
/// ```
///
/// ```compile_fail,E0277
/// fn check<S: skiprank::Score>() {}
/// check::<f32>();
/// ```
struct ScoreWidth;

/// Conditions do not combine, so "only add" with "only update" cannot be written.
///
/// ```compile_fail,E0369
/// let _ = skiprank::Condition::Absent | skiprank::Condition::Present;
/// ```
struct OneCondition;

/// A score's stored form is not part of the API.
///
/// ```compile_fail,E0624
/// fn is_valid<S: skiprank::Score>(score: S) -> bool {
///     score.to_key().is_some()
/// }
/// ```
struct SealedScore;

/// The transactions of a joint tuple cannot be swapped with each other, or with another call's, or leave.
///
/// ```compile_fail,E0521
/// let (a, b) = (skiprank::SkipSet::<u64>::new(), skiprank::SkipSet::<u64>::new());
/// let _ = skiprank::transaction((&a, &b), |outer| {
///     b.transaction(|inner| Ok::<(), ()>(std::mem::swap(&mut outer.0, inner)))
/// });
/// ```
///
/// ```compile_fail
/// let (a, b) = (skiprank::SkipSet::<u64>::new(), skiprank::SkipSet::<u64>::new());
/// let _ = skiprank::transaction((&a, &b), |(a, b)| Ok::<(), ()>(std::mem::swap(a, b)));
/// ```
///
/// ```compile_fail,E0521
/// let (a, b) = ([skiprank::SkipSet::<u64>::new()], [skiprank::SkipSet::<u64>::new()]);
/// let _ = skiprank::transaction(&a, |outer| {
///     skiprank::transaction(&b, |inner| Ok::<(), ()>(outer.swap_with_slice(inner)))
/// });
/// ```
///
/// ```compile_fail
/// let (a, b) = (skiprank::SkipSet::<u64>::new(), skiprank::SkipSet::<u64>::new());
/// let _ = skiprank::transaction((&a, &b), |(a, _)| Ok::<_, ()>(a));
/// ```
///
/// The same calls compile without that.
///
/// ```
/// fn exchange(a: &skiprank::SkipSet<u64>, b: &skiprank::SkipSet<u64>) -> Result<(), ()> {
///     skiprank::transaction((a, b), |(a, b)| Ok(std::mem::swap(&mut a.len(), &mut b.len())))
/// }
/// ```
struct JointSwap;

/// A snapshot may go to any thread and outlive its collection, so its entries are `Send + Sync + 'static`.
///
/// ```compile_fail,E0599
/// let _ = skiprank::SkipMap::<u64, std::rc::Rc<u64>>::new().snapshot();
/// ```
///
/// ```compile_fail,E0599
/// let _ = skiprank::SkipMap::<u64, std::cell::Cell<u64>>::new().snapshot();
/// ```
///
/// ```compile_fail,E0599
/// let _ = skiprank::SkipSet::<std::rc::Rc<u64>>::new().snapshot();
/// ```
///
/// ```compile_fail,E0277
/// let (a, b) = (skiprank::SkipSet::<u64>::new(), skiprank::SkipMap::<std::rc::Rc<u64>, u64>::new());
/// let _ = skiprank::snapshot((&a, &b));
/// ```
///
/// ```compile_fail,E0597
/// let short = String::new();
/// let _ = skiprank::SkipSet::from([short.as_str()]).snapshot();
/// ```
struct SnapshotEntries;

/// A snapshot's view cannot outlive it.
///
/// ```compile_fail,E0505
/// let snapshot = skiprank::SortedSet::<String>::new().snapshot();
/// let view = snapshot.view();
/// drop(snapshot);
/// println!("{view:?}");
/// ```
struct ViewOfDroppedSnapshot;
