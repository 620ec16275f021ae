//! The commands that a template may run, if `allow_shell` is set.

use std::ffi::OsStr;
use std::process::Command;

use super::Host;
use crate::runtime::{Error, ErrorKind, Result};

impl Host {
    /// Fails unless the shell is allowed. `what` names the construct, such as "`%(...)`".
    pub(crate) fn require_shell(&self, what: &str) -> Result<()> {
        if self.allow_shell {
            return Ok(());
        }
        Err(
            Error::new(ErrorKind::Denied, format!("{what} needs `allow_shell`")).help(
                "if you trust this template, use `.allow_shell(true)` in build.rs, \
             `allow_shell = true` in the macro or `--allow-shell` on the command",
            ),
        )
    }

    /// A command that a template asked for by way of `what`. It starts in the root.
    pub(crate) fn command(&self, what: &str, program: &OsStr) -> Result<Command> {
        self.require_shell(what)?;
        Ok(self.trusted_command(program))
    }

    /// A command that runs `script` in the POSIX shell, which is `sh` on the `PATH` off Unix.
    #[cfg(any(feature = "rpm", feature = "m4", feature = "autogen"))]
    pub(crate) fn shell(&self, what: &str, script: &[u8]) -> Result<Command> {
        use crate::text::{marked, path};

        let mut command =
            self.command(what, OsStr::new(if cfg!(unix) { "/bin/sh" } else { "sh" }))?;
        command
            .arg("-c")
            .arg(path::os_string(&marked::clear(script)));
        Ok(command)
    }
}
