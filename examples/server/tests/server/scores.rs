//! The text of scores, which is that of Redis 8.8 and Valkey 9.1 to the letter.

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::support::{Client, Oracle, Process, Reply};

/// A score as it is sent, and as both of those servers print it.
const TEXTS: [(&str, &str); 27] = [
    ("+inf", "inf"),
    ("-inf", "-inf"),
    ("1.7976931348623157e308", "1.7976931348623157e+308"),
    ("-1e300", "-1e+300"),
    ("2.2250738585072014e-308", "2.2250738585072014e-308"),
    ("5e-324", "5e-324"),
    // Whole numbers are exact up to 2^62, and then have at most seven zeros.
    ("1e18", "1000000000000000000"),
    ("-4611686018427387904", "-4611686018427387904"),
    ("4611686018427388928", "4611686018427389000"),
    ("9223372036854775807", "9223372036854776000"),
    ("5e18", "5e+18"),
    ("1234567890123456e7", "12345678901234560000000"),
    ("1234567890123456e8", "1.234567890123456e+23"),
    // A fraction is plain with up to six places, or from 0.001 to 10,000.
    ("0.1", "0.1"),
    ("1e-6", "0.000001"),
    ("1e-7", "1e-7"),
    ("1.5e-5", "0.000015"),
    ("1.5e-6", "1.5e-6"),
    ("0.00123456789", "0.00123456789"),
    ("0.000123456", "1.23456e-4"),
    ("1234.5678901", "1234.5678901"),
    ("12345.678901", "12345.678901"),
    ("12345.6789012", "1.23456789012e+4"),
    // These digits are not the shortest, or not the nearest.
    ("1e23", "99999999999999990000000"),
    ("-3.912022041524853", "-3.9120220415248532"),
    ("16.28644881849449", "16.286448818494492"),
    ("4.1397118354545727e-79", "4.1397118354545726e-79"),
];

fn assert_texts(server: &Process) {
    let (mut resp2, mut resp3) = (server.client(), server.client());
    resp3.ask("HELLO 3");
    for (score, text) in TEXTS {
        resp2.ask(&format!("ZADD t {score} m"));
        assert_eq!(resp2.ask("ZSCORE t m"), Reply::Bulk(text.into()));
        assert_eq!(resp3.ask("ZSCORE t m"), Reply::Line(',', text.into()));
    }
}

/// Every power of two and of ten with its neighbours, and random floats of every size and length.
fn floats() -> Vec<f64> {
    let parse = |text: String| text.parse::<f64>().unwrap();
    let twos = std::iter::successors(Some(5e-324), |x| Some(x * 2.0)).take(2098);
    let powers = twos.chain((-323..=308).map(|power| parse(format!("1e{power}"))));
    let mut floats = Vec::from_iter(powers.flat_map(|x: f64| [x.next_down(), x, x.next_up()]));
    let mut rng = StdRng::seed_from_u64(1);
    for _ in 0..50_000 {
        let digits = rng.random::<i64>() >> rng.random_range(0..63);
        floats.push(parse(format!("{digits}e{}", rng.random_range(-25..12))));
        floats.push(f64::from_bits(rng.random()));
    }
    floats.retain(|x| !x.is_nan());
    floats
}

fn printed(client: &mut Client, scores: &[f64]) -> Vec<String> {
    let (mut add, mut read) = ("ZADD t".to_owned(), "ZMSCORE t".to_owned());
    for (member, score) in scores.iter().enumerate() {
        add += &format!(" {score:e} {member}");
        read += &format!(" {member}");
    }
    client.ask(&add);
    serde_json::from_value(client.ask(&read).json()).unwrap()
}

#[test]
fn each_layout_is_that_of_current_servers() {
    assert_texts(&Process::ours());
}

#[test]
fn any_score_reads_back_exactly() {
    let (server, scores) = (Process::ours(), floats());
    for (text, score) in printed(&mut server.client(), &scores).iter().zip(&scores) {
        assert_eq!(text.parse(), Ok(*score));
    }
}

#[test]
#[ignore = "needs Redis 8.8 and Valkey 9.1"]
fn current_servers_print_any_score_as_we_do() {
    let scores = floats();
    let ours = printed(&mut Process::ours().client(), &scores);
    for oracle in Oracle::CURRENT {
        let server = Process::oracle(oracle);
        assert_texts(&server);
        for (ours, theirs) in ours.iter().zip(printed(&mut server.client(), &scores)) {
            assert_eq!(*ours, theirs, "{oracle:?}");
        }
    }
}
