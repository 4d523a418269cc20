//! Values that Redis and Valkey wrote, from RDB version 2 to 11.

use serde_json::Value;
use skiprank::SortedSet;
use skiprank::format::IntSet;

const DUMPS: &str = concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/../../../shared/data/dumps.jsonl"
);

fn unhex(text: &Value) -> Vec<u8> {
    let text = text.as_str().unwrap();
    let byte = |at| u8::from_str_radix(&text[at..at + 2], 16).unwrap();
    (0..text.len()).step_by(2).map(byte).collect()
}

fn number<T: std::str::FromStr<Err: std::fmt::Debug>>(text: &Value) -> T {
    text.as_str().unwrap().parse().unwrap()
}

#[test]
#[ignore = "needs ../shared/data/dumps.jsonl"]
fn every_real_value_restores_to_its_listed_content() {
    let lines = std::fs::read_to_string(DUMPS).unwrap();
    assert_eq!(lines.lines().count(), 28);
    for line in lines.lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let (name, payload) = (&case["name"], unhex(&case["payload"]));
        if let Some(integers) = case["integers"].as_array() {
            let set = IntSet::restore(&payload).unwrap();
            assert!(set.iter().eq(integers.iter().map(number::<i64>)), "{name}");
        } else {
            let set = SortedSet::<Vec<u8>>::restore(&payload).unwrap();
            let entries = case["entries"].as_array().unwrap().iter();
            let expected = entries.map(|entry| (unhex(&entry[0]), number::<f64>(&entry[1])));
            assert!(
                set.pin().iter().map(|(m, s)| (m.to_vec(), s)).eq(expected),
                "{name}"
            );
        }
    }
}
