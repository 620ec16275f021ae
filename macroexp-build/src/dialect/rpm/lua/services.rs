//! What the Lua side can ask of the expansion in progress. Each service has a name, and takes text.

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD as BASE64;

use super::super::builtins;
use super::super::define;
use super::super::expand::Expand;
use super::super::state::macros::Meaning;
use super::super::state::{Destination, State};
use super::super::syntax::words;
use super::super::version::Version;
use super::answer::Answer;
use super::system;
use crate::runtime::{Pace, Result, Source, Text};
use crate::text::bytes::lossy;
use crate::text::marked::Marked;
use crate::text::path;

/// Whether the text that `service` takes goes on into the expansion, and so needs its marks.
pub(super) fn takes_marks(service: &str) -> bool {
    matches!(
        service,
        "expand" | "words" | "call" | "define" | "assign" | "shell"
    )
}

/// `home` is the file in which the running code is written.
pub(super) fn answer(
    rpm: &mut dyn Expand,
    home: Option<&Source>,
    service: &str,
    words: &[Vec<u8>],
) -> Result<Vec<Answer>> {
    let state = rpm.state();
    let answer = match (service, words) {
        ("expand", [text]) => Answer::Text(rpm.expanded(&Text::made(text), Destination::Text)?),
        ("reference", [name]) => {
            let reference = [b"%{", &name[..], b"}"].concat();
            Answer::Text(rpm.expanded(&Text::made(&reference), Destination::Text)?)
        }
        ("words", [text]) => {
            let expanded = rpm.expanded(&Text::made(text), Destination::Words)?;
            (rpm.state().context.meter).charge_bytes(expanded.len(), Pace::PARSE)?;
            Answer::List(words::split(&expanded))
        }
        ("call", [name, words @ ..]) => Answer::Text(rpm.call_by_name(name, words)?),
        ("define", [text]) => return define::globally(state, &Text::made(text)).map(|_| vec![]),
        ("assign", [name, body]) => {
            return define::verbatim(state, &lossy(name), body).map(|()| vec![]);
        }
        ("undefine", [name]) => return state.macros.pop(name).map(|()| vec![]),
        ("load", [file]) => {
            let source = state.context.read_source(&path::from_bytes(file));
            Answer::Bool(source.and_then(|it| define::load(state, &it)).is_ok())
        }
        ("shell", [_, script]) => {
            if let Some(warning) = state.context.check_command(&Marked::decode(script)) {
                state.warn(warning);
            }
            return system::answer(state, service, words);
        }
        ("isdefined", [name]) => return is_defined(state, name),
        ("search", [file]) => Answer::List(search_path(state, home, file)),
        _ => match text_service(service, words) {
            Some(answers) => return Ok(answers),
            None => return system::answer(state, service, words),
        },
    };
    Ok(vec![answer])
}

/// Whether `name` is defined, and whether it takes arguments.
fn is_defined(state: &mut State, name: &[u8]) -> Result<Vec<Answer>> {
    let meaning = state.look_up(name)?;
    let is_parametric = match &meaning {
        Some(Meaning::Macro(definition)) => definition.options.is_some(),
        Some(Meaning::Builtin(id)) => builtins::is_parametric(builtins::of(*id)),
        Some(Meaning::Function(_)) => true,
        _ => false,
    };
    Ok(vec![
        Answer::Bool(meaning.is_some()),
        Answer::Bool(is_parametric),
    ])
}

/// Where `require` seeks `file`: as `%include` would, and first beside the code that names it.
fn search_path(state: &State, home: Option<&Source>, file: &[u8]) -> Vec<Vec<u8>> {
    let file = path::from_bytes(file);
    let context = &state.context;
    let beside = [home, state.cursor.file.as_deref()].into_iter().flatten();
    let beside = beside.filter(|_| !context.settings.compat);
    let beside = beside.map(|source| source.folder().join(&file));
    let mut paths = Vec::new();
    for path in beside.chain(context.search_path(&file, None)) {
        let path = path::with_slashes(&path);
        if !paths.contains(&path) {
            paths.push(path);
        }
    }
    paths
}

fn text_service(service: &str, words: &[Vec<u8>]) -> Option<Vec<Answer>> {
    Some(match (service, words) {
        ("vercmp", [left, right]) => vec![Answer::Integer(
            Version::parse(left).compare(&Version::parse(right)) as i64,
        )],
        ("version", [text]) => {
            let Version {
                epoch,
                version,
                release,
            } = Version::parse(text);
            [epoch, Some(version), release]
                .map(|part| part.map(Vec::from).into())
                .into()
        }
        ("split", [text]) => vec![Answer::List(words::split(text))],
        ("quote", list) => vec![Answer::Text(words::quoted(list))],
        ("b64encode", [text]) => vec![Answer::Text(BASE64.encode(text).into())],
        ("b64decode", [text]) => vec![BASE64.decode(text).ok().into()],
        _ => return None,
    })
}
