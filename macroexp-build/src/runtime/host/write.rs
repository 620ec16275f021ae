//! The files that a template may write: those in its output folder, or any under `allow_shell`.

use std::fs::{File, OpenOptions};
use std::path::{Path, PathBuf};

use super::Host;
use crate::runtime::{Error, Result};
use crate::text::path;

impl Host {
    /// The path to write for `path`, if the template may write there by way of `what`.
    pub(crate) fn writable(&self, what: &str, path: &Path) -> Result<PathBuf> {
        let target = path::fold(&self.absolute(path));
        let folder = self
            .output_folder
            .as_ref()
            .map(|folder| path::fold(&self.absolute(folder)));
        if folder.is_some_and(|folder| target.starts_with(folder)) {
            return Ok(target);
        }
        self.require_shell(&format!(
            "writing `{}` outside the output folder with {what}",
            path.display()
        ))?;
        Ok(self.resolve(path))
    }

    /// Opens a file that the template writes by way of `what`.
    pub(crate) fn open_to_write(
        &self,
        what: &str,
        path: &Path,
        options: &OpenOptions,
    ) -> Result<File> {
        options
            .open(self.writable(what, path)?)
            .map_err(|cause| Error::io("write", path, &cause))
    }

    /// Removes a file that the template may write by way of `what`.
    #[cfg(feature = "autogen")]
    pub(crate) fn remove_file(&self, what: &str, path: &Path) -> Result<()> {
        std::fs::remove_file(self.writable(what, path)?)
            .map_err(|cause| Error::io("remove", path, &cause))
    }

    /// Whether `path` is a read-only file. It is about to be written, so it is not recorded.
    #[cfg(feature = "autogen")]
    pub(crate) fn is_protected(&self, path: &Path) -> bool {
        std::fs::metadata(self.resolve(path))
            .is_ok_and(|found| found.is_file() && found.permissions().readonly())
    }
}
