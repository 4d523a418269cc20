use loom::thread;
use skiprank::SortedSet;
use std::sync::Arc;

type Seats = SortedSet<String, u64>;

/// Another thread can take the seat between the two calls.
fn take_in_two_calls(seats: &Seats, guest: &str) {
    if seats.is_empty() {
        seats.insert(guest, 1).unwrap();
    }
}

fn take_in_one_batch(seats: &Seats, guest: &str) {
    seats.batch(|tx| {
        if tx.is_empty() {
            tx.insert(guest, 1).unwrap();
        }
    });
}

fn check_that_one_guest_sits(take: fn(&Seats, &str)) {
    loom::model(move || {
        let seats = Arc::new(Seats::new());
        let shared = Arc::clone(&seats);
        let other = thread::spawn(move || take(&shared, "alan"));
        take(&seats, "ada");
        other.join().unwrap();
        assert_eq!(seats.len(), 1, "two guests have the seat");
    });
}

#[test]
#[should_panic(expected = "two guests have the seat")]
fn two_calls_race() {
    check_that_one_guest_sits(take_in_two_calls);
}

#[test]
fn one_batch_does_not() {
    check_that_one_guest_sits(take_in_one_batch);
}
