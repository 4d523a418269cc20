//! Durations and system times as scores.

use super::width::Bits96;
use super::{Encode, Score};
use crate::raw::key::Wide;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

/// The bits under the seconds, which hold the nanoseconds.
const NANO_BITS: u32 = 30;
pub(super) const NANOS_PER_SEC: u32 = 1_000_000_000;
/// The bits of 1970, with room for any duration on either side.
const EPOCH: u128 = 1 << 95;

impl Score for Duration {}

impl Encode for Duration {
    type Width = Bits96;
    type SortKey = Wide;
    type Weight = ();

    fn kind() -> String {
        "Duration".to_owned()
    }

    #[inline]
    fn pack(self) -> Option<u128> {
        Some(u128::from(self.as_secs()) << NANO_BITS | u128::from(self.subsec_nanos()))
    }

    #[inline]
    fn unpack(bits: u128) -> Self {
        let nanos = bits as u32 % (1 << NANO_BITS);
        Self::new((bits >> NANO_BITS) as u64, nanos.min(NANOS_PER_SEC - 1))
    }
}

impl Score for SystemTime {}

impl Encode for SystemTime {
    type Width = Bits96;
    type SortKey = Wide;
    type Weight = ();

    fn kind() -> String {
        "SystemTime".to_owned()
    }

    #[inline]
    fn pack(self) -> Option<u128> {
        Some(match self.duration_since(UNIX_EPOCH) {
            Ok(after) => EPOCH + after.pack()?,
            Err(before) => EPOCH - before.duration().pack()?,
        })
    }

    #[inline]
    fn unpack(bits: u128) -> Self {
        let distance = Duration::unpack(bits.abs_diff(EPOCH));
        let time = if bits < EPOCH {
            UNIX_EPOCH.checked_sub(distance)
        } else {
            UNIX_EPOCH.checked_add(distance)
        };
        time.unwrap_or(UNIX_EPOCH)
    }
}
