//! A sorted set to and from the payloads of Redis's `DUMP` and `RESTORE`.

use super::loading::Loading;
use super::{Config, SortedSet, View};
use crate::format::{self, Error};
use crate::store::Refusal;
use crate::{Form, Member};

/// The [`Form`]s that are strings to Redis, `String` and `Vec<u8>`.
///
/// A set can be dumped and restored if its members have one of these forms and its scores are
/// `f64`. The trait is sealed.
#[expect(private_bounds, reason = "the private supertrait is the seal")]
pub trait StringForm: Form + RedisString {}

impl StringForm for String {}

impl StringForm for Vec<u8> {}

/// A form's members as the strings of a payload.
pub(crate) trait RedisString: Form {
    fn as_bytes<'a>(member: Self::Lent<'a>) -> &'a [u8];

    fn from_bytes<'a>(bytes: &'a [u8]) -> Result<Self::Lent<'a>, Error>;
}

impl RedisString for String {
    fn as_bytes<'a>(member: Self::Lent<'a>) -> &'a [u8] {
        member.as_bytes()
    }

    fn from_bytes<'a>(bytes: &'a [u8]) -> Result<Self::Lent<'a>, Error> {
        str::from_utf8(bytes).or(Err(Error::NotUtf8))
    }
}

impl RedisString for Vec<u8> {
    fn as_bytes<'a>(member: Self::Lent<'a>) -> &'a [u8] {
        member
    }

    fn from_bytes<'a>(bytes: &'a [u8]) -> Result<Self::Lent<'a>, Error> {
        Ok(bytes)
    }
}

impl<M: Member<Form: StringForm>> View<'_, M> {
    /// Returns the view as a payload that Redis 5 and later, and any Valkey, can `RESTORE`, in O(n).
    ///
    /// Redis has no empty sets, so an empty view gives `None`.
    #[doc(alias = "DUMP")]
    #[must_use]
    pub fn dump(&self) -> Option<Vec<u8>> {
        let as_bytes = |(member, score)| (M::Form::as_bytes(M::to_form(member)), score);
        format::encode_sorted_set(self.iter().map(as_bytes))
    }
}

impl<M: Member<Form: StringForm>> SortedSet<M> {
    /// Returns the set at one instant as a payload for Redis's or Valkey's `RESTORE`, in O(n).
    ///
    /// Writers go on meanwhile. Redis has no empty sets, so an empty set gives `None`, and
    /// [`restore`](Self::restore) refuses an empty slice. [`save`](Self::save) takes any set, of any types.
    ///
    /// ```
    /// use skiprank::SortedSet;
    ///
    /// let board: SortedSet<String> = SortedSet::new();
    /// assert_eq!(board.dump(), None);
    /// board.insert("ada", 10.0)?;
    ///
    /// let payload = board.dump().expect("the set is not empty");
    /// assert_eq!(SortedSet::restore(&payload)?, board);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[doc(alias = "DUMP")]
    #[must_use]
    pub fn dump(&self) -> Option<Vec<u8>> {
        self.pin().dump()
    }

    /// Makes a set from what [`dump`](Self::dump), or `DUMP` in Redis or Valkey, gave.
    ///
    /// This reads RDB types 3, 5, 12 and 17, in any RDB version, and skips key metadata. It takes
    /// O(n log n), and little more memory than the set that results.
    ///
    /// # Errors
    ///
    /// A [`format::Error`] that names the cause, if the payload is damaged, empty or of another
    /// type, or if it holds NaN, a member twice, or a member that is too long or, for text, is not
    /// UTF-8.
    ///
    /// # Examples
    ///
    /// ```
    /// use skiprank::SortedSet;
    /// use skiprank::format::Error;
    ///
    /// // What Redis 7.0 dumps after `ZADD board 10 ada`.
    /// let payload = b"\x11\x0e\x0e\0\0\0\x02\0\x83ada\x04\n\x01\xff\n\0T?\x07\xda\xce\x18Y\x8a";
    /// let board: SortedSet<String> = SortedSet::restore(payload)?;
    /// assert_eq!(board.score("ada"), Some(10.0));
    /// assert_eq!(SortedSet::<String>::restore(&payload[..20]), Err(Error::Truncated));
    /// # Ok::<(), Error>(())
    /// ```
    #[doc(alias = "RESTORE")]
    pub fn restore(payload: &[u8]) -> Result<Self, Error> {
        Self::restore_with_config(payload, Config::new())
    }

    /// Does what [`restore`](Self::restore) does, and gives the new set a [`Config`], at the same cost.
    ///
    /// # Errors
    ///
    /// As for [`restore`](Self::restore).
    #[doc(alias = "RESTORE")]
    pub fn restore_with_config(payload: &[u8], config: Config) -> Result<Self, Error> {
        let mut loading = Loading::new(config);
        let cause = |refusal| match refusal {
            Refusal::Repeat => Error::DuplicateMember,
            // Decoding has ruled out NaN, which leaves the limits on a member's length and on the count.
            Refusal::Invalid(_) => Error::TooLarge,
        };
        format::decode_sorted_set(payload, |member, score| {
            let member = M::from_form(M::Form::from_bytes(member)?);
            loading.push(member, score).map_err(cause)
        })?;
        loading.finish().map_err(cause)
    }
}
