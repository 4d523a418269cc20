//! The most that one client may ask for.

/// Bytes in one argument.
pub const ARGUMENT_BYTES: usize = 512 << 20;

/// Arguments in one request.
pub const ARGUMENTS: usize = 4 << 20;

/// Bytes in one inline request.
pub const INLINE_BYTES: usize = 64 << 10;

/// Bytes in one request, in requests that wait their turn, or in those queued by `MULTI`.
pub const REQUEST_BYTES: usize = 1 << 30;

/// Members that `ZRANDMEMBER` picks with repeats.
pub const REPEATED_MEMBERS: usize = 1_000_000;

/// Bytes in members picked with repeats, and in the replies of one `EXEC` before it refuses reads.
pub const REPLY_BYTES: usize = 512 << 20;

/// Bytes in a `MATCH` pattern, each of which may cost a pass over every member scanned.
pub const PATTERN_BYTES: usize = 4 << 10;
