//! Makes the calls of one case, for `benches/instructions/run` to count under callgrind.
//!
//! With no argument it lists the cases. With a case's name it runs that case, and prints the number of counted
//! calls and a digest of their answers. It is also built in earlier commits, so it uses only their API.

mod cases;
mod input;

use std::process::ExitCode;

use cases::CASES;

/// The number of calls that are counted in each case.
const CALLS: usize = 20_000;

fn main() -> ExitCode {
    let Some(wanted) = std::env::args().nth(1) else {
        CASES.iter().for_each(|(name, _)| println!("{name}"));
        return ExitCode::SUCCESS;
    };
    let Some((_, case)) = CASES.iter().find(|(name, _)| *name == wanted) else {
        eprintln!("there is no case named {wanted:?}; run with no argument to list them");
        return ExitCode::FAILURE;
    };
    println!("{CALLS} {:016x}", case());
    ExitCode::SUCCESS
}

/// Makes a call for each argument, and returns a digest of the answers.
#[inline(never)]
fn call_each<A>(arguments: &[A], call: &mut impl FnMut(&A) -> u64) -> u64 {
    arguments.iter().fold(0, |digest: u64, argument| {
        digest.rotate_left(1).wrapping_add(call(argument))
    })
}

/// `call_each`, with callgrind counting. The script finds this function by its name.
#[inline(never)]
fn counted<A>(arguments: &[A], call: &mut impl FnMut(&A) -> u64) -> u64 {
    std::hint::black_box(call_each(arguments, call))
}

/// Makes `CALLS` calls to reach a steady state, and then as many that are counted. All of the arguments are
/// made beforehand.
fn measure<A>(argument: impl FnMut(usize) -> A, mut call: impl FnMut(&A) -> u64) -> u64 {
    let arguments: Vec<A> = (0..2 * CALLS).map(argument).collect();
    let (warm_up, rest) = arguments.split_at(CALLS);
    call_each(warm_up, &mut call) ^ counted(rest, &mut call)
}
