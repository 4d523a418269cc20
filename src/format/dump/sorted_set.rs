//! A sorted set's entries as a payload.

use std::borrow::Cow;
use std::collections::HashSet;

use super::{envelope, rdb};
use crate::format::error::check_length;
use crate::format::input::Input;
use crate::format::{Element, Error, Listpack, Ziplist};

const TEXT_SCORES: u8 = 3;
const BINARY_SCORES: u8 = 5;
const ZIPLIST: u8 = 12;
const LISTPACK: u8 = 17;

type Entry<'a> = (Cow<'a, [u8]>, f64);

/// Writes entries as a payload of type 5 and version 9, or gives `None` if there are none.
///
/// The members must be distinct and no score may be NaN, or no reader accepts the payload.
pub(crate) fn encode_sorted_set<B: AsRef<[u8]>>(
    entries: impl ExactSizeIterator<Item = (B, f64)>,
) -> Option<Vec<u8>> {
    (entries.len() > 0).then(|| {
        envelope::seal(BINARY_SCORES, |out| {
            rdb::write_len(out, entries.len());
            for (member, score) in entries {
                rdb::write_string(out, member.as_ref());
                out.extend(score.to_le_bytes());
            }
        })
    })
}

/// Reads a payload of type 3, 5, 12 or 17 as distinct members, by ascending score and then member.
///
/// # Errors
///
/// If the payload is damaged, too new, empty or of another type, or holds a member twice or NaN.
pub(crate) fn decode_sorted_set(payload: &[u8]) -> Result<Vec<Entry<'_>>, Error> {
    let mut entries = envelope::open(payload, |rdb_type, input| match rdb_type {
        TEXT_SCORES => read_counted(input, read_text_score),
        BINARY_SCORES => read_counted(input, |input| input.array().map(f64::from_le_bytes)),
        ZIPLIST => read_pairs(Ziplist::from_bytes(rdb::read_string(input)?)?.iter()),
        LISTPACK => read_pairs(Listpack::from_bytes(rdb::read_string(input)?)?.iter()),
        _ => Err(Error::WrongType { rdb_type }),
    })?;
    if entries.is_empty() {
        return Err(Error::Empty);
    }
    for (_, score) in &mut entries {
        if score.is_nan() {
            return Err(Error::NotANumber);
        }
        // Adding zero turns -0 into 0, with which it must tie.
        *score += 0.0;
    }
    check_distinct(&entries)?;
    entries.sort_unstable_by(|a, b| a.1.total_cmp(&b.1).then_with(|| a.0.cmp(&b.0)));
    Ok(entries)
}

fn check_distinct(entries: &[Entry<'_>]) -> Result<(), Error> {
    let mut members =
        HashSet::with_capacity_and_hasher(entries.len(), foldhash::fast::RandomState::default());
    let is_distinct = entries.iter().all(|(member, _)| members.insert(&**member));
    is_distinct.then_some(()).ok_or(Error::DuplicateMember)
}

fn read_counted<'a>(
    input: &mut Input<'a>,
    read_score: impl Fn(&mut Input<'a>) -> Result<f64, Error>,
) -> Result<Vec<Entry<'a>>, Error> {
    // Collecting results reserves nothing up front, so a count that lies costs no memory.
    (0..rdb::read_len(input)?)
        .map(|_| Ok((rdb::read_string(input)?, read_score(input)?)))
        .collect()
}

fn read_text_score(input: &mut Input<'_>) -> Result<f64, Error> {
    match input.byte()? {
        253 => Ok(f64::NAN),
        254 => Ok(f64::INFINITY),
        255 => Ok(f64::NEG_INFINITY),
        len => parse_score(input.take(len.into())?),
    }
}

fn read_pairs<'a>(
    mut elements: impl ExactSizeIterator<Item = Element<'a>>,
) -> Result<Vec<Entry<'static>>, Error> {
    check_length(elements.len().is_multiple_of(2), "number of scores")?;
    let mut entries = Vec::new();
    while let (Some(member), Some(score)) = (elements.next(), elements.next()) {
        let score = match score {
            Element::Integer(score) => score as f64,
            Element::Bytes(text) => parse_score(text)?,
        };
        entries.push((Cow::Owned(member.to_bytes().into_owned()), score));
        // Repeats compress to almost nothing, so they are refused before they cost an entry each.
        if entries.len() >= 1024 && entries.len().is_power_of_two() {
            check_distinct(&entries)?;
        }
    }
    Ok(entries)
}

fn parse_score(text: &[u8]) -> Result<f64, Error> {
    let score = str::from_utf8(text).ok().and_then(|text| text.parse().ok());
    score.ok_or(Error::NotANumber)
}
