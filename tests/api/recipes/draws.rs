//! The weighted draw.

include!("../../../src/recipes/weighted_draw.rs");

#[test]
fn wins_are_in_proportion_to_tickets() {
    for (mut dice, players) in super::seeds().zip([4, 400]) {
        let tickets = SortedSet::new();
        tickets.keep_sums();
        tickets
            .insert_many((0..players).map(|id| (id, id % 4)))
            .unwrap();
        let mut wins = [0_u64; 4];
        for _ in 0..6_000 {
            wins[draw(&tickets, &mut dice.0).unwrap() as usize % 4] += 1;
        }
        assert_eq!(wins[0], 0);
        // The standard deviation of each count is under 40.
        assert!(
            (1..4).all(|held| wins[held].abs_diff(1_000 * held as u64) < 160),
            "{wins:?}"
        );
    }
}

#[test]
fn no_tickets_give_no_winner_and_the_most_do_not_overflow() {
    let (tickets, mut dice) = (SortedSet::new(), super::seeds().next().unwrap());
    assert_eq!(draw(&tickets, &mut dice.0), None);
    tickets.insert(1, 0).unwrap();
    assert_eq!(draw(&tickets, &mut dice.0), None);
    tickets.insert_many([(2, u64::MAX), (3, u64::MAX)]).unwrap();
    let winners = (0..40).map(|_| draw(&tickets, &mut dice.0).unwrap());
    assert_eq!(
        std::collections::BTreeSet::from_iter(winners),
        [2, 3].into()
    );
}
