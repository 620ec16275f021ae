//! Where rpm seeks its macro files and its `rpmrc` files.

use super::super::state::target;
use crate::runtime::Host;
use crate::text::path;

/// rpm's own list of macro files. It has macros in it.
pub(super) fn macro_path(host: &mut Host) -> Vec<u8> {
    let in_system = [
        "/macros",
        "/macros.d/macros.*",
        "/platform/%{_target}/macros",
        "/fileattrs/*.attr",
    ];
    let in_etc = [
        "/etc/rpm/macros.*",
        "/etc/rpm/macros",
        "/etc/rpm/%{_target}/macros",
    ];
    list(&in_system, &in_etc, "macros", "/.rpmmacros", host)
}

/// rpm's own list of `rpmrc` files.
pub(super) fn rc_path(host: &mut Host) -> Vec<u8> {
    list(&["/rpmrc"], &["/etc/rpmrc"], "rpmrc", "/.rpmrc", host)
}

/// The system's files, the vendor's called `name`, those in `/etc`, and the user's called `name`,
/// or else the user's `legacy` one.
fn list(in_system: &[&str], in_etc: &[&str], name: &str, legacy: &str, host: &mut Host) -> Vec<u8> {
    let system = target::config_folder(host);
    let home = host.variable(b"HOME").unwrap_or_default();
    let settings = match host.variable(b"XDG_CONFIG_HOME") {
        Some(folder) if !folder.is_empty() => folder,
        _ => below(&home, "/.config"),
    };
    let mut exists = |file: Vec<u8>| host.metadata(&path::from_bytes(&file)).is_ok();
    let vendor = ["/debian", "/redhat", "/suse"]
        .into_iter()
        .find(|it| exists(below(&system, it)));

    let mut files: Vec<_> = in_system.iter().map(|file| below(&system, file)).collect();
    files.extend(vendor.map(|vendor| below(&system, &format!("{vendor}/{name}"))));
    files.extend(in_etc.iter().map(|file| file.as_bytes().to_vec()));
    files.push(
        if exists(below(&settings, "/rpm")) || !exists(below(&home, legacy)) {
            below(&settings, &format!("/rpm/{name}"))
        } else {
            below(b"~", legacy)
        },
    );
    files.join(&b':')
}

fn below(folder: &[u8], rest: &str) -> Vec<u8> {
    [folder, rest.as_bytes()].concat()
}

/// The patterns of a list with `:` between them, each with its `~` resolved.
pub(super) fn patterns(list: &[u8], host: &mut Host) -> Vec<Vec<u8>> {
    let home = host.variable(b"HOME").unwrap_or_default();
    let mut length = 0;
    let ends_entry = |byte: &u8| {
        let follows_drive = cfg!(windows) && length == 1;
        let is_end = *byte == b':' && !follows_drive;
        length = if is_end { 0 } else { length + 1 };
        is_end
    };
    let resolved = |pattern: &[u8]| match pattern {
        [b'~', rest @ ..] => [&home, rest].concat(),
        _ => pattern.to_vec(),
    };
    list.split(ends_entry).map(resolved).collect()
}

/// Whether a package manager or an editor left this file behind.
pub(super) fn is_backup(file: &[u8]) -> bool {
    let endings = [".rpmnew", ".rpmsave", ".rpmorig", "~"];
    endings.iter().any(|end| file.ends_with(end.as_bytes()))
}
