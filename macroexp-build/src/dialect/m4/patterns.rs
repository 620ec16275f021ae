//! Compiling and matching regular expressions.

use std::rc::Rc;

use super::io::Io;
use crate::runtime::{Context, Error, ErrorKind, Meter, Result};
use crate::text::bytes::lossy;
use crate::text::regex::{BadPattern, Cache, Captures, Encoding, OutOfFuel, Regex, Syntax};

#[derive(Clone, Default)]
pub(super) struct Patterns {
    cache: Cache,
    /// Found at the first use, so that only a template with a pattern depends on the locale.
    encoding: Option<Encoding>,
    /// GNU m4 warns about `\0` only once.
    pub(super) has_warned_of_group_zero: bool,
    /// `--warn-macro-sequence`: a definition that matches this gets a warning.
    pub(super) macro_sequence: Option<Rc<Regex>>,
}

/// UTF-8, except that `compat` follows the locale.
fn encoding_of_locale(context: &mut Context) -> Encoding {
    if !context.settings.compat {
        return Encoding::Utf8;
    }
    let locale = ["LC_ALL", "LC_CTYPE", "LANG"]
        .iter()
        .filter_map(|name| context.host.variable(name.as_bytes()))
        .find(|value| !value.is_empty());
    let locale = lossy(&locale.unwrap_or_default()).to_ascii_lowercase();
    if locale.contains("utf-8") || locale.contains("utf8") {
        Encoding::Utf8
    } else {
        Encoding::Bytes
    }
}

pub(super) fn search(
    regex: &Regex,
    text: &[u8],
    from: usize,
    meter: &mut Meter,
) -> Result<Option<Captures>> {
    let mut fuel = meter.remaining();
    let outcome = regex.find(text, from, &mut fuel);
    meter.settle(fuel);
    match outcome {
        Ok(found) => Ok(found),
        Err(OutOfFuel) if fuel == 0 => Err(meter.out_of_steps()),
        Err(OutOfFuel) => Err(Error::new(
            ErrorKind::Limit,
            "matching this pattern needs too much memory",
        )
        .help("use a shorter text, or fewer back-references")),
    }
}

impl Patterns {
    pub(super) fn encoding(&mut self, context: &mut Context) -> Encoding {
        match self.encoding {
            Some(encoding) => encoding,
            None => *self.encoding.insert(encoding_of_locale(context)),
        }
    }

    /// `None` if the pattern is bad, which has been reported under the heading `failure`.
    pub(super) fn compile(
        &mut self,
        pattern: &[u8],
        failure: &str,
        io: &mut Io,
    ) -> Result<Option<Rc<Regex>>> {
        let encoding = self.encoding(&mut io.context);
        let mut fuel = io.context.meter.remaining();
        let compiled = self.cache.get(pattern, Syntax::Gnu, encoding, &mut fuel);
        io.context.meter.settle(fuel);
        match compiled {
            Ok(regex) => Ok(Some(regex)),
            Err(BadPattern(cause)) => {
                let error =
                    Error::syntax(format!("{failure} {}: {cause}", io.reporter.cite(pattern)));
                io.complain(error.help(r"m4 writes groups as `\(...\)` and alternatives as `\|`"))?;
                Ok(None)
            }
        }
    }

    /// Warns about each match of `macro_sequence` in the `body` of the macro called `name`.
    pub(super) fn check_definition(&self, name: &[u8], body: &[u8], io: &mut Io) -> Result<()> {
        let mut from = 0;
        while let Some(regex) = &self.macro_sequence
            && let Some(found) = search(regex, body, from, &mut io.context.meter)?
        {
            from = found.end().max(found.start() + 1);
            if let sequence @ [_, ..] = &body[found.start()..found.end()] {
                let message = format!(
                    "definition of {} contains sequence {}",
                    io.reporter.cite(name),
                    io.reporter.cite(sequence)
                );
                io.warn(Error::failed(message))?;
            }
        }
        Ok(())
    }
}
