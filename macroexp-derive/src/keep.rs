//! The option `keep_in`: generated code in a file of its own, so that rustc can show its lines.

use std::path::{Path, PathBuf};
use std::{env, fs};

use macroexp_build::__private::{digest, write_file};
use macroexp_build::{Error, Reads};

use crate::arguments::Call;
use crate::places::Places;

/// The file for the code of `call`, which is named after `output`.
///
/// The name does not depend on the template's text, so an edit leaves no old file behind. It does
/// depend on all else that could give two calls, or two builds of one call, different code.
pub(crate) fn file_for(
    call: &Call,
    places: &Places,
    reads: &Reads,
    folder: &Path,
    output: &Path,
) -> PathBuf {
    let caller = places.caller().unwrap_or(Path::new(""));
    let mut identity = format!(
        "{} {} {}",
        places.shortened(caller).display(),
        calls_before(call, caller),
        call.text
    );
    let variables = reads
        .variables()
        .chain(call.variables.iter().map(|it| &**it));
    for name in variables.chain(["CARGO_PKG_NAME"]) {
        identity += &format!(" {:?}", env::var_os(name));
    }
    let stem = output.file_stem().unwrap_or_default().to_string_lossy();
    let name = format!("{stem}-{}.rs", digest(identity.as_bytes()));
    places.root().join(folder).join(name)
}

/// How often `caller` names the template before this call. Unlike a line number, this stays the
/// same through most edits.
fn calls_before(call: &Call, caller: &Path) -> usize {
    let span = call.span.unwrap();
    let text = fs::read_to_string(caller).unwrap_or_default();
    let mut lines = text.lines();
    let mut before: String = lines.by_ref().take(span.line().saturating_sub(1)).collect();
    before.extend(lines.next().unwrap_or_default().chars().take(span.column()));
    before.matches(&call.path).count()
}

/// Writes `file` if its code has changed.
pub(crate) fn write(file: &Path, code: &str, template: &Path) -> Result<(), Error> {
    write_file(file, code.as_bytes())?;
    // Cargo would take a file that is younger than this build for an edit, and build again.
    let modified = |path| fs::metadata(path).and_then(|found| found.modified());
    if let (Ok(own), Ok(earlier)) = (modified(file), modified(template))
        && own > earlier
        && let Ok(file) = fs::File::options().append(true).open(file)
    {
        let _ = file.set_modified(earlier);
    }
    Ok(())
}
