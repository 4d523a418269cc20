//! A second writer of the format, which follows the specification and shares no code with the crate.
//! The fuzz target uses it too.

use std::collections::BTreeMap;

/// The files of a folder, by name.
pub type Files = BTreeMap<String, Vec<u8>>;

const CRC: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);

pub const HEADER_LEN: usize = 36;
pub const HEAD_LEN: usize = 24;

fn checksum(parts: &[&[u8]]) -> [u8; 4] {
    CRC.checksum(&parts.concat()).to_le_bytes()
}

/// A base or a log.
pub struct File {
    pub bytes: Vec<u8>,
    identity: Vec<u8>,
    bodies: Vec<u8>,
}

impl File {
    pub fn new(magic: &[u8; 8], version: u32, number: u64, salt: u64) -> Self {
        let start = [&magic[..], &version.to_le_bytes()].concat();
        let generation = [number, salt].map(u64::to_le_bytes).concat();
        let identity = [&start[..], &generation].concat();
        let (first, second) = (checksum(&[&start]), checksum(&[&identity]));
        Self {
            bytes: [&start[..], &first, &generation, &second].concat(),
            identity,
            bodies: Vec::new(),
        }
    }

    /// Adds the start of a frame that says that its body has `len` bytes, and then `body`.
    pub fn push_claiming(&mut self, len: u64, synced: usize, body: &[u8]) {
        self.bodies.extend(body);
        let chain = checksum(&[&self.identity, &self.bodies]);
        let head = [
            &[len, synced as u64].map(u64::to_le_bytes).concat()[..],
            &chain,
        ]
        .concat();
        let offset = (self.bytes.len() as u64).to_le_bytes();
        let own = checksum(&[&self.identity, &offset, &head]);
        self.bytes.extend([&head[..], &own, body].concat());
    }

    pub fn push(&mut self, synced: usize, body: &[u8]) {
        self.push_claiming(body.len() as u64, synced, body);
    }
}

pub fn number(value: u64) -> Vec<u8> {
    match value {
        ..0x80 => vec![value as u8],
        _ => [vec![value as u8 | 0x80], number(value >> 7)].concat(),
    }
}

pub fn counted(bytes: &[u8]) -> Vec<u8> {
    [&number(bytes.len() as u64), bytes].concat()
}

pub fn record(id: u64, parts: &[&[u8]]) -> Vec<u8> {
    [number(id), counted(&parts.concat())].concat()
}

pub fn create(id: u64, name: &str, kind: &str) -> Vec<u8> {
    let [name, kind] = [name, kind].map(|text| counted(text.as_bytes()));
    record(0, &[&[1], &number(id), &name, &kind])
}

pub fn delete(id: u64) -> Vec<u8> {
    record(0, &[&[2], &number(id)])
}

pub fn end_of_base(log_len: usize) -> Vec<u8> {
    record(0, &[&[3], &number(log_len as u64)])
}

pub const CLEAR: &[u8] = &[1];
pub const PUT: &[u8] = &[2];
pub const REMOVE: &[u8] = &[3];
pub const KEY: &[u8] = &[4];
pub const KEY_WITH_DEADLINE: &[u8] = &[5];

/// A folder of generation 2 with these frames. Its log was synced after each.
pub fn folder(salt: u64, base_frames: &[Vec<u8>], log_frames: &[Vec<u8>]) -> Files {
    let [mut base, mut log] = [b"SKIPBASE", b"SKIP_LOG"].map(|magic| File::new(magic, 1, 2, salt));
    for body in base_frames {
        base.push(HEADER_LEN, body);
    }
    for body in log_frames {
        log.push(log.bytes.len(), body);
    }
    let files = [
        ("journal.base", base.bytes),
        ("journal.2.log", log.bytes),
        ("journal.lock", Vec::new()),
    ];
    Files::from(files.map(|(name, bytes)| (name.to_owned(), bytes)))
}
