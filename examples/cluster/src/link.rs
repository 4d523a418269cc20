//! A connection to a cluster that gets over dropped sockets and moving slots.

use std::time::{Duration, Instant};

use redis::cluster::{ClusterClient, ClusterConnection, cluster_pipe};
use redis::{Cmd, RedisResult, RetryMethod, Value};

use crate::Result;

/// How long the cluster may be silent or out of reach.
const PATIENCE: Duration = Duration::from_secs(30);
const RETRY_DELAY: Duration = Duration::from_millis(20);

pub struct Link {
    client: ClusterClient,
    connection: Option<ClusterConnection>,
}

impl Link {
    pub fn new(urls: Vec<String>) -> Result<Self> {
        let builder = ClusterClient::builder(urls).response_timeout(PATIENCE);
        Ok(Self {
            client: builder
                .retries(2)
                .max_retry_wait(100)
                .min_retry_wait(10)
                .build()?,
            connection: None,
        })
    }

    /// Runs commands as a pipeline, and returns their replies. If some are redirected, the others' replies are `Nil`.
    ///
    /// Each may run more than once, and they may run in any order. So the caller must send only commands for which
    /// neither matters.
    pub fn send(&mut self, commands: &[Cmd]) -> Result<Vec<Value>> {
        let mut failing_since = None;
        loop {
            let error = match self.attempt(commands) {
                Ok(replies) => return Ok(replies),
                Err(error) => error,
            };
            let is_final =
                !error.is_io_error() && matches!(error.retry_method(), RetryMethod::NoRetry);
            if is_final || failing_since.get_or_insert_with(Instant::now).elapsed() > PATIENCE {
                return Err(error.into());
            }
            std::thread::sleep(RETRY_DELAY);
        }
    }

    /// After a failure it keeps no connection, so the next attempt also learns where the slots are now.
    fn attempt(&mut self, commands: &[Cmd]) -> RedisResult<Vec<Value>> {
        if commands.is_empty() {
            return Ok(Vec::new());
        }
        let mut connection = match self.connection.take() {
            Some(connection) => connection,
            None => self.client.get_connection()?,
        };
        let mut pipeline = cluster_pipe();
        for command in commands {
            pipeline.add_command(command.clone());
        }
        let replies = pipeline.query(&mut connection).or_else(|error| {
            let refused = error.clone().into_server_errors().ok_or(error)?;
            let mut replies = vec![Value::Nil; commands.len()];
            // A command that is sent alone follows a `MOVED` or an `ASK` to its key's new node.
            for &(index, _) in &*refused {
                replies[index] = commands[index].query(&mut connection)?;
            }
            RedisResult::Ok(replies)
        })?;
        self.connection = Some(connection);
        Ok(replies)
    }
}
