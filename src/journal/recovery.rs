//! Reading a folder, which changes nothing in it.

use super::contents::Contents;
use super::disk::{BASE, Disk, file_error, log_name, log_number};
use super::frames::{End, FrameReader, Generation, HEADER_LEN, Role};
use std::io::{self, ErrorKind};

/// What a folder holds.
pub(super) struct Recovered {
    pub(super) contents: Contents,
    pub(super) generation: Generation,
    pub(super) base_len: u64,
    /// The end of the log's last whole frame.
    pub(super) log_end: End,
    /// The bytes of the log after that.
    pub(super) dropped_bytes: u64,
}

/// Whether the folder, which has files of these names, has no journal, or only what a crash left of making one.
pub(super) fn has_no_journal(disk: &dyn Disk, names: &[String]) -> io::Result<bool> {
    for name in names {
        let is_used = match log_number(name) {
            Some(1) => disk.open(name, false)?.len()? > HEADER_LEN,
            number => number.is_some() || name == BASE,
        };
        if is_used {
            return Ok(false);
        }
    }
    Ok(true)
}

fn open(disk: &dyn Disk, name: &str, role: Role) -> io::Result<FrameReader> {
    let file = disk.open(name, false).map_err(|error| match error.kind() {
        ErrorKind::NotFound => file_error(error.kind(), &disk.path(name), "the file is missing"),
        _ => error,
    });
    FrameReader::open(file?, role)
}

pub(super) fn open_base(disk: &dyn Disk) -> io::Result<FrameReader> {
    open(disk, BASE, Role::BASE)
}

pub(super) fn open_log(disk: &dyn Disk, generation: Generation) -> io::Result<FrameReader> {
    let log = open(disk, &log_name(generation.number), Role::LOG)?;
    match log.generation == generation {
        true => Ok(log),
        false => Err(log.invalid(format_args!("the file belongs to another {BASE}"))),
    }
}

/// Adds a file's frames, up to the first that is bad or the one that ends a base.
fn read_frames(file: &mut FrameReader, contents: &mut Contents) -> io::Result<()> {
    let is_base = contents.needed_log_len.is_none();
    while !(is_base && contents.needed_log_len.is_some())
        && let Some(body) = file.next()?
    {
        (contents.add_frame(body)).map_err(|fault| file.invalid(fault))?;
    }
    Ok(())
}

/// Reads the base and its log, or only the first `log_len` bytes of that, which must then be whole.
pub(super) fn recover(disk: &dyn Disk, log_len: Option<u64>) -> io::Result<Recovered> {
    let (mut base, mut contents) = (open_base(disk)?, Contents::default());
    let mut log = open_log(disk, base.generation)?;
    read_frames(&mut base, &mut contents)?;
    let needed = contents.needed_log_len.ok_or_else(|| base.damage())?;
    log.len = log_len.unwrap_or(log.len);
    read_frames(&mut log, &mut contents)?;
    if log.end.offset < log_len.unwrap_or(needed) || log.is_end_vouched_for()? {
        return Err(log.damage());
    }
    Ok(Recovered {
        contents,
        generation: base.generation,
        base_len: base.len,
        log_end: log.end,
        dropped_bytes: log.len - log.end.offset,
    })
}

/// Reads what comes before any damage, and counts the bytes that it leaves.
pub(super) fn salvage(disk: &dyn Disk) -> io::Result<(Contents, u64)> {
    let (mut base, mut contents) = (open_base(disk)?, Contents::default());
    read_frames(&mut base, &mut contents)?;
    let log_left = match open_log(disk, base.generation) {
        Ok(mut log) if contents.needed_log_len.is_some() => {
            read_frames(&mut log, &mut contents)?;
            log.len - log.end.offset
        }
        Ok(log) => log.len,
        Err(error) => match error.kind() {
            ErrorKind::NotFound => 0,
            ErrorKind::InvalidData => disk.open(&log_name(base.generation.number), false)?.len()?,
            _ => return Err(error),
        },
    };
    Ok((contents, base.len - base.end.offset + log_left))
}
