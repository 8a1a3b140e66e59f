//! "Did you mean".

/// The candidate that `written` is most likely a slip for, if any is near enough.
pub(crate) fn nearest<'a>(
    written: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    // Comparing takes time in the product of the lengths, and nobody types a longer name.
    const LONGEST: usize = 200;
    if written.len() > LONGEST {
        return None;
    }
    let lowercase = written.to_ascii_lowercase();
    let allowed = (written.len() / 3).min(4);
    candidates
        .into_iter()
        .filter(|candidate| {
            *candidate != written && candidate.len().abs_diff(written.len()) <= allowed
        })
        .map(|candidate| {
            (strsim::osa_distance(&lowercase, &candidate.to_ascii_lowercase()), candidate)
        })
        .filter(|(distance, _)| *distance <= allowed)
        .min()
        .map(|(_, candidate)| candidate)
}

/// The help line for [`nearest`].
pub(crate) fn did_you_mean<'a>(
    written: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<String> {
    nearest(written, candidates).map(|name| format!("did you mean `{name}`?"))
}
