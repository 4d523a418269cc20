//! Exact decimal numbers, which add up to the same sum in any order.

use std::fmt;
use std::ops::Add;
use std::str::FromStr;

use anyhow::{Context, Error, Result, ensure};

const DECIMALS: usize = 18;
const ONE: u128 = 10_u128.pow(DECIMALS as u32);

/// A number with up to [`DECIMALS`] decimal places, as a count of the last of them.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Points(i128);

/// The high and low halves of [`Points`], which sort as the number does.
pub type Score = (i64, u64);

impl Points {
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

impl FromStr for Points {
    type Err = Error;

    /// Reads `12`, `-0.5` or `1.5e3`. An error completes the sentence "the points ...".
    fn from_str(text: &str) -> Result<Self> {
        const NOT_A_NUMBER: &str = "are not a number like 12, -3 or 1234.5";
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let exponent: i32 = exponent.parse().ok().context(NOT_A_NUMBER)?;
        let unsigned = mantissa.strip_prefix(['+', '-']).unwrap_or(mantissa);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let digits = [whole, fraction].concat();
        ensure!(
            !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()),
            NOT_A_NUMBER
        );

        let significant = digits.trim_end_matches('0');
        if significant.is_empty() {
            return Ok(Self(0));
        }
        let zeros =
            (DECIMALS + whole.len()) as i64 + i64::from(exponent) - significant.len() as i64;
        ensure!(zeros >= 0, "have more than {DECIMALS} decimal places");
        let scale = u32::try_from(zeros)
            .ok()
            .and_then(|zeros| 10_i128.checked_pow(zeros));
        let size = scale.and_then(|scale| scale.checked_mul(significant.parse().ok()?));
        let size = size.context("are too large: the limit is about 1.7e20")?;
        Ok(Self(if mantissa.starts_with('-') {
            -size
        } else {
            size
        }))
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
