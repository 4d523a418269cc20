//! Commands that list, store, count or remove a range.

use super::bounds::{Bounds, By};
use super::{Args, Call, args};
use crate::database::Set;
use crate::error::{Result, SYNTAX};
use crate::offload;

/// What `ZRANGE` or one of its older forms asks for.
struct Query<'a> {
    key: &'a [u8],
    bounds: Bounds<'a>,
    reverse: bool,
    skip: usize,
    take: usize,
    with_scores: bool,
}

/// The kind of range and whether it is reversed, where the command's name settles them.
type Form = Option<(By, bool)>;

impl<'a> Query<'a> {
    fn parse(mut args: Args<'a>, form: Form, may_have_scores: bool) -> Result<Self> {
        let (key, from, to) = (args.word()?, args.word()?, args.word()?);
        let (mut by, mut reverse) = form.unzip();
        let (mut offset, mut count, mut with_scores) = (0, -1, false);
        while !args.is_empty() {
            if may_have_scores && args.keyword("withscores") {
                with_scores = true;
            } else if args.option("limit", 2) {
                (offset, count) = (args.integer()?, args.integer()?);
            } else if reverse.is_none() && args.keyword("rev") {
                reverse = Some(true);
            } else {
                let named = args.one_of(&[("byscore", By::Score), ("bylex", By::Lex)]);
                by = Some(named.filter(|_| by.is_none()).ok_or(SYNTAX)?);
            }
        }
        let (by, reverse) = (by.unwrap_or(By::Rank), reverse.unwrap_or(false));
        if by == By::Rank && count != -1 {
            return Err("ERR syntax error, LIMIT is only supported in combination with either BYSCORE or BYLEX".into());
        }
        if by == By::Lex && with_scores {
            return Err(
                "ERR syntax error, WITHSCORES not supported in combination with BYLEX".into(),
            );
        }
        let (skip, take) = match (offset, count) {
            _ if by == By::Rank => (0, usize::MAX),
            (..0, _) => (0, 0),
            (_, ..0) => (args::clamp(offset), usize::MAX),
            _ => (args::clamp(offset), args::clamp(count)),
        };
        let bounds = Bounds::parse(by, from, to, reverse)?;
        Ok(Self {
            key,
            bounds,
            reverse,
            skip,
            take,
            with_scores,
        })
    }
}

pub fn zrange(call: &mut Call<'_, '_>, args: Args<'_>) -> Result {
    list(call, args, None)
}

pub fn zrevrange(call: &mut Call<'_, '_>, args: Args<'_>) -> Result {
    list(call, args, Some((By::Rank, true)))
}

pub fn zrangebyscore(call: &mut Call<'_, '_>, args: Args<'_>) -> Result {
    list(call, args, Some((By::Score, false)))
}

pub fn zrevrangebyscore(call: &mut Call<'_, '_>, args: Args<'_>) -> Result {
    list(call, args, Some((By::Score, true)))
}

pub fn zrangebylex(call: &mut Call<'_, '_>, args: Args<'_>) -> Result {
    list(call, args, Some((By::Lex, false)))
}

pub fn zrevrangebylex(call: &mut Call<'_, '_>, args: Args<'_>) -> Result {
    list(call, args, Some((By::Lex, true)))
}

fn list(call: &mut Call<'_, '_>, args: Args<'_>, form: Form) -> Result {
    let query = Query::parse(args, form, true)?;
    let range = query.bounds.select(call.keys.get(query.key));
    if query.reverse {
        let page = range.rev().skip(query.skip).take(query.take);
        call.replies.entries(page, query.with_scores);
    } else {
        let page = range.skip(query.skip).take(query.take);
        call.replies.entries(page, query.with_scores);
    }
    Ok(())
}

pub fn zrangestore(call: &mut Call<'_, '_>, mut args: Args<'_>) -> Result {
    let destination = args.word()?;
    let query = Query::parse(args, None, false)?;
    let source = call.keys.get(query.key);
    let ranks = query.bounds.select(source).ranks();
    let skip = query.skip.min(ranks.len());
    let len = query.take.min(ranks.len() - skip);
    let start = if query.reverse {
        ranks.end - skip - len
    } else {
        ranks.start + skip
    };

    let stored = Set::new();
    offload::sized(len, || {
        stored.replace_all(source.range_by_rank(start..start + len))
    })?;
    let keys = &mut call.keys;
    offload::sized(len, move || keys.replace(destination, &stored));
    call.replies.integer(len);
    Ok(())
}

pub fn zcount(call: &mut Call<'_, '_>, args: Args<'_>) -> Result {
    count(call, args, By::Score)
}

pub fn zlexcount(call: &mut Call<'_, '_>, args: Args<'_>) -> Result {
    count(call, args, By::Lex)
}

fn count(call: &mut Call<'_, '_>, mut args: Args<'_>, by: By) -> Result {
    let view = call.keys.get(args.word()?);
    let bounds = Bounds::parse(by, args.word()?, args.word()?, false)?;
    call.replies.integer(bounds.select(view).len());
    Ok(())
}

pub fn zremrangebyrank(call: &mut Call<'_, '_>, args: Args<'_>) -> Result {
    remove(call, args, By::Rank)
}

pub fn zremrangebyscore(call: &mut Call<'_, '_>, args: Args<'_>) -> Result {
    remove(call, args, By::Score)
}

pub fn zremrangebylex(call: &mut Call<'_, '_>, args: Args<'_>) -> Result {
    remove(call, args, By::Lex)
}

fn remove(call: &mut Call<'_, '_>, mut args: Args<'_>, by: By) -> Result {
    let key = args.word()?;
    let bounds = Bounds::parse(by, args.word()?, args.word()?, false)?;
    let removed = call.keys.write(key, |tx| {
        let ranks = bounds.select(tx).ranks();
        offload::sized(ranks.len(), || match bounds {
            // Where scores differ, these ranks may hold members that are outside the bounds.
            Bounds::Member(min, max) => tx.remove_range_by_member((min, max)),
            _ => tx.remove_range_by_rank(ranks),
        })
    });
    call.replies.integer(removed);
    Ok(())
}
