//! A write that is refused changes nothing.

use crate::support::{INF, assert_holds, both_forms_of, panic_message, set_of};
use skiprank::{Combination, Condition, Error, SortedSet};

const START: [(&str, f64); 2] = [("ada", 1.0), ("top", INF)];
const LATE_NAN: [(&str, f64); 3] = [("new", 2.0), ("ada", 3.0), ("bad", f64::NAN)];

#[test]
fn nan_changes_nothing_even_if_the_transaction_goes_on() {
    for set in both_forms_of(&START) {
        let errors = set.batch(|tx| {
            [
                tx.insert("ada", f64::NAN).err(),
                tx.insert("new", -f64::NAN).err(),
                tx.insert_if("ada", f64::NAN, Condition::Absent).err(),
                tx.increment("new", f64::NAN).err(),
                tx.increment("top", -INF).err(),
                tx.increment_if("new", f64::NAN, Condition::Present).err(),
                tx.insert_many(LATE_NAN).err(),
                tx.replace_all(LATE_NAN).err(),
            ]
        });
        assert_eq!(errors, [const { Some(Error::NotANumber) }; 8]);
        assert_holds(&set, &START);
    }
}

#[test]
fn nan_is_refused_in_either_half_of_a_pair() {
    let set: SortedSet<u64, (f64, f64)> = SortedSet::new();
    for score in [(f64::NAN, 0.0), (0.0, f64::NAN)] {
        assert_eq!(set.replace_all([(1, score)]), Err(Error::NotANumber));
    }
    assert!(set.is_empty());
}

#[test]
fn overflow_changes_nothing() {
    let signed = [("low", i64::MIN), ("high", i64::MAX)];
    for set in both_forms_of(&signed) {
        assert_eq!(set.increment("low", -1), Err(Error::Overflow));
        assert_eq!(set.increment("high", 1), Err(Error::Overflow));
        assert_holds(&set, &signed);
    }
    let unsigned = [("high", u64::MAX)];
    for set in both_forms_of(&unsigned) {
        assert_eq!(set.increment("new", -1), Err(Error::Overflow));
        assert_eq!(set.increment("high", 1), Err(Error::Overflow));
        assert_holds(&set, &unsigned);
    }
}

#[test]
fn traits_that_cannot_return_an_error_panic_and_change_nothing() {
    let entries = || LATE_NAN.map(|(member, score)| (member.to_owned(), score));
    assert_eq!(SortedSet::try_from_iter(entries()), Err(Error::NotANumber));
    assert!(panic_message(|| SortedSet::from_iter(entries())).contains("NaN"));
    for mut set in both_forms_of(&START) {
        assert_eq!(set.try_extend(entries()), Err(Error::NotANumber));
        assert!(panic_message(|| set.extend(entries())).contains("NaN"));
        assert_holds(&set, &START);
    }
}

#[test]
fn messages_give_the_cause() {
    let message =
        |error: Error| Box::<dyn std::error::Error + Send + Sync>::from(error).to_string();
    assert!(message(Error::Overflow).contains("overflow"));
    let set = set_of(&START);
    let miscounted = Combination::union([&set, &set]).weights(vec![1.0; 3]);
    assert!(message(miscounted.to_set().unwrap_err()).contains("3 weights"));
}
