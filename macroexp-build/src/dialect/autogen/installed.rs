//! The templates and licences that come with AutoGen, which macroexp does not carry.

use std::path::{Path, PathBuf};

use crate::runtime::{Context, Error, Host};
use crate::text::bytes::shown;
use crate::text::path::{self, to_bytes};

const LICENSES: [&str; 7] = ["agpl", "bsd", "gpl", "gplv2", "lgpl", "lgplv2", "mbsd"];

/// The files that definitions and other people's templates name, without their extensions.
const TEMPLATES: &str = "aginfo aginfo3 agman agman-cmd agman-file agman1 agman3 agmdoc-cmd \
    agmdoc-file agtexi-cmd agtexi-file bits cmd-doc def2pot fsm getopt optcode opthead options \
    optlib optmain perlopt rc-sample stdoptions str2enum str2mask strings tpl-config usage";

pub(super) fn is_license(name: &[u8]) -> bool {
    LICENSES.iter().any(|known| known.as_bytes() == name)
}

fn comes_with_autogen(file: &Path) -> bool {
    let stem = to_bytes(file.file_stem().unwrap_or_default());
    match file.extension() {
        Some(extension) if extension == "lic" => is_license(stem),
        _ => TEMPLATES.split(' ').any(|known| known.as_bytes() == stem),
    }
}

/// The folders of AutoGen's own files, if it is installed.
pub(super) fn folders(context: &Context) -> Vec<PathBuf> {
    // A host of its own, since these are no dependencies.
    let mut host = Host::new(&context.settings);
    let library = Path::new("/usr/lib");
    let architectures = host.list(library).unwrap_or_default();
    architectures
        .iter()
        .filter(|name| to_bytes(name).ends_with(b"-gnu"))
        .map(|name| library.join(name).join("autogen"))
        .chain(["/usr/local/share/autogen", "/usr/share/autogen"].map(PathBuf::from))
        .filter(|folder| host.metadata(folder).is_ok())
        .collect()
}

/// The error for a file that is in none of the `searched` places.
pub(super) fn not_found(context: &Context, name: &[u8], searched: &[PathBuf]) -> Error {
    let file = path::from_bytes(name);
    let error = Context::not_found(&file, searched);
    if !comes_with_autogen(&file) {
        return error;
    }
    let mut unsearched = folders(context);
    unsearched.retain(|folder| !context.settings.include_dirs.contains(folder));
    error.help(advice(name, &unsearched))
}

fn advice(name: &[u8], folders: &[PathBuf]) -> String {
    let name = shown(name);
    if folders.is_empty() {
        return format!(
            "`{name}` comes with AutoGen (on Debian, in `autogen` and `libopts25-dev`): install it, \
             and give `include_dir` both `/usr/share/autogen` and `/usr/lib/ARCHITECTURE/autogen`"
        );
    }
    let folders: Vec<String> = folders
        .iter()
        .map(|folder| format!("`{}`", folder.display()))
        .collect();
    format!(
        "`{name}` comes with AutoGen: give `include_dir` {}",
        folders.join(" and ")
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_advice_names_the_folders_that_are_there() {
        let folders = ["/a", "/b"].map(PathBuf::from);
        assert_eq!(
            advice(b"options", &folders),
            "`options` comes with AutoGen: give `include_dir` `/a` and `/b`"
        );
        assert!(advice(b"gpl.lic", &[]).contains("install it"));
    }

    /// What follows depends on the machine, so no case can hold it.
    #[test]
    fn a_missing_file_of_autogen_gets_the_advice() {
        let expand = |body: &str| {
            crate::Engine::new(crate::Dialect::Autogen)
                .expand_str(&format!("[+ AutoGen5 template +]\n[+ {body} +]"))
        };
        for (body, has_advice) in [
            (r#"(license-info "bsd" "" "")"#, true),
            (r#"INCLUDE "tpl-config.tlib""#, true),
            (r#"(license-info "mine" "" "")"#, false),
            (r#"INCLUDE "mine""#, false),
        ] {
            let report = expand(body).unwrap_err().to_string();
            assert_eq!(
                report.contains("comes with AutoGen"),
                has_advice,
                "{report}"
            );
        }
        for (name, warnings) in [("gpl", 1), ("mine", 0)] {
            let expansion = expand(&format!("(license-name \"{name}\")")).unwrap();
            assert_eq!(expansion.text(), name);
            assert_eq!(expansion.warnings().len(), warnings);
        }
    }
}
