//! Random commands, some of them wrong.
//!
//! The stream stays clear of what has no single answer in Redis: an empty score bound, a range
//! by member over mixed scores, and a NaN that meets another score in a combination. For Valkey,
//! that is also a negative offset.

use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use crate::support::Oracle;

pub type Command = Vec<Vec<u8>>;

/// A count that is more than any set holds.
pub const ALL: &str = "100000";

/// The grammar. A word with a lower-case letter in front names what [`Stream::expand`] puts there;
/// `a|b` picks one; `word?` is there half the time; and `+` joins words that go together.
const WRITES: &[&str] = &[
    "ZADD key pairs",
    "ZADD key pairs",
    "ZADD key pairs",
    "ZADD key NX|XX? GT|LT? CH? pairs",
    "ZADD key NX|XX? GT|LT? INCR score member",
    "ZADD lexkey zeros",
    "ZINCRBY key score member",
    "ZREM anykey member member? member?",
    "ZPOPMIN|ZPOPMAX anykey count?",
    "ZMPOP keys MIN|MAX COUNT+count?",
    "BZPOPMIN|BZPOPMAX anykey anykey? 0.002",
    "BZMPOP 0.002 keys MIN|MAX COUNT+count?",
];
const READS: &[&str] = &[
    "ZCARD|TYPE|OBJECT+ENCODING anykey",
    "EXISTS anykey anykey?",
    "DBSIZE",
    "ZSCORE|ZRANK|ZREVRANK anykey member",
    "ZMSCORE anykey member member? member?",
    "ZCOUNT anykey bound bound",
    "ZLEXCOUNT lexkey lex lex",
    "ZRANGE anykey index index REV? WITHSCORES?",
    "ZRANGE anykey bound bound BYSCORE REV? limit? WITHSCORES?",
    "ZRANGE lexkey lex lex REV? BYLEX limit?",
    "ZREVRANGE anykey index index WITHSCORES?",
    "ZRANGEBYSCORE|ZREVRANGEBYSCORE anykey bound bound WITHSCORES? limit?",
    "ZRANGEBYLEX|ZREVRANGEBYLEX lexkey lex lex limit?",
    "ZUNION|ZINTER combination WITHSCORES?",
    "ZDIFF keys WITHSCORES?",
    "ZINTERCARD keys LIMIT+count?",
];
/// These shrink sets fast, so they come less often.
const SWEEPS: &[&str] = &[
    "DEL anykey anykey?",
    "ZREMRANGEBYRANK anykey index index",
    "ZREMRANGEBYSCORE anykey bound bound",
    "ZREMRANGEBYLEX lexkey lex lex",
    "ZRANGESTORE key anykey index index REV?",
    "ZRANGESTORE key anykey bound bound BYSCORE REV? limit?",
    "ZRANGESTORE lexkey lexkey lex lex BYLEX REV? limit?",
    "ZUNIONSTORE|ZINTERSTORE key combination",
    "ZDIFFSTORE key keys",
];
/// The replies to these are compared apart from their order, so they stay out of `MULTI`.
const UNORDERED: &[&str] = &[
    "ZRANDMEMBER anykey",
    "ZRANDMEMBER anykey index|100000 WITHSCORES?",
    "ZSCAN anykey 0 COUNT 100000 MATCH+pattern?",
];

const JUNK: [&str; 9] = [
    "x",
    "nan",
    "1.5.",
    "(x",
    "NX",
    "REV",
    "LIMIT",
    "WITHSCORES",
    "WEIGHTS",
];

pub struct Stream {
    rng: StdRng,
    members: Vec<Vec<u8>>,
    /// Until the next flush, scores may be infinite and a combination has at most two inputs.
    extreme: bool,
    oracle: Oracle,
}

impl Stream {
    pub fn new(seed: u64, oracle: Oracle) -> Self {
        let odd: [&[u8]; 9] = [
            b"",
            b"7",
            b"007",
            b"-3",
            b"70000",
            b"+",
            b"\0",
            b"\xff\r\n",
            "é".as_bytes(),
        ];
        let mut members = Vec::from(odd.map(Vec::from));
        members.extend([64, 65].map(|len| vec![b'w'; len]));
        members.extend((0..300).map(|i| format!("m{i}").into_bytes()));
        let rng = StdRng::seed_from_u64(seed);
        Self {
            rng,
            members,
            extreme: false,
            oracle,
        }
    }

    pub fn is_member(&self, bytes: &[u8]) -> bool {
        self.members.iter().any(|member| member == bytes)
    }

    /// Some commands, and then a look at the whole of one set.
    pub fn batch(&mut self) -> Vec<Command> {
        let mut batch = Vec::new();
        for _ in 0..50 {
            match self.rng.random_range(0..1000) {
                0 => {
                    batch.push(self.build("FLUSHALL|FLUSHDB"));
                    self.extreme = !self.extreme;
                }
                1..20 => {
                    batch.push(self.build("MULTI"));
                    batch.extend([(); 4].map(|()| self.ordinary()));
                    batch.push(self.build("EXEC|EXEC|EXEC|DISCARD"));
                }
                20..60 => {
                    let rule = self.pick(UNORDERED);
                    batch.push(self.build(rule));
                }
                _ => batch.push(self.ordinary()),
            }
        }
        batch.push(self.build("ZRANGE anykey 0 -1 WITHSCORES"));
        batch
    }

    fn ordinary(&mut self) -> Command {
        let rules = match self.rng.random_range(0..100) {
            0..40 => WRITES,
            40..92 => READS,
            _ => SWEEPS,
        };
        let rule = self.pick(rules);
        let mut command = self.build(rule);
        if self.rng.random_ratio(1, 12) {
            self.damage(&mut command);
        }
        command
    }

    fn damage(&mut self, command: &mut Command) {
        // Later versions give these a further argument or subcommand, and so other errors.
        if command.len() < 2 || [&b"ZRANK"[..], b"ZREVRANK", b"OBJECT"].contains(&&command[0][..]) {
            return;
        }
        let (at, junk) = (self.rng.random_range(1..command.len()), self.pick(&JUNK));
        match self.rng.random_range(0..3) {
            0 => drop(command.remove(at)),
            // A junk word may by now name a set with mixed scores.
            1 if !matches!(&command[at][..], b"L1" | b"L2") => command[at] = junk.into(),
            _ => command.insert(at + 1, junk.into()),
        }
    }

    fn build(&mut self, rule: &str) -> Command {
        let mut command = Command::new();
        for word in rule.split_whitespace() {
            let choices = match word.strip_suffix('?') {
                Some(_) if self.rng.random() => continue,
                stripped => stripped.unwrap_or(word),
            };
            for symbol in self.pick(&Vec::from_iter(choices.split('|'))).split('+') {
                command.extend(self.expand(symbol));
            }
        }
        command
    }

    fn expand(&mut self, symbol: &str) -> Command {
        let rare = self.rng.random_ratio(1, 10);
        let word = match symbol {
            "key" => return self.build("A|B|C|D"),
            "lexkey" => return self.build("L1|L2"),
            "anykey" if rare => return self.build("lexkey|ABSENT"),
            "anykey" => return self.build("key"),
            "limit" => return self.build("LIMIT offset count"),
            "pairs" => return self.repeat("score member ", if rare { 150 } else { 6 }),
            "zeros" => return self.repeat("0 member ", if rare { 150 } else { 6 }),
            "keys" => {
                let count = self.rng.random_range(1..5);
                return self.build(&format!("{count} {}", "anykey ".repeat(count)));
            }
            "combination" => {
                let count = self.rng.random_range(1..if self.extreme { 3 } else { 5 });
                let (keys, weights) = ("anykey ".repeat(count), "+weight".repeat(count));
                return self.build(&format!("{count} {keys} WEIGHTS{weights}? AGGREGATE+how?"));
            }
            "member" => return vec![self.member()],
            "lex" if rare => self.pick(&["-", "+"]).into(),
            "lex" => return vec![[self.pick(&[b"[", b"("]), &self.member()[..]].concat()],
            "how" => self.pick(&["sum", "MIN", "max"]).into(),
            "weight" => self.pick(&["1", "2", "-1", "0.1", "0.3", "-2.5"]).into(),
            "score" => self.score(),
            "bound" => format!("{}{}", self.pick(&["", "("]), self.score()),
            "index" if rare => self.rng.random_range(-200..200).to_string(),
            "index" => self.rng.random_range(-20..20).to_string(),
            "offset" if rare && self.oracle == Oracle::Valkey9 => {
                return self.build("0|50|9223372036854775807");
            }
            "count" | "offset" if rare => {
                self.pick(&["-1", "0", "50", "9223372036854775807"]).into()
            }
            "count" | "offset" => self.rng.random_range(1..5).to_string(),
            "pattern" => self
                .pick(&["*", "m?", "*1*", "m[1-3]*", "[^m]*", "\\+", "m*[05]"])
                .into(),
            literal => literal.to_owned(),
        };
        vec![word.into_bytes()]
    }

    fn member(&mut self) -> Vec<u8> {
        self.members.choose(&mut self.rng).unwrap().clone()
    }

    fn score(&mut self) -> String {
        match self.rng.random_range(0..20) {
            0..3 if self.extreme => self
                .pick(&[
                    "inf", "-inf", "+inf", "-0", "1e308", "-1e308", "5e-324", ".5",
                ])
                .into(),
            3..7 => self.rng.random_range(-20.0..20.0_f64).to_string(),
            _ => self.rng.random_range(-20..20).to_string(),
        }
    }

    fn repeat(&mut self, rule: &str, most: usize) -> Command {
        let times = self.rng.random_range(1..=most);
        self.build(&rule.repeat(times))
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *choices.choose(&mut self.rng).unwrap()
    }
}
