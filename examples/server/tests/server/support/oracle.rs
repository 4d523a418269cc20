//! The real servers that judge ours.

use std::env;
use std::process::Command;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Oracle {
    Redis7,
    Redis8,
    Valkey9,
}

impl Oracle {
    pub const ALL: [Self; 3] = [Self::Redis7, Self::Redis8, Self::Valkey9];
    pub const CURRENT: [Self; 2] = [Self::Redis8, Self::Valkey9];

    /// The server's program, once it has shown itself to be of the right version.
    pub(super) fn command(self) -> Command {
        let (variable, version) = match self {
            Self::Redis7 => ("SKIPRANK_REDIS_7", " v=7.0."),
            Self::Redis8 => ("SKIPRANK_REDIS_8", " v=8.8."),
            Self::Valkey9 => ("SKIPRANK_VALKEY_9", " v=9.1."),
        };
        let program = env::var_os(variable).unwrap_or_else(|| {
            panic!("{variable} must name a server's program; .ci/redis sets it")
        });
        let said = Command::new(&program).arg("--version").output().unwrap();
        let said = String::from_utf8_lossy(&said.stdout);
        assert!(said.contains(version), "{variable} names {said}");
        Command::new(program)
    }
}
