//! What minijinja's callbacks work with.
//!
//! They must be `Send`, `Sync` and `'static`, and a [`Context`] is none of those. They only ever
//! run within a render, on its thread, so that thread holds the context meanwhile.

use std::borrow::Cow;
use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::mem;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::DRIVER;
use super::values::as_str;
use crate::runtime::{Context, Cost, Error, Result, Settings, Source, Span};
use crate::text::{bytes, decode};

thread_local! {
    static SESSION: RefCell<Option<Session>> = const { RefCell::new(None) };
}

pub(super) struct Session {
    pub(super) context: Context,
    pub(super) library: Library,
}

/// Runs `render` with a session. A user's function may start another within it.
pub(super) fn lend<T>(
    context: &mut Context,
    library: &mut Library,
    render: impl FnOnce() -> T,
) -> T {
    let outer = SESSION.replace(Some(Session {
        context: mem::replace(context, Context::new(Settings::default())),
        library: mem::take(library),
    }));
    let rendered = render();
    if let Some(session) = SESSION.replace(outer) {
        (*context, *library) = (session.context, session.library);
    }
    rendered
}

/// Does `work`, which must not render, in the current session.
pub(super) fn with<T>(work: impl FnOnce(&mut Session) -> Result<T>) -> Result<T> {
    SESSION.with_borrow_mut(|session| match session {
        Some(session) => work(session),
        None => Err(Error::failed("no template is being rendered")),
    })
}

/// What compiled templates depend on beside their files.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Flavour {
    /// minijinja gets every file with the main template's line endings, so that it never has to
    /// tell a value's line breaks from the template's.
    pub(super) is_crlf: bool,
    pub(super) is_xml: bool,
}

/// The templates that minijinja knows, each by the path at which it was found.
#[derive(Default)]
pub(super) struct Library {
    pub(super) flavour: Flavour,
    /// Exactly as minijinja has them, so that its offsets hold.
    sources: HashMap<String, Rc<Source>>,
    /// What each name means in each template.
    found: HashMap<(String, String), String>,
    paths: HashMap<String, PathBuf>,
    /// The template that asked for another last, and the name that it gave.
    latest: (String, String),
    /// The error for the latest name that was not found.
    pub(super) missing: Option<Error>,
    outdated: Vec<String>,
    used: HashSet<Vec<u8>>,
}

impl Library {
    pub(super) fn new(flavour: Flavour) -> Self {
        Self {
            flavour,
            ..Self::default()
        }
    }

    pub(super) fn source(&self, name: &str) -> Option<&Rc<Source>> {
        self.sources.get(name)
    }

    pub(super) fn sources(&self) -> impl Iterator<Item = &Rc<Source>> {
        self.sources.values()
    }

    /// Adds a template, and gives its name.
    pub(super) fn add(&mut self, source: &Source) -> String {
        let name = source.path.to_string_lossy().into_owned();
        let mut text = Vec::new();
        match self.flavour.is_crlf {
            true => decode::to_crlf(as_str(&source.text).as_bytes(), &mut text),
            false => text.extend_from_slice(as_str(&source.text).as_bytes()),
        }
        if self.source(&name).is_none_or(|known| known.text != text) {
            let source = Source::new(&source.path, text);
            if self.sources.insert(name.clone(), source).is_some() {
                self.outdated.push(name.clone());
            }
        }
        name
    }

    /// Adds a template that the driver knows by `index`.
    pub(super) fn offer(&mut self, index: usize, source: &Source) {
        let name = self.add(source);
        self.found.insert((DRIVER.into(), index.to_string()), name);
    }

    pub(super) fn is_first_use(&mut self, value: &[u8]) -> bool {
        self.used.insert(value.to_vec())
    }

    /// Where the template called `name` was asked for, if it is the one that was found last.
    pub(super) fn request_for(&self, name: &str) -> Option<Span> {
        self.found.get(&self.latest).filter(|it| *it == name)?;
        let source = self.source(&self.latest.0)?;
        let written = self.latest.1.as_bytes();
        let start = bytes::find(&source.text, 0, written)?;
        Some(source.span(start..start + written.len()))
    }

    /// The names that stand for another text than they did.
    pub(super) fn take_outdated(&mut self) -> Vec<String> {
        mem::take(&mut self.outdated)
    }
}

/// The template that `name` means within `parent`. It is empty, if there is none.
pub(super) fn find<'a>(name: &'a str, parent: &'a str) -> Cow<'a, str> {
    let found = with(|Session { context, library }| {
        let key = (parent.to_owned(), name.to_owned());
        if let Some(found) = library.found.get(&key) {
            return Ok(found.clone());
        }
        let paths = context.search_path(Path::new(name), library.source(parent).map(Rc::as_ref));
        let Some(path) = context.first_present(&paths) else {
            library.missing = Some(Context::not_found(Path::new(name), &paths));
            return Ok(String::new());
        };
        let found = path.to_string_lossy().into_owned();
        library.latest.clone_from(&key);
        library.paths.insert(found.clone(), path);
        library.found.insert(key, found.clone());
        Ok(found)
    });
    found.unwrap_or_default().into()
}

/// The text of a template that [`find`] has named.
pub(super) fn read(name: &str) -> Result<Option<String>> {
    with(|Session { context, library }| {
        // A loop may look for a missing file any number of times.
        context.meter.charge(Cost::OPEN_FILE)?;
        if library.source(name).is_none()
            && let Some(path) = library.paths.get(name)
        {
            let source = context.read_source(path)?;
            library.add(&source);
        }
        Ok(library.source(name).map(|it| as_str(&it.text).into_owned()))
    })
}
