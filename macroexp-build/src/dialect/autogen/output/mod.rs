//! The stack of outputs, and the files that they become.
//!
//! A file in the output folder is kept as a [`Document`], for the front end to write when all has
//! gone well. Until then the shell sees a copy of it, on a [`stage`]. Only where macroexp
//! must be the original exactly does a file go to the disk at once.

mod documents;
mod opening;
mod stage;

use std::fs::{File, OpenOptions};
use std::io::Write;
use std::mem;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::scheme::Text;
use crate::runtime::{
    Context, Cost, Document, DocumentName, Error, NameMap, Pace, Result, Source, SourceMap, Value,
};
use crate::text::marked::{Coding, Mark, Marked, clear, code};
use crate::text::path;
use documents::{Documents, shares_folder_with_shell};

const WHAT: &str = "an output procedure";
/// The cost of an instruction covers writing a text that is shorter than this.
const SHORT_TEXT: usize = 32;
const OUTPUTS_IN_A_STEP: usize = 4;

pub(super) struct Output {
    /// As the template gave it. A scratch output has none.
    pub(super) name: Option<Text>,
    sink: Sink,
    /// With the codes of its values.
    pub(super) text: Vec<u8>,
    source_map: SourceMap,
    /// How much of `text` has been searched for newlines, and how many were found.
    searched: usize,
    newlines: usize,
    /// How much of `text` the shell has been shown.
    staged: usize,
}

enum Sink {
    Main,
    Scratch,
    Document(PathBuf, Option<String>),
    /// With the length of the text that the file holds already.
    Disk(PathBuf, File, usize),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Opening {
    New,
    Append,
}

#[derive(Default)]
pub(super) struct Outputs {
    pub(super) stack: Vec<Output>,
    pub(super) suspended: NameMap<Vec<Output>>,
    main: Option<Document>,
    documents: Documents,
    /// Whether files go straight to the disk, as the original's do.
    pub(super) is_direct: bool,
    /// Whether files on the disk are left read-only, unless the template says otherwise.
    pub(super) leaves_read_only: bool,
    /// What the template has said for this suffix.
    pub(super) is_writable: bool,
    /// Whether any output so far keeps a source map. Most runs have none, and need not call [`Outputs::mark`].
    pub(super) has_marks: bool,
    /// The files that were put on the disk, in order.
    pub(super) on_disk: Vec<PathBuf>,
}

impl Sink {
    fn wants_source_map(&self, context: &Context) -> bool {
        match self {
            Self::Main => context.wants_source_map,
            // The front end has not seen the name that the template chose.
            Self::Document(path, _) => {
                context.wants_source_map
                    || path
                        .extension()
                        .is_some_and(|end| end == "toml" || end == "json")
            }
            Self::Scratch | Self::Disk(..) => false,
        }
    }
}

impl Output {
    fn new(name: Option<Text>, sink: Sink, text: Vec<u8>, context: &Context) -> Self {
        let source_map = SourceMap::new(sink.wants_source_map(context));
        Self {
            name,
            sink,
            text,
            source_map,
            searched: 0,
            newlines: 0,
            staged: 0,
        }
    }

    pub(super) fn scratch(context: &Context) -> Self {
        Self::new(None, Sink::Scratch, Vec::new(), context)
    }

    pub(super) fn is_called(&self, name: &[u8]) -> bool {
        matches!(&self.name, Some(own) if own[..] == *name)
    }

    /// Scheme may get the text of a scratch output back, and must then know a value's letters too.
    fn coding(&self, context: &Context) -> Coding {
        match self.sink {
            Sink::Main => context.output_coding(),
            Sink::Scratch => Coding::Everything,
            _ => Coding::Punctuation,
        }
    }

    pub(super) fn write(&mut self, text: &Marked<'_>, context: &mut Context) -> Result<()> {
        let before = self.text.len();
        text.encode(self.coding(context), &mut self.text);
        self.pay_since(before, context)
    }

    /// Writes a single value. A table has no text.
    pub(super) fn write_value(&mut self, value: &Value, context: &mut Context) -> Result<()> {
        let before = self.text.len();
        if let Some(text) = value.scalar() {
            code::write(text, Mark::Value, self.coding(context), &mut self.text);
        }
        self.pay_since(before, context)
    }

    /// Writes text from a file, which has its codes already.
    pub(super) fn write_coded(&mut self, text: &[u8], context: &mut Context) -> Result<()> {
        let before = self.text.len();
        self.text.extend_from_slice(text);
        self.pay_since(before, context)
    }

    fn pay_since(&self, before: usize, context: &mut Context) -> Result<()> {
        let length = self.text.len();
        if length - before >= SHORT_TEXT {
            context.meter.charge_bytes(length - before, Pace::COPY)?;
        }
        context.meter.check_size(length)
    }

    /// Brings the file on the disk up to date, if there is one.
    pub(super) fn flush(&mut self) -> Result<()> {
        if let Sink::Disk(path, file, kept) = &mut self.sink {
            let written = file.write_all(&clear(&self.text[*kept..]));
            written.map_err(|cause| Error::io("write", path, &cause))?;
            *kept = self.text.len();
        }
        Ok(())
    }

    /// The number of the line that is being written.
    pub(super) fn line(&mut self) -> usize {
        let fresh = clear(&self.text[self.searched..]);
        self.newlines += fresh.iter().filter(|byte| **byte == b'\n').count();
        self.searched = self.text.len();
        self.newlines + 1
    }
}

fn open_on_disk(file: &Path, opening: Opening, context: &mut Context) -> Result<File> {
    // The last run may have left it read-only.
    let is_protected = context.host.is_protected(file);
    if is_protected && opening == Opening::New {
        context.host.remove_file(WHAT, file)?;
    } else if is_protected {
        let text = context.host.read(file)?;
        let mut fresh = open_on_disk(file, Opening::New, context)?;
        fresh
            .write_all(&text)
            .map_err(|cause| Error::io("write", file, &cause))?;
        return Ok(fresh);
    }
    let mut options = OpenOptions::new();
    options
        .create(true)
        .write(true)
        .truncate(opening == Opening::New)
        .append(opening == Opening::Append);
    context.host.open_to_write(WHAT, file, &options)
}

impl Outputs {
    pub(super) fn top(&mut self) -> Result<&mut Output> {
        match self.stack.last_mut() {
            Some(output) => Ok(output),
            None => Err(Error::failed(
                "there is no output until the template proper starts",
            )),
        }
    }

    pub(super) fn write(&mut self, text: &Marked<'_>, context: &mut Context) -> Result<()> {
        self.top()?.write(text, context)
    }

    /// Notes that what is written next is from `offset` in `source`.
    pub(super) fn mark(&mut self, source: &Rc<Source>, offset: usize, is_copy: bool) {
        match self.stack.last_mut() {
            Some(top) if is_copy => top.source_map.copied(top.text.len(), source, offset),
            Some(top) => top.source_map.expanded(top.text.len(), source, offset),
            None => {}
        }
    }

    pub(super) fn is_to_stdout(&self) -> bool {
        matches!(
            self.stack.first(),
            Some(Output {
                sink: Sink::Main,
                ..
            })
        )
    }

    /// The name of the innermost output that has one.
    pub(super) fn name(&self, context: &Context) -> Text {
        let mut outputs = &*self.stack;
        while let [outer @ .., output] = outputs {
            match (&output.name, &output.sink) {
                (Some(name), _) => return name.clone(),
                (_, Sink::Scratch) if context.settings.compat => return Text::own(b"in-mem file"),
                _ => outputs = outer,
            }
        }
        Text::own(b"stdout")
    }

    pub(super) fn open_main(&mut self, context: &Context) {
        self.has_marks |= Sink::Main.wants_source_map(context);
        self.stack
            .push(Output::new(None, Sink::Main, Vec::new(), context));
    }

    /// The text of a file that this run has made, unless it went straight to the disk.
    pub(super) fn written(&self, file: &Path, context: &Context) -> Result<Option<Vec<u8>>> {
        self.documents.text(&path::fold(file), context)
    }

    pub(super) fn is_open(&self, file: &Path) -> bool {
        let file = path::fold(file);
        self.stack
            .iter()
            .any(|output| matches!(&output.sink, Sink::Document(open, _) if *open == file))
    }

    pub(super) fn delete(&mut self, file: &Path, context: &mut Context) -> Result<()> {
        if self.documents.take(&path::fold(file), context)?.is_none() {
            context.host.remove_file("`delete-file`", file)?;
            self.on_disk.retain(|written| written != file);
        }
        Ok(())
    }

    /// `writable` overrides what the template has said.
    pub(super) fn close(&mut self, mut output: Output, writable: Option<bool>) -> Result<()> {
        output.flush()?;
        let Output {
            sink,
            text,
            source_map,
            ..
        } = output;
        match sink {
            Sink::Scratch => {}
            Sink::Main => self.main = Some(Document::main(text, source_map)),
            Sink::Document(path, suffix) => {
                let name = DocumentName::File {
                    path: path.clone(),
                    suffix,
                };
                self.documents.insert(
                    path,
                    Document {
                        name,
                        text,
                        source_map,
                    },
                )?;
            }
            Sink::Disk(path, file, _) => {
                let failed = |cause| Error::io("write", &path, &cause);

                let metadata = file.metadata().map_err(failed)?;
                if self.leaves_read_only
                    && metadata.is_file()
                    && !writable.unwrap_or(self.is_writable)
                {
                    let mut permissions = metadata.permissions();
                    permissions.set_readonly(true);
                    file.set_permissions(permissions).map_err(failed)?;
                }
                self.on_disk.push(path);
            }
        }
        Ok(())
    }

    /// Closes all that is open. The suffix's own file is dropped unless it `is_whole`.
    pub(super) fn end_pass(
        &mut self,
        context: &mut Context,
        is_whole: bool,
        writable: Option<bool>,
    ) -> Result<()> {
        while let Some(output) = self.stack.pop() {
            match &output.sink {
                Sink::Document(path, _) if !is_whole && self.stack.is_empty() => {
                    self.documents.unstage(path)?;
                }
                Sink::Disk(path, ..) if !is_whole && self.stack.is_empty() => {
                    // The shell may have removed it already.
                    let _ = context.host.remove_file(WHAT, path);
                }
                _ => self.close(output, writable)?,
            }
        }
        self.is_writable = false;
        Ok(())
    }

    pub(super) fn finish(&mut self, context: &Context) -> Result<Vec<Document>> {
        for outputs in mem::take(&mut self.suspended).values_mut() {
            for output in mem::take(outputs) {
                self.close(output, None)?;
            }
        }
        let mut documents = self.documents.take_all(context)?;
        if let Some(main) = self.main.take() {
            documents.insert(0, main);
        }
        Ok(documents)
    }

    /// Lets `script` read what has been written. Gives the folder in which to run it, which is or
    /// stands for `directory`.
    pub(super) fn show_to_shell(
        &mut self,
        context: &mut Context,
        directory: &Path,
        script: &[u8],
    ) -> Result<PathBuf> {
        self.become_direct(context)?;
        self.flush(context)?;
        if !self.is_direct {
            self.documents.note_script(script);
            let suspended = self.suspended.values_mut().iter_mut().flatten();
            for output in self.stack.iter_mut().chain(suspended) {
                if let Sink::Document(file, _) = &output.sink {
                    output.staged =
                        self.documents
                            .stage_open(file, &output.text, output.staged, context)?;
                }
            }
            self.documents.stage_closed(context)?;
        }
        Ok(self.documents.shell_directory(directory, context))
    }

    fn flush(&mut self, context: &mut Context) -> Result<()> {
        context
            .meter
            .charge(Cost::STEP.times(self.stack.len() / OUTPUTS_IN_A_STEP))?;
        self.stack.iter_mut().try_for_each(Output::flush)
    }

    /// Under `compat`, puts the files where a shell in the output folder expects them.
    fn become_direct(&mut self, context: &mut Context) -> Result<()> {
        if self.is_direct || !context.settings.compat || !shares_folder_with_shell(context) {
            return Ok(());
        }
        self.is_direct = true;
        for document in self.documents.take_all(context)? {
            if let DocumentName::File { path, .. } = document.name {
                let sink = Sink::Disk(path.clone(), open_on_disk(&path, Opening::New, context)?, 0);
                self.close(Output::new(None, sink, document.text, context), None)?;
            }
        }
        let suspended = self.suspended.values_mut().iter_mut().flatten();
        for output in self.stack.iter_mut().chain(suspended) {
            if let Sink::Document(path, _) = &output.sink {
                output.sink =
                    Sink::Disk(path.clone(), open_on_disk(path, Opening::New, context)?, 0);
                output.flush()?;
            }
        }
        Ok(())
    }
}
