//! The files that have been read, places in them, and feeding them to the input.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::M4;
use super::input::{Gap, Origin};
use super::trace::Flags;
use crate::runtime::{Context, NameMap, Result, Source, Span};
use crate::text::bytes::{find, is_word, starts_char};
use crate::text::path;

/// How much of a file enters the input at a time.
const CHUNK: usize = 16 << 10;

/// A byte in a file. Within an expansion, it is the last byte of the name in the call.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Place {
    file: usize,
    pub(super) offset: usize,
}

#[derive(Clone)]
struct File {
    source: Rc<Source>,
    /// Standard input comes in parts, each a `File` with the number of lines before it.
    lines_before: Option<usize>,
}

#[derive(Clone)]
pub(super) struct Files {
    files: Vec<File>,
    /// The latest file of each path, so that including one often keeps one copy.
    latest: NameMap<usize>,
}

impl Files {
    /// The default [`Place`] is in an empty file.
    pub(super) fn new() -> Self {
        let nowhere = File {
            source: Source::new("", Vec::new()),
            lines_before: None,
        };
        Self {
            files: vec![nowhere],
            latest: NameMap::default(),
        }
    }

    pub(super) fn add(&mut self, source: Rc<Source>, lines_before: Option<usize>) -> Place {
        self.files.push(File {
            source,
            lines_before,
        });
        Place {
            file: self.files.len() - 1,
            offset: 0,
        }
    }

    pub(super) fn source(&self, place: Place) -> &Rc<Source> {
        &self.files[place.file].source
    }

    pub(super) fn name(&self, place: Place) -> &[u8] {
        path::to_bytes(&self.source(place).path)
    }

    pub(super) fn line(&self, place: Place) -> usize {
        let file = &self.files[place.file];
        file.lines_before.unwrap_or(0) + file.source.position(place.offset).line
    }

    /// The word that ends at `place`, or else the character there.
    pub(super) fn span(&self, place: Place) -> Span {
        let source = self.source(place);
        let text = &source.text;
        let mut end = text.len().min(place.offset + 1);
        let mut start = end.saturating_sub(1);
        while start > 0 && end - start < 100 && is_word(text[start]) && is_word(text[start - 1]) {
            start -= 1;
        }
        while end < text.len() && end - start < 4 && !starts_char(text[end]) {
            end += 1;
        }
        source.span(start..end)
    }
}

impl Place {
    pub(super) fn is_in_a_file(self) -> bool {
        self.file > 0
    }
}

impl M4 {
    /// Finds and reads a file that the input names.
    pub(super) fn read_file(&mut self, name: &Path) -> Result<Rc<Source>> {
        if !self.context.settings.compat {
            return self
                .context
                .include(name, Some(self.files.source(self.site.place)));
        }
        let mut paths = vec![name.to_owned()];
        if !self.options.is_traditional && !name.as_os_str().is_empty() {
            paths = self.context.search_path(name, None);
            if let Some(folders) = self.context.host.variable(b"M4PATH") {
                for folder in std::env::split_paths(&path::os_string(&folders)) {
                    paths.push(
                        if folder == PathBuf::new() {
                            Path::new(".")
                        } else {
                            &folder
                        }
                        .join(name),
                    );
                }
            }
        }
        let found = match self.context.first_present(&paths) {
            Some(found) => found,
            None if self.is_stand_in() => name.to_owned(),
            None => return Err(Context::not_found(name, &paths)),
        };
        if found != name && self.debug.flags.has(Flags::PATHS) {
            let message = format!(
                "path search for `{}' found `{}'",
                name.display(),
                found.display()
            );
            self.debug_message(self.site.place, &message)?;
        }
        self.context.read_source(&found)
    }

    /// Makes an included file the next input. Outside `compat` it gets the last newline that it
    /// lacks, where a `dnl` or a comment would otherwise run from one file into the other.
    pub(super) fn open_included(&mut self, mut source: Rc<Source>) -> Result<()> {
        let place = self.site.place;
        if !self.context.settings.compat && !matches!(source.text[..], [] | [.., b'\n']) {
            let last_line = source.text.rsplit(|byte| *byte == b'\n').next();
            let last_line = last_line.unwrap_or_default().trim_ascii();
            let comment = &self.delimiters.comments.open;
            self.context.meter.step(last_line.len() as u64 / 8)?;
            if !comment.is_empty() && last_line.starts_with(comment)
                || find(last_line, 0, b"dnl").is_some()
                || self.sees(0, b"dnl")?
                || self.sees(0, b"m4_dnl")?
            {
                source = Source::new(&*source.path, [&source.text, &b"\n"[..]].concat());
            }
        }
        self.open_file(&source, Some(place))
    }

    /// Makes `source` the next input.
    pub(super) fn open_file(
        &mut self,
        source: &Rc<Source>,
        included_at: Option<Place>,
    ) -> Result<()> {
        self.context.meter.check_stack(self.input.frames.len)?;
        self.context.allow_for(source);
        let latest = self.files.latest.entry(path::to_bytes(&source.path));
        let (file, known) = (*latest, &self.files.files[*latest].source);
        if file > 0 && known.text == source.text {
            return self.open_at(Place { file, offset: 0 }, included_at);
        }
        *latest = self.files.files.len();
        let place = self.files.add(Rc::clone(source), None);
        self.open_at(place, included_at)
    }

    #[cfg(feature = "cli")]
    pub(super) fn open_standard_input(&mut self) -> Result<()> {
        let place = self.files.add(Source::new("stdin", Vec::new()), Some(0));
        self.open_at(place, None)
    }

    fn open_at(&mut self, place: Place, included_at: Option<Place>) -> Result<()> {
        if self.debug.flags.has(Flags::INPUT) {
            let message = format!(
                "input read from {}",
                self.files.source(place).path.display()
            );
            self.debug_message(included_at.unwrap_or_default(), &message)?;
        }
        self.input.open_frame(place, Origin::File(included_at));
        self.input.prepend_gap(Gap::RestOfFile);
        self.input.has_changed_file = true;
        Ok(())
    }

    /// Turns some of the gap that ends the window into text. False at the end of the input.
    pub(super) fn widen(&mut self) -> Result<bool> {
        match self.input.gap().cloned() {
            None => return Ok(false),
            Some(Gap::List(list)) => {
                self.input.extend_window(list.text());
                self.input.remove_gap();
            }
            Some(Gap::RestOfFile) => self.feed_file()?,
        }
        self.charge(0)?;
        self.check_limits()?;
        Ok(true)
    }

    fn feed_file(&mut self) -> Result<()> {
        let mut place = self.input.frame_of_gap().place;
        if place.offset == self.files.source(place).text.len()
            && self.files.files[place.file].lines_before.is_some()
        {
            self.flush_output()?;
            let part = Source::new("stdin", self.context.host.read_stdin_part()?);
            place = self.files.add(part, Some(self.files.line(place) - 1));
        }
        let rest = &self.files.source(place).text[place.offset..];
        if rest.is_empty() {
            return self.leave_file(place);
        }
        // A token that fills the window doubles it, so that moving the token takes linear time.
        let chunk = &rest[..rest.len().min(CHUNK.max(self.input.window().len()))];
        self.input.extend_window(chunk);
        place.offset += chunk.len();
        self.input.frame_of_gap().place = place;
        Ok(())
    }

    fn leave_file(&mut self, end: Place) -> Result<()> {
        if self.debug.flags.has(Flags::INPUT) {
            let message = match self.input.frame_of_gap().origin {
                Origin::File(Some(outer)) => {
                    let file = self.files.source(outer).path.display();
                    format!("input reverted to {file}, line {}", self.files.line(outer))
                }
                _ => "input exhausted".to_owned(),
            };
            self.debug_message(end, &message)?;
        }
        self.input.remove_gap();
        Ok(())
    }
}
