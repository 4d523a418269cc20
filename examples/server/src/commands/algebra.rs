//! Union, intersection and difference.

use skiprank::sorted_set::ViewCombination;
use skiprank::{Aggregate, View};

use super::{Args, Call, args};
use crate::error::{Result, SYNTAX};
use crate::offload;

#[derive(Clone, Copy, PartialEq)]
enum Operation {
    Union,
    Intersection,
    Difference,
}

const AGGREGATES: [(&str, Aggregate); 4] = [
    ("sum", Aggregate::Sum),
    ("min", Aggregate::Min),
    ("max", Aggregate::Max),
    ("count", Aggregate::Count),
];

pub fn zunion(call: &mut Call<'_, '_>, args: Args<'_>) -> Result {
    combine(call, args, "zunion", Operation::Union, None)
}

pub fn zinter(call: &mut Call<'_, '_>, args: Args<'_>) -> Result {
    combine(call, args, "zinter", Operation::Intersection, None)
}

pub fn zdiff(call: &mut Call<'_, '_>, args: Args<'_>) -> Result {
    combine(call, args, "zdiff", Operation::Difference, None)
}

pub fn zunionstore(call: &mut Call<'_, '_>, mut args: Args<'_>) -> Result {
    let destination = Some(args.word()?);
    combine(call, args, "zunionstore", Operation::Union, destination)
}

pub fn zinterstore(call: &mut Call<'_, '_>, mut args: Args<'_>) -> Result {
    let destination = Some(args.word()?);
    combine(
        call,
        args,
        "zinterstore",
        Operation::Intersection,
        destination,
    )
}

pub fn zdiffstore(call: &mut Call<'_, '_>, mut args: Args<'_>) -> Result {
    let destination = Some(args.word()?);
    combine(call, args, "zdiffstore", Operation::Difference, destination)
}

pub fn zintercard(call: &mut Call<'_, '_>, mut args: Args<'_>) -> Result {
    let inputs = inputs(&mut args, "zintercard")?;
    let mut limit = 0;
    while args.option("limit", 1) {
        limit = args.count(0, "ERR LIMIT can't be negative")?;
    }
    args.finish()?;
    let limit = if limit == 0 { usize::MAX } else { limit };
    let views = Vec::from_iter(inputs.iter().map(|key| call.keys.get(key)));
    let len = offload::sized(total_len(&views), || View::intersection_len(views, limit));
    call.replies.integer(len);
    Ok(())
}

fn combine(
    call: &mut Call<'_, '_>,
    mut args: Args<'_>,
    command: &str,
    operation: Operation,
    destination: Option<&[u8]>,
) -> Result {
    let inputs = inputs(&mut args, command)?;
    let views = Vec::from_iter(inputs.iter().map(|key| call.keys.get(key)));
    let len = total_len(&views);
    let mut combination = match operation {
        Operation::Union => ViewCombination::union(views),
        Operation::Intersection => ViewCombination::intersection(views),
        Operation::Difference => ViewCombination::difference(views),
    };
    let mixes_scores = operation != Operation::Difference;
    let mut with_scores = false;
    while !args.is_empty() {
        if mixes_scores && args.option("weights", inputs.len()) {
            let weights = args
                .words(inputs.len())?
                .iter()
                .map(|text| args::float(text));
            let weights: Option<Vec<_>> = weights.collect();
            combination = combination.weights(weights.ok_or("ERR weight value is not a float")?);
        } else if mixes_scores && args.keyword("aggregate") {
            combination = combination.aggregate(args.one_of(&AGGREGATES).ok_or(SYNTAX)?);
        } else if destination.is_none() && args.keyword("withscores") {
            with_scores = true;
        } else {
            return Err(SYNTAX);
        }
    }

    let result = offload::sized(len, || combination.to_set())?;
    offload::sized(result.len(), move || match destination {
        Some(key) => {
            call.keys.replace(key, &result);
            call.replies.integer(result.len());
        }
        None => call.replies.entries(result.pin().iter(), with_scores),
    });
    Ok(())
}

/// Reads a number of keys, and then the keys.
fn inputs<'a>(args: &mut Args<'a>, command: &str) -> Result<&'a [&'a [u8]]> {
    let count = args::clamp(args.integer()?);
    if count == 0 {
        return Err(format!("ERR at least 1 input key is needed for '{command}' command").into());
    }
    args.words(count)
}

fn total_len(views: &[&View<'_, Vec<u8>>]) -> usize {
    let lens = views.iter().map(|view| view.len());
    lens.fold(0, usize::saturating_add)
}
