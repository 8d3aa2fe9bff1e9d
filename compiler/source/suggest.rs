//! Guesses at misspelt names.

/// Nobody mistypes a name longer than this, and comparing two takes quadratic time.
const LONGEST_TYPED_NAME: usize = 64;
/// Keeps the errors of a generated program, with its endless names, quick.
const MOST_CANDIDATES: usize = 5000;

/// The candidate that `name` is most likely a slip for: one that differs in case only, or by at
/// most one edit for every three characters.
pub fn did_you_mean<S: AsRef<str>>(
    name: &str,
    candidates: impl IntoIterator<Item = S>,
) -> Option<S> {
    if name.len() > LONGEST_TYPED_NAME {
        return None;
    }
    let allowed = name.chars().count() / 3;
    let lowercase = name.to_lowercase();
    let mut best: Option<(usize, S)> = None;
    for candidate in candidates.into_iter().take(MOST_CANDIDATES) {
        let text = candidate.as_ref();
        if text == name || text.len().abs_diff(name.len()) > allowed {
            continue;
        }
        let distance = strsim::osa_distance(&lowercase, &text.to_lowercase());
        // The alphabet breaks ties, so that the order of the candidates does not matter.
        let beats = |(least, other): &(usize, S)| (distance, text) < (*least, other.as_ref());
        if distance <= allowed && best.as_ref().is_none_or(beats) {
            best = Some((distance, candidate));
        }
    }
    best.map(|(_, candidate)| candidate)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn suggests_only_near_misses() {
        let names = ["count", "total", "n", "i"];
        assert_eq!(did_you_mean("cuont", names), Some("count"));
        assert_eq!(did_you_mean("N", names), Some("n"));
        assert_eq!(did_you_mean("j", names), None);
        assert_eq!(did_you_mean("amount", names), Some("count"));
        assert_eq!(did_you_mean("sum", names), None);
    }
}
