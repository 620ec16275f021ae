//! The macros that every template starts with, in place of rpm's own macro file.

use std::rc::Rc;

use super::super::syntax::definition::{Kind, Macro};
use super::macros::{Macros, Scope};
use crate::runtime::Values;

const NIL: (&str, &str) = ("nil", "%{!?nil}");

/// The autoconf analogues.
const FOLDERS: [(&str, &str); 14] = [
    ("_prefix", "/usr"),
    ("_exec_prefix", "%{_prefix}"),
    ("_bindir", "%{_exec_prefix}/bin"),
    ("_sbindir", "%{_exec_prefix}/sbin"),
    ("_libexecdir", "%{_exec_prefix}/libexec"),
    ("_datadir", "%{_prefix}/share"),
    ("_sysconfdir", "/etc"),
    ("_sharedstatedir", "%{_prefix}/com"),
    ("_localstatedir", "%{_prefix}/var"),
    ("_libdir", "%{_exec_prefix}/lib"),
    ("_includedir", "%{_prefix}/include"),
    ("_oldincludedir", "/usr/include"),
    ("_infodir", "%{_datadir}/info"),
    ("_mandir", "%{_datadir}/man"),
];

/// The parametric macros that go with the directives.
const CONDITIONS: [(&str, &str); 8] = [
    ("defined", "%{expand:%%{?%1:1}%%{!?%1:0}}"),
    ("undefined", "%{expand:%%{!?%1:1}%%{?%1:0}}"),
    ("with", "%{defined with_%1}"),
    ("without", "%{undefined with_%1}"),
    (
        "bcond",
        concat!(
            r#"%{expand:%%{%[%{expand:%%["%%{?bcond_override_default_%1}" || "%%2"]}"#,
            r#" ? "!?_without" : "?_with"]_%1:%%{global with_%1 1}}}"#,
        ),
    ),
    (
        "bcond_override_default",
        "%{expand:%%{global bcond_override_default_%1 %%2}}",
    ),
    ("bcond_with", "%{bcond %1 0}"),
    ("bcond_without", "%{bcond %1 1}"),
];

/// Whether `definition` is the one that `name` had from the start.
pub(crate) fn is_stock(name: &[u8], definition: &Macro) -> bool {
    let mut all = FOLDERS.iter().chain(&CONDITIONS).chain([&NIL]);
    all.any(|(own, body)| own.as_bytes() == name && body.as_bytes() == definition.body)
}

/// Defines those that no value replaces.
pub(crate) fn define(macros: &mut Macros, values: &Values) {
    let mut add = |name: &str, is_parametric, body: &str| {
        if !values.is_given(name.as_bytes()) && values.function(name.as_bytes()).is_none() {
            let mut definition = Macro::new(body.into(), Kind::Plain);
            if is_parametric {
                definition.name = name.into();
                definition.options = Some(Vec::new());
            }
            macros.push(name.as_bytes(), Rc::new(definition), Scope::GLOBAL);
        }
    };
    add(NIL.0, false, NIL.1);
    for &(name, body) in &FOLDERS {
        add(name, false, body);
    }
    for &(name, body) in &CONDITIONS {
        add(name, true, body);
    }
}
