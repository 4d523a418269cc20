//! A float's decimal digits, by Florian Loitsch's Grisu2.
//!
//! The digits always read back exactly. For a few floats in a thousand they are not the shortest or
//! the nearest that would, and Redis and Valkey print those same digits. That rules out std and `ryu`.

/// The powers of ten that are kept are `FIRST_POWER`, and every `STEP`th one after it.
const FIRST_POWER: i32 = -348;
const STEP: i32 = 8;
static POWERS: [Binary; 87] = powers();

/// A scaled float has at most this many bits after its binary point, so ten times those fit a word.
const MOST_FRACTION_BITS: i32 = 60;

/// `mantissa` times two to the `exponent`.
#[derive(Clone, Copy)]
struct Binary {
    mantissa: u64,
    exponent: i32,
}

/// Works in 120 bits, so that rounding each power to 64 gives the nearest.
const fn powers<const N: usize>() -> [Binary; N] {
    let mut table = [Binary {
        mantissa: 0,
        exponent: 0,
    }; N];
    let mut index = 0;
    while index < N {
        let mut power = FIRST_POWER + STEP * index as i32;
        let (mut wide, mut exponent) = (1_u128 << 119, -119);
        while power != 0 {
            // Four more bits keep the quotient as precise as the product.
            wide = if power > 0 {
                (wide << 4) * 10
            } else {
                (wide << 4) / 10
            };
            let excess = 8 - wide.leading_zeros() as i32;
            wide >>= excess;
            exponent += excess - 4;
            power -= power.signum();
        }
        table[index].mantissa = ((wide + (1 << 55)) >> 56) as u64;
        table[index].exponent = exponent + 56;
        index += 1;
    }
    table
}

/// Returns a positive, finite `value` as digits, and the power of ten that they are to be multiplied by.
pub fn decimal(value: f64) -> (u64, i32) {
    let ([below, exact, above], exponent) = with_midpoints(value);
    let fraction_bits = |power: &Binary| -(exponent + power.exponent + 64);
    let index = POWERS.partition_point(|power| fraction_bits(power) > MOST_FRACTION_BITS);
    let power = POWERS[index];
    let scale = |n: u64| ((u128::from(n) * u128::from(power.mantissa) + (1 << 63)) >> 64) as u64;

    // Scaling is off by less than one, so any number in this range reads back as `value`.
    let (low, high) = (scale(below) + 1, scale(above) - 1);
    let (digits, exponent) = fewest_digits([low, scale(exact), high], fraction_bits(&power));
    (digits, exponent - (FIRST_POWER + STEP * index as i32))
}

/// Returns `value` between the midpoints to its neighbours, with one exponent of two for all three.
fn with_midpoints(value: f64) -> ([u64; 3], i32) {
    const IMPLIED: u64 = 1 << 52;
    let (biased, fraction) = ((value.to_bits() >> 52) as i32, value.to_bits() % IMPLIED);
    let quarters = 4 * if biased == 0 {
        fraction
    } else {
        IMPLIED + fraction
    };
    // Floats are twice as dense below a power of two.
    let below = quarters - if fraction == 0 { 1 } else { 2 };
    let shift = (quarters + 2).leading_zeros();
    let points = [below, quarters, quarters + 2].map(|point| point << shift);
    (points, biased.max(1) - 1077 - shift as i32)
}

/// Picks the decimal from `low` to `high` that has the fewest digits, and then is nearest to `exact`.
/// All three have `bits` bits after the point.
fn fewest_digits([low, exact, high]: [u64; 3], bits: i32) -> (u64, i32) {
    // `digits` is `high` cut short, and `unit` is what its last digit counts. The other three are
    // distances down from `high`.
    let (mut digits, mut exponent, mut unit) = (high >> bits, 0, 1_u64 << bits);
    let (mut to_digits, mut to_exact, mut to_low) = (high & (unit - 1), high - exact, high - low);
    if to_digits <= to_low {
        while digits % 10 * unit <= to_low - to_digits {
            to_digits += digits % 10 * unit;
            (digits, exponent, unit) = (digits / 10, exponent + 1, unit * 10);
        }
    } else {
        while to_digits >= to_low {
            (digits, exponent) = (digits * 10 + ((to_digits * 10) >> bits), exponent - 1);
            to_digits = (to_digits * 10) & (unit - 1);
            (to_exact, to_low) = (to_exact * 10, to_low * 10);
        }
    }
    while unit <= to_low - to_digits
        && to_exact.abs_diff(to_digits + unit) < to_exact.abs_diff(to_digits)
    {
        (digits, to_digits) = (digits - 1, to_digits + unit);
    }
    (digits, exponent)
}
