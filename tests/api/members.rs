//! Every type of member, in its natural order, and every length.

use crate::support::both_forms;
use skiprank::{Error, MAX_MEMBER_LEN, Member, SortedSet, Stored};
use std::fmt::Debug;
use std::sync::Arc;

/// Asserts that members, which are given in ascending order, tie in that order and come back whole.
fn assert_ties_ascend<M: Member + PartialEq + Debug>(members: &[M]) {
    for set in both_forms::<M, f64>() {
        let entries = members.iter().rev().map(|member| (member.borrowed(), 0.0));
        assert_eq!(set.replace_all(entries), Ok(members.len()));
        for (rank, member) in members.iter().enumerate() {
            assert_eq!(set.rank(member.borrowed()), Some(rank));
            assert_eq!(&set.get_by_rank(rank).unwrap().0, member);
        }
    }
}

#[test]
fn text() {
    let words = [
        "", "\0", "-1", "007", "10", "9", "Z", "a", "a\0", "é", "語", "🦀",
    ];
    assert_ties_ascend(&words.map(String::from));
    assert_ties_ascend(&words.map(Box::<str>::from));
    assert_ties_ascend(&words.map(Arc::<str>::from));
}

#[test]
fn bytes() {
    let strings: [&[u8]; 6] = [b"", b"\0", b"\0\0", b"\x7f", b"\x80", b"\xff\xff"];
    assert_ties_ascend(&strings.map(Vec::from));
    assert_ties_ascend(&strings.map(Box::<[u8]>::from));
    assert_ties_ascend(&strings.map(Arc::<[u8]>::from));
}

#[test]
fn byte_arrays() {
    assert_ties_ascend(&[[0_u8; 0]]);
    assert_ties_ascend(&[[0_u8; 16], [1; 16], [0xff; 16]]);
    assert_ties_ascend(&[[0_u8; 129], [1; 129], [0xff; 129]]);
}

#[test]
fn integers() {
    macro_rules! check {
        ($($integer:ty)*) => {$(
            let (min, max) = (<$integer>::MIN, <$integer>::MAX);
            let mut members = vec![min, min + 1, !0, 0, 1, max / 2, max / 2 + 1, max - 1, max];
            members.sort_unstable();
            members.dedup();
            assert_ties_ascend(&members);
        )*};
    }
    check!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize);
}

#[test]
fn a_type_of_the_users_own() {
    #[derive(Debug, PartialEq)]
    struct Name(String);
    #[derive(Clone, Copy)]
    struct NameRef<'a>(&'a str);

    impl Member for Name {
        type Form = String;
        type Ref<'a> = NameRef<'a>;

        fn borrowed(&self) -> NameRef<'_> {
            NameRef(&self.0)
        }
        fn owned(member: NameRef<'_>) -> Self {
            Self(member.0.to_owned())
        }
        fn to_form<'a>(member: Self::Ref<'a>) -> Stored<'a, Self> {
            member.0
        }
        fn from_form<'a>(form: Stored<'a, Self>) -> Self::Ref<'a> {
            NameRef(form)
        }
    }

    assert_ties_ascend(&["", "ada", "alan"].map(|name| Name(name.to_owned())));
}

#[test]
fn members_of_every_length_keep_their_bytes_through_updates() {
    // Runs of zeros differ only in length, which no padded prefix can tell.
    let zeros = vec![0; 70_000];
    let lens = Vec::from_iter(
        (0..300)
            .chain(4_085..4_100)
            .chain(16_365..16_390)
            .chain([70_000]),
    );
    for set in both_forms::<Vec<u8>, f64>() {
        for score in [1.0, 2.0, 0.0] {
            for step in 0..lens.len() {
                set.insert(&zeros[..lens[step * 7 % lens.len()]], score)
                    .unwrap();
            }
            let expected = lens.iter().map(|&len| (&zeros[..len], score));
            assert!(set.pin().iter().eq(expected));
        }
        for &len in &lens {
            assert_eq!(set.remove(&zeros[..len]), Some(0.0));
        }
        assert!(set.is_empty());
    }
}

#[test]
fn a_member_may_have_512_mib_and_not_one_byte_more() {
    assert_eq!(MAX_MEMBER_LEN, 512 * 1024 * 1024);
    let too_long = vec![0; MAX_MEMBER_LEN + 1];
    let assert_too_long = |error: Error| {
        assert!(matches!(error, Error::MemberTooLong { len, .. } if len == too_long.len()));
        assert!(error.to_string().contains("536870913 bytes"));
    };
    for set in both_forms::<Vec<u8>, f64>() {
        set.insert(b"kept", 1.0).unwrap();
        let entries = [(&b"first"[..], 0.0), (&too_long, 0.0)];
        assert_too_long(set.insert(&too_long, 0.0).unwrap_err());
        assert_too_long(set.increment(&too_long, 0.0).unwrap_err());
        assert_too_long(set.insert_many(entries).unwrap_err());
        assert_too_long(set.replace_all(entries).unwrap_err());
        assert!(set.pin().iter().eq([(&b"kept"[..], 1.0)]));
    }

    let (set, longest) = (SortedSet::<Vec<u8>>::new(), &too_long[1..]);
    assert_eq!(set.insert(longest, 2.0), Ok(None));
    assert_eq!(set.insert(b"", 1.0), Ok(None));
    assert_eq!(set.increment(longest, -2.0), Ok(0.0));
    assert!(set.pin().first() == Some((longest, 0.0)));
    assert_eq!(set.remove(&too_long), None);
    assert_eq!(set.remove_range_by_rank(..1), 1);
}
