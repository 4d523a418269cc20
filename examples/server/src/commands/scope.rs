//! What a command does, and to which keys.

use super::args;
use crate::database::{Plan, Reach};

#[derive(Clone, Copy, PartialEq)]
pub enum Effect {
    /// It only gives a reply.
    Read,
    /// It may change keys.
    Write,
    /// It may change the connection or the server, and no key.
    Control,
}

/// Which of a command's arguments are keys.
#[derive(Clone, Copy)]
pub enum Keys {
    Keyless,
    /// The argument at this index.
    At(usize),
    FirstTwo,
    Each,
    AllButLast,
    /// The argument at this index is a number, and that many keys follow it.
    Counted(usize),
    /// A destination, and then as `Counted(1)`.
    Stored,
    /// It looks through the keys, which need not be of one instant unless it is in an `EXEC`.
    Browsed,
    /// It is about all keys at one instant.
    Every,
}

impl Keys {
    /// Adds what a command needs to `plan`. One whose count of keys is wrong fails before it uses them.
    pub fn add_to<'a>(
        self,
        plan: &mut Plan<'a>,
        effect: Effect,
        args: &[&'a [u8]],
        is_queued: bool,
    ) {
        let counted = |at: usize| {
            let count = args::clamp(args::integer(args.get(at)?).ok()?);
            args[at + 1..].get(..count)
        };
        let names = match self {
            Self::Keyless | Self::Browsed | Self::Every => None,
            Self::At(at) => args.get(at..=at),
            Self::FirstTwo => args.get(..2),
            Self::Each => Some(args),
            Self::AllButLast => args.split_last().map(|(_, keys)| keys),
            Self::Counted(at) => counted(at),
            Self::Stored => {
                plan.names.extend(args.first().copied());
                counted(1)
            }
        };
        plan.names.extend_from_slice(names.unwrap_or_default());
        plan.writes |= effect == Effect::Write;
        plan.reach = plan.reach.max(match self {
            Self::Every if effect == Effect::Write => Reach::ClearsAll,
            Self::Every => Reach::ReadsAll,
            Self::Browsed if is_queued => Reach::ReadsAll,
            _ => Reach::Named,
        });
    }
}
