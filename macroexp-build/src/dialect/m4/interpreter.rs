//! The parts of a running m4, and how a call gives its result.

use super::arguments::Arguments;
use super::delimiters::Delimiters;
use super::expr::Evaluator;
use super::files::{CallSite, FileOffset};
use super::input::{Input, Origin};
use super::io::Io;
use super::macros::{BuiltinId, Definition, Macros};
use super::patterns::Patterns;
use super::report::Reporter;
use super::scan::Scanner;
use super::translations::Translations;
use super::values::ValueLookup;
use crate::runtime::{self, Context, Error, ErrorKind, NameId, Result, Value};
use crate::text::marked::{Coding, Marked};

#[derive(Clone)]
pub(crate) struct M4 {
    pub(super) io: Io,
    pub(super) scanner: Scanner,
    pub(super) macros: Macros,
    pub(super) values: ValueLookup,
    /// The table that a [`BuiltinId`] points into. It is handed in, so that the builtins depend on
    /// the interpreter and not the other way.
    pub(super) builtins: &'static [Builtin],
    pub(super) scratch: Scratch,
    pub(super) result: CallResult,
    pub(super) nesting: Nesting,
    pub(super) ending: Ending,
    /// `-G`: whether GNU's extensions are left out.
    pub(super) is_traditional: bool,
}

pub(super) type Builtin = runtime::Builtin<Run>;

/// A builtin gives its result through one of the `give` methods of [`M4`], which keep the marks.
pub(super) type Action = fn(&mut M4, &Arguments) -> Result<()>;

pub(super) struct Run {
    pub(super) action: Action,
    /// What it does with one argument, if it wants more.
    pub(super) with_one: Option<Action>,
    pub(super) family: Family,
}

/// Which m4s have a builtin.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Family {
    Posix,
    Gnu,
    /// Only a frozen file can give it a name.
    Placeholder,
}

impl BuiltinId {
    /// The id of the builtin at `row` in `table`.
    pub(super) const fn of(table: &[Builtin], row: usize) -> Self {
        Self {
            row: row as u8,
            needs_parentheses: table[row].fewest > 0,
        }
    }
}

/// What a name stands for.
pub(super) enum Meaning {
    Call(NameId, Definition),
    Value(Value),
}

/// What the builtins keep from one call to the next.
#[derive(Clone)]
pub(super) struct Scratch {
    /// The status of the last shell command.
    pub(super) sysval: i32,
    pub(super) evaluator: Evaluator,
    pub(super) patterns: Patterns,
    pub(super) translations: Translations,
}

/// What the call that is being made has given.
#[derive(Clone, Default)]
pub(super) struct CallResult {
    /// Whether it has put text into the input, for a trace to show.
    pub(super) has_text: bool,
    /// The token of a builtin, which only `defn` gives.
    pub(super) builtin: Option<BuiltinId>,
}

#[derive(Clone)]
pub(super) struct Nesting {
    /// `-L`
    pub(super) limit: Option<usize>,
    /// Up to this depth, no limit can have been reached.
    pub(super) unchecked_depth: usize,
}

impl Nesting {
    pub(super) fn new(limit: Option<usize>, context: &Context) -> Self {
        const USUAL_DEPTH: usize = 1000;
        let depth = limit.or(context.settings.limits.depth);
        Self {
            limit,
            unchecked_depth: depth.map_or(USUAL_DEPTH, |depth| depth.min(USUAL_DEPTH)),
        }
    }
}

/// What `m4wrap` and `m4exit` have said about the end of the run.
#[derive(Clone, Default)]
pub(super) struct Ending {
    pub(super) wrapped: Vec<(CallSite, Vec<u8>)>,
    pub(super) exit_status: Option<u8>,
}

/// The digits of `number`, which are written to the end of `buffer`.
pub(super) fn decimal(number: i64, buffer: &mut [u8; 20]) -> &[u8] {
    let mut rest = number.unsigned_abs();
    let mut at = buffer.len();
    loop {
        at -= 1;
        buffer[at] = b'0' + (rest % 10) as u8;
        rest /= 10;
        if rest == 0 {
            break;
        }
    }
    if number < 0 {
        at -= 1;
        buffer[at] = b'-';
    }
    &buffer[at..]
}

impl M4 {
    /// An m4 in which no name is defined yet.
    pub(super) fn empty(
        context: Context,
        reporter: Reporter,
        builtins: &'static [Builtin],
    ) -> Self {
        let mut macros = Macros::new();
        let nowhere = CallSite {
            name: macros.names.intern(b""),
            place: FileOffset::default(),
        };
        Self {
            scanner: Scanner {
                input: Input::new(context.meter.max_size),
                delimiters: Delimiters::new(),
            },
            macros,
            values: ValueLookup::default(),
            builtins,
            scratch: Scratch {
                sysval: 0,
                evaluator: Evaluator::new(),
                patterns: Patterns::default(),
                translations: Translations::default(),
            },
            result: CallResult::default(),
            nesting: Nesting::new(None, &context),
            ending: Ending::default(),
            is_traditional: false,
            io: Io::new(context, reporter, nowhere),
        }
    }

    pub(super) fn builtin(&self, id: BuiltinId) -> &'static Builtin {
        &self.builtins[id.row as usize]
    }

    pub(super) fn offers(&self, builtin: &Builtin) -> bool {
        builtin.run.family != Family::Placeholder
            && builtin.standing.is_present(self.io.context.settings.compat)
    }

    /// The builtin whose original name is `name`.
    pub(super) fn builtin_named(&self, name: &[u8]) -> Option<BuiltinId> {
        let is_wanted = |builtin: &Builtin| builtin.name.as_bytes() == name && self.offers(builtin);
        let row = self.builtins.iter().position(is_wanted)?;
        Some(BuiltinId::of(self.builtins, row))
    }

    /// The macro, function or value called `name`, in that order.
    pub(super) fn meaning(&mut self, name: &[u8]) -> Result<Option<Meaning>> {
        match self.macros.get(name) {
            Some((id, definition)) => Ok(Some(Meaning::Call(id, definition.clone()))),
            None => self.function_or_value(name),
        }
    }

    /// What `name` means where no macro hides it.
    pub(super) fn function_or_value(&mut self, name: &[u8]) -> Result<Option<Meaning>> {
        let names = &mut self.macros.names;
        if !self.values.has_any || matches!(names.get(name), Some(entry) if entry.hides_value) {
            return Ok(None);
        }
        if let Some(function) = self.io.context.values.function(name) {
            let definition = Definition::Function(function.clone());
            return Ok(Some(Meaning::Call(names.intern(name), definition)));
        }
        Ok(self.io.context.value(name)?.map(Meaning::Value))
    }

    /// The value called `name` with its codes. Commas part the items of a list, as they do arguments.
    pub(super) fn coded(&mut self, name: &[u8], value: &Value) -> Result<Vec<u8>> {
        let mut text = Vec::new();
        self.scanner.delimiters.expect_codes();
        self.io.context.insert(name, value, &mut text)?;
        Ok(text)
    }

    /// Starts the result of the call being made. Its pieces are then prepended to the input.
    pub(super) fn open_result(&mut self) {
        let site = &self.io.site;
        self.scanner
            .input
            .open_frame(site.place, Origin::Macro(site.name));
        self.result.has_text = true;
    }

    /// Makes `text` the result of the call, to be scanned next.
    pub(super) fn give(&mut self, text: &Marked<'_>) -> Result<()> {
        if !self.scanner.delimiters.has_codes {
            return self.give_coded(text);
        }
        let mut coded = Vec::new();
        text.encode(Coding::Everything, &mut coded);
        self.give_coded(&coded)
    }

    /// Gives text that has its codes already, such as a body. Never give clear text this way.
    pub(super) fn give_coded(&mut self, text: &[u8]) -> Result<()> {
        if !matches!(text, []) {
            self.open_result();
            self.scanner.input.prepend(text);
        }
        Ok(())
    }

    pub(super) fn give_value(&mut self, name: &[u8], value: &Value) -> Result<()> {
        let text = self.coded(name, value)?;
        self.give_coded(&text)
    }

    pub(super) fn give_number(&mut self, number: i64) -> Result<()> {
        self.open_result();
        self.scanner.input.prepend(decimal(number, &mut [0; 20]));
        Ok(())
    }

    /// Like [`M4::give_coded`], but the text is quoted, so that it is not expanded.
    pub(super) fn give_quoted(&mut self, text: &[u8]) -> Result<()> {
        self.open_result();
        let Scanner { input, delimiters } = &mut self.scanner;
        input.prepend(&delimiters.quotes.close);
        input.prepend(text);
        input.prepend(&delimiters.quotes.open);
        Ok(())
    }

    pub(super) fn give_argument(&mut self, arguments: &Arguments, number: usize) -> Result<()> {
        self.open_result();
        arguments.prepend(number, &mut self.scanner.input);
        Ok(())
    }

    /// The name of the macro being called, in the quotes of a message.
    pub(super) fn cite_call(&self) -> String {
        self.io
            .reporter
            .cite(self.macros.names.name(self.io.site.name))
    }

    pub(super) fn too_few_arguments(&mut self) -> Result<()> {
        self.wrong_count(format!("too few arguments to builtin {}", self.cite_call()))
    }

    pub(super) fn excess_arguments(&mut self) -> Result<()> {
        let mut message = format!("excess arguments to builtin {}", self.cite_call());
        if self.io.context.settings.lenient {
            message += " ignored";
        }
        self.wrong_count(message)
    }

    fn wrong_count(&mut self, message: String) -> Result<()> {
        if self.io.reporter.is_quiet {
            return Ok(());
        }
        self.io.warn(Error::failed(message).help(
            "a comma outside quotes separates arguments; if this is not meant as a call, \
             quote the name or use the option `prefix_builtins`",
        ))
    }

    pub(super) fn undefined_macro(&self, name: &[u8]) -> Error {
        let message = format!("undefined macro {}", self.io.reporter.cite(name));
        let error = Error::new(ErrorKind::Undefined, message);
        // A warning may come in a loop, where the search would be too dear.
        if self.io.context.settings.lenient {
            return error;
        }
        error.suggest(self.nearest(name))
    }

    /// The macro or value whose name is most like `name`.
    pub(super) fn nearest(&self, name: &[u8]) -> Option<String> {
        let mut nearest = self.io.context.nearest(name);
        for candidate in self.macros.defined() {
            nearest.consider(&candidate);
        }
        nearest.found()
    }
}
