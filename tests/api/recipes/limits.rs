//! The rate limits.

use super::Dice;
use std::time::Duration;

/// A wait that often ends a nanosecond before, at, or a nanosecond after the end of a window.
fn pause(dice: &mut Dice, window: Duration) -> Duration {
    let (none, tick, half) = (Duration::ZERO, Duration::from_nanos(1), window / 2);
    dice.pick(&[none, none, none, none, tick, half - tick, half, window])
}

mod rate_limit {
    include!("../../../src/recipes/rate_limit.rs");

    #[test]
    fn admits_every_request_of_a_stream_right_at_the_limit() {
        let (recent, gap) = (SortedSet::new(), WINDOW / LIMIT as u32);
        assert!((0..99).all(|id| admit(&recent, id.into(), gap * id) == Ok(true)));
    }

    #[test]
    fn agrees_with_a_log_of_all_that_was_admitted() {
        for mut dice in super::super::seeds() {
            let (recent, mut log, mut now) = (SortedSet::new(), Vec::new(), Duration::ZERO);
            for _ in 0..500 {
                let request = dice.below(4);
                let counted = Vec::from_iter(log.iter().filter(|&&(_, at)| now - at < WINDOW));
                let expected =
                    counted.len() < LIMIT && counted.iter().all(|(id, _)| *id != request);
                assert_eq!(admit(&recent, request, now), Ok(expected));
                log.extend(expected.then_some((request, now)));
                now += super::pause(&mut dice, WINDOW);
            }
        }
    }
}

mod client_limit {
    include!("../../../src/recipes/client_limit.rs");

    #[test]
    fn agrees_with_a_log_and_keeps_only_busy_clients() {
        let clients = ["192.0.2.1", "192.0.2.2", "2001:db8::"].map(|ip| ip.parse().unwrap());
        for mut dice in super::super::seeds() {
            let (limiter, mut log, mut now) = (Limiter::default(), Vec::new(), Duration::ZERO);
            for _ in 0..800 {
                let client: IpAddr = dice.pick(&clients);
                log.retain(|&(_, at)| now - at < WINDOW);
                let own = Vec::from_iter(log.iter().filter(|entry| entry.0 == client));
                let wait = (own.len() == LIMIT).then(|| own[0].1 + WINDOW - now);
                assert_eq!(limiter.ask(client, || now), Ok(wait));
                log.extend(wait.is_none().then_some((client, now)));
                let view = limiter.recent.pin();
                let counting = view.iter().filter(|entry| entry.1 > now);
                log.sort();
                let logged = log.iter().map(|&(ip, at)| (ip, at + WINDOW));
                assert!(counting.map(|entry| (entry.0, entry.1)).eq(logged));
                for ip in clients {
                    let is_busy = log.iter().any(|entry| entry.0 == ip);
                    let is_listed = view.iter().any(|entry| entry.0 == ip);
                    assert_eq!([limiter.idle_from.contains(ip), is_listed], [is_busy; 2]);
                }
                now += super::pause(&mut dice, WINDOW);
            }
        }
    }

    #[test]
    fn an_ipv6_network_is_one_client_and_so_are_both_forms_of_an_ipv4_address() {
        let limiter = Limiter::default();
        let admits = |ip: &str| limiter.ask(ip.parse().unwrap(), || Duration::ZERO) == Ok(None);
        let hosts = (0..10_000).map(|host| format!("2001:db8::{:x}:0:0:{host:x}", host * 6));
        assert_eq!(hosts.filter(|host| admits(host)).count(), LIMIT);
        assert!(admits("2001:db8:0:1::"), "the next /64 is another client");
        // All mapped addresses lie in one /64, and yet each is a client of its own.
        for ip in ["192.0.2.1", "192.0.2.2"] {
            let mapped = format!("::ffff:{ip}");
            let answers = [ip, &mapped, ip, &mapped].map(admits);
            assert_eq!(answers, [true, true, false, false]);
        }
    }

    #[test]
    fn forgets_a_burst_of_clients_four_at_a_time() {
        let limiter = Limiter::default();
        let ask = |id, now| limiter.ask(IpAddr::from([192, 0, 2, id]), || now).unwrap();
        assert!((0..100).all(|id| ask(id, Duration::ZERO).is_none()));
        for left in (0..25).rev() {
            ask(200, WINDOW);
            assert_eq!(limiter.idle_from.len(), 4 * left + 1);
        }
        assert_eq!(limiter.recent.len(), LIMIT);
    }

    #[test]
    fn threads_that_race_get_the_limit_between_them() {
        let (limiter, client) = (Limiter::default(), IpAddr::from([192, 0, 2, 1]));
        let waits = std::thread::scope(|threads| {
            [(); 5]
                .map(|()| threads.spawn(|| limiter.ask(client, || Duration::ZERO)))
                .map(|thread| thread.join().unwrap().unwrap())
        });
        assert_eq!(waits.iter().filter(|wait| wait.is_none()).count(), LIMIT);
    }
}
