//! `ZRANDMEMBER`.

use super::{Args, Call, args};
use crate::error::Result;
use crate::resp::Replies;
use crate::{limits, offload};

pub fn zrandmember(call: &mut Call<'_, '_>, mut args: Args<'_>) -> Result {
    let view = call.keys.get(args.word()?);
    let mut rng = rand::rng();
    if args.is_empty() {
        let member = view
            .random_with_repeats(&mut rng)
            .next()
            .map(|(member, _)| member);
        call.replies.optional(member, Replies::bulk);
        return Ok(());
    }

    let count = args.integer()?;
    if count == i64::MIN {
        let most = i64::MAX;
        return Err(
            format!("ERR value is out of range, value must between -{most} and {most}").into(),
        );
    }
    let with_scores = args.keyword("withscores");
    args.finish()?;
    if with_scores && count.abs() > i64::MAX / 2 {
        return Err("ERR value is out of range".into());
    }

    let wanted = args::clamp(count.abs());
    let picks: Vec<_> = if count >= 0 || view.is_empty() {
        let wanted = wanted.min(view.len());
        offload::sized(wanted, || {
            view.random_distinct(&mut rng).take(wanted).collect()
        })
    } else {
        // With repeats, the size of the set puts no bound on that of the reply.
        at_most(wanted, limits::REPEATED_MEMBERS, "members")?;
        let picks = view.random_with_repeats(&mut rng).take(wanted);
        let picks: Vec<_> = offload::sized(wanted, || picks.collect());
        let bytes = picks.iter().map(|(member, _)| member.len());
        at_most(
            bytes.fold(0, usize::saturating_add),
            limits::REPLY_BYTES,
            "bytes",
        )?;
        picks
    };
    call.replies.entries(picks.into_iter(), with_scores);
    Ok(())
}

fn at_most(amount: usize, most: usize, unit: &str) -> Result {
    if amount > most {
        return Err(format!(
            "ERR value is out of range, a negative count gives at most {most} {unit}"
        )
        .into());
    }
    Ok(())
}
