//! A sorted set's entries as a payload.

use super::{envelope, rdb};
use crate::format::error::check_length;
use crate::format::input::Input;
use crate::format::{Element, Error, Listpack, Ziplist};

const TEXT_SCORES: u8 = 3;
const BINARY_SCORES: u8 = 5;
const ZIPLIST: u8 = 12;
const LISTPACK: u8 = 17;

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

/// Reads a payload of type 3, 5, 12 or 17, and gives `take` each entry in the payload's order.
///
/// # Errors
///
/// If the payload is damaged, empty or of another type, or else the first entry that has NaN or that `take`
/// refuses. Entries may have been taken by then.
pub(crate) fn decode_sorted_set(
    payload: &[u8],
    mut take: impl FnMut(&[u8], f64) -> Result<(), Error>,
) -> Result<(), Error> {
    // Reading goes on after a refusal, as damage is the truer cause.
    let mut outcome = None;
    let visit = |member: &[u8], score: f64| match outcome {
        Some(Err(_)) => {}
        _ if score.is_nan() => outcome = Some(Err(Error::NotANumber)),
        _ => outcome = Some(take(member, score)),
    };
    envelope::open(payload, |rdb_type, input| match rdb_type {
        TEXT_SCORES => read_counted(input, read_text_score, visit),
        BINARY_SCORES => read_counted(input, |input| input.array().map(f64::from_le_bytes), visit),
        ZIPLIST => read_pairs(Ziplist::from_bytes(rdb::read_string(input)?)?.iter(), visit),
        LISTPACK => read_pairs(
            Listpack::from_bytes(rdb::read_string(input)?)?.iter(),
            visit,
        ),
        _ => Err(Error::WrongType { rdb_type }),
    })?;
    outcome.unwrap_or(Err(Error::Empty))
}

fn read_counted<'a>(
    input: &mut Input<'a>,
    read_score: impl Fn(&mut Input<'a>) -> Result<f64, Error>,
    mut visit: impl FnMut(&[u8], f64),
) -> Result<(), Error> {
    for _ in 0..rdb::read_len(input)? {
        visit(&rdb::read_string(input)?, read_score(input)?);
    }
    Ok(())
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
    mut visit: impl FnMut(&[u8], f64),
) -> Result<(), Error> {
    check_length(elements.len().is_multiple_of(2), "number of scores")?;
    while let (Some(member), Some(score)) = (elements.next(), elements.next()) {
        let score = match score {
            Element::Integer(score) => score as f64,
            Element::Bytes(text) => parse_score(text)?,
        };
        visit(&member.to_bytes(), score);
    }
    Ok(())
}

fn parse_score(text: &[u8]) -> Result<f64, Error> {
    let score = str::from_utf8(text).ok().and_then(|text| text.parse().ok());
    score.ok_or(Error::NotANumber)
}
