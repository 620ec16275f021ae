//! Handing the target's and the features' values from `build.rs` to the macro.
//!
//! They travel in one variable, so that the macro can depend on a feature that is off and still
//! give a literal: `PACKAGE|NAME=text|NAME=text|`, with `%`, `|` and line ends percent-encoded.
//! The package's name keeps a nested Cargo run from inheriting them.

use super::{Group, RENAMED, RUSTC_VERSION, build_script_value, variable_values};
use crate::runtime::{Error, Host, Result, Value};
use crate::text::bytes::lossy;

const VARIABLE: &str = "MACROEXP_VALUES";
const ESCAPES: [(&str, &str); 4] = [("%", "%25"), ("|", "%7C"), ("\n", "%0A"), ("\r", "%0D")];

fn package_name(host: &mut Host) -> String {
    lossy(&host.variable(b"CARGO_PKG_NAME").unwrap_or_default()).into_owned()
}

/// The line that a build script prints for Cargo.
pub(crate) fn instruction(host: &mut Host) -> Result<String> {
    let mut names = variable_values(host);
    names.retain(|name| matches!(Group::of(name), Some(Group::Feature | Group::Target)));
    for (name, _) in &RENAMED {
        names.push((*name).to_owned());
    }
    names.push(RUSTC_VERSION.to_owned());

    let mut line = format!("cargo::rustc-env={VARIABLE}={}|", package_name(host));
    for name in names {
        if let Some(text) = build_script_value(&name, host)? {
            let pair = format!("{name}={}", lossy(&text));
            line += &ESCAPES
                .iter()
                .fold(pair, |pair, (plain, escaped)| pair.replace(plain, escaped));
            line.push('|');
        }
    }
    Ok(line)
}

pub(super) fn value(name: &str, host: &mut Host) -> Result<Option<Value>> {
    let forwarded = host.variable(VARIABLE.as_bytes()).unwrap_or_default();
    let forwarded = lossy(&forwarded);
    let pairs = match forwarded.split_once('|') {
        Some((package, pairs)) if package == package_name(host) => pairs,
        _ => {
            return Err(Error::options(format!(
                "`include_expanded!` cannot see `{name}` unless build.rs forwards it"
            ))
            .note("Cargo tells only a build script about the target and the features")
            .help("call `macroexp_build::forward_values()` in build.rs"));
        }
    };
    let text = pairs
        .split('|')
        .find_map(|pair| pair.strip_prefix(name)?.strip_prefix('='));
    let decode = |text: &str| {
        ESCAPES
            .iter()
            .rev()
            .fold(text.to_owned(), |text, (plain, escaped)| {
                text.replace(escaped, plain)
            })
    };
    Ok(text.map(decode).map(Value::text))
}
