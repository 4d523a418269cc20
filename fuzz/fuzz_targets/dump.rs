//! Any payload is refused, or holds sorted, distinct members that survive another round trip.

#![no_main]

use skiprank::SortedSet;
use skiprank::format::IntSet;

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
    let as_text = SortedSet::<String>::restore(payload);
    let Ok(set) = SortedSet::<Vec<u8>>::restore(payload) else {
        return assert!(as_text.is_err());
    };
    let view = set.pin();
    assert!(view.iter().is_sorted_by(|a, b| (a.1, a.0) < (b.1, b.0)));
    skiprank_fuzz::assert_walks_agree(view.iter(), view.len());
    for (rank, (member, score)) in view.iter().enumerate() {
        assert_eq!(view.rank_and_score(member), Some((rank, score)));
    }
    let all_text = view
        .iter()
        .all(|(member, _)| str::from_utf8(member).is_ok());
    assert_eq!(as_text.is_ok(), all_text);
    assert!(SortedSet::restore(&view.dump().unwrap()).as_ref() == Ok(&set));
}
