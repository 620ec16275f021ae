//! All that an expansion reads and changes, and what a name means in it. Nothing here expands.

pub(super) mod constants;
pub(super) mod frame;
pub(super) mod macros;
pub(super) mod produced;
pub(super) mod rounds;
pub(super) mod stock;
pub(super) mod target;
pub(super) mod trace;

use std::path::Path;
use std::rc::Rc;

use self::frame::Frame;
use self::macros::{Macros, Meaning};
use self::produced::Produced;
use self::rounds::Rounds;
use super::syntax::directive::TargetPart;
use crate::runtime::{Context, Error, Pace, Result, Source, Value};
use crate::text::bytes::shown;
use crate::text::marked::{clear, code};
use crate::text::path;

#[derive(Clone)]
pub(super) struct State {
    pub(super) context: Context,
    pub(super) macros: Macros,
    /// The parametric calls in progress, innermost last.
    pub(super) frames: Vec<Frame>,
    pub(super) rounds: Rounds,
    pub(super) cursor: Cursor,
    pub(super) destination: Destination,
    pub(super) produced: Produced,
    pub(super) misspellings: Misspellings,
    pub(super) is_tracing: bool,
    pub(super) is_verbose: bool,
}

/// The template or include that is being read, and the offset of the macro that it has reached.
#[derive(Clone, Default)]
pub(super) struct Cursor {
    pub(super) file: Option<Rc<Source>>,
    pub(super) offset: usize,
}

impl Cursor {
    fn blame(&self, error: Error) -> Error {
        match &self.file {
            Some(file) => error.at(&file.span(self.offset..self.offset + 1)),
            None => error,
        }
    }
}

/// What the text that is being made is for.
#[derive(Clone, Copy)]
pub(super) enum Destination {
    /// It goes straight into the template's output.
    Document,
    /// It is an argument, a term or the like.
    Text,
    /// It may yet be split into words, so `%{quote:}` leaves its marks.
    Words,
}

impl Destination {
    /// That of the one argument in `%{name:argument}`.
    pub(super) fn of_argument(self) -> Self {
        match self {
            Self::Words => Self::Words,
            _ => Self::Text,
        }
    }
}

impl State {
    pub(super) fn new(context: Context, macros: Macros) -> Self {
        Self {
            macros,
            frames: Vec::new(),
            rounds: Rounds::default(),
            cursor: Cursor::default(),
            destination: Destination::Document,
            produced: Produced::default(),
            misspellings: Misspellings::default(),
            is_tracing: context.settings.trace,
            is_verbose: false,
            context,
        }
    }

    #[inline(always)]
    pub(super) fn keeps_quotes(&self) -> bool {
        matches!(self.destination, Destination::Words)
    }

    /// Warns at the macro that the template has reached, unless the warning has a place.
    pub(super) fn warn(&mut self, warning: Error) {
        self.context.warn(self.cursor.blame(warning));
    }

    pub(super) fn warn_once(&mut self, warning: Error) {
        self.context.host.warn_once(self.cursor.blame(warning));
    }

    /// Takes note of a `%%if` or the like, whose `%` is about to be written at `offset`.
    pub(super) fn note_escaped_keyword(&mut self, offset: usize) {
        if self.context.settings.compat {
            // rpm sees only the result.
            self.produced.has_keyword = true;
        } else if let Destination::Document = self.destination {
            self.produced.note_escaped(offset);
        }
    }

    /// Counts the work of adding `bytes` to `out`.
    #[inline(always)]
    pub(super) fn count_copy(&mut self, bytes: usize, out: &[u8]) -> Result<()> {
        self.context.meter.charge_bytes(bytes, Pace::COPY)?;
        self.context.meter.check_size(out.len())
    }

    pub(super) fn look_up(&mut self, name: &[u8]) -> Result<Option<Meaning>> {
        if let [b'0'..=b'9' | b'-' | b'*' | b'#', ..] = name
            && let Some(frame) = self.frames.last()
        {
            let mut text = Vec::new();
            let written = frame.write(name, self.keeps_quotes(), &mut text);
            return Ok(written.map(|()| Meaning::Literal(text)));
        }
        if !self.rounds.variables.is_empty()
            && let meaning @ Some(_) = self.rounds.meaning(name, &self.macros)?
        {
            return Ok(meaning);
        }
        match self.macros.get(name) {
            Some(meaning) => Ok(Some(meaning.clone())),
            None => self.look_up_undefined(name),
        }
    }

    /// What `name` means when no definition hides it.
    pub(super) fn look_up_undefined(&mut self, name: &[u8]) -> Result<Option<Meaning>> {
        if let Some(function) = self.context.values.function(name) {
            return Ok(Some(Meaning::Function(function.clone())));
        } else if let Some(value) = self.context.value(name)? {
            return Ok(Some(Meaning::Value(value)));
        } else if let Some(value) = self.rounds.member_of_key(name)? {
            return Ok(Some(Meaning::Value(value)));
        } else if code::next(name, 0).is_some() {
            // The name was built from a value, such as the key `serde-json`.
            return self.look_up(&clear(name));
        }
        match name {
            [b'_', ..] => Ok(self.look_up_computed(name)?.map(Meaning::Literal)),
            _ => Ok(None),
        }
    }

    /// The names that say where the template is, and what it is built for.
    fn look_up_computed(&mut self, name: &[u8]) -> Result<Option<Vec<u8>>> {
        Ok(Some(match (name, &self.cursor.file) {
            (b"__file_name", Some(file)) => path::with_slashes(&file.path),
            (b"__file_lineno", Some(file)) => {
                file.position(self.cursor.offset).line.to_string().into()
            }
            _ if self.context.settings.compat => return Ok(None),
            (b"_target_cpu", _) => target::cargo_name(TargetPart::Cpu, &mut self.context)?,
            (b"_target_os", _) => target::cargo_name(TargetPart::Os, &mut self.context)?,
            _ => return Ok(None),
        }))
    }

    /// The value called `name`, unless a macro hides it. A builtin does not.
    pub(super) fn value_named(&mut self, name: &[u8]) -> Result<Option<Value>> {
        Ok(match self.look_up(name)? {
            Some(Meaning::Value(value)) => Some(value),
            Some(Meaning::Builtin(_)) => self.context.value(name)?,
            _ => None,
        })
    }

    /// The error for a name that means nothing.
    pub(super) fn undefined(&self, name: &[u8]) -> Error {
        let name = clear(name);
        let error = self.context.undefined(&name, self.nearest(&name));
        error.or_help(format!(
            "write `%%{{{name}}}` for the text itself, or `%{{?{name}}}` if it may be left out",
            name = shown(&name)
        ))
    }

    /// The macro or value whose name is most like `name`.
    pub(super) fn nearest(&self, name: &[u8]) -> Option<String> {
        let mut nearest = self.context.nearest(name);
        for (candidate, _) in self.macros.active() {
            nearest.consider(candidate);
        }
        self.rounds
            .visit_names(&mut |candidate| nearest.consider(candidate));
        nearest.found()
    }

    /// Reads the file of an `%include` or a `%{load:}`. rpm does not look beside the includer.
    pub(super) fn find_file(&mut self, name: &Path) -> Result<Rc<Source>> {
        let includer = self.cursor.file.as_deref();
        let includer = includer.filter(|_| !self.context.settings.compat);
        self.context.include(name, includer)
    }
}

/// The unknown words that have been compared with the names of the values.
#[derive(Clone, Default)]
pub(super) struct Misspellings(Vec<Vec<u8>>);

impl Misspellings {
    /// Bounds the cost of comparing unknown words with every value.
    const MOST_COMPARED: usize = 100;

    /// The value that `word` is nearly the name of. Each word gets an answer only once.
    pub(super) fn value_near(&mut self, word: &[u8], context: &Context) -> Option<String> {
        if self.0.len() >= Self::MOST_COMPARED || self.0.iter().any(|known| known == word) {
            return None;
        }
        self.0.push(word.to_vec());
        context.nearest(word).found()
    }
}
