//! What a benchmarked set holds.

use std::fmt;

/// The type of the members.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keys {
    /// 16-byte strings such as `player-004817263`, with `f64` scores.
    Text,
    /// 16 random letters, digits and signs.
    Random,
    /// 64-byte URLs: 48 bytes that all share, and then a random key.
    Url,
    /// Random `u64`s, with `u64` scores.
    Integer,
}

/// How the scores are drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scores {
    /// From so many values that ties are rare.
    Spread,
    /// From 1,000 values.
    Ties,
    /// From 100,000 values: close enough that a few points change a rank.
    Points,
    /// Each above the one before, as in a queue.
    Ascending,
}

impl Scores {
    /// The number of values that a random score is drawn from.
    pub const fn values(self) -> i64 {
        match self {
            Self::Spread | Self::Ascending => 1 << 40,
            Self::Ties => 1_000,
            Self::Points => 100_000,
        }
    }
}

/// The size and content of a set: one row of a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    /// The number of members.
    pub members: usize,
    /// Their type.
    pub keys: Keys,
    /// Their scores.
    pub scores: Scores,
}

impl Shape {
    /// String members with few ties.
    pub const fn of(members: usize) -> Self {
        Self {
            members,
            keys: Keys::Text,
            scores: Scores::Spread,
        }
    }

    /// The same with other scores.
    pub const fn scored(self, scores: Scores) -> Self {
        Self { scores, ..self }
    }

    /// The same with other members.
    pub const fn keyed(self, keys: Keys) -> Self {
        Self { keys, ..self }
    }

    /// The same with integer members and scores.
    pub const fn integers(self) -> Self {
        self.keyed(Keys::Integer)
    }

    /// The name that selects this row on the command line, such as `10k` or `1m-ties`.
    pub fn id(self) -> String {
        let size = match self.members {
            n if n > 0 && n % 1_000_000 == 0 => format!("{}m", n / 1_000_000),
            n if n > 0 && n % 1_000 == 0 => format!("{}k", n / 1_000),
            n => n.to_string(),
        };
        format!("{size}{}", self.variation().0)
    }

    fn variation(self) -> (&'static str, &'static str) {
        match (self.keys, self.scores) {
            (Keys::Integer, _) => ("-u64", " `u64`"),
            (Keys::Random, _) => ("-random", " random keys"),
            (Keys::Url, _) => ("-urls", " URLs"),
            (_, Scores::Ties) => ("-ties", " with 1,000 scores"),
            _ => ("", ""),
        }
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}{}",
            with_commas(self.members as u64),
            self.variation().1
        )
    }
}

/// A number with its thousands set apart.
pub fn with_commas(number: u64) -> String {
    match number {
        ..1_000 => number.to_string(),
        _ => format!("{},{:03}", with_commas(number / 1_000), number % 1_000),
    }
}
