//! Redis's glob patterns, which match bytes and know nothing of paths: `*`, `?`, `[^a-z]`, `\`.

/// Whether all of `text` matches `pattern`, in time at most the product of their lengths.
pub fn matches(mut pattern: &[u8], mut text: &[u8]) -> bool {
    // Only the latest star ever needs to take more: what follows it, and the text it has left.
    let mut star = None;
    while let [byte, rest @ ..] = text {
        if let [b'*', after @ ..] = pattern {
            star = Some((after, rest));
            pattern = after;
        } else if let Some(after) = match_byte(pattern, *byte) {
            (pattern, text) = (after, rest);
        } else if let Some((after, left)) = star {
            (pattern, text) = (after, left);
            star = left.get(1..).map(|left| (after, left));
        } else {
            return false;
        }
    }
    pattern.iter().all(|&byte| byte == b'*')
}

/// Returns the rest of `pattern` if its first item matches `byte`.
fn match_byte(pattern: &[u8], byte: u8) -> Option<&[u8]> {
    let (matched, rest) = match pattern {
        [] => return None,
        [b'?', rest @ ..] => (true, rest),
        [b'[', b'^', class @ ..] => {
            let (found, rest) = search_class(class, byte);
            (!found, rest)
        }
        [b'[', class @ ..] => search_class(class, byte),
        [b'\\', literal, rest @ ..] | [literal, rest @ ..] => (*literal == byte, rest),
    };
    matched.then_some(rest)
}

/// Tells whether the class holds `byte`, and returns what follows its closing bracket.
fn search_class(mut class: &[u8], byte: u8) -> (bool, &[u8]) {
    let mut found = false;
    loop {
        let (a, b, rest) = match class {
            [] => return (found, class),
            [b']', rest @ ..] => return (found, rest),
            [b'\\', only, rest @ ..] => (only, only, rest),
            [a, b'-', b, rest @ ..] => (a, b, rest),
            [only, rest @ ..] => (only, only, rest),
        };
        found |= (a.min(b)..=a.max(b)).contains(&&byte);
        class = rest;
    }
}

#[cfg(test)]
mod tests {
    use super::matches;

    #[test]
    fn each_kind_of_item_matches_what_it_should() {
        let cases = [
            ("*", "", true),
            ("", "a", false),
            ("a*b*c", "a/bxbc", true),
            ("a*b", "abc", false),
            ("*ab", "aab", true),
            ("?", "", false),
            ("[c-a]x", "bx", true),
            ("[^a-c]", "b", false),
            ("[\\]]", "]", true),
            ("[ab", "b", true),
            ("\\*", "a", false),
            ("\\*\\", "*\\", true),
        ];
        for (pattern, text, expected) in cases {
            assert_eq!(
                matches(pattern.as_bytes(), text.as_bytes()),
                expected,
                "{pattern} on {text}"
            );
        }
    }

    #[test]
    fn many_stars_do_not_backtrack_without_end() {
        let pattern = "a*".repeat(200) + "b";
        assert!(!matches(pattern.as_bytes(), &[b'a'; 1000]));
    }
}
