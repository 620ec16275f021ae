//! Setting minijinja up. Under `compat` it keeps its own defaults.

use std::sync::LazyLock;

use minijinja::syntax::SyntaxConfig;
use minijinja::value::{Kwargs, Rest, StringInput, ValueKind};
use minijinja::{
    AutoEscape, Environment, Error, State, UndefinedBehavior, Value as Jinja, filters,
};

use super::errors::theirs;
use super::print::{escaping, for_xml, print, spelt_out};
use super::session::{self, Session};
use super::values;
use crate::runtime::{self, Context, Form, Function, Meter, Value};

type Result<T> = std::result::Result<T, Error>;

/// The filter that discards the text of a loaded file.
pub(super) const DROP: &str = "__drop_loaded_text";
/// minijinja's fuel is our steps. This much pays for a filter's or a function's own work.
const FUEL_PER_CALL: u64 = 40;
/// What minijinja counts for each call of a macro. It allows 500 in all.
const RECURSION_PER_LEVEL: usize = 6;
pub(super) const MOST_LEVELS: usize = 500 / RECURSION_PER_LEVEL;

pub(super) fn new(context: &Context) -> Environment<'static> {
    // Adding filters takes longer than rendering a short template, and a copy shares them.
    static OURS: LazyLock<Environment<'static>> = LazyLock::new(with_additions);

    let settings = &context.settings;
    let mut environment = match settings.compat {
        true => connected(true),
        false => OURS.clone(),
    };
    if !settings.lenient {
        environment.set_undefined_behavior(UndefinedBehavior::SemiStrict);
    }
    if let Some(levels) = settings.limits.depth {
        environment.set_recursion_limit(levels.min(MOST_LEVELS) * RECURSION_PER_LEVEL + 1);
    }
    for function in &context.values.functions {
        let name = function.name().to_owned();
        let function = function.clone();
        let body = move |state: &mut State<'_, '_>, arguments: Rest<Jinja>| {
            call(&function, &arguments, state)
        };
        environment.add_filter(name.clone(), body.clone());
        environment.add_function(name, body);
    }
    environment
}

/// minijinja's defaults, with our way to files and our escaping.
fn connected(is_compat: bool) -> Environment<'static> {
    let mut environment = Environment::new();
    // Only so does an error name what is undefined, and it is off in optimised builds.
    environment.set_debug(true);
    environment.set_auto_reload(false);
    environment.set_path_join_callback(session::find);
    environment.set_loader(|name| session::read(name).map_err(theirs));
    environment.set_auto_escape_callback(move |name| escaping(name, is_compat));
    environment.set_formatter(move |out, state, value| print(value, is_compat, state, out));
    environment.add_filter(DROP, drop_loaded_text);
    environment
}

fn with_additions() -> Environment<'static> {
    let mut environment = connected(false);
    // Only delimiters can be wrong.
    let syntax = SyntaxConfig::builder().keep_trailing_newline(true).build();
    environment.set_syntax(syntax.unwrap_or_default());
    environment.add_function("getenv", getenv);
    environment.add_filter("join", join);
    environment.add_filter("string", string);
    for (form, name) in Form::ALL {
        environment.add_filter(name, move |state: &mut State<'_, '_>, value: Jinja| {
            quote(form, &value, state)
        });
    }
    environment
}

pub(super) fn limit(environment: &mut Environment<'_>, meter: &Meter) {
    environment.set_fuel((!meter.is_unlimited()).then(|| meter.remaining()));
}

/// Our value for an argument. Printing an undefined one gives minijinja's own error for it.
fn argument(value: &Jinja, state: &mut State<'_, '_>) -> Result<Value> {
    state.consume_fuel(FUEL_PER_CALL)?;
    if value.is_undefined() {
        state.format(value.clone())?;
        return Ok(Value::text(""));
    }
    session::with(|session| values::ours(value, &mut session.context.meter, 0)).map_err(theirs)
}

fn quote(form: Form, value: &Jinja, state: &mut State<'_, '_>) -> Result<Jinja> {
    let value = argument(value, state)?;
    let literal = session::with(|session| session.context.literal(form, &value));
    let text = values::text(&literal.map_err(theirs)?);
    Ok(match (text.as_str(), state.auto_escape(), form) {
        (Some(text), _, Form::Is | Form::Xml) => Jinja::from_safe_string(text.into()),
        (Some(text), AutoEscape::Custom(_), _) => {
            Jinja::from_safe_string(for_xml(text, form.mark(), state)?)
        }
        _ => text,
    })
}

fn call(function: &Function, arguments: &[Jinja], state: &mut State<'_, '_>) -> Result<Jinja> {
    let mut words = Vec::new();
    for value in arguments {
        words.append(&mut argument(value, state)?.items(b""));
    }
    let words: Vec<&[u8]> = words.iter().map(Vec::as_slice).collect();
    Ok(values::shown(&function.call(&words).map_err(theirs)?))
}

/// An unset variable prints as nothing, as in the other dialects, and is undefined to tests.
fn getenv(state: &State<'_, '_>, name: &str) -> Result<Jinja> {
    state.consume_fuel(FUEL_PER_CALL)?;
    let text = session::with(|session| Ok(session.context.host.variable(name.as_bytes())));
    match text.map_err(theirs)? {
        Some(text) => Ok(values::text(&text)),
        None => state.env().compile_expression("0 if 0")?.eval(()),
    }
}

/// minijinja spells a boolean as Python does.
fn in_lower_case(value: Jinja) -> Jinja {
    match value.kind() {
        ValueKind::Bool => value.is_true().to_string().into(),
        _ => value,
    }
}

fn string(state: &State<'_, '_>, value: Jinja) -> Result<Jinja> {
    match value.as_object() {
        Some(_) => Ok(spelt_out(&value, state)?.into()),
        None => filters::string(state, &in_lower_case(value)),
    }
}

fn join(
    state: &mut State<'_, '_>,
    list: Jinja,
    joiner: Option<StringInput<'_>>,
    attribute: Option<&str>,
    options: Kwargs,
) -> Result<Jinja> {
    let list = match list.kind() {
        ValueKind::Seq | ValueKind::Iterable => Jinja::make_object_iterable(list, |list| {
            Box::new(list.try_iter().into_iter().flatten().map(in_lower_case))
        }),
        _ => list,
    };
    filters::join(state, &list, joiner, attribute, options)
}

fn drop_loaded_text(text: &str, index: &str) -> Result<String> {
    if !text.trim().is_empty() {
        let name = session::find(index, super::DRIVER);
        let warn = |Session { context, .. }: &mut Session| {
            let message = format!("`{name}` has text, which loading drops");
            let warning = runtime::Error::syntax(message).help("the option `prelude` keeps it");
            if !context.settings.compat {
                context.warn(warning);
            }
            Ok(())
        };
        session::with(warn).map_err(theirs)?;
    }
    Ok(String::new())
}
