//! What a writer has probably meant.

use crate::Diagnostic;

/// The candidate that `name` is most likely a misspelling of, if any is close.
///
/// ```
/// assert_eq!(seldom_source::closest("lamda", ["mu", "lambda"]), Some("lambda"));
/// assert_eq!(seldom_source::closest("rho", ["mu", "lambda"]), None);
/// ```
pub fn closest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name = name.to_lowercase();
    let allowed = (name.len() / 3).clamp(1, 4);
    candidates
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(name.len()) <= allowed)
        .map(|candidate| (strsim::osa_distance(&name, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= allowed)
        .min()
        .map(|(_, candidate)| candidate)
}

/// The one of `keywords` that `word` can only be a slip of the hand for.
///
/// A word that we do not know may well be another tool's, and the nearest keyword then means
/// something else. So this is far stricter than [`closest`]: one edit, which leaves the first letter
/// and the digits alone, and in a short word only swaps or doubles letters.
///
/// ```
/// use seldom_source::misspelt_keyword;
/// assert_eq!(misspelt_keyword("adn", ["and", "or"]), Some("and"));
/// assert_eq!(misspelt_keyword("xor", ["and", "or"]), None);
/// ```
pub fn misspelt_keyword<'a>(
    word: &str,
    keywords: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    /// Below this many letters, one more or one other makes a new word: `log2`, `sin` and `min`.
    const SHORT: usize = 5;
    let word = word.to_lowercase();
    let letters = |text: &str| text.chars().collect::<std::collections::BTreeSet<_>>();
    let digits = |text: &str| text.matches(char::is_numeric).collect::<String>();
    let is_slip = |keyword: &&str| {
        let keyword = keyword.to_lowercase();
        keyword.len().abs_diff(word.len()) <= 1
            && strsim::osa_distance(&word, &keyword) <= 1
            && keyword.chars().next() == word.chars().next()
            && digits(&keyword) == digits(&word)
            && (keyword.len() >= SHORT || letters(&keyword) == letters(&word))
    };
    let mut slips = keywords.into_iter().filter(is_slip);
    slips.next().filter(|&first| slips.all(|other| other == first))
}

/// `error`, with a hint that names the decimal comma if it points at a number that has one.
pub fn name_decimal_comma(error: Diagnostic) -> Diagnostic {
    let Some(origin) = error.origin() else { return error };
    let (text, span) = (origin.source.text().as_bytes(), &origin.span);
    let is_in_number = |at: usize| {
        matches!(text.get(at.wrapping_sub(1)..at + 2), Some([left, b',', right])
            if left.is_ascii_digit() && right.is_ascii_digit())
    };
    if is_in_number(span.start) || error.hint().is_none() && is_in_number(span.end) {
        return error.with_hint("this looks like a decimal comma; write a point, as in `0.5`");
    }
    error
}
