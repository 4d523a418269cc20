//! The three ways in which a command names a range: by rank, by score and by member.

use std::ops::Bound::{self, Excluded, Included, Unbounded};

use skiprank::View;
use skiprank::sorted_set::Iter;

use super::args;
use crate::error::Result;

#[derive(Clone, Copy, PartialEq)]
pub enum By {
    Rank,
    Score,
    Lex,
}

#[derive(Clone, Copy)]
pub enum Bounds<'a> {
    /// Both ends are included, and a negative one counts from the top.
    Index(i64, i64),
    Score(Bound<f64>, Bound<f64>),
    Member(Bound<&'a [u8]>, Bound<&'a [u8]>),
    Nothing,
}

impl<'a> Bounds<'a> {
    /// Parses the two ends in the order of travel, which is from the top if `reverse`.
    pub fn parse(by: By, from: &'a [u8], to: &'a [u8], reverse: bool) -> Result<Self> {
        let (min, max) = if reverse { (to, from) } else { (from, to) };
        Ok(match by {
            // Index `i` from the top is index `-1 - i` from the bottom.
            By::Rank if reverse => Self::Index(-1 - args::integer(min)?, -1 - args::integer(max)?),
            By::Rank => Self::Index(args::integer(min)?, args::integer(max)?),
            By::Score => Self::Score(score_bound(min)?, score_bound(max)?),
            By::Lex => match (member_bound(min)?, member_bound(max)?) {
                _ if min == b"+" || max == b"-" => Self::Nothing,
                (min, max) => Self::Member(min, max),
            },
        })
    }

    pub fn select<'v>(self, view: &'v View<'_, Vec<u8>>) -> Iter<'v, Vec<u8>> {
        match self {
            Self::Index(min, max) => view.range_by_index(min..=max),
            Self::Score(min, max) => view.range_by_score((min, max)),
            Self::Member(min, max) => view.range_by_member((min, max)),
            Self::Nothing => view.range_by_rank(0..0),
        }
    }
}

fn score_bound(text: &[u8]) -> Result<Bound<f64>> {
    let bound = match text {
        [b'(', number @ ..] => args::parse(number).map(Excluded),
        number => args::parse(number).map(Included),
    };
    let is_nan = |bound: &Bound<f64>| matches!(bound, Included(n) | Excluded(n) if n.is_nan());
    Ok(bound
        .filter(|bound| !is_nan(bound))
        .ok_or("ERR min or max is not a float")?)
}

fn member_bound(text: &[u8]) -> Result<Bound<&[u8]>> {
    match text {
        b"-" | b"+" => Ok(Unbounded),
        [b'[', member @ ..] => Ok(Included(member)),
        [b'(', member @ ..] => Ok(Excluded(member)),
        _ => Err("ERR min or max not valid string range item".into()),
    }
}
