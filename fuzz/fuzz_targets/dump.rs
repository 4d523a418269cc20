//! Any payload is refused, or holds sorted, distinct members that survive another round trip.

#![no_main]

use std::collections::BTreeSet;

use skiprank::format::{IntSet, decode_sorted_set, encode_sorted_set};

const CRC: crc::Crc<u64> = crc::Crc::<u64>::new(&crc::CRC_64_REDIS);

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    check(data);
    check(&sealed(data));
    // A list sits inside two lengths, which a mutation rarely keeps true by itself.
    if let [rdb_type @ (12 | 17), list @ ..] = data {
        let list = skiprank_fuzz::with_true_size(list);
        let len = (list.len() as u32).to_be_bytes();
        check(&sealed(&[&[*rdb_type, 0x80][..], &len, &list].concat()));
    }
});

/// Adds a known version and the right checksum, so that the value gets read.
fn sealed(value: &[u8]) -> Vec<u8> {
    let mut payload = [value, &[9, 0]].concat();
    payload.extend(CRC.checksum(&payload).to_le_bytes());
    payload
}

fn check(payload: &[u8]) {
    if let Ok(set) = IntSet::restore(payload) {
        assert_eq!(IntSet::restore(&set.dump().unwrap()), Ok(set));
    }
    if let Ok(entries) = decode_sorted_set(payload) {
        assert!(entries.is_sorted_by(|a, b| (a.1, &a.0) < (b.1, &b.0)));
        assert!(entries.iter().all(|(_, score)| !score.is_nan()));
        let members: BTreeSet<_> = entries.iter().map(|(member, _)| member).collect();
        assert_eq!(members.len(), entries.len());

        let again = encode_sorted_set(entries.iter().cloned()).unwrap();
        assert_eq!(decode_sorted_set(&again), Ok(entries));
    }
}
