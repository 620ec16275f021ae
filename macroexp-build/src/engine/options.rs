//! The options, and the one table by which the macro, the command and the manifest name them.

use std::path::{Path, PathBuf};

use super::dialect::{self, Dialect};
use crate::runtime::{Error, Function, Limits, Result, Settings, Value};
use crate::text::bytes::{lossy, shown};
use crate::text::nearest::nearest;
use crate::text::path;

/// The line endings of an output.
///
/// ```
/// use macroexp_build::{Dialect, Engine, Newline};
///
/// let expansion = Engine::new(Dialect::Rpm).newline(Newline::Crlf).expand_str("a\n")?;
/// assert_eq!(expansion.text(), "a\r\n");
/// # Ok::<(), macroexp_build::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Newline {
    /// As in the template.
    #[default]
    Keep,
    /// `\n` throughout.
    Lf,
    /// `\r\n` throughout.
    Crlf,
}

/// How values are escaped where a template inserts them.
///
/// ```
/// use macroexp_build::{Dialect, Engine, Escape};
///
/// let mut engine = Engine::new(Dialect::Rpm);
/// engine.value("who", "Q&A").escape(Escape::Xml);
/// assert_eq!(engine.expand_str("<b>%{who}</b>")?.text(), "<b>Q&amp;A</b>");
/// # Ok::<(), macroexp_build::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Escape {
    /// For XML in outputs named `.html`, `.xml`, `.svg`, `.plist` or `.manifest`; otherwise not at all.
    #[default]
    Auto,
    /// For XML, whatever the output's name.
    Xml,
    /// Not at all.
    None,
}

#[derive(Clone, Debug)]
pub(crate) enum Definition {
    Define(String, Vec<u8>),
    /// `-D NAME`, whose body is the dialect's choice.
    Bare(String),
    Undefine(String),
    Load(PathBuf),
    Prelude(PathBuf),
}

/// The values that one place sets. Those given outright replace those of its files.
#[derive(Clone, Debug, Default)]
pub(crate) struct Data {
    pub(crate) files: Vec<PathBuf>,
    /// `None` is undefined. An error is that of serializing, which waits for the expansion.
    pub(crate) values: Vec<(String, Result<Option<Value>>)>,
}

/// What the user asked for. An option that is `None` is left to the manifest, or to its default.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub(crate) dialect: Option<Dialect>,
    /// The manifest's dialect, which yields to a template's name.
    pub(crate) fallback_dialect: Option<Dialect>,
    pub(crate) placeholders: Vec<String>,
    /// The manifest's placeholders, which yield to the call's.
    pub(crate) fallback_placeholders: Vec<String>,
    pub(crate) data: Data,
    /// The data of the manifests, farthest first.
    pub(crate) inherited_data: Vec<Data>,
    pub(crate) functions: Vec<Function>,
    pub(crate) definitions: Vec<Definition>,
    pub(crate) include_dirs: Vec<PathBuf>,
    pub(crate) allow_shell: Option<bool>,
    pub(crate) lenient: Option<bool>,
    pub(crate) compat: Option<bool>,
    pub(crate) env_overrides: Option<bool>,
    pub(crate) prefix_builtins: Option<bool>,
    pub(crate) synclines: Option<bool>,
    pub(crate) trace: Option<bool>,
    pub(crate) check_output: Option<bool>,
    pub(crate) newline: Option<Newline>,
    pub(crate) escape: Option<Escape>,
    pub(crate) suffix: Option<String>,
    pub(crate) base_name: Option<String>,
    /// Each variable, with the name of its list.
    pub(crate) each: Vec<(String, String)>,
    pub(crate) copy_other: Option<bool>,
    pub(crate) out_dir: Option<PathBuf>,
    pub(crate) keep_in: Option<PathBuf>,
    pub(crate) limits: Limits,
}

/// One option, as the macro, the command and the manifest know it.
pub struct Spec {
    /// In the command, `-` stands for `_`, and a plural is singular.
    pub name: &'static str,
    /// What it takes.
    pub shape: Shape,
    /// One line for `--help`.
    pub help: &'static str,
    /// Which front ends it means something to. A manifest may hold any.
    pub scope: Scope,
}

/// The front ends that take an option.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    /// All of them.
    All,
    /// Those that write files: `Build` and the command.
    Files,
    /// `Build`
    Build,
    /// `include_expanded!`
    Macro,
}

impl Scope {
    /// Whether the option is about the files that are written, and so not for the macro.
    pub fn writes_files(self) -> bool {
        matches!(self, Self::Files | Self::Build)
    }
}

/// What an option takes, and where that goes.
#[derive(Clone, Copy)]
pub enum Shape {
    /// True or false.
    Switch(fn(&mut Options) -> &mut Option<bool>),
    /// One of some words, by its index.
    Choice(&'static [&'static str], fn(&mut Options, usize)),
    /// A whole number.
    Number(fn(&mut Options, u64)),
    /// A name, or a list of names.
    Names(fn(&mut Options, String)),
    /// A path, or a list of paths.
    Paths(fn(&mut Options, PathBuf)),
    /// A table.
    Pairs(fn(&mut Options, String, Value) -> Result<()>),
}

const fn spec(name: &'static str, help: &'static str, shape: Shape) -> Spec {
    Spec {
        name,
        shape,
        help,
        scope: Scope::All,
    }
}

impl Spec {
    const fn only(self, scope: Scope) -> Self {
        Self { scope, ..self }
    }
}

fn size(number: u64) -> Option<usize> {
    Some(usize::try_from(number).unwrap_or(usize::MAX))
}

/// Every option.
#[rustfmt::skip]
pub const OPTIONS: &[Spec] = &[
    spec("dialect", "The template language [default: by the template's name, else rpm]",
        Shape::Choice(dialect::NAMES, |o, index| o.dialect = Some(dialect::DIALECTS[index]))),
    spec("placeholder", "Replace placeholders of this form, such as '{{NAME}}', and nothing else",
        Shape::Names(|o, example| o.placeholders.push(example))),
    spec("values", "Set a value: data, which is never expanded",
        Shape::Pairs(Options::add_value)),
    spec("data", "Read values from a TOML, JSON, YAML or .env file; a later file wins",
        Shape::Paths(|o, path| o.data.files.push(path))),
    spec("defines", "Define a macro, with a body in the dialect's language",
        Shape::Pairs(Options::add_define)),
    spec("undefine", "Remove a macro's definition",
        Shape::Names(|o, name| o.definitions.push(Definition::Undefine(name)))),
    spec("load", "Read definitions from a file in the dialect's own format",
        Shape::Paths(|o, path| o.definitions.push(Definition::Load(path)))),
    spec("prelude", "Expand a file before the template, and keep its text",
        Shape::Paths(|o, path| o.definitions.push(Definition::Prelude(path)))),
    spec("include_dir", "Add a folder in which included files are sought",
        Shape::Paths(|o, path| o.include_dirs.push(path))),
    spec("allow_shell", "Let templates run commands and write anywhere",
        Shape::Switch(|o| &mut o.allow_shell)),
    spec("lenient", "Treat undefined names as the original tool does",
        Shape::Switch(|o| &mut o.lenient)),
    spec("compat", "Be the original tool exactly, quirks and all",
        Shape::Switch(|o| &mut o.compat)),
    spec("env_overrides", "omake: let the environment override a makefile's macros",
        Shape::Switch(|o| &mut o.env_overrides)),
    spec("prefix_builtins", "m4: start the name of every builtin with m4_",
        Shape::Switch(|o| &mut o.prefix_builtins)),
    spec("synclines", "m4: add #line directives, as m4 -s does",
        Shape::Switch(|o| &mut o.synclines)),
    spec("suffix", "AutoGen: keep only the output with this suffix",
        Shape::Names(|o, suffix| o.suffix = Some(suffix))),
    spec("base_name", "AutoGen: start the names of the outputs with this, as autogen -b does",
        Shape::Names(|o, name| o.base_name = Some(name))),
    spec("trace", "Report each macro as it is expanded",
        Shape::Switch(|o| &mut o.trace)),
    spec("newline", "The line endings of the output [default: keep]",
        Shape::Choice(&["keep", "lf", "crlf"], |o, index| o.newline = Some([Newline::Keep, Newline::Lf, Newline::Crlf][index]))),
    spec("escape", "How inserted values are escaped [default: auto, by the output's name]",
        Shape::Choice(&["auto", "xml", "none"], |o, index| o.escape = Some([Escape::Auto, Escape::Xml, Escape::None][index]))),
    spec("check_output", "Parse .toml and .json outputs before writing them [default: true]",
        Shape::Switch(|o| &mut o.check_output)),
    spec("each", "Expand once for each item of a list; the output's name is then a template too",
        Shape::Pairs(Options::add_each)).only(Scope::Files),
    spec("copy_other", "Copy the files of a folder that are not templates",
        Shape::Switch(|o| &mut o.copy_other)).only(Scope::Files),
    spec("out_dir", "Write the outputs in this folder, in place of OUT_DIR",
        Shape::Paths(|o, folder| o.out_dir = Some(folder))).only(Scope::Build),
    spec("keep_in", "Write generated code in this folder, so that errors show its lines",
        Shape::Paths(|o, folder| o.keep_in = Some(folder))).only(Scope::Macro),
    spec("max_depth", "Limit how deep macros and brackets nest",
        Shape::Number(|o, number| o.limits.depth = size(number))),
    spec("max_steps", "Limit the work of one template",
        Shape::Number(|o, number| o.limits.steps = Some(number))),
    spec("max_size", "Limit the bytes of the output, and of any text on the way",
        Shape::Number(|o, number| o.limits.size = size(number))),
    spec("max_input", "Limit the bytes of any file that is read",
        Shape::Number(|o, number| o.limits.input = size(number))),
];

impl Options {
    /// Sets the option called `name`. `locate` places each path that it is given.
    pub fn set(
        &mut self,
        name: &str,
        setting: Value,
        locate: &dyn Fn(&Path) -> PathBuf,
    ) -> Result<()> {
        let Some(spec) = OPTIONS.iter().find(|spec| spec.name == name) else {
            let names: Vec<_> = OPTIONS.iter().map(|spec| spec.name).collect();
            let error = Error::options(format!("there is no option `{name}`"));
            return Err(match nearest(name, &names) {
                None => error.note(format!("the options are {}", names.join(", "))),
                nearest => error.suggest(nearest),
            });
        };
        let takes = |what: &str| Error::options(format!("the option `{name}` takes {what}"));
        match (spec.shape, setting) {
            (Shape::Switch(field), Value::Bool(is_on)) => *field(self) = Some(is_on),
            (Shape::Choice(words, choose), setting) => {
                let word = lossy(setting.scalar().unwrap_or_default());
                let wrong = || {
                    takes(&format!("one of \"{}\"", words.join("\", \"")))
                        .suggest(nearest(&word, words))
                };
                choose(
                    self,
                    words
                        .iter()
                        .position(|known| *known == word)
                        .ok_or_else(wrong)?,
                );
            }
            (Shape::Number(set), Value::Number(number)) => {
                set(self, number.parse().map_err(|_| takes("a whole number"))?)
            }
            (Shape::Names(add), Value::Text(text)) => add(self, lossy(&text).into_owned()),
            (Shape::Paths(add), Value::Text(text)) => add(self, locate(&path::from_bytes(&text))),
            (Shape::Names(_) | Shape::Paths(_), Value::List(items)) => {
                for item in items.iter().cloned() {
                    self.set(name, item, locate)?;
                }
            }
            (Shape::Pairs(add), Value::Table(pairs)) => {
                for (key, value) in pairs.members() {
                    add(self, key.to_string(), value.clone())?;
                }
            }
            (Shape::Switch(_), _) => return Err(takes("`true` or `false`")),
            (Shape::Number(_), _) => return Err(takes("a whole number")),
            (Shape::Names(_) | Shape::Paths(_), _) => {
                return Err(takes("a string, or a list of strings"));
            }
            (Shape::Pairs(_), _) => return Err(takes("pairs of the form `name = value`")),
        }
        Ok(())
    }

    fn add_value(&mut self, name: String, value: Value) -> Result<()> {
        self.data.values.push((name, Ok(Some(value))));
        Ok(())
    }

    fn add_each(&mut self, variable: String, list: Value) -> Result<()> {
        let Value::Text(list) = list else {
            return Err(Error::options(format!(
                "the option `each` takes the name of a list, as in `{variable} = \"services\"`"
            )));
        };
        self.each.push((variable, lossy(&list).into_owned()));
        Ok(())
    }

    fn add_define(&mut self, name: String, body: Value) -> Result<()> {
        if body == Value::Null {
            self.definitions.push(Definition::Bare(name));
            return Ok(());
        }
        let body = body.scalar().ok_or_else(|| {
            Error::options(format!(
                "the body of `{}` must be a string",
                shown(name.as_bytes())
            ))
            .help("lists and tables go in `values`")
        })?;
        self.definitions
            .push(Definition::Define(name, body.to_vec()));
        Ok(())
    }

    /// The dialect that these options ask for, outright or by giving a placeholder.
    pub(super) fn own_dialect(&self) -> Option<Dialect> {
        let implied = (!self.placeholders.is_empty()).then_some(Dialect::Plain);
        self.dialect.or(implied)
    }

    /// The placeholders for `dialect`. A manifest's are for `plain`, or for the manifest's dialect.
    pub(super) fn placeholders_for(&self, dialect: Dialect) -> &[String] {
        let inherits = dialect == Dialect::Plain || Some(dialect) == self.fallback_dialect;
        if self.placeholders.is_empty() && inherits {
            &self.fallback_placeholders
        } else {
            &self.placeholders
        }
    }

    /// These options, with those of a manifest beneath them.
    pub(crate) fn over(self, base: Self) -> Self {
        Self {
            dialect: self.dialect,
            fallback_dialect: self.fallback_dialect.or(base.own_dialect()),
            placeholders: self.placeholders,
            fallback_placeholders: if self.fallback_placeholders.is_empty() {
                base.placeholders
            } else {
                self.fallback_placeholders
            },
            data: self.data,
            inherited_data: [vec![base.data], self.inherited_data].concat(),
            functions: self.functions,
            definitions: [base.definitions, self.definitions].concat(),
            include_dirs: [self.include_dirs, base.include_dirs].concat(),
            allow_shell: self.allow_shell.or(base.allow_shell),
            lenient: self.lenient.or(base.lenient),
            compat: self.compat.or(base.compat),
            env_overrides: self.env_overrides.or(base.env_overrides),
            prefix_builtins: self.prefix_builtins.or(base.prefix_builtins),
            synclines: self.synclines.or(base.synclines),
            trace: self.trace.or(base.trace),
            check_output: self.check_output.or(base.check_output),
            newline: self.newline.or(base.newline),
            escape: self.escape.or(base.escape),
            suffix: self.suffix.or(base.suffix),
            base_name: self.base_name.or(base.base_name),
            each: if self.each.is_empty() {
                base.each
            } else {
                self.each
            },
            copy_other: self.copy_other.or(base.copy_other),
            out_dir: self.out_dir.or(base.out_dir),
            keep_in: self.keep_in.or(base.keep_in),
            limits: Limits {
                depth: self.limits.depth.or(base.limits.depth),
                steps: self.limits.steps.or(base.limits.steps),
                size: self.limits.size.or(base.limits.size),
                input: self.limits.input.or(base.limits.input),
            },
        }
    }

    pub(crate) fn settings(&self, root: &Path) -> Settings {
        let compat = self.compat == Some(true);
        Settings {
            compat,
            lenient: compat || self.lenient == Some(true),
            allow_shell: self.allow_shell == Some(true),
            env_overrides: self.env_overrides == Some(true),
            prefix_builtins: self.prefix_builtins == Some(true),
            synclines: self.synclines == Some(true),
            base_name: self.base_name.clone(),
            trace: self.trace == Some(true),
            root: root.to_owned(),
            include_dirs: self.include_dirs.clone(),
            limits: self.limits,
            ..Settings::default()
        }
    }
}
