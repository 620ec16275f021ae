//! Opening an output under a name, as a document or as a file on the disk.

use std::mem;
use std::path::Path;

use super::super::State;
use super::super::scheme::Text;
use super::{Opening, Output, Sink, WHAT, open_on_disk};
use crate::runtime::{Context, Cost, Document, DocumentName, Error, ErrorKind, Result};
use crate::text::bytes::shown;
use crate::text::path;

impl State {
    /// Whether `file` goes to the disk at once, if the template may write it at all.
    fn goes_to_disk(&mut self, context: &mut Context, file: &Path) -> Result<bool> {
        if path::stays_inside(file) || context.settings.compat {
            return Ok(self.outputs.is_direct || !path::stays_inside(file));
        }
        if self.is_temporary(context, file)? {
            return Ok(true);
        }
        let message = format!(
            "`{}` is not in the output folder",
            shown(path::to_bytes(file))
        );
        Err(Error::new(ErrorKind::Denied, message)
            .help("name a file without a leading `/` or `..`"))
    }

    pub(in super::super) fn open(
        &mut self,
        context: &mut Context,
        name: &Text,
        opening: Opening,
    ) -> Result<Output> {
        context.meter.charge(Cost::OPEN_FILE)?;
        context.meter.check_stack(self.outputs.stack.len())?;
        let file = self.path_of(name);
        let mut text = Vec::new();
        let sink = if self.goes_to_disk(context, &file)? {
            self.outputs.flush(context)?;
            let opened = open_on_disk(&file, opening, context)?;
            if opened.metadata().is_ok_and(|metadata| metadata.len() > 0) {
                text = context.host.read(&file)?;
            }
            Sink::Disk(file, opened, text.len())
        } else {
            let mut suffix = None;
            match self.outputs.documents.take(&path::fold(&file), context)? {
                Some(Document {
                    name: DocumentName::File { suffix: its, .. },
                    text: old,
                    ..
                }) if opening == Opening::Append => {
                    suffix = its;
                    text = old;
                }
                None if opening == Opening::Append
                    && context.settings.compat
                    && self.exists(context, &file)? =>
                {
                    text = context.host.read(&file)?;
                }
                _ => {}
            }
            Sink::Document(path::fold(&file), suffix)
        };
        self.outputs.has_marks |= sink.wants_source_map(context);
        Ok(Output::new(Some(name.clone()), sink, text, context))
    }

    /// Opens the file of `suffix`.
    pub(in super::super) fn open_primary(
        &mut self,
        context: &mut Context,
        name: &Text,
        suffix: String,
    ) -> Result<()> {
        let mut output = self.open(context, name, Opening::New)?;
        if let Sink::Document(_, its) = &mut output.sink {
            *its = Some(suffix.clone());
        }
        self.outputs.stack.push(output);
        self.suffix = Some(suffix);
        Ok(())
    }

    /// Gives the current output another name.
    pub(in super::super) fn rename_output(
        &mut self,
        context: &mut Context,
        name: &Text,
    ) -> Result<()> {
        if self.outputs.top()?.is_called(name) {
            return Ok(());
        }
        let mut renamed = self.open(context, name, Opening::New)?;
        let current = self.outputs.top()?;
        match (&mut current.sink, &mut renamed.sink) {
            (Sink::Main | Sink::Scratch, _) => {
                return Err(Error::failed("`out-move` needs an output that is a file"));
            }
            (Sink::Document(_, old), Sink::Document(_, new)) => *new = old.take(),
            (Sink::Disk(old, ..), Sink::Disk(new, ..)) if path::fold(old) == path::fold(new) => {}
            (Sink::Disk(old, ..), _) => context.host.remove_file(WHAT, old)?,
            _ => {}
        }
        current.name = renamed.name;
        match mem::replace(&mut current.sink, renamed.sink) {
            Sink::Document(old, _) => self.outputs.documents.unstage(&old),
            _ => Ok(()),
        }
    }
}
