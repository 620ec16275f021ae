//! GNU AutoGen 5: templates that walk a tree of definitions, with Scheme and a shell at hand.

mod builtins;
mod directives;
mod expand;
mod expr;
mod files;
mod header;
mod levels;
mod load;
mod loops;
mod output;
mod quoted;
mod scan;
mod scheme;
mod select;
mod shell;
#[cfg(feature = "cli")]
pub mod stand_in;
mod tree;

use std::mem;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::Expander;
use crate::runtime::{Context, Document, Error, NameMap, Result, Source, Span};
use crate::text::bytes::{find_byte, shown};
use crate::text::path;
use builtins::StringTable;
use header::Suffix;
pub(crate) use header::has_header;
use levels::Levels;
use loops::{Bounds, Loop};
use output::Outputs;
use scan::Template;
use scheme::{Evaluator, Number, Program, Scheme, Text, Value};
use shell::Shell;
use tree::{Content, Definition, Entry};

/// The release whose behaviour this is.
const VERSION: &str = "5.18.16";

pub(crate) struct Autogen {
    context: Context,
    scheme: Scheme,
    state: State,
}

/// What the command line of the original can choose.
#[derive(Clone, Default)]
struct Choices {
    base_name: Option<Vec<u8>>,
    /// If not empty, these suffixes are expanded in place of the template's.
    selected: Vec<String>,
    skipped: Vec<String>,
    /// Overrides what the template says.
    writable: Option<bool>,
    loop_limit: Option<u64>,
    shell: Option<PathBuf>,
    /// The program for `$AGexe` to run with the argument `autogen`.
    command: Option<PathBuf>,
}

/// What has been defined before the template runs.
#[derive(Clone, Default)]
struct Definitions {
    top: Vec<Definition>,
    /// The names of `#define` and `-D`.
    defines: NameMap<Option<Rc<[u8]>>>,
    /// The first file, and the template that it names.
    origin: Option<(Rc<Source>, Vec<u8>, Span)>,
    /// Under `compat` files wait here, since the original reads them after all its flags.
    deferred: Vec<Rc<Source>>,
}

/// All that AutoGen's procedures can reach.
#[derive(Default)]
struct State {
    choices: Choices,
    definitions: Definitions,
    levels: Levels,
    /// Where each `DEFINE` starts.
    macros: NameMap<Option<(Rc<Template>, usize)>>,
    included: NameMap<Option<Rc<Template>>>,
    loops: Vec<Loop>,
    /// What `for-from` and its kin have said, while the head of a `FOR` runs.
    bounds: Option<Bounds>,
    outputs: Outputs,
    string_tables: NameMap<Option<StringTable>>,
    shell: Option<Shell>,
    /// Where `chdir` has led, from the root.
    directory: PathBuf,
    /// The main template, as it was named and as it was found.
    template: (Vec<u8>, PathBuf),
    suffix: Option<String>,
    /// Whether the first pass has started, and so there is a primary output.
    has_begun: bool,
    /// The file that is running, and the offset of the macro in it.
    running: Option<Rc<Source>>,
    running_at: usize,
    /// Set with an error that only drops the output of this suffix.
    is_abandoned: bool,
}

impl Autogen {
    pub(crate) fn new(context: Context) -> Self {
        let mut state = State::default();
        *state.definitions.defines.entry(b"__autogen__") = Some(b"1"[..].into());
        Self {
            context,
            scheme: Scheme::default(),
            state,
        }
    }

    /// Runs Scheme, and gives its result as a template shows it.
    fn evaluate(&mut self, program: &Program) -> Result<Text> {
        let result = self.run_scheme(program)?;
        Ok(match &result {
            Value::String(string) => string.get(),
            Value::Number(Number::Int(number)) => Text::plain(number.to_string().as_bytes()),
            Value::Char(code) => {
                let mut text = Vec::new();
                scheme::encode(*code, &mut text);
                Text::plain(&text)
            }
            Value::Bool(truth) => Text::plain(if *truth { b"1" } else { b"0" }),
            Value::Pair(_) => Text::plain(b"** Pair **"),
            Value::Nil => Text::plain(b"** LIST **"),
            Value::Vector(_) => Text::plain(b"** Vector **"),
            Value::Number(_) | Value::Symbol(_) | Value::Keyword(_) => {
                let message = format!("the result `{}` is not text", self.scheme.shown(&result));
                return Err(
                    Error::failed(message).help("`(format #f \"~a\" ...)` makes text of anything")
                );
            }
            _ if result.is_procedure() => Text::plain(b"** PROCEDURE **"),
            _ => Text::plain(b""),
        })
    }

    fn run_scheme(&mut self, program: &Program) -> Result<Value> {
        let mut evaluator = Evaluator {
            scheme: &mut self.scheme,
            context: &mut self.context,
            embedder: &mut self.state,
        };
        let result = evaluator.run(program);
        if let Some((stdout, stderr)) = self.scheme.take_printed() {
            // The original loses this when the document itself goes to standard output.
            let is_lost = self.context.settings.compat && self.state.outputs.is_to_stdout();
            if !stdout.is_empty() && !is_lost {
                self.context.host.echo(&stdout);
            }
            if !stderr.is_empty() {
                self.context.host.log(&stderr);
            }
        }
        result
    }

    fn load_deferred(&mut self) -> Result<()> {
        for source in mem::take(&mut self.state.definitions.deferred) {
            self.load_definitions(&source)?;
        }
        Ok(())
    }

    /// Finds and reads the template that the definitions name.
    fn named_template(&mut self, origin: Option<&Source>, name: &[u8]) -> Result<Rc<Source>> {
        self.state.template.0 = name.to_vec();
        self.state
            .read_on_path(&mut self.context, name, "tpl", origin)
    }

    /// Expands `source` once for each of its suffixes.
    fn expand_template(&mut self, source: &Rc<Source>) -> Result<Vec<Document>> {
        self.state.template.1.clone_from(&source.path);
        self.state.running = Some(Rc::clone(source));
        self.context.allow_for(source);
        self.state
            .levels
            .start(mem::take(&mut self.state.definitions.top))?;
        let header = self.read_header(source)?;
        let template = self.scan(source, &header)?;
        self.state.define_macros(&template);
        let suffixes = self.state.choices.suffixes(header.suffixes);
        if let Some(suffixes) = suffixes {
            for suffix in suffixes {
                let name = suffix.file_name(self.state.base_name(), &mut self.context)?;
                let opened = self
                    .state
                    .open_primary(&mut self.context, &name, suffix.name);
                opened.map_err(|error| error.at(&source.span(suffix.at..suffix.at + 1)))?;
                self.pass(&template)?;
            }
        } else {
            self.state.outputs.open_main(&self.context);
            self.pass(&template)?;
        }
        self.state.outputs.finish()
    }

    fn pass(&mut self, template: &Rc<Template>) -> Result<()> {
        self.state.has_begun = true;
        let result = self.run(template);
        let is_abandoned = mem::take(&mut self.state.is_abandoned);
        let closed = self.state.outputs.end_pass(
            &mut self.context,
            result.is_ok(),
            self.state.choices.writable,
        );
        if is_abandoned {
            closed
        } else {
            result.and(closed)
        }
    }
}

impl Choices {
    /// The suffixes to expand, or `None` for one pass without any.
    fn suffixes(&self, listed: Vec<Suffix>) -> Option<Vec<Suffix>> {
        if listed.is_empty() && self.selected.is_empty() {
            return None;
        }
        let mut suffixes = Vec::new();
        for name in &self.selected {
            let known = listed.iter().find(|suffix| suffix.name == *name);
            suffixes.push(
                known
                    .cloned()
                    .unwrap_or_else(|| Suffix::plain(name.clone(), 0)),
            );
        }
        if suffixes.is_empty() {
            suffixes = listed;
        }
        suffixes.retain(|suffix| !self.skipped.contains(&suffix.name));
        Some(suffixes)
    }
}

impl State {
    fn base_name(&self) -> &[u8] {
        self.choices.base_name.as_deref().unwrap_or(b"baseless")
    }

    fn define_macros(&mut self, template: &Rc<Template>) {
        for (name, start) in &template.macros {
            self.macros[*name] = Some((Rc::clone(template), *start));
        }
    }

    fn running_span(&self) -> Option<Span> {
        Some(
            self.running
                .as_ref()?
                .span(self.running_at..self.running_at + 1),
        )
    }

    fn warn(&self, context: &mut Context, warning: Error) -> Result<()> {
        context.meter.step(50)?;
        context.host.warn(match self.running_span() {
            Some(span) => warning.at(&span),
            None => warning,
        });
        Ok(())
    }
}

/// The name of `file` up to its first dot.
fn base_name(file: &Path) -> Vec<u8> {
    match file.file_name().map(path::to_bytes) {
        None | Some([b'<', .., b'>']) => b"stdin".to_vec(),
        Some(name) => name[..find_byte(name, 0, b'.')].to_vec(),
    }
}

/// `file` as an output may mention it: the same wherever the package lies.
fn mention<'a>(context: &Context, file: &'a Path) -> &'a [u8] {
    match file.file_name() {
        Some(name) if file.is_absolute() && !context.settings.compat => path::to_bytes(name),
        _ => path::to_bytes(file),
    }
}

impl Expander for Autogen {
    fn context(&mut self) -> &mut Context {
        &mut self.context
    }

    fn define(&mut self, name: &str, body: &[u8]) -> Result<()> {
        self.undefine(name)?;
        *self.state.definitions.defines.entry(name.as_bytes()) = Some(body.into());
        if !name.is_empty() && !name.contains(['=', '\0']) && !body.contains(&0) {
            self.context.host.set_variable(name.as_bytes(), Some(body));
        }
        if !self.context.settings.compat {
            if name.is_empty() || levels::name_end(name.as_bytes(), 0) < name.len() {
                return Err(Error::options(format!(
                    "`{}` is not a name in AutoGen",
                    shown(name.as_bytes())
                )));
            }
            self.state.definitions.top.push(Definition {
                name: self.state.levels.key(name.as_bytes()),
                index: None,
                entry: Entry::new(Content::Text(Text::plain(body))),
            });
        }
        Ok(())
    }

    fn undefine(&mut self, name: &str) -> Result<()> {
        if self
            .state
            .definitions
            .defines
            .entry(name.as_bytes())
            .take()
            .is_some()
        {
            self.context.host.set_variable(name.as_bytes(), None);
        }
        if !self.context.settings.compat
            && let Some(key) = self.state.levels.known_key(name.as_bytes())
        {
            self.state
                .definitions
                .top
                .retain(|definition| definition.name != key);
        }
        Ok(())
    }

    fn load(&mut self, source: &Rc<Source>) -> Result<()> {
        if self.context.settings.compat {
            self.state.definitions.deferred.push(Rc::clone(source));
            return Ok(());
        }
        self.load_definitions(source)
    }

    fn expand(&mut self, template: &Rc<Source>) -> Result<Vec<Document>> {
        self.state
            .choices
            .base_name
            .get_or_insert_with(|| base_name(&template.path));
        self.load_deferred()?;
        if has_header(&template.text) || !load::holds_definitions(template) {
            self.state.template.0 = mention(&self.context, &template.path).to_vec();
            return self.expand_template(template);
        }
        self.state.definitions.origin = None;
        self.load_definitions(template)?;
        let Some((origin, name, span)) = self.state.definitions.origin.clone() else {
            return Err(load::unidentified(template));
        };
        let source = self
            .named_template(Some(&origin), &name)
            .map_err(|error| error.at(&span))?;
        self.expand_template(&source)
    }

    fn fork(&self) -> Option<Box<dyn Expander>> {
        if !self.scheme.is_unused() || self.state.shell.is_some() {
            return None;
        }
        let mut fork = Self::new(self.context.clone());
        fork.state.choices = self.state.choices.clone();
        fork.state.definitions = self.state.definitions.clone();
        fork.state.levels = self.state.levels.clone();
        Some(Box::new(fork))
    }
}
