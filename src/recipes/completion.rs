use skiprank::SortedSet;

fn complete(words: &SortedSet<String, u8>, prefix: &str) -> Vec<String> {
    let view = words.pin();
    let from_prefix = view.range_by_member(prefix..).map(|(word, _)| word);
    let matches = from_prefix.take_while(|word| word.starts_with(prefix));
    matches.map(str::to_owned).collect()
}
