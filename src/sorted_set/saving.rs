//! A sorted set to and from a file of its own format.

use super::loading::Loading;
use super::{Config, Snapshot, SortedSet};
use crate::file::{self, Fault};
use crate::member::{decode, encode};
use crate::raw::form::Bytes;
use crate::store::Refusal;
use crate::{Member, Score};
use std::io::{self, Read, Write};

impl<M: Member, S: Score> SortedSet<M, S> {
    /// Writes the set as it is now, for [`load`](Self::load), and flushes the writer. O(n).
    ///
    /// It streams a [`snapshot`](Self::snapshot) in checksummed blocks of about 32 KiB, so `writer` needs no
    /// buffer. However slow that is, it holds up no write to the set, and no memory of other collections.
    /// Every score is saved exactly, and the set's [`Config`] is not saved. `docs/file-format.md` specifies
    /// the format, which later releases will read. The [recipes](crate::recipes#saving-across-a-restart)
    /// show how to replace a file safely.
    ///
    /// # Errors
    ///
    /// The first that `writer` gives.
    ///
    /// # Examples
    ///
    /// ```
    /// use skiprank::SortedSet;
    ///
    /// let board: SortedSet<String> = SortedSet::new();
    /// board.insert("ada", 10.0)?;
    /// let mut file = Vec::new();
    /// board.save(&mut file)?;
    /// assert_eq!(SortedSet::load(file.as_slice())?, board);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[doc(alias = "BGSAVE")]
    pub fn save(&self, writer: impl Write) -> io::Result<()> {
        fault!("each block of a file has its own instant" => {
            let (len, mut saved) = (self.len(), 0);
            let mut file = file::Writer::<M::Form, S, _>::start(writer, len)?;
            while saved < len {
                saved += file.fill(self.pin().store().at_ranks(saved..len));
                file.send()?;
            }
            return file.finish();
        });
        self.snapshot().save(writer)
    }

    /// Makes a set, with the default [`Config`], from what [`save`](Self::save) wrote. O(n log n).
    ///
    /// It reads a block at a time, so `reader` needs no buffer, and it reads nothing past the set's last
    /// byte. So several sets can share a stream: pass `&mut reader` for each. Beyond a block and a few copies
    /// of the longest member, it takes under 1.5 times the memory of the set that results.
    ///
    /// The score type must be the one that was saved, and the member type must have the same
    /// [`Form`](crate::Form), as `String` and `Arc<str>` do. `usize` counts as `u64`, and `isize` as `i64`.
    ///
    /// # Errors
    ///
    /// The first that `reader` gives, or one whose message names the cause:
    ///
    /// - [`UnexpectedEof`](io::ErrorKind::UnexpectedEof), if the file is cut short or has no bytes;
    /// - [`InvalidData`](io::ErrorKind::InvalidData), if it is damaged, is no saved set, is of a newer
    ///   version, or holds other types.
    ///
    /// # Examples
    ///
    /// ```
    /// use skiprank::SortedSet;
    ///
    /// let mut file = Vec::new();
    /// SortedSet::<u64, u32>::new().save(&mut file)?;
    /// let error = SortedSet::<u64, i32>::load(file.as_slice()).unwrap_err();
    /// assert_eq!(error.to_string(), "the file's score type is u32, not i32");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn load(reader: impl Read) -> io::Result<Self> {
        let cause = |refusal| match refusal {
            Refusal::Repeat => Fault::Malformed("a member twice"),
            Refusal::Invalid(_) => Fault::Malformed("more entries than a set can hold"),
        };
        let mut file = file::Reader::<M::Form, S, _>::open(reader)?;
        let mut loading = Loading::new(Config::new());
        while file.left() > 0 {
            loading.foresee(file.left());
            file.read_block(|entry| {
                if !maps_back::<M>(entry.0) {
                    return Err(Fault::Malformed("a member that is no value of its type"));
                }
                loading.push_stored(entry).map_err(cause)
            })?;
        }
        Ok(loading.finish().map_err(cause)?)
    }
}

/// Whether a value of the form is a member's. A user's type may have fewer values than its form.
#[inline]
pub(super) fn maps_back<M: Member>(stored: Bytes<'_, M::Form>) -> bool {
    let again = encode::<M>(decode::<M>(stored));
    let (stored, again) = (stored.get(), again.bytes().get());
    std::ptr::eq(stored, again) || stored == again
}

impl<M: Member, S: Score> Snapshot<M, S> {
    /// As [`SortedSet::save`]. With [`skiprank::snapshot`](crate::snapshot), it saves several sets at one instant.
    ///
    /// # Errors
    ///
    /// The first that `writer` gives.
    ///
    /// # Examples
    ///
    /// ```
    /// use skiprank::SortedSet;
    ///
    /// let (ready, running) = (SortedSet::<u64, u64>::new(), SortedSet::<u64, u64>::new());
    /// running.insert(7, 130)?;
    /// let (first, second) = skiprank::snapshot((&ready, &running));
    /// let mut file = Vec::new();
    /// first.save(&mut file)?;
    /// second.save(&mut file)?;
    ///
    /// let mut reader = file.as_slice();
    /// assert_eq!([SortedSet::load(&mut reader)?, SortedSet::load(&mut reader)?], [ready, running]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn save(&self, writer: impl Write) -> io::Result<()> {
        let (len, mut saved) = (self.view().len(), 0);
        let mut file = file::Writer::<M::Form, S, _>::start(writer, len)?;
        while saved < len {
            saved += file.fill(self.view().store().at_ranks(saved..len));
            file.send()?;
        }
        file.finish()
    }
}
