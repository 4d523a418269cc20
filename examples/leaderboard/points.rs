//! Exact decimal numbers, which add up to the same sum in any order.

use std::fmt;
use std::ops::Add;

pub const DECIMALS: usize = 18;
const ONE: u128 = 10_u128.pow(DECIMALS as u32);

/// A number with up to [`DECIMALS`] decimal places, as a count of the last of them.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Points(i128);

/// The high and low halves of [`Points`], which sort as the number does.
pub type Score = (i64, u64);

impl Points {
    /// The nearest to some decimal `digits` times ten to the power of `exponent`, and whether it is
    /// exact. A half rounds away from zero. It is `None` if the number is too large.
    pub fn nearest(negative: bool, digits: &str, exponent: i64) -> Option<(Self, bool)> {
        let digits = digits.trim_start_matches('0');
        if digits.is_empty() {
            return Some((Self(0), true));
        }
        let shift = exponent + DECIMALS as i64;
        let Ok(length) = usize::try_from(digits.len() as i64 + shift.min(0)) else {
            return Some((Self(0), false));
        };
        let (kept, dropped) = digits.split_at(length);
        let kept: i128 = if length == 0 { 0 } else { kept.parse().ok()? };
        let size = kept
            .checked_mul(10_i128.checked_pow(shift.max(0).try_into().ok()?)?)?
            .checked_add((dropped >= "5").into())?;
        let is_exact = dropped.bytes().all(|digit| digit == b'0');
        Some((Self(if negative { -size } else { size }), is_exact))
    }

    /// This plus the size of `other`, if that fits. While the sizes of some numbers have a sum, so
    /// do the numbers, in any order.
    pub fn checked_add_size(self, other: Self) -> Option<Self> {
        self.0
            .checked_add_unsigned(other.0.unsigned_abs())
            .map(Self)
    }
}

impl Add for Points {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl From<Points> for Score {
    fn from(points: Points) -> Self {
        ((points.0 >> 64) as i64, points.0 as u64)
    }
}

impl From<Score> for Points {
    fn from((high, low): Score) -> Self {
        Self(i128::from(high) << 64 | i128::from(low))
    }
}

impl fmt::Display for Points {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (sign, size) = (if self.0 < 0 { "-" } else { "" }, self.0.unsigned_abs());
        write!(f, "{sign}{}", size / ONE)?;
        match size % ONE {
            0 => Ok(()),
            fraction => write!(
                f,
                ".{}",
                format!("{fraction:0DECIMALS$}").trim_end_matches('0')
            ),
        }
    }
}
