//! Turns changes to keys into commands of a bounded size, and sends those in pipelines of a bounded size.

use std::time::SystemTime;

use redis::{Cmd, Value, cmd};
use skiprank::SortedSet;

use crate::Result;
use crate::link::Link;

/// A node serves nobody else while it runs a command. So one has at most this many members, and about this many bytes.
const PAGE_MEMBERS: usize = 1000;
const PAGE_BYTES: usize = 256 << 10;

const PIPELINE_COMMANDS: usize = 1000;
const PIPELINE_BYTES: usize = 1 << 20;

/// What is queued between two calls to [`flush`](Self::flush) may run in any order.
pub struct Outbox {
    link: Link,
    commands: Vec<Cmd>,
    bytes: usize,
}

impl Outbox {
    pub fn new(link: Link) -> Self {
        Self {
            link,
            commands: Vec::new(),
            bytes: 0,
        }
    }

    /// Gives a key just these entries, and no deadline. If they fit in one page, a reader sees that happen at once.
    pub fn replace<M: AsRef<str>>(
        &mut self,
        key: &str,
        entries: impl Iterator<Item = (M, f64)>,
    ) -> Result {
        let mut entries = entries.peekable();
        let first = page(&mut entries, |(member, _)| member.as_ref());
        if entries.peek().is_some() {
            // Unlike `RESTORE`, this frees a large old set in the background. It must come before every page.
            self.delete(key)?;
            self.flush()?;
            return self.insert(key, first.into_iter().chain(entries));
        }
        let set = SortedSet::<String>::new();
        set.replace_all(
            first
                .iter()
                .map(|(member, score)| (member.as_ref(), *score)),
        )?;
        match set.dump() {
            Some(payload) => self.push(cmd("RESTORE").arg((key, 0, payload, "REPLACE"))),
            None => self.delete(key),
        }
    }

    pub fn insert<M: AsRef<str>>(
        &mut self,
        key: &str,
        mut entries: impl Iterator<Item = (M, f64)>,
    ) -> Result {
        while let page @ [_, ..] = &page(&mut entries, |(member, _)| member.as_ref())[..] {
            let pairs = page.iter().map(|(member, score)| (score, member.as_ref()));
            self.push(cmd("ZADD").arg(key).arg(Vec::from_iter(pairs)))?;
        }
        Ok(())
    }

    pub fn remove<'m>(&mut self, key: &str, mut members: impl Iterator<Item = &'m str>) -> Result {
        while let page @ [_, ..] = &page(&mut members, |member| member)[..] {
            self.push(cmd("ZREM").arg(key).arg(page))?;
        }
        Ok(())
    }

    pub fn delete(&mut self, key: &str) -> Result {
        self.push(cmd("UNLINK").arg(key))
    }

    pub fn expire_at(&mut self, key: &str, deadline: SystemTime) -> Result {
        let since = deadline.duration_since(SystemTime::UNIX_EPOCH)?;
        let millis = since.as_nanos().div_ceil(1_000_000) as u64;
        self.push(cmd("PEXPIREAT").arg((key, millis)))
    }

    /// Those of `keys` that the cluster says it does not have, once all that is queued has run.
    pub fn absent<'k>(&mut self, keys: Vec<&'k str>) -> Result<Vec<&'k str>> {
        self.flush()?;
        let questions = Vec::from_iter(keys.iter().map(|key| cmd("ZCARD").arg(key).take()));
        let answers = keys.into_iter().zip(self.link.send(&questions)?);
        Ok(Vec::from_iter(answers.filter_map(|(key, len)| {
            (len == Value::Int(0)).then_some(key)
        })))
    }

    fn push(&mut self, command: &mut Cmd) -> Result {
        self.bytes += command.get_packed_command().len();
        self.commands.push(command.take());
        if self.commands.len() >= PIPELINE_COMMANDS || self.bytes >= PIPELINE_BYTES {
            self.flush()?;
        }
        Ok(())
    }

    /// Returns once the cluster has run all that is queued.
    pub fn flush(&mut self) -> Result {
        self.link.send(&self.commands)?;
        self.commands.clear();
        self.bytes = 0;
        Ok(())
    }
}

/// Takes as many items as one command may have.
fn page<T>(items: &mut impl Iterator<Item = T>, member: impl Fn(&T) -> &str) -> Vec<T> {
    let (mut page, mut bytes) = (Vec::new(), 0);
    while page.len() < PAGE_MEMBERS
        && bytes < PAGE_BYTES
        && let Some(item) = items.next()
    {
        bytes += member(&item).len();
        page.push(item);
    }
    page
}
