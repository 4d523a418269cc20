//! A length in as few bytes as hold it: seven bits to a byte, lowest first, with the top bit set on all
//! bytes but the last.

/// Marks a byte that is not the last.
const MORE: u8 = 0x80;
/// Enough bytes for the length of any member.
const MAX_BYTES: usize = 5;

/// Writes a length at the start of `room`, and returns the bytes that it took.
#[inline]
pub(crate) fn write_len(mut len: usize, room: &mut [u8; 10]) -> &[u8] {
    let mut last = 0;
    while len >= usize::from(MORE) {
        room[last] = len as u8 | MORE;
        (len, last) = (len >> 7, last + 1);
    }
    room[last] = len as u8;
    &room[..=last]
}

/// The length that `write_len` put at the start of `bytes`, and what follows it.
#[inline]
pub(super) fn read_len(bytes: &[u8]) -> (usize, &[u8]) {
    let last = bytes.iter().position(|&byte| byte < MORE);
    let (digits, rest) = bytes.split_at(last.expect("a whole length") + 1);
    let len = (digits.iter().rev()).fold(0, |len, byte| len << 7 | usize::from(byte & !MORE));
    (len, rest)
}

/// Splits off as many bytes as the length before them says, if they are there and it is as `write_len`
/// writes it.
#[inline]
pub(crate) fn split_counted(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let (len, rest) = match bytes {
        [len @ ..MORE, rest @ ..] => (usize::from(*len), rest),
        _ => {
            let last = bytes.iter().take(MAX_BYTES).find(|&&byte| byte < MORE)?;
            (*last != 0).then(|| read_len(bytes))?
        }
    };
    rest.split_at_checked(len)
}
