//! GNU AutoGen 5: templates that walk a tree of definitions, with Scheme and a shell at hand.
//!
//! A run has three stages.
//!
//! 1. The definitions are read into a tree, in which every name is a sparse array of texts or of
//!    groups. One Scheme world and one shell start here if they are needed, and last to the end.
//! 2. The pseudo macro on the template's first line gives the markers and the suffixes. The whole
//!    template is then scanned into a flat list of instructions, in which blocks have become jumps.
//! 3. The instructions run once for each suffix. That is a *pass*. Each `FOR` round and each call
//!    pushes a *level* of names, and a name means what the innermost level that has it says.
//!
//! | job | modules |
//! | --- | --- |
//! | options | `set_up`, `options`, `stand_in` |
//! | definitions | `load`, `directives`, `alist`, `data`, `tree` |
//! | reading templates | `header`, `scan`, `expr`, `quoted`, `names` |
//! | running them | `expand`, `loops`, `select`, `levels` |
//! | Scheme | `scheme` is the language and knows nothing of AutoGen; `builtins` adds AutoGen's procedures |
//! | the outside | `output`, `shell`, `files`, `installed` |
//!
//! [`State`] is kept apart from the Scheme world, so that a procedure can change the one while the
//! other is running it. Calls, includes and Scheme's recursion all keep their stacks on the heap.

mod alist;
mod builtins;
mod data;
mod directives;
mod expand;
mod expr;
mod files;
mod header;
mod installed;
mod levels;
mod load;
mod loops;
mod names;
mod options;
mod output;
mod quoted;
mod scan;
mod scheme;
mod select;
mod set_up;
mod shell;
#[cfg(feature = "cli")]
pub mod stand_in;
mod tree;

use std::mem;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::Expander;
use crate::runtime::{Context, Cost, Document, Error, NameMap, Result, Source, Span};
use crate::text::bytes::{find_byte, shown};
use crate::text::path;
use builtins::StringTable;
use header::Header;
pub(crate) use header::has_header;
use levels::Levels;
use loops::{Bounds, Loop};
use options::Choices;
use output::Outputs;
use scan::{Address, Role, Template};
use scheme::{Evaluator, Exception, Number, Program, Scheme, Text, Value};
use set_up::Step;
use shell::Shell;
use tree::Definition;

/// The release whose behaviour this is.
const VERSION: &str = "5.18.16";

pub(crate) struct Autogen {
    context: Context,
    scheme: Scheme,
    state: State,
    /// The options that have yet to be applied.
    set_up: Vec<Step>,
    /// The templates that run before the main one, in each pass.
    preludes: Vec<Rc<Source>>,
}

/// What has been defined before the template runs.
#[derive(Clone, Default)]
struct Definitions {
    top: Vec<Definition>,
    /// The names of `#define` and `-D`.
    defines: NameMap<Option<Rc<[u8]>>>,
    /// That of the first file.
    identification: Option<Identification>,
}

/// The line `AutoGen Definitions NAME;`, which names the template.
#[derive(Clone)]
struct Identification {
    file: Rc<Source>,
    template: Vec<u8>,
    span: Span,
}

#[derive(Default)]
struct MainTemplate {
    /// As it was named.
    name: Vec<u8>,
    /// As it was found.
    path: PathBuf,
}

/// All that AutoGen's procedures can reach.
#[derive(Default)]
struct State {
    choices: Choices,
    definitions: Definitions,
    levels: Levels,
    /// Where each `DEFINE` starts.
    macros: NameMap<Option<Address>>,
    included: NameMap<Option<Rc<Template>>>,
    loops: Vec<Loop>,
    /// What `for-from` and its kin have said, while the head of a `FOR` runs.
    bounds: Option<Bounds>,
    outputs: Outputs,
    string_tables: NameMap<Option<StringTable>>,
    shell: Option<Shell>,
    /// What `setenv` was given, so that `getenv` gives a value back as one.
    variables: NameMap<Option<Text>>,
    /// Where `chdir` has led, from the root.
    directory: PathBuf,
    template: MainTemplate,
    /// The templates and definitions that have been read, for `max-file-time`.
    sources: NameMap<()>,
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
    pub(crate) fn new(mut context: Context) -> Self {
        let mut state = State::default();
        *state.definitions.defines.entry(b"__autogen__") = Some(b"1"[..].into());
        context.host.set_variable(b"__autogen__", Some(b"1"));
        state.choices.base_name = context.settings.base_name.clone().map(String::into_bytes);
        Self {
            context,
            scheme: Scheme::default(),
            state,
            set_up: Vec::new(),
            preludes: Vec::new(),
        }
    }

    /// Runs Scheme, and gives its result as a template shows it.
    fn evaluate(&mut self, program: &Program) -> Result<Text> {
        let result = self.run_scheme(program)?;
        Ok(match &result {
            Value::String(string) => string.get(),
            Value::Number(Number::Int(number)) => Text::own(number.to_string().as_bytes()),
            Value::Char(character) => Text::new(character.text()),
            Value::Bool(truth) => Text::own(if *truth { b"1" } else { b"0" }),
            Value::Pair(_) => Text::own(b"** Pair **"),
            Value::Nil => Text::own(b"** LIST **"),
            Value::Vector(_) => Text::own(b"** Vector **"),
            Value::Number(_) | Value::Symbol(_) | Value::Keyword(_) => {
                let message = format!("the result `{}` is not text", self.scheme.shown(&result));
                return Err(
                    Error::failed(message).help("`(format #f \"~a\" ...)` makes text of anything")
                );
            }
            _ if result.is_procedure() => Text::own(b"** PROCEDURE **"),
            _ => Text::own(b""),
        })
    }

    fn run_scheme(&mut self, program: &Program) -> Result<Value> {
        let mut evaluator = Evaluator {
            scheme: &mut self.scheme,
            context: &mut self.context,
            embedder: &mut self.state,
        };
        let result = evaluator.run(program).map_err(Exception::into_error);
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

    /// Finds and reads the template that an option names, or else the definitions.
    fn named_template(&mut self) -> Result<Option<Rc<Source>>> {
        let state = &mut self.state;
        if let Some(name) = &state.choices.template {
            state.template.name.clone_from(name);
            return state
                .read_on_path(&mut self.context, name, "tpl", None)
                .map(Some);
        }
        let Some(line) = &state.definitions.identification else {
            return Ok(None);
        };
        state.template.name.clone_from(&line.template);
        let found = state.read_on_path(&mut self.context, &line.template, "tpl", Some(&line.file));
        found.map(Some).map_err(|error| error.at(&line.span))
    }

    /// Scans the preludes and then `main`, and gives the pseudo macro of `main` too.
    fn scan_with_preludes(&mut self, main: &Rc<Source>) -> Result<(Vec<Rc<Template>>, Header)> {
        let mut preludes = Vec::new();
        for source in mem::take(&mut self.preludes) {
            self.state.note_source(&mut self.context, &source);
            let header = has_header(&source.text).then(|| self.read_header(&source));
            preludes.push((source, header.transpose()?));
        }
        let header = self.read_header(main)?;
        let mut templates = Vec::new();
        for (source, own) in preludes {
            let own = own.unwrap_or_else(|| header.markers_alone());
            templates.push(self.scan(&source, &own, Role::Included)?);
        }
        templates.push(self.scan(main, &header, Role::Main)?);
        for template in &templates {
            self.state.define_macros(template);
        }
        Ok((templates, header))
    }

    /// Expands `source` once for each of its suffixes.
    fn expand_template(&mut self, source: &Rc<Source>) -> Result<Vec<Document>> {
        self.state.template.path.clone_from(&source.path);
        self.state.running = Some(Rc::clone(source));
        self.state.note_source(&mut self.context, source);
        self.state
            .levels
            .start(mem::take(&mut self.state.definitions.top))?;
        let (templates, header) = self.scan_with_preludes(source)?;
        let suffixes = self.state.choices.suffixes(header.suffixes);
        if let Some(suffixes) = suffixes {
            for suffix in suffixes {
                let name =
                    suffix.file_name(self.state.base_name(), &self.scheme, &mut self.context)?;
                let opened = self
                    .state
                    .open_primary(&mut self.context, &name, suffix.name);
                opened.map_err(|error| error.at(&source.span(suffix.at..suffix.at + 1)))?;
                self.pass(&templates)?;
            }
        } else {
            self.state.outputs.open_main(&self.context);
            self.pass(&templates)?;
        }
        self.state.outputs.finish(&self.context)
    }

    /// Makes the output of one suffix.
    fn pass(&mut self, templates: &[Rc<Template>]) -> Result<()> {
        self.state.has_begun = true;
        let result = templates.iter().try_for_each(|template| self.run(template));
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

impl State {
    fn base_name(&self) -> &[u8] {
        self.choices.base_name.as_deref().unwrap_or(b"baseless")
    }

    fn define_macros(&mut self, template: &Rc<Template>) {
        for (name, start) in &template.macros {
            self.macros[*name] = Some(Address::new(template, *start));
        }
    }

    /// Notes a template or a file of definitions, whose size earns steps.
    fn note_source(&mut self, context: &mut Context, source: &Source) {
        context.allow_for(source);
        self.sources.intern(path::to_bytes(&source.path));
    }

    /// Says where the Scheme or the directive that runs next stands, for its warnings.
    fn set_running(&mut self, source: &Rc<Source>, at: usize) {
        self.running = Some(Rc::clone(source));
        self.running_at = at;
    }

    fn running_span(&self) -> Option<Span> {
        Some(
            self.running
                .as_ref()?
                .span(self.running_at..self.running_at + 1),
        )
    }

    fn warn(&self, context: &mut Context, warning: Error) -> Result<()> {
        context.meter.charge(Cost::WARNING)?;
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

/// `file` as an output may name it: the same wherever the package lies.
fn portable_name<'a>(context: &Context, file: &'a Path) -> &'a [u8] {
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
        let is_name = !name.is_empty() && names::name_end(name.as_bytes(), 0) == name.len();
        if !is_name && !self.context.settings.compat {
            let message = format!("`{}` is not a name in AutoGen", shown(name.as_bytes()));
            return Err(Error::options(message));
        }
        self.set_up.push(Step::Define(name.to_owned(), body.into()));
        Ok(())
    }

    fn undefine(&mut self, name: &str) -> Result<()> {
        self.set_up.push(Step::Undefine(name.to_owned()));
        Ok(())
    }

    fn load(&mut self, source: &Rc<Source>) -> Result<()> {
        self.set_up.push(Step::Load(Rc::clone(source)));
        Ok(())
    }

    fn end_definitions(&mut self) -> Result<()> {
        self.apply_set_up()
    }

    fn expand_prelude(&mut self, source: &Rc<Source>) -> Result<Vec<Document>> {
        if load::holds_definitions(source) {
            self.load(source)?;
        } else {
            self.preludes.push(Rc::clone(source));
        }
        Ok(Vec::new())
    }

    fn expand(&mut self, template: &Rc<Source>) -> Result<Vec<Document>> {
        self.apply_set_up()?;
        self.state
            .choices
            .base_name
            .get_or_insert_with(|| base_name(&template.path));
        if !load::holds_definitions(template) {
            self.state.template.name = portable_name(&self.context, &template.path).to_vec();
            return self.expand_template(template);
        }
        self.state.definitions.identification = None;
        self.load_definitions(template)?;
        match self.named_template()? {
            Some(source) => self.expand_template(&source),
            None => Err(load::unidentified(template)),
        }
    }

    #[cfg(feature = "cli")]
    fn builtins(&self) -> Vec<crate::runtime::Signature> {
        builtins::signatures()
    }

    fn fork(&self) -> Option<Box<dyn Expander>> {
        if !self.scheme.is_unused() || self.state.shell.is_some() {
            return None;
        }
        let mut fork = Self::new(self.context.clone());
        fork.set_up.clone_from(&self.set_up);
        fork.preludes.clone_from(&self.preludes);
        fork.state.sources = self.state.sources.clone();
        fork.state.choices = self.state.choices.clone();
        fork.state.definitions = self.state.definitions.clone();
        fork.state.levels = self.state.levels.clone();
        Some(Box::new(fork))
    }
}
