//! What the Lua side can ask of the expansion in progress.

use std::fs::Metadata;
use std::process::Command;
use std::time::UNIX_EPOCH;

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD as BASE64;
use mlua::{IntoLua, MultiValue};

use super::super::builtins::{Run as Kind, Takes};
use super::super::call::{self, Words};
use super::super::macros::Meaning;
use super::super::version::Version;
use super::Run;
use crate::runtime::{Error, Result, Text};
use crate::text::bytes::lossy;
use crate::text::{path, sealed};

const STEPS_PER_SERVICE: u64 = 30;

/// One result of a service.
enum Answer {
    Nil,
    Bool(bool),
    Integer(i64),
    Text(Vec<u8>),
    List(Words),
}

impl Answer {
    /// The work of making it, and of handing it to Lua.
    fn steps(&self) -> u64 {
        match self {
            Self::Text(text) => text.len() as u64 / 32,
            Self::List(items) => STEPS_PER_SERVICE * items.len() as u64,
            _ => 0,
        }
    }
}

impl From<Option<Vec<u8>>> for Answer {
    fn from(text: Option<Vec<u8>>) -> Self {
        text.map_or(Self::Nil, Self::Text)
    }
}

impl Run<'_> {
    /// `text` with its values in the clear, for Lua to work on.
    pub(super) fn reveal(&mut self, text: &[u8]) -> mlua::Result<mlua::Value> {
        self.seal = self.seal.or(sealed::seal_of(text));
        self.interpreter.string(text)
    }

    /// Gives Lua `true` and the service's results, or `false` and a message.
    pub(super) fn serve(
        &mut self,
        service: &str,
        arguments: MultiValue,
    ) -> mlua::Result<MultiValue> {
        let lua = &self.interpreter.lua;
        let mut words = Words::new();
        for argument in arguments {
            words.push(
                lua.coerce_string(argument)?
                    .map_or(Vec::new(), |text| text.as_bytes().to_vec()),
            );
        }
        self.rpm.context.meter.fuel = self.interpreter.fuel.get();
        let cost = STEPS_PER_SERVICE
            + words
                .iter()
                .map(|word| 4 + word.len() as u64 / 32)
                .sum::<u64>();
        let answers = self
            .rpm
            .context
            .meter
            .step(cost)
            .and_then(|()| self.answer(service, &words))
            .and_then(|answers| {
                let steps = answers.iter().map(Answer::steps).sum();
                self.rpm.context.meter.step(steps).map(|()| answers)
            });
        self.interpreter.fuel.set(self.rpm.context.meter.fuel);

        let mut results = vec![mlua::Value::Boolean(answers.is_ok())];
        for answer in answers.unwrap_or_else(|failure| {
            vec![Answer::Text(self.failure.insert(failure).message().into())]
        }) {
            results.push(match answer {
                Answer::Nil => mlua::Value::Nil,
                Answer::Bool(is_true) => mlua::Value::Boolean(is_true),
                Answer::Integer(number) => mlua::Value::Integer(number),
                Answer::Text(text) => self.reveal(&text)?,
                Answer::List(items) => items
                    .iter()
                    .map(|item| self.reveal(item))
                    .collect::<mlua::Result<Vec<_>>>()?
                    .into_lua(lua)?,
            });
        }
        Ok(MultiValue::from_vec(results))
    }

    fn answer(&mut self, service: &str, words: &[Vec<u8>]) -> Result<Vec<Answer>> {
        let rpm = &mut *self.rpm;
        Ok(match (service, words) {
            ("expand", [text]) => vec![Answer::Text(rpm.expanded(&Text::made(text), false)?)],
            ("define", [definition]) => rpm
                .define_globally(Text::made(definition))
                .map(|()| vec![])?,
            ("assign", [name, body]) => rpm.define_exactly(&lossy(name), body).map(|()| vec![])?,
            ("undefine", [name]) => rpm.macros.pop(name).map(|()| vec![])?,
            ("load", [file]) => {
                let source = rpm.context.read_source(&path::from_bytes(file));
                vec![Answer::Bool(
                    source.and_then(|source| rpm.load_macros(&source)).is_ok(),
                )]
            }
            ("isdefined", [name]) => {
                let meaning = rpm.look_up(name)?;
                let is_parametric = match &meaning {
                    Some(Meaning::Macro(definition)) => definition.options.is_some(),
                    Some(Meaning::Builtin(builtin)) => !matches!(
                        (builtin.takes, builtin.run),
                        (Takes::Nothing, _) | (Takes::Any, Kind::Syntax { .. })
                    ),
                    _ => false,
                };
                vec![Answer::Bool(meaning.is_some()), Answer::Bool(is_parametric)]
            }
            ("words", [text]) => vec![Answer::List(rpm.expanded_words(&Text::made(text))?)],
            ("split", [text]) => vec![Answer::List(call::split(text))],
            ("quote", words) => vec![Answer::Text(call::quoted(words))],
            ("call", [name, words @ ..]) => {
                let mut result = Vec::new();
                let outer = std::mem::replace(&mut rpm.keeps_quotes, false);
                let called = match rpm.macros.get(name).cloned() {
                    Some(Meaning::Macro(definition)) => {
                        rpm.call_with(name, &definition, words.to_vec(), &mut result)
                    }
                    Some(Meaning::Builtin(builtin)) => rpm.run_builtin(builtin, words, &mut result),
                    _ => Err(rpm.undefined(name)),
                };
                rpm.keeps_quotes = outer;
                called.map(|()| vec![Answer::Text(result)])?
            }
            _ => {
                return text_service(service, words)
                    .map_or_else(|| self.system_service(service, words), Ok);
            }
        })
    }

    fn system_service(&mut self, service: &str, words: &[Vec<u8>]) -> Result<Vec<Answer>> {
        let host = &mut self.rpm.context.host;
        let as_text = |path: std::path::PathBuf| vec![Answer::Text(path::to_bytes(&path).to_vec())];
        Ok(match (service, words) {
            ("echo", [text]) => {
                host.echo(text);
                Vec::new()
            }
            ("log", [text]) => {
                host.log(text);
                Vec::new()
            }
            ("now", []) => vec![Answer::Integer(host.now_millis()?.div_euclid(1000))],
            ("getenv", [name]) => vec![host.variable(name).into()],
            ("variables", []) => vec![Answer::List(host.variable_names())],
            ("setenv", [name, value]) => {
                host.set_variable(name, Some(value));
                Vec::new()
            }
            ("unsetenv", [name]) => {
                host.set_variable(name, None);
                Vec::new()
            }
            ("glob", [pattern]) => vec![Answer::List(host.glob(pattern))],
            ("list", [folder]) => match host.list(&path::from_bytes(folder)) {
                Ok(names) => vec![Answer::List(
                    names
                        .into_iter()
                        .map(|name| name.into_encoded_bytes())
                        .collect(),
                )],
                Err(error) => vec![Answer::Nil, Answer::Text(error.message().into())],
            },
            ("stat", [file]) => match host.metadata(&path::from_bytes(file)) {
                Ok(metadata) => describe(&metadata),
                Err(cause) => vec![
                    Answer::Nil,
                    Answer::Text(format!("{}: {cause}", lossy(file)).into()),
                ],
            },
            ("absolute", [file]) => as_text(host.absolute(&path::from_bytes(file))),
            ("readable", [file]) => {
                let _ = host.metadata(&path::from_bytes(file));
                as_text(host.resolve(&path::from_bytes(file)))
            }
            ("writable", [what, file]) => {
                host.require_shell(&format!("Lua's `{}`", lossy(what)))?;
                as_text(host.resolve(&path::from_bytes(file)))
            }
            ("shell", [what, script]) => {
                let shell = host.shell(&format!("Lua's `{}`", lossy(what)), script)?;
                self.run(shell)?
            }
            ("spawn", [what, program, arguments @ ..]) => {
                let mut command = host.command(
                    &format!("Lua's `{}`", lossy(what)),
                    &path::os_string(program),
                )?;
                command.args(arguments.iter().map(|argument| path::os_string(argument)));
                self.run(command)?
            }
            _ => {
                return Err(Error::failed(format!(
                    "wrong arguments for Lua's `{service}`"
                )));
            }
        })
    }

    /// The exit code and the output.
    fn run(&mut self, mut command: Command) -> Result<Vec<Answer>> {
        self.rpm
            .context
            .meter
            .step(super::super::expand::STEPS_TO_SPAWN)?;
        Ok(match self.rpm.context.host.output_of(&mut command) {
            Ok((status, output)) => vec![
                Answer::Integer(status.code().unwrap_or(128).into()),
                Answer::Text(output),
            ],
            Err(error) if error.kind() == crate::runtime::ErrorKind::Io => {
                vec![Answer::Integer(127), Answer::Text(Vec::new())]
            }
            Err(error) => return Err(error),
        })
    }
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
        ("b64encode", [text]) => vec![Answer::Text(BASE64.encode(text).into())],
        ("b64decode", [text]) => vec![BASE64.decode(text).ok().into()],
        _ => return None,
    })
}

/// The type, the size, the time of the last change, and the permissions.
fn describe(metadata: &Metadata) -> Vec<Answer> {
    let kind = match metadata {
        _ if metadata.is_dir() => "directory",
        _ if metadata.is_file() => "regular",
        _ => "?",
    };
    let changed = metadata
        .modified()
        .ok()
        .and_then(|time| time.duration_since(UNIX_EPOCH).ok());
    #[cfg(unix)]
    let mode = std::os::unix::fs::MetadataExt::mode(metadata) & 0o7777;
    #[cfg(not(unix))]
    let mode: u32 = if metadata.permissions().readonly() {
        0o555
    } else {
        0o777
    };
    vec![
        Answer::Text(kind.into()),
        Answer::Integer(metadata.len() as i64),
        Answer::Integer(changed.map_or(0, |since| since.as_secs() as i64)),
        Answer::Integer(mode.into()),
    ]
}
