//! What rpm knows of its surroundings: the processor and the system to build for, and its folder.

use std::env::consts::{ARCH, OS};

use super::super::syntax::directive::TargetPart;
use crate::runtime::{Context, Host, Result};
use crate::text::bytes::lossy;

const BYTE_ORDER: &str = if cfg!(target_endian = "big") {
    "big"
} else {
    "little"
};

/// `%getconfdir`
pub(crate) fn config_folder(host: &mut Host) -> Vec<u8> {
    host.variable(b"RPM_CONFIGDIR")
        .unwrap_or_else(|| b"/usr/lib/rpm".to_vec())
}

/// The macro by which a user names this part of the target.
pub(crate) fn macro_name(part: TargetPart) -> &'static str {
    match part {
        TargetPart::Cpu => "_target_cpu",
        TargetPart::Os => "_target_os",
    }
}

/// What Cargo calls it. Outside a build script, the target is this machine.
pub(crate) fn cargo_name(part: TargetPart, context: &mut Context) -> Result<Vec<u8>> {
    match part {
        TargetPart::Cpu => value_or("CARGO_CFG_TARGET_ARCH", ARCH, context),
        TargetPart::Os => value_or("CARGO_CFG_TARGET_OS", OS, context),
    }
}

/// What rpm calls it.
pub(crate) fn rpm_name(part: TargetPart, context: &mut Context) -> Result<String> {
    let order = value_or("CARGO_CFG_TARGET_ENDIAN", BYTE_ORDER, context)?;
    Ok(translate(&lossy(&cargo_name(part, context)?), &lossy(&order)).to_owned())
}

/// What rpm calls this machine, whatever the target is.
#[cfg(feature = "lua")]
pub(crate) fn machine_name(part: TargetPart) -> &'static str {
    match part {
        TargetPart::Cpu => translate(ARCH, BYTE_ORDER),
        TargetPart::Os => translate(OS, BYTE_ORDER),
    }
}

fn translate<'a>(cargo_name: &'a str, byte_order: &str) -> &'a str {
    let is_little = byte_order == "little";
    match cargo_name {
        "x86" => "i686",
        "arm" => "armv7hl",
        "powerpc" => "ppc",
        "powerpc64" if is_little => "ppc64le",
        "powerpc64" => "ppc64",
        "mips" if is_little => "mipsel",
        "mips64" if is_little => "mips64el",
        "macos" => "darwin",
        same => same,
    }
}

fn value_or(name: &str, fallback: &str, context: &mut Context) -> Result<Vec<u8>> {
    let value = context.value(name.as_bytes())?;
    let text = value.as_ref().and_then(|value| value.scalar());
    Ok(text.unwrap_or(fallback.as_bytes()).to_vec())
}
