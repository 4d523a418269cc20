//! What saving and loading allocate.

use crate::allocator::Meter;
use crate::support::{MIB, SLACK, Set, alone, assert_at_most, churn, numbers};
use skiprank::SortedSet;
use std::io::{self, Write};

/// A block's buffer, and the builder's room for a node.
const BUFFERS: usize = 80 << 10;

/// The narrowest entries leave the least room, and a list that doubles is worst just past a power of two.
#[test]
fn loading_peaks_under_one_and_a_half_times_the_set() {
    alone(|| {
        for len in [0, 100, 5_000, 32_800, 110_000, 131_200] {
            let mut file = Vec::new();
            let set: SortedSet<u32, u64> = (0..len).map(|id| (id, id.into())).collect();
            set.save(&mut file).unwrap();
            let meter = Meter::start();
            let loaded = SortedSet::<u32, u64>::load(file.as_slice()).unwrap();
            assert_at_most(meter.peak(), meter.now() * 3 / 2 + BUFFERS);
            assert_eq!(loaded, set);
        }
    });
}

#[test]
fn a_false_count_or_length_allocates_nothing_for_it() {
    alone(|| {
        let header = [&u64::from(u32::MAX).to_le_bytes()[..], b"\x03u64\x03u64"].concat();
        let [header_len, entry_len, huge_len] = [16, 16, 1 << 29].map(u32::to_le_bytes);
        let (start, entry) = (b"SKIPRANK\x01\0\0\0", [0; 16]);
        let (mut file, mut checksum) = (Vec::new(), crc32fast::Hasher::new());
        for piece in [
            &start[..],
            &header_len,
            &header,
            &entry_len,
            &entry,
            &huge_len,
        ] {
            checksum.update(piece);
            file.extend([piece, &checksum.clone().finalize().to_le_bytes()].concat());
        }
        let meter = Meter::start();
        let error = Set::load(file.as_slice()).unwrap_err();
        assert_eq!(error.kind(), io::ErrorKind::UnexpectedEof);
        assert_at_most(meter.peak(), SLACK);
    });
}

#[test]
fn saving_makes_no_copy_of_the_set() {
    alone(|| {
        let set = numbers(100_000);
        let meter = Meter::start();
        set.save(io::sink()).unwrap();
        assert_at_most(meter.peak(), 2 * BUFFERS);
    });
}

/// Writes to another set whenever it is written to.
struct Busy(Set);

impl Write for Busy {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let meter = Meter::start();
        churn(&self.0, 50_000);
        assert_at_most(meter.peak(), MIB);
        assert!(self.0.reclaim(), "no view is alive");
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_slow_writer_holds_back_no_other_set() {
    alone(|| numbers(3_000).save(Busy(numbers(1_000))).unwrap());
}
