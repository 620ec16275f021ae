//! The parts of a running m4, and how a call gives its result.

use super::arguments::Arguments;
use super::delimiters::Delimiters;
use super::expr::Evaluator;
use super::files::{CallSite, FileOffset};
use super::input::{Input, Origin};
use super::io::Io;
use super::macros::{BuiltinId, Macros};
use super::patterns::Patterns;
use super::report::Reporter;
use super::scan::Scanner;
use super::translations::Translations;
use super::values::ValueLookup;
use crate::runtime::{Context, Error, ErrorKind, Result, Value};
use crate::text::sealed::Seal;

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

pub(super) type Run = fn(&mut M4, &Arguments) -> Result<()>;

pub(super) struct Builtin {
    pub(super) name: &'static str,
    pub(super) fewest: usize,
    pub(super) most: usize,
    /// Whether the name alone is just a word.
    pub(super) needs_parentheses: bool,
    pub(super) run: Run,
    /// What it does with one argument, if it wants more.
    pub(super) run_with_one: Option<Run>,
    pub(super) family: Family,
}

/// Whose builtin it is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Family {
    Posix,
    Gnu,
    /// Absent under `compat`.
    Macroexp,
    /// Only a frozen file can give it a name.
    Placeholder,
}

impl Builtin {
    /// The id of this builtin, which is at `row` in the table.
    pub(super) const fn id(&self, row: usize) -> BuiltinId {
        BuiltinId {
            row: row as u8,
            needs_parentheses: self.needs_parentheses,
        }
    }

    /// Whether a builtin's token means anything among its arguments.
    pub(super) fn takes_tokens(&self) -> bool {
        matches!(self.name, "define" | "pushdef" | "indir" | "builtin")
    }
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
        match builtin.family {
            Family::Posix | Family::Gnu => true,
            Family::Macroexp => !self.io.context.settings.compat,
            Family::Placeholder => false,
        }
    }

    /// The builtin whose original name is `name`.
    pub(super) fn builtin_named(&self, name: &[u8]) -> Option<BuiltinId> {
        let is_wanted = |builtin: &Builtin| builtin.name.as_bytes() == name && self.offers(builtin);
        let row = self.builtins.iter().position(is_wanted)?;
        Some(self.builtins[row].id(row))
    }

    /// The value called `name`, which has no definition.
    pub(super) fn value(&mut self, name: &[u8]) -> Result<Option<Value>> {
        self.values.get(name, &self.macros, &mut self.io.context)
    }

    /// The text for the value called `name`. Commas part the items of a list, as they do arguments.
    pub(super) fn sealed(&mut self, name: &[u8], value: &Value) -> Result<Vec<u8>> {
        let mut text = Vec::new();
        value.write_sealed(name, b",", &mut text);
        self.values
            .admit_sealed(&text, &self.scanner.delimiters, &self.io.reporter)?;
        Ok(text)
    }

    /// Counts the work of scanning `bytes`, and whatever was added to the input.
    pub(super) fn charge(&mut self, bytes: usize) -> Result<()> {
        self.scanner.input.charge(bytes, &mut self.io.context.meter)
    }

    /// Starts the result of the call being made. Its pieces are then prepended to the input.
    #[inline(always)]
    pub(super) fn open_result(&mut self) {
        let site = &self.io.site;
        self.scanner
            .input
            .open_frame(site.place, Origin::Macro(site.name));
        self.result.has_text = true;
    }

    /// Makes `text` the result of the call, to be scanned next.
    pub(super) fn give(&mut self, text: &[u8]) -> Result<()> {
        if !matches!(text, []) {
            self.open_result();
            self.scanner.input.prepend(text);
        }
        Ok(())
    }

    pub(super) fn give_number(&mut self, number: i64) -> Result<()> {
        let mut digits = [0; 20];
        let length = decimal(number, &mut digits).len();
        self.open_result();
        self.scanner
            .input
            .prepend_part(&digits, digits.len() - length, digits.len());
        Ok(())
    }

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

    /// Gives `text`, sealed if a value went into it.
    pub(super) fn give_sealed(&mut self, seal: Option<Seal>, text: &[u8]) -> Result<()> {
        let Some(seal) = seal else {
            return self.give(text);
        };
        let mut sealed = Vec::new();
        seal.write(text, &mut sealed);
        self.give(&sealed)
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
        let mut nearest = self.io.context.nearest(name);
        for candidate in self.macros.defined() {
            nearest.consider(&candidate);
        }
        error.suggest(nearest.found())
    }
}
