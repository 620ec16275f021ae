//! Suggesting the name that was meant.

/// Keeps the candidate that is closest to a misspelt name.
pub(crate) struct Nearest {
    wanted: Vec<u8>,
    best: Option<(usize, Vec<u8>)>,
}

impl Nearest {
    pub(crate) fn to(wanted: &[u8]) -> Self {
        Self {
            wanted: wanted.to_ascii_lowercase(),
            best: None,
        }
    }

    pub(crate) fn consider(&mut self, candidate: &[u8]) {
        const LONGEST_NAME: usize = 100;
        let allowed = (self.wanted.len() / 3).clamp(1, 4);
        if self.wanted.len() > LONGEST_NAME || candidate.len().abs_diff(self.wanted.len()) > allowed
        {
            return;
        }
        let distance = distance(&self.wanted, &candidate.to_ascii_lowercase());
        let is_better = |(least, name): &(usize, Vec<u8>)| (distance, candidate) < (*least, name);
        if distance <= allowed
            && distance < self.wanted.len()
            && self.best.as_ref().is_none_or(is_better)
        {
            self.best = Some((distance, candidate.to_vec()));
        }
    }

    /// The closest candidate, unless all were far off.
    pub(crate) fn found(self) -> Option<String> {
        self.best
            .map(|(_, name)| String::from_utf8_lossy(&name).into_owned())
    }
}

/// The closest of a fixed list of names.
pub(crate) fn nearest(wanted: &str, candidates: &[&str]) -> Option<String> {
    let mut nearest = Nearest::to(wanted.as_bytes());
    for candidate in candidates {
        nearest.consider(candidate.as_bytes());
    }
    nearest.found()
}

/// The edits that turn `a` into `b`, where swapping two neighbours is one edit.
fn distance(a: &[u8], b: &[u8]) -> usize {
    let mut before_last: Vec<usize> = Vec::new();
    let mut last: Vec<usize> = (0..=b.len()).collect();
    for i in 0..a.len() {
        let mut row = vec![i + 1; b.len() + 1];
        for j in 0..b.len() {
            let replace = last[j] + usize::from(a[i] != b[j]);
            row[j + 1] = replace.min(last[j + 1] + 1).min(row[j] + 1);
            if i > 0 && j > 0 && a[i] == b[j - 1] && a[i - 1] == b[j] {
                row[j + 1] = row[j + 1].min(before_last[j - 1] + 1);
            }
        }
        before_last = std::mem::replace(&mut last, row);
    }
    last[b.len()]
}

#[cfg(test)]
mod tests {
    use super::nearest;

    #[test]
    fn suggests_only_what_is_close() {
        let names = ["port", "CARGO_PKG_NAME", "CARGO_PKG_VERSION"];
        assert_eq!(nearest("prot", &names).as_deref(), Some("port"));
        assert_eq!(
            nearest("cargo_pkg_verson", &names).as_deref(),
            Some("CARGO_PKG_VERSION")
        );
        assert_eq!(nearest("host", &names), None);
    }
}
