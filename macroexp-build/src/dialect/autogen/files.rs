//! Finding and reading the files that a template names.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::scheme::Text;
use super::{State, installed};
use crate::runtime::{Context, Cost, Pace, Result, Source};
use crate::text::path;

/// Asking whether there is a file at one path.
pub(super) const TRYING_A_PATH: Cost = Cost::steps(10);

impl State {
    /// `name` from the directory that `chdir` has chosen.
    pub(super) fn path_of(&self, name: &[u8]) -> PathBuf {
        self.directory.join(path::from_bytes(name))
    }

    /// Where `name` is sought, without `extension` and with it.
    pub(super) fn search_path(
        &self,
        context: &Context,
        name: &[u8],
        extension: &str,
        includer: Option<&Source>,
    ) -> Vec<PathBuf> {
        let name = path::from_bytes(name);
        let mut plain = vec![self.directory.join(&name)];
        if context.settings.compat {
            let folders = context
                .settings
                .include_dirs
                .iter()
                .rev()
                .map(PathBuf::as_path);
            for folder in folders.chain(includer.map(Source::folder)) {
                plain.push(folder.join(&name));
            }
        } else if self.directory.as_os_str().is_empty() {
            plain = context.search_path(&name, includer);
        } else {
            plain.append(&mut context.search_path(&name, includer));
        }
        plain.dedup();
        let mut paths = Vec::new();
        for path in plain {
            let mut extended = path.clone().into_os_string();
            extended.push(format!(".{extension}"));
            paths.push(path);
            if !extension.is_empty() {
                paths.push(extended.into());
            }
        }
        paths
    }

    pub(super) fn read_on_path(
        &self,
        context: &mut Context,
        name: &[u8],
        extension: &str,
        includer: Option<&Source>,
    ) -> Result<Rc<Source>> {
        let file = path::from_bytes(name);
        if let Some(text) = self.outputs.written(&self.path_of(name), context)? {
            context.meter.charge_bytes(text.len(), Pace::COPY)?;
            return Ok(Source::new(file, text));
        }
        let paths = self.search_path(context, name, extension, includer);
        context.meter.charge(TRYING_A_PATH.times(paths.len()))?;
        match context.first_present(&paths) {
            Some(found) => context.read_source(&found),
            None => Err(installed::not_found(context, name, &paths)),
        }
    }

    /// The text of a file, which may be one that this run has written.
    pub(super) fn read_file(&self, context: &mut Context, file: &Path) -> Result<Text> {
        let text = match self.outputs.written(file, context)? {
            Some(text) => Text::decode(&text),
            None => Text::decode(&context.read_source(file)?.text),
        };
        context.meter.charge_bytes(text.len(), Pace::COPY)?;
        Ok(text)
    }

    pub(super) fn exists(&self, context: &mut Context, file: &Path) -> Result<bool> {
        context.meter.charge(TRYING_A_PATH)?;
        Ok(self.outputs.written(file, context)?.is_some()
            || self.outputs.is_open(file)
            || context.host.metadata(file).is_ok())
    }
}
