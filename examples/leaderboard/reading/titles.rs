//! What the title of a column says about it.

const MEMBER: &str = "member name player user username nickname participant competitor athlete \
                      spieler nom joueur nombre jugador nome naam";
const POINTS: &str = "points point score scores pts punkte puntos punti pontos punten";
/// A member may be one of these, but they also stand beside a member's own name.
const GROUP: &str = "team club country school";
/// Numbers that tell rows apart, and are not for adding up.
const LABEL: &str = "id index no nr number place pos position rank row year";

/// The words of a title in lower case, without a remark such as `(2024)`.
fn words(title: &str) -> Vec<String> {
    let title = title.split(['(', '[']).find(|part| !part.trim().is_empty());
    let (mut spaced, mut last) = (String::new(), ' ');
    for character in title.unwrap_or_default().chars() {
        if last.is_lowercase() && character.is_uppercase() {
            spaced.push(' ');
        }
        spaced.extend(character.to_lowercase());
        last = character;
    }
    let words = spaced.split(|c: char| !c.is_alphanumeric());
    (words.filter(|word| !word.is_empty()).map(str::to_owned)).collect()
}

fn mentions(title: &str, list: &str) -> bool {
    let words = words(title);
    list.split(' ').any(|one| words.iter().any(|w| w == one))
}

fn is(title: &str, list: &str) -> bool {
    let word = words(title).concat();
    list.split(' ').any(|one| one == word)
}

pub fn is_member(title: &str) -> bool {
    is(title, MEMBER)
}

pub fn is_points(title: &str) -> bool {
    is(title, POINTS)
}

pub fn is_member_or_group(title: &str) -> bool {
    is_member(title) || is(title, GROUP)
}

/// As in `player_name`, but not `team_name`.
pub fn mentions_member(title: &str) -> bool {
    mentions(title, MEMBER) && !mentions(title, GROUP)
}

/// As in `Total points`.
pub fn mentions_points(title: &str) -> bool {
    mentions(title, POINTS)
}

pub fn is_label(title: &str) -> bool {
    title == "#" || is(title, LABEL) || mentions(title, "id")
}

/// Whether numbers under this title may be for adding up. A `score_rank` is not, but `Rank points` are.
pub fn may_be_points(title: &str) -> bool {
    let is_rank = (words(title).last()).is_some_and(|word| is(word, "rank place pos position"));
    !(is_rank || is_label(title) || is_member(title) || is(title, "age"))
}

/// Whether a user's name for a column is this title.
pub fn matches(title: &str, name: &str) -> bool {
    title.to_lowercase() == name.trim().to_lowercase()
}

/// Whether a cell is a word, and not what a program writes for a missing number.
pub fn is_word(cell: &str) -> bool {
    const PLACEHOLDERS: &str = "nan inf infinity na n/a null nil none undefined";
    let word = cell.trim_matches(|c: char| !c.is_alphanumeric());
    // A spreadsheet's errors look like `#DIV/0!` and `#NAME?`.
    let is_error = cell.starts_with('#') && cell.ends_with(['!', '?']);
    word.starts_with(char::is_alphabetic)
        && !is_error
        && !(PLACEHOLDERS.split(' ')).any(|one| one.eq_ignore_ascii_case(word))
}

pub fn is_year(cell: &str) -> bool {
    cell.len() == 4 && matches!(cell.parse(), Ok(1900..=2099))
}

/// As in `2024/25` and `2024-05-01`.
pub fn is_period(cell: &str) -> bool {
    let parts = cell.split_once(['/', '-', '–']);
    parts.is_some_and(|(year, rest)| is_year(year) && rest.starts_with(char::is_numeric))
}
