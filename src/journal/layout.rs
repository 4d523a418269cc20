//! How a collection's changes are laid out, as the name of its kind tells it. `docs/file-format.md` lists the kinds.

use crate::wal::record::Input;

/// How many bytes a part of a change has.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Width {
    Fixed(usize),
    /// Its length comes before it.
    Counted,
}

impl Width {
    /// That of a member or a score of this kind. A tuple has a fixed width if all its parts do.
    fn of(kind: &str) -> Option<Self> {
        kind.split(", ").try_fold(Self::Fixed(0), |sum, part| {
            let part = part.replace("Reverse<", "");
            let len = match part.trim_matches(['(', ')', '>']) {
                "String" | "Vec<u8" => return Some(Self::Counted),
                "u8" | "i8" => 1,
                "u16" | "i16" => 2,
                "u32" | "i32" | "Ipv4Addr" => 4,
                "u64" | "i64" | "f64" => 8,
                "Duration" | "SystemTime" => 12,
                "u128" | "i128" | "Ipv6Addr" => 16,
                "IpAddr" => 17,
                array => (array.strip_prefix("[u8; ")?.strip_suffix(']')?.parse()).ok()?,
            };
            match sum {
                Self::Fixed(sum) => sum.checked_add(len).map(Self::Fixed),
                Self::Counted => Some(Self::Counted),
            }
        })
    }

    #[inline]
    pub(super) fn read<'a>(self, input: &mut Input<'a>) -> Option<&'a [u8]> {
        match self {
            Self::Fixed(len) => input.bytes(len),
            Self::Counted => input.counted(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Layout {
    Map,
    Set { member: Width, score: Width },
    Keyspace { member: Width, score: Width },
}

impl Layout {
    /// That of a collection of this kind, if it is one that this version knows.
    pub(super) fn of(kind: &str) -> Option<Self> {
        if kind == "SkipMap" {
            return Some(Self::Map);
        }
        let (collection, types) = kind.strip_suffix('>')?.split_once('<')?;
        let mut depth = 0_isize;
        let types = types.split(|next| {
            depth += isize::from(next == '(') - isize::from(next == ')');
            next == ',' && depth == 0
        });
        let widths: Option<Vec<_>> = types.map(|kind| Width::of(kind.trim_start())).collect();
        match (collection, &widths?[..]) {
            ("SortedSet", &[member, score]) => Some(Self::Set { member, score }),
            ("Keyspace", &[_, member, score]) => Some(Self::Keyspace { member, score }),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Layout, Width};
    use crate::file::score_len;
    use crate::journal::durable::Durable;
    use crate::raw::form::Codec;
    use crate::{Keyspace, Member, Score, SkipMap, SortedSet};
    use std::cmp::Reverse;
    use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
    use std::time::{Duration, SystemTime};

    fn check<M: Member + 'static, S: Score>() {
        let member = M::Form::LEN.map_or(Width::Counted, Width::Fixed);
        let score = Width::Fixed(score_len::<S>());
        let [set, keyspace] = [SortedSet::<M, S>::kind(), Keyspace::<M, M, S>::kind()];
        assert_eq!(Layout::of(&set), Some(Layout::Set { member, score }));
        assert_eq!(
            Layout::of(&keyspace),
            Some(Layout::Keyspace { member, score })
        );
    }

    #[test]
    fn a_kind_gives_the_widths_that_its_types_have() {
        check::<String, f64>();
        check::<Vec<u8>, Duration>();
        check::<[u8; 0], SystemTime>();
        check::<[u8; 300], Reverse<Reverse<i8>>>();
        check::<(u8, u16, u32), (i16, i32, i64)>();
        check::<(u128, (i128, usize)), u128>();
        check::<(IpAddr, Ipv4Addr, Ipv6Addr), Reverse<(u8, Reverse<Duration>)>>();
        check::<((Vec<u8>, u8), [u8; 2]), (Reverse<(u8, u16)>, f64)>();
        check::<(u8, String), u64>();
        assert_eq!(Layout::of(&SkipMap::<u8, u8>::kind()), Some(Layout::Map));
    }

    #[test]
    fn an_unknown_kind_has_no_layout() {
        for kind in [
            "",
            "SkipSet<u8, u8>",
            "SortedSet<u8>",
            "SortedSet<u8, f32>",
            "SortedSet<(u8, u8>",
        ] {
            assert_eq!(Layout::of(kind), None, "{kind}");
        }
    }
}
