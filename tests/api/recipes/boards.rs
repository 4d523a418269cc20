//! The leaderboards, and completion.

use super::{Dice, seeds};

/// Players from 0 up with their points, of which many tie, and few or many enough for either form.
fn players(dice: &mut Dice) -> Vec<(u64, u64)> {
    let len = dice.pick(&[1, 9, 200]);
    Vec::from_iter((0..len).map(|id| (id, dice.pick(&[0, 1, 2, 50, u64::MAX]))))
}

fn best_first(mut players: Vec<(u64, u64)>) -> Vec<(u64, u64)> {
    players.sort_by_key(|&(id, points)| std::cmp::Reverse((points, id)));
    players
}

mod shared_rank {
    include!("../../../src/recipes/shared_rank.rs");

    #[test]
    fn is_one_more_than_the_count_of_higher_scores() {
        let scores = [
            f64::NEG_INFINITY,
            -0.0,
            0.0,
            1.0,
            1.0_f64.next_up(),
            f64::INFINITY,
        ];
        for mut dice in super::seeds() {
            let model =
                Vec::from_iter((0..dice.below(250)).map(|id| (id.to_string(), dice.pick(&scores))));
            let board = model.iter().cloned().collect();
            for (member, own) in &model {
                let higher = model.iter().filter(|(_, score)| score > own).count();
                assert_eq!(place(&board, member), Some(1 + higher));
            }
            assert_eq!(place(&board, "nobody"), None);
        }
    }
}

mod neighbours {
    include!("../../../src/recipes/neighbours.rs");

    #[test]
    fn stop_at_both_ends() {
        for mut dice in super::seeds() {
            let model = super::best_first(super::players(&mut dice));
            let board = model.iter().copied().collect();
            for (own, &(player, _)) in model.iter().enumerate() {
                let reach = dice.pick(&[0, 1, 3, usize::MAX]);
                let near = (0..model.len()).filter(|place| place.abs_diff(own) <= reach);
                assert_eq!(
                    around(&board, player, reach),
                    Some(near.map(|place| model[place]).collect())
                );
            }
        }
    }
}

mod friends {
    include!("../../../src/recipes/friends.rs");

    #[test]
    fn count_only_if_they_are_on_the_board_and_ahead() {
        for mut dice in super::seeds() {
            let model = super::best_first(super::players(&mut dice));
            let board = model.iter().copied().collect();
            for (own, &(player, _)) in model.iter().enumerate() {
                let friends = Vec::from_iter((0..220).filter(|_| dice.below(3) == 0));
                let ahead = model[..own].iter().filter(|(id, _)| friends.contains(id));
                assert_eq!(friends_ahead(&board, player, &friends), Some(ahead.count()));
            }
        }
    }
}

mod subset {
    include!("../../../src/recipes/subset.rs");

    #[test]
    fn counts_only_compatriots() {
        for mut dice in super::seeds() {
            let len = dice.below(250);
            let mut score = || (dice.pick(&[0, 1, u16::MAX]), dice.pick(&[0, 1, u32::MAX]));
            let model = Vec::from_iter((0..len).map(|id| (id.to_string(), score())));
            let board = Board::default();
            for (player, (country, points)) in &model {
                board.insert(player, 1, 1).unwrap();
                board.insert(player, *country, *points).unwrap();
            }
            for (player, own) in &model {
                let ahead =
                    (model.iter()).filter(|(other, score)| (score.1, other) > (own.1, player));
                let compatriots = ahead.clone().filter(|(_, score)| score.0 == own.0);
                assert_eq!(
                    board.ranks(player),
                    Some((ahead.count(), compatriots.count()))
                );
            }
        }
    }
}

mod earliest {
    include!("../../../src/recipes/earliest.rs");
    use std::time::{Duration, UNIX_EPOCH};

    #[test]
    fn keeps_the_first_time_of_each_players_best() {
        let tick = Duration::from_micros(1);
        for mut dice in super::seeds() {
            let (board, mut log) = (Board::new(), Vec::new());
            for _ in 0..30 {
                let (player, points) = (dice.pick(&["a", "b", "c"]), dice.pick(&[0, 1, u32::MAX]));
                let at = dice.pick(&[UNIX_EPOCH - tick, UNIX_EPOCH, UNIX_EPOCH + tick]);
                record(&board, player, points, at).unwrap();
                log.push((player, points, at));
                log.sort_by_key(|&(player, points, at)| (Reverse(points), at, Reverse(player)));
                let mut seen = std::collections::HashSet::new();
                let bests = log.iter().filter(|result| seen.insert(result.0));
                let expected = bests.map(|&(player, points, at)| (player, (points, Reverse(at))));
                assert!(board.pin().iter().rev().eq(expected));
            }
        }
    }
}

mod capped {
    include!("../../../src/recipes/capped.rs");

    #[test]
    fn is_the_top_of_a_board_with_no_cap() {
        for mut dice in super::seeds() {
            let (top, mut bests) = (SortedSet::new(), std::collections::HashMap::new());
            for _ in 0..60 {
                let (player, points) = (dice.below(8), dice.below(12));
                record(&top, player, points).unwrap();
                let best = bests.entry(player).or_insert(points);
                *best = points.max(*best);
                let all = super::best_first(bests.clone().into_iter().collect());
                assert!(
                    top.pin()
                        .iter()
                        .rev()
                        .eq(all.into_iter().take(CAP as usize))
                );
            }
        }
    }
}

mod payload {
    include!("../../../src/recipes/payload.rs");

    #[test]
    fn comes_and_goes_with_its_member() {
        for mut dice in super::seeds() {
            let (board, mut model) = (Board::default(), std::collections::HashMap::new());
            for step in 0..200 {
                let (player, points, count) =
                    (dice.below(6), dice.below(3), dice.below(8) as usize);
                if dice.below(3) == 0 {
                    assert_eq!(board.remove(player), model.remove(&player));
                } else {
                    board.insert(player, points, step.to_string()).unwrap();
                    model.insert(player, (step.to_string(), points));
                }
                let order =
                    super::best_first(model.iter().map(|(&id, entry)| (id, entry.1)).collect());
                let expected = order.iter().take(count).map(|(id, _)| model[id].clone());
                assert_eq!(board.top(count), Vec::from_iter(expected));
                assert_eq!(board.names.len(), model.len());
            }
        }
    }

    #[test]
    fn is_never_read_with_another_writes_score() {
        let board = Board::default();
        std::thread::scope(|threads| {
            let writer =
                threads.spawn(|| (0..3_000).try_for_each(|n| board.insert(1, n, n.to_string())));
            while !writer.is_finished() {
                assert!(
                    board
                        .top(1)
                        .iter()
                        .all(|(name, points)| *name == points.to_string())
                );
            }
        });
        assert_eq!(board.top(1), [("2999".to_owned(), 2_999)]);
    }
}

mod expiry {
    include!("../../../src/recipes/expiry.rs");
    use std::time::{Duration, UNIX_EPOCH};

    #[test]
    fn takes_a_member_at_its_latest_deadline() {
        for mut dice in super::seeds() {
            let (board, mut model) = (Board::default(), std::collections::HashMap::new());
            for step in 0..200 {
                let (player, now) = (
                    dice.pick(&["", "a", "b", "c"]),
                    UNIX_EPOCH + Duration::from_secs(step),
                );
                let deadline = now + Duration::from_secs(dice.below(5));
                board.insert(player, step, deadline).unwrap();
                model.insert(player, (step, deadline));
                board.expire(now);
                model.retain(|_, (_, deadline)| now < *deadline);
                let expected = model
                    .iter()
                    .map(|(&player, entry)| (player.to_owned(), entry.0));
                assert_eq!(board.points, expected.collect());
                assert_eq!(board.deadlines.len(), model.len());
            }
        }
    }
}

mod daily {
    include!("../../../src/recipes/daily.rs");

    #[test]
    fn the_top_ten_have_the_highest_sums_of_the_last_seven_days() {
        let first = day_of(SystemTime::now()) + 1;
        for mut dice in super::super::seeds().take(4) {
            let (boards, mut log) = (Boards::new(), Vec::new());
            for _ in 0..600 {
                let (day, player) = (first + dice.below(9), dice.below(60));
                let points = dice.below(3) + 60 / (player + 1);
                award(&boards, day, &player.to_string(), points as u32).unwrap();
                log.push((day, player.to_string(), points));
            }
            for today in first - 1..first + 16 {
                let mut sums = std::collections::BTreeMap::new();
                for (_, player, points) in log
                    .iter()
                    .filter(|entry| (today - 6..=today).contains(&entry.0))
                {
                    *sums.entry(player.clone()).or_default() += points;
                }
                let mut best: Vec<(String, u64)> = sums.into_iter().rev().collect();
                best.sort_by_key(|&(_, sum)| std::cmp::Reverse(sum));
                best.truncate(10);
                assert_eq!(top_ten(&boards, today), Ok(best));
            }
        }
    }

    #[test]
    fn a_week_is_the_sum_of_its_days_and_older_boards_go() {
        // The days from here on do not expire during the test, and those before 1971 have.
        let first = day_of(SystemTime::now()) + 1;
        for mut dice in super::super::seeds() {
            let (boards, mut log) = (Boards::new(), Vec::new());
            for _ in 0..100 {
                let (day, player) = (first + dice.below(12), dice.pick(&["ada", "alan", "grace"]));
                let points = dice.below(9);
                log.push((day, player, points));
                let sum = |days: std::ops::RangeInclusive<u64>| {
                    let own = log
                        .iter()
                        .filter(|entry| entry.1 == player && days.contains(&entry.0));
                    own.map(|entry| entry.2).sum::<u64>()
                };
                assert_eq!(
                    award(&boards, day, player, points as u32),
                    Ok(sum(day..=day))
                );
                assert_eq!(
                    week(&boards, day).unwrap().score(player),
                    Some(sum(day - 6..=day))
                );
                let end = boards.get(day).unwrap().deadline().unwrap();
                assert_eq!(
                    [end - Duration::from_nanos(1), end].map(day_of),
                    [day + 6, day + 7]
                );
            }
            let len = boards.len();
            award(&boards, 3, "ada", 1).unwrap();
            assert!(week(&boards, 3).unwrap().is_empty());
            assert_eq!((boards.sweep(), boards.len()), (1, len));
        }
    }
}

mod completion {
    include!("../../../src/recipes/completion.rs");

    #[test]
    fn gives_the_words_that_start_with_the_prefix() {
        for mut dice in super::seeds() {
            let mut word = || {
                String::from_iter([(); 4].map(|()| dice.pick(&["", "\0", "a", "b", "\u{10ffff}"])))
            };
            let model = std::collections::BTreeSet::from_iter((0..300).map(|_| word()));
            let words = model.iter().map(|word| (word.clone(), 0)).collect();
            for prefix in (0..100).map(|_| word()).chain([String::new()]) {
                let expected = model.iter().filter(|word| word.starts_with(&prefix));
                assert_eq!(complete(&words, &prefix), Vec::from_iter(expected.cloned()));
            }
        }
    }
}
