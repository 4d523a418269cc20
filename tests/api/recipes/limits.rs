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

    /// A time so far ahead that no key expires during a test.
    fn start() -> SystemTime {
        SystemTime::UNIX_EPOCH + Duration::from_secs(1 << 33)
    }

    #[test]
    fn agrees_with_a_log_and_keeps_a_client_until_its_last_request_stops_counting() {
        let clients = ["192.0.2.1", "192.0.2.2", "2001:db8::"].map(|ip| ip.parse().unwrap());
        for mut dice in super::super::seeds() {
            let (limiter, mut now) = (Limiter::new(), start());
            let mut log: Vec<(IpAddr, SystemTime)> = Vec::new();
            for _ in 0..800 {
                let client: IpAddr = dice.pick(&clients);
                log.retain(|&(_, until)| until > now);
                let own = Vec::from_iter(log.iter().filter(|entry| entry.0 == client));
                let wait = (own.len() == LIMIT).then(|| own[0].1.duration_since(now).unwrap());
                assert_eq!(ask(&limiter, client, || now), Ok(wait));
                log.extend(wait.is_none().then_some((client, now + WINDOW)));
                let recent = limiter.get(client).unwrap();
                let logged = (log.iter().filter(|entry| entry.0 == client)).map(|entry| entry.1);
                assert!(recent.pin().iter().map(|entry| entry.1).eq(logged.clone()));
                assert_eq!(recent.deadline(), logged.max());
                now += super::pause(&mut dice, WINDOW);
            }
        }
    }

    #[test]
    fn a_clock_that_is_set_back_admits_no_more() {
        let (limiter, client) = (Limiter::new(), IpAddr::from([192, 0, 2, 1]));
        let waits = (0..9).map(|back| ask(&limiter, client, || start() - WINDOW * back));
        assert_eq!(waits.filter(|wait| *wait == Ok(None)).count(), LIMIT);
    }

    #[test]
    fn an_ipv6_network_is_one_client_and_so_are_both_forms_of_an_ipv4_address() {
        let limiter = Limiter::new();
        let admits = |ip: &str| ask(&limiter, ip.parse().unwrap(), start) == Ok(None);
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
    fn later_requests_sweep_away_a_burst_of_clients() {
        let limiter = Limiter::new();
        let ask = |id, now| ask(&limiter, IpAddr::from([192, 0, 2, id]), || now).unwrap();
        limiter.set_sweeping(false);
        assert!((0..100).all(|id| ask(id, SystemTime::now() - WINDOW).is_none()));
        limiter.set_sweeping(true);
        assert_eq!(limiter.len(), 100);
        (0..50).for_each(|_| _ = ask(200, start()));
        assert_eq!(limiter.len(), 1);
    }

    #[test]
    fn threads_that_race_get_the_limit_between_them() {
        let (limiter, client) = (Limiter::new(), IpAddr::from([192, 0, 2, 1]));
        let waits = std::thread::scope(|threads| {
            [(); 5]
                .map(|()| threads.spawn(|| ask(&limiter, client, start)))
                .map(|thread| thread.join().unwrap().unwrap())
        });
        assert_eq!(waits.iter().filter(|wait| wait.is_none()).count(), LIMIT);
    }
}
