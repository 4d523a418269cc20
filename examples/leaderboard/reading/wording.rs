//! Parts of messages.

/// The start of some text, with whatever cannot be seen spelled out.
pub fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// Stands for the later cases of a note that shows only the first.
pub fn and_more(others: usize) -> String {
    match others {
        0 => String::new(),
        _ => format!(" (and {others} more like it)"),
    }
}
