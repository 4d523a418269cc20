//! Reads the column of points, in the one notation that the whole column fits.

use anyhow::{Context, Result, anyhow, bail};

use super::super::points::{DECIMALS, Points};
use super::Note;
use super::header::Table;
use super::wording::{and_more, quoted};

/// The mark before a fraction. The other of the two may stand between thousands.
#[derive(Clone, Copy, PartialEq)]
pub enum Decimal {
    Point,
    Comma,
}

const SETTLE: &str = "--decimal point or --decimal comma settles it";

/// What else stands between thousands: spaces of several widths, and Swiss apostrophes.
const GAPS: [char; 6] = [' ', '\u{a0}', '\u{2009}', '\u{202f}', '\'', '’'];

pub fn is_number(text: &str) -> bool {
    parse(text, Decimal::Point).is_some() || parse(text, Decimal::Comma).is_some()
}

/// The points of each row.
pub fn read(
    table: &Table<'_>,
    column: usize,
    decimal: Option<Decimal>,
    note: Note<'_>,
) -> Result<Vec<Points>> {
    let cells = table.rows.iter().map(|row| (row.line, row.get(column)));
    let decimal = match decimal {
        Some(decimal) => decimal,
        None => notation(cells.clone(), table.separator, note)?,
    };
    let example = match decimal {
        Decimal::Point => "1234.5",
        Decimal::Comma => "1234,5",
    };
    let (mut all, mut rounded) = (Vec::new(), Vec::new());
    for (line, text) in cells {
        let subject = || format!("line {line}: the points {}", quoted(text));
        let number = parse(text, decimal)
            .with_context(|| format!("{} are not a number like 12, -3 or {example}", subject()))?;
        let (points, is_exact) = Points::nearest(number.negative, &number.digits, number.exponent)
            .ok_or_else(|| anyhow!("{} are too large: the limit is about 1.7e20", subject()))?;
        all.push(points);
        rounded.extend((!is_exact).then_some((line, text, points)));
    }
    if let [(line, text, points), others @ ..] = &rounded[..] {
        note(format!(
            "line {line}: the points {} are rounded to {DECIMALS} decimal places, as {points}{}",
            quoted(text),
            and_more(others.len())
        ));
    }
    Ok(all)
}

/// The decimal mark that some cell proves, as `1,5` does and `1,234` does not.
fn notation<'a>(
    cells: impl Iterator<Item = (usize, &'a str)>,
    separator: char,
    note: Note<'_>,
) -> Result<Decimal> {
    let (mut point, mut comma, mut open) = (None, None, Vec::new());
    for cell in cells.filter(|(_, text)| text.contains(['.', ','])) {
        match [Decimal::Point, Decimal::Comma].map(|mark| parse(cell.1, mark).is_some()) {
            [true, false] => point = point.or(Some(cell)),
            [false, true] => comma = comma.or(Some(cell)),
            [true, true] => open.push(cell),
            [false, false] => {}
        }
    }
    let with = |mark: char| open.iter().find(|(_, text)| text.contains(mark));
    let either = |&(line, text): &(usize, &str)| {
        let (whole, fraction) = (text.replace(['.', ','], ""), text.replace(',', "."));
        format!("line {line}: the points {text:?} could be {whole} or the fraction {fraction}")
    };
    let (decimal, (proof_line, proof), thousands) = match (point, comma) {
        (Some(point), Some(comma)) => {
            let [(earlier, that), (line, this)] = [point.min(comma), point.max(comma)];
            bail!(
                "line {line}: the points {} have another decimal mark than {} of line {earlier}; \
                 write them all one way",
                quoted(this),
                quoted(that)
            )
        }
        (Some(proof), None) => (Decimal::Point, proof, ','),
        (None, Some(proof)) => (Decimal::Comma, proof, '.'),
        // Semicolons go with decimal commas, so there a dot is as doubtful as a comma is anywhere.
        (None, None) => match (
            with(',').or(with('.').filter(|_| separator == ';')),
            with('.'),
        ) {
            (Some(cell), _) => bail!("{}; {SETTLE}", either(cell)),
            (None, Some(cell)) => {
                note(format!(
                    "{}, and are read as the fraction; {SETTLE}",
                    either(cell)
                ));
                return Ok(Decimal::Point);
            }
            (None, None) => return Ok(Decimal::Point),
        },
    };
    if let Some(cell) = with(thousands) {
        note(format!(
            "{}, and are read as the whole number, to agree with {} of line {proof_line}",
            either(cell),
            quoted(proof)
        ));
    }
    Ok(decimal)
}

/// The number `digits` times ten to the power of `exponent`.
struct Number {
    negative: bool,
    digits: String,
    exponent: i64,
}

fn parse(text: &str, decimal: Decimal) -> Option<Number> {
    let (mark, thousands) = match decimal {
        Decimal::Point => ('.', ','),
        Decimal::Comma => (',', '.'),
    };
    let text = text.trim();
    let unsigned = text.strip_prefix(['+', '-', '−']).unwrap_or(text);
    let scientific = unsigned.split_once(['e', 'E']);
    let (mantissa, exponent) = scientific.unwrap_or((unsigned, "0"));
    let exponent: i32 = exponent.replace('−', "-").parse().ok()?;
    let (whole, fraction) = mantissa.split_once(mark).unwrap_or((mantissa, ""));
    let gap = whole.chars().find(|c| *c == thousands || GAPS.contains(c));
    let digits = match gap {
        Some(gap) if scientific.is_none() => ungrouped(whole, gap)? + fraction,
        _ => [whole, fraction].concat(),
    };
    (!digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())).then(|| Number {
        negative: text.starts_with(['-', '−']),
        digits,
        exponent: i64::from(exponent) - fraction.len() as i64,
    })
}

/// Joins groups of three digits, or the Indian groups of `12,34,567`.
fn ungrouped(whole: &str, gap: char) -> Option<String> {
    let groups: Vec<&str> = whole.split(gap).collect();
    let [first, middle @ .., last] = &groups[..] else {
        return None;
    };
    let fits = |size| (1..=size).contains(&first.len()) && middle.iter().all(|g| g.len() == size);
    (!first.starts_with('0') && last.len() == 3 && (fits(3) || fits(2))).then(|| groups.concat())
}
