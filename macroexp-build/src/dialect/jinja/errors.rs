//! minijinja's errors as ours, and ours on their way through minijinja.

use std::error::Error as _;
use std::iter;

use minijinja::{Environment, ErrorKind as Kind};

use super::DRIVER;
use super::environment::MOST_LEVELS;
use super::session::Library;
use crate::runtime::{Context, Error, ErrorKind, Form, Meter, Span, Value};
use crate::text::bytes::{find, find_byte, is_word, skip};
use crate::text::nearest::Nearest;

pub(super) fn theirs(error: Error) -> minijinja::Error {
    minijinja::Error::from(Kind::InvalidOperation).with_source(error)
}

pub(super) fn ours(
    outermost: &minijinja::Error,
    environment: &Environment<'_>,
    library: &Library,
    context: &Context,
) -> Error {
    let chain: Vec<&minijinja::Error> =
        iter::successors(Some(outermost), |it| (*it).source()?.downcast_ref()).collect();
    let is_link = |it: &&minijinja::Error| matches!(it.kind(), Kind::BadInclude | Kind::EvalBlock);
    let links = chain.iter().take_while(|it| is_link(it)).count();
    let cause = chain[links.min(chain.len() - 1)];
    let own = chain.iter().find_map(|it| it.source()?.downcast_ref());
    let mut error = own.cloned().unwrap_or_else(|| {
        let scope = Scope {
            environment,
            library,
            context,
        };
        scope.explain(cause)
    });
    if let Some(place) = place(cause, library) {
        error = error.at(&place);
    }
    // minijinja adds no link for a file that it cannot compile.
    if cause.kind() == Kind::SyntaxError
        && let Some(request) = cause.name().and_then(|name| library.request_for(name))
    {
        error = error.within("included from here", Some(&request));
    }
    for link in chain[..links].iter().rev() {
        let label = match link.kind() {
            _ if link.name() == Some(DRIVER) => continue,
            Kind::BadInclude => "included from here",
            _ => "in the block that `super()` calls here",
        };
        error = error.within(label, place(link, library).as_ref());
    }
    error
}

fn place(error: &minijinja::Error, library: &Library) -> Option<Span> {
    let source = library.source(error.name().filter(|name| *name != DRIVER)?)?;
    let line = || {
        let next = |start| (find_byte(&source.text, start, b'\n') + 1).min(source.text.len());
        let start = (1..error.line()?).fold(0, |start, _| next(start));
        Some(start..find_byte(&source.text, start, b'\n'))
    };
    Some(source.span(error.range().or_else(line)?))
}

struct Scope<'a> {
    environment: &'a Environment<'a>,
    library: &'a Library,
    context: &'a Context,
}

impl Scope<'_> {
    fn explain(&self, error: &minijinja::Error) -> Error {
        let detail = error.detail().unwrap_or_default();
        let message = match detail {
            "" => error.kind().to_string(),
            detail => detail.to_owned(),
        };
        let undefined = detail.split_once("` is undefined");
        let undefined = undefined.and_then(|(before, _)| Some(before.split_once('`')?.1));
        match (error.kind(), undefined) {
            (_, Some(expression)) => self.undefined(expression, error),
            (Kind::SyntaxError | Kind::BadEscape, _) => Error::syntax(message),
            (Kind::OutOfFuel, _) => self.context.meter.out_of_steps().note(
                "in Jinja, making text takes steps too, since `max_size` limits only the output",
            ),
            (Kind::InvalidOperation, _) if detail == "recursion limit exceeded" => {
                match self.context.settings.limits.depth {
                    Some(levels) if levels < MOST_LEVELS => Meter::too_deep(levels),
                    _ => Error::new(ErrorKind::Limit, "macros or includes nest too deep").note(
                        format!("in Jinja, `max_depth` can be {MOST_LEVELS} at most"),
                    ),
                }
            }
            (Kind::TemplateNotFound, _) => {
                let missing = self.library.missing.clone();
                missing.unwrap_or_else(|| Error::new(ErrorKind::Io, message))
            }
            (Kind::UnknownFilter | Kind::UnknownFunction | Kind::UnknownTest, _) => {
                let name = detail.rsplit(' ').nth(2).unwrap_or_default();
                self.unknown(name, error.kind())
            }
            (Kind::UndefinedError, _) => Error::new(ErrorKind::Undefined, message),
            _ => Error::failed(message),
        }
    }

    /// `expression` is a name, or a path such as `db.port`.
    fn undefined(&self, expression: &str, error: &minijinja::Error) -> Error {
        let (parent, name) = expression.rsplit_once('.').unwrap_or(("", expression));
        let mut nearest = Nearest::to(name.as_bytes());
        if parent.is_empty() {
            nearest = self.context.nearest(name.as_bytes());
            let source = error.name().and_then(|name| self.library.source(name));
            let text = source.map_or(&[][..], |source| &source.text);
            for local in words_after(text, "for ").chain(words_after(text, "set ")) {
                consider(&mut nearest, local, name);
            }
        } else {
            // The parent may be a loop's variable, so any table could be the one.
            for (_, value) in self.context.values.tops() {
                visit_keys(value, &mut |key| consider(&mut nearest, key, name));
            }
        }
        let nearest = nearest.found().map(|found| match parent {
            "" => found,
            _ => format!("{parent}.{found}"),
        });
        self.context.undefined(expression.as_bytes(), nearest)
    }

    fn unknown(&self, name: &str, kind: Kind) -> Error {
        let mut nearest = Nearest::to(name.as_bytes());
        for (global, _) in self.environment.globals() {
            consider(&mut nearest, global.as_bytes(), name);
        }
        let (what, nearest) = match kind {
            Kind::UnknownFilter => ("filter", Form::nearest(name).or(nearest.found())),
            Kind::UnknownTest => ("test", None),
            _ => ("function or macro", nearest.found()),
        };
        Error::new(ErrorKind::Undefined, format!("there is no {what} `{name}`"))
            .suggest(nearest)
            .or_help("in `build.rs`, `function` adds a function that is also a filter")
    }
}

fn consider(nearest: &mut Nearest, candidate: &[u8], wrong: &str) {
    if candidate != wrong.as_bytes() {
        nearest.consider(candidate);
    }
}

fn words_after<'a>(text: &'a [u8], keyword: &'a str) -> impl Iterator<Item = &'a [u8]> {
    let mut from = 0;
    iter::from_fn(move || {
        from = find(text, from, keyword.as_bytes())? + keyword.len();
        Some(&text[from..skip(text, from, is_word)])
    })
}

/// Shows `visit` the keys in `value`. The first item of a list stands for the others.
fn visit_keys(value: &Value, visit: &mut dyn FnMut(&[u8])) {
    for (key, member) in value.members() {
        visit(key.as_bytes());
        visit_keys(member, visit);
    }
    if let Value::List(items) = value
        && let Some(first) = items.first()
    {
        visit_keys(first, visit);
    }
}
