//! Running the engine for one call, and making tokens of what it gives.

use std::path::{Path, PathBuf};

use macroexp_build::__private::{
    Batch, Caller, Input, OPTIONS, Options, Output, Requirement, Target, Task, Value,
    unwatchable_by_rustc,
};
use macroexp_build::Reads;
use proc_macro2::{Literal, TokenStream};
use quote::quote;
use syn::{Error, Result};

use crate::arguments::Call;
use crate::places::Places;
use crate::spans::Spans;
use crate::track::Dependencies;
use crate::{editor, keep, outline, report, rust};

/// What one template gave.
struct Expansion {
    template: PathBuf,
    /// The name that the output would have as a file.
    name: PathBuf,
    content: Content,
    reads: Reads,
    keep_in: Option<PathBuf>,
}

enum Content {
    Text(String),
    Bytes(Vec<u8>),
    Code(String),
}

pub(crate) fn expand(call: &Call, arguments: proc_macro::TokenStream) -> Result<TokenStream> {
    let is_in_editor = editor::is_running();
    let spans = Spans::of_call(arguments, call.span.unwrap(), is_in_editor);
    let places = Places::around(call.span);
    if is_in_editor {
        return for_editor(call, places, &spans);
    }
    let expansion = run(call, &places)?;
    let dependencies = Dependencies::new(&expansion.reads, call.variables.clone());
    let (Content::Code(code), Some(folder)) = (&expansion.content, &expansion.keep_in) else {
        return tokens(&expansion.content, &dependencies, &spans);
    };
    let file = keep::file_for(call, &places, &expansion.reads, folder, &expansion.name);
    keep::write(&file, code, &places.root().join(&expansion.template))
        .map_err(|error| report::error(call.span, &error))?;
    let file = file.to_string_lossy();
    let include = TokenStream::from(spans.apply(quote!(include!(#file)).into()));
    Ok(if rust::is_expression(code) {
        dependencies.with_expression(&include)
    } else {
        dependencies.with_items(&quote!(#include;))
    })
}

/// An editor rejects some of what tracks the inputs, and would not act on it.
fn for_editor(call: &Call, places: Places, spans: &Spans) -> Result<TokenStream> {
    let mut likely = match places.caller() {
        Some(_) => Vec::new(),
        None => editor::likely_places(call, &places),
    };
    if likely.is_empty() {
        likely.push(places);
    }
    let outcomes: Vec<_> = likely.iter().map(|places| run(call, places)).collect();
    let mut codes = Vec::new();
    for expansion in outcomes.iter().flatten() {
        if let Content::Code(code) = &expansion.content {
            codes.push(&code[..]);
        }
    }
    if codes.iter().any(|code| *code != codes[0]) {
        return Ok(outline::of_any(&codes));
    }
    let best = outcomes.iter().find(|outcome| outcome.is_ok());
    let expansion = best
        .unwrap_or(&outcomes[0])
        .as_ref()
        .map_err(Error::clone)?;
    tokens(&expansion.content, &Dependencies::default(), spans)
}

fn tokens(content: &Content, dependencies: &Dependencies, spans: &Spans) -> Result<TokenStream> {
    Ok(match content {
        Content::Text(text) => dependencies.with_string(text),
        Content::Bytes(bytes) => {
            let literal = Literal::byte_string(bytes);
            dependencies.with_expression(&quote!(#literal))
        }
        Content::Code(code) => {
            // rustc's own lexer, for code that has been checked already.
            let tokens = code
                .replace("\r\n", "\n")
                .parse()
                .map_err(|cause| Error::new(proc_macro2::Span::call_site(), cause))?;
            if rust::is_expression(code) {
                dependencies.with_expression(&spans.apply(tokens).into())
            } else {
                dependencies.with_items(&spans.for_items().apply(tokens).into())
            }
        }
    })
}

fn run(call: &Call, places: &Places) -> Result<Expansion> {
    let failed = |error| report::error(call.span, &error);
    let template = places
        .template(Path::new(&call.path))
        .map_err(|message| Error::new(call.span, message))?;
    let (options, requirement) = options(call, places)?;
    let batch =
        Batch::for_package(options, Caller::Macro, places.package.clone()).map_err(failed)?;
    let task = Task::new(Input::File(template.clone()), Target::Memory).requiring(requirement);
    let outcome = rust::with_own_lexer(|| batch.run(&[task]));
    report::relay(&outcome.messages);
    let outputs = outcome.outputs.map_err(failed)?;
    let Output { path, bytes, .. } =
        main_output(outputs).map_err(|message| Error::new(call.span, message))?;
    report::relay(unwatchable_by_rustc(&outcome.reads, &template, &places.root()).as_slice());

    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Ok(Expansion {
        content: match requirement {
            Requirement::Bytes => Content::Bytes(bytes),
            _ if requirement.is_code(&path) => Content::Code(text(&bytes)),
            _ => Content::Text(text(&bytes)),
        },
        template,
        name: path,
        reads: outcome.reads,
        keep_in: batch.keep_in(),
    })
}

fn options(call: &Call, places: &Places) -> Result<(Options, Requirement)> {
    let mut options = Options::default();
    let mut requirement = Requirement::ByName(rust::first_error);
    for option in &call.options {
        if option.name == "output" {
            let wrong = || {
                Error::new(
                    option.span,
                    "the option `output` takes one of \"str\", \"bytes\", \"code\"",
                )
            };
            requirement = requirement_named(&option.value).ok_or_else(wrong)?;
        } else if OPTIONS
            .iter()
            .any(|it| it.name == option.name && it.scope.writes_files())
        {
            let message = format!(
                "the option `{}` is for `build.rs`, which writes files",
                option.name
            );
            return Err(Error::new(option.span, message));
        } else {
            options
                .set(&option.name, option.value.clone(), &|path| {
                    places.other(path)
                })
                .map_err(|error| report::error(option.span, &error))?;
        }
    }
    Ok((options, requirement))
}

fn requirement_named(name: &Value) -> Option<Requirement> {
    match name.scalar()? {
        b"str" => Some(Requirement::Text),
        b"bytes" => Some(Requirement::Bytes),
        b"code" => Some(Requirement::Code(rust::first_error)),
        _ => None,
    }
}

fn main_output(mut outputs: Vec<Output>) -> std::result::Result<Output, String> {
    if let Some(main) = outputs.iter().position(|output| output.is_main) {
        return Ok(outputs.swap_remove(main));
    }
    let names: Vec<_> = outputs
        .iter()
        .map(|output| format!("`{}`", output.path.display()))
        .collect();
    Err(format!(
        "the template has {} outputs: {}\n= help: choose one, as in `suffix = \"rs\"`",
        names.len(),
        names.join(", ")
    ))
}
