//! A score's text, to the letter as Redis 8.8 and Valkey 9.1 print it.

use smallvec::SmallVec;

use super::grisu;

/// A whole number up to this is printed with all of its digits.
const MOST_EXACT: u64 = 1 << 62;

/// Lends the text of `score`, which is not NaN. It reads back as exactly `score`.
pub fn with_text(score: f64, write: impl FnOnce(&[u8])) {
    let whole = score as i64;
    if whole as f64 == score && whole.unsigned_abs() <= MOST_EXACT {
        return write(itoa::Buffer::new().format(whole).as_bytes());
    }
    let mut text = Text::new();
    if score < 0.0 {
        text.push(b'-');
    }
    if score.is_infinite() {
        text.extend_from_slice(b"inf");
    } else {
        let (digits, exponent) = grisu::decimal(score.abs());
        lay_out(
            itoa::Buffer::new().format(digits).as_bytes(),
            exponent,
            &mut text,
        );
    }
    write(&text);
}

type Text = SmallVec<[u8; 32]>;

/// Appends `digits` times ten to the `exponent`.
fn lay_out(digits: &[u8], exponent: i32, text: &mut Text) {
    let zeros = |count: i32| std::iter::repeat_n(b'0', count.max(0) as usize);
    let before_point = digits.len() as i32 + exponent;
    let magnitude = before_point - 1;
    if (0..8).contains(&exponent) {
        text.extend_from_slice(digits);
        text.extend(zeros(exponent));
    } else if exponent < 0 && (exponent > -7 || magnitude.abs() < 4) {
        let (whole, fraction) = digits.split_at(before_point.max(0) as usize);
        text.extend_from_slice(if whole.is_empty() { b"0" } else { whole });
        text.push(b'.');
        text.extend(zeros(-before_point));
        text.extend_from_slice(fraction);
    } else {
        text.extend_from_slice(&digits[..1]);
        if digits.len() > 1 {
            text.push(b'.');
            text.extend_from_slice(&digits[1..]);
        }
        text.extend_from_slice(if magnitude < 0 { b"e" } else { b"e+" });
        text.extend_from_slice(itoa::Buffer::new().format(magnitude).as_bytes());
    }
}
