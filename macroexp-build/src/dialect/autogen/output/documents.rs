//! The files that the template has closed, and showing them to the shell.

use std::mem;
use std::path::{Path, PathBuf};

use super::stage::Stage;
use crate::runtime::{Context, Cost, Document, DocumentName, NameMap, Result, SourceMap};
use crate::text::bytes::{find_byte, is_word, skip};
use crate::text::marked::clear;
use crate::text::marked::code::without_lookalikes;
use crate::text::path;

const FILES_IN_A_STEP: usize = 8;

/// Every path here is relative, and [folded](path::fold).
#[derive(Default)]
pub(super) struct Documents {
    closed: NameMap<Option<Document>>,
    /// Those that were closed since the stage was last brought up to date.
    unstaged: Vec<PathBuf>,
    /// Made when a script first needs it.
    stage: Option<Stage>,
    mentions: Mentions,
}

/// The words of the scripts so far that could be a file's name, or a part of one.
#[derive(Default)]
struct Mentions(NameMap<()>);

fn is_in_file_name(byte: u8) -> bool {
    is_word(byte) || matches!(byte, b'.' | b'-' | b'+' | 0x80..)
}

impl Mentions {
    fn add(&mut self, script: &[u8]) {
        let mut start = 0;
        while start < script.len() {
            let end = skip(script, start, is_in_file_name);
            // Of `$base.h`, only the extension is known.
            if script[..start].ends_with(b"$") {
                start = find_byte(&script[..end], start, b'.');
            }
            if start < end {
                self.0.intern(&script[start..end]);
            }
            start = end + 1;
        }
    }

    /// Whether a script has named `file`, or has named its stem or its extension alone.
    fn include(&self, file: &Path) -> bool {
        let mut words = path::to_bytes(file).rsplit(|byte| !is_in_file_name(*byte));
        let name = words.find(|word| !word.is_empty()).unwrap_or_default();
        let dot = name.iter().rposition(|byte| *byte == b'.');
        let parts = dot.map_or([name; 3], |dot| [&name[..dot], &name[..=dot], &name[dot..]]);
        let is_known = |word: &[u8]| self.0.find(word).is_some();
        is_known(name) || parts.into_iter().any(is_known)
    }
}

/// Whether the outputs are bound for the folder in which scripts run.
pub(super) fn shares_folder_with_shell(context: &Context) -> bool {
    let host = &context.host;
    let folder = host.output_folder.as_ref();
    folder.is_some_and(|folder| path::fold(&host.absolute(folder)) == host.absolute(Path::new("")))
}

impl Documents {
    pub(super) fn insert(&mut self, file: PathBuf, document: Document) -> Result<()> {
        self.unstage(&file)?;
        *self.closed.entry(path::to_bytes(&file)) = Some(document);
        self.unstaged.push(file);
        Ok(())
    }

    /// The stage, if a script may have changed or made `file` there.
    fn stage_of(&self, file: &Path) -> Option<&Stage> {
        let stage = self.stage.as_ref()?;
        (stage.has_copy(file) || stage.is_made_by_script(file)).then_some(stage)
    }

    /// The text of `file`, as the template wrote it or as a script has left it.
    pub(super) fn text(&self, file: &Path, context: &Context) -> Result<Option<Vec<u8>>> {
        let document = self
            .closed
            .get(path::to_bytes(file))
            .and_then(Option::as_ref);
        let written = document.map(|document| &document.text);
        let Some(stage) = self.stage_of(file) else {
            return Ok(written.cloned());
        };
        // An unchanged file keeps the codes of its values.
        Ok(stage
            .read(file, &context.meter)?
            .map(|staged| match written {
                Some(written) if *clear(written) == *staged => written.clone(),
                _ => without_lookalikes(staged),
            }))
    }

    /// Removes `file`, and gives it as a script has left it.
    pub(super) fn take(&mut self, file: &Path, context: &Context) -> Result<Option<Document>> {
        if self.stage_of(file).is_none() {
            return Ok(self.closed.entry(path::to_bytes(file)).take());
        }
        let text = self.text(file, context)?;
        self.unstage(file)?;
        let written = self.closed.entry(path::to_bytes(file)).take();
        let made = || DocumentName::File {
            path: file.to_owned(),
            suffix: None,
        };
        Ok(text.map(|text| match written {
            Some(written) if written.text == text => written,
            _ => Document {
                name: written.map_or_else(made, |written| written.name),
                text,
                source_map: SourceMap::default(),
            },
        }))
    }

    /// Removes all the files, in the order first written, and then the stage.
    pub(super) fn take_all(&mut self, context: &Context) -> Result<Vec<Document>> {
        let closed = self
            .closed
            .entries()
            .filter(|(_, document)| document.is_some());
        let mut files: Vec<PathBuf> = closed
            .map(|(name, _)| path::os_string(name).into())
            .collect();
        // Without an output folder, a script's files have nowhere to go.
        if let (Some(stage), Some(_)) = (&self.stage, &context.host.output_folder) {
            files.append(&mut stage.made_by_scripts());
        }
        let mut documents = Vec::new();
        for file in files {
            documents.extend(self.take(&file, context)?);
        }
        *self = Self::default();
        Ok(documents)
    }

    /// Removes any copy of `file` that the shell was shown.
    pub(super) fn unstage(&mut self, file: &Path) -> Result<()> {
        self.stage
            .as_mut()
            .map_or(Ok(()), |stage| stage.remove(file))
    }

    pub(super) fn note_script(&mut self, script: &[u8]) {
        self.mentions.add(script);
    }

    /// Puts the closed files where the next script will find them, if it may look for them.
    ///
    /// Where it runs in the output folder, it always may. Elsewhere the stage is a mirror, in which
    /// `pwd`, `find` and `git` give other answers, so a script must first have named an output.
    pub(super) fn stage_closed(&mut self, context: &mut Context) -> Result<()> {
        if self.stage.is_none() {
            context
                .meter
                .charge(Cost::STEP.times(self.unstaged.len() / FILES_IN_A_STEP))?;
            let is_shared = shares_folder_with_shell(context);
            if !self
                .unstaged
                .iter()
                .any(|file| is_shared || self.mentions.include(file))
            {
                return Ok(());
            }
        }
        for file in mem::take(&mut self.unstaged) {
            let stage = open_stage(&mut self.stage, context)?;
            if let Some(Some(document)) = self.closed.get(path::to_bytes(&file))
                && !stage.has_copy(&file)
            {
                stage.append(&file, &clear(&document.text))?;
            }
        }
        Ok(())
    }

    /// Shows the shell a `file` that is still open, if a script has named it. The first `shown`
    /// bytes of its `text` are there already, and the result is how many are there now.
    pub(super) fn stage_open(
        &mut self,
        file: &Path,
        text: &[u8],
        shown: usize,
        context: &Context,
    ) -> Result<usize> {
        if !self.mentions.include(file) {
            return Ok(0);
        }
        let stage = open_stage(&mut self.stage, context)?;
        let start = if stage.has_copy(file) { shown } else { 0 };
        stage.append(file, &clear(&text[start..]))?;
        Ok(text.len())
    }

    /// Where a script must run to see the stage from `directory`.
    pub(super) fn shell_directory(&self, directory: &Path, context: &Context) -> PathBuf {
        match &self.stage {
            Some(stage) => stage.folder().join(directory).components().collect(),
            None => context.host.absolute(directory),
        }
    }
}

fn open_stage<'a>(slot: &'a mut Option<Stage>, context: &Context) -> Result<&'a mut Stage> {
    if let Some(stage) = slot.take() {
        return Ok(slot.insert(stage));
    }
    let root = context.host.absolute(Path::new(""));
    let in_place = shares_folder_with_shell(context).then(|| Stage::in_place(&root));
    let stage = in_place
        .flatten()
        .map_or_else(|| Stage::mirror(&root), Ok)?;
    Ok(slot.insert(stage))
}
