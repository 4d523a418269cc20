//! Commands that look up or remove members by name, and `ZCARD`.

use super::{Args, Call};
use crate::error::Result;
use crate::resp::Replies;

pub fn zcard(call: &mut Call<'_, '_>, mut args: Args<'_>) -> Result {
    call.replies.integer(call.keys.get(args.word()?).len());
    Ok(())
}

pub fn zscore(call: &mut Call<'_, '_>, mut args: Args<'_>) -> Result {
    let score = call.keys.get(args.word()?).score(args.word()?);
    call.replies.optional(score, Replies::score);
    Ok(())
}

pub fn zmscore(call: &mut Call<'_, '_>, mut args: Args<'_>) -> Result {
    let view = call.keys.get(args.word()?);
    call.replies.array(args.rest().len());
    for &member in args.rest() {
        call.replies.optional(view.score(member), Replies::score);
    }
    Ok(())
}

pub fn zrank(call: &mut Call<'_, '_>, args: Args<'_>) -> Result {
    rank(call, args, |rank, _| rank)
}

pub fn zrevrank(call: &mut Call<'_, '_>, args: Args<'_>) -> Result {
    rank(call, args, |rank, len| len - 1 - rank)
}

fn rank(call: &mut Call<'_, '_>, mut args: Args<'_>, orient: fn(usize, usize) -> usize) -> Result {
    let (key, member, with_score) = (args.word()?, args.word()?, args.keyword("withscore"));
    args.finish()?;
    let view = call.keys.get(key);
    let found = view.rank_and_score(member);
    match found.map(|(rank, score)| (orient(rank, view.len()), score)) {
        Some((rank, score)) if with_score => {
            call.replies.array(2);
            call.replies.integer(rank);
            call.replies.score(score);
        }
        None if with_score => call.replies.null_array(),
        found => call
            .replies
            .optional(found.map(|(rank, _)| rank), Replies::integer),
    }
    Ok(())
}

pub fn zrem(call: &mut Call<'_, '_>, mut args: Args<'_>) -> Result {
    let removed = call.keys.write(args.word()?, |tx| {
        args.rest()
            .iter()
            .filter_map(|&member| tx.remove(member))
            .count()
    });
    call.replies.integer(removed);
    Ok(())
}
