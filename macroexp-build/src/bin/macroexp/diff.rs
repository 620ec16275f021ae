//! The unified diff that `--check` prints.

use std::path::Path;

use similar::TextDiff;

pub(crate) fn unified(path: &Path, stored: &[u8], expanded: &[u8]) -> Vec<u8> {
    let (stored, expanded) = (
        String::from_utf8_lossy(stored),
        String::from_utf8_lossy(expanded),
    );
    let name = path.display().to_string();
    let diff = TextDiff::configure()
        .timeout(std::time::Duration::from_secs(2))
        .diff_lines(&*stored, &*expanded);
    diff.unified_diff()
        .header(&name, &format!("{name} (expanded)"))
        .to_string()
        .into()
}
