//! Java's regular expressions, compiled once and metered.

use std::rc::Rc;

use crate::runtime::{Error, Meter, Result};
use crate::text::bytes::shown;
use crate::text::regex::{BadPattern, Cache, Captures, Encoding, Regex, Syntax};

pub(crate) struct Matcher<'a> {
    pub(crate) cache: &'a mut Cache,
    pub(crate) meter: &'a mut Meter,
}

impl Matcher<'_> {
    pub(crate) fn regex(&mut self, pattern: &[u8]) -> Result<Rc<Regex>> {
        let mut fuel = self.meter.remaining();
        let found = (self.cache).get(pattern, Syntax::Java, Encoding::Utf8, &mut fuel);
        self.meter.settle(fuel);
        match found {
            Ok(regex) => Ok(regex),
            Err(BadPattern(fault)) => Err(Error::failed(format!(
                "`{}` is not a valid regular expression: {fault}",
                shown(pattern)
            ))),
        }
    }

    pub(crate) fn matches_whole(&mut self, regex: &Regex, text: &[u8]) -> Result<bool> {
        let mut fuel = self.meter.remaining();
        let found = regex.find_whole(text, &mut fuel);
        self.meter.settle(fuel);
        match found {
            Ok(found) => Ok(found.is_some()),
            Err(_) => Err(self.meter.out_of_steps()),
        }
    }

    /// The first match from `from`, which moves on to where the next search starts.
    pub(crate) fn next_match(
        &mut self,
        regex: &Regex,
        text: &[u8],
        from: &mut usize,
    ) -> Result<Option<Captures>> {
        if *from > text.len() {
            return Ok(None);
        }
        let mut fuel = self.meter.remaining();
        let found = regex.find(text, *from, &mut fuel);
        self.meter.settle(fuel);
        let Ok(found) = found else {
            return Err(self.meter.out_of_steps());
        };
        if let Some(found) = &found {
            *from = match found.end() {
                end if end > found.start() => end,
                end if end < text.len() => end + Encoding::Utf8.char_at(text, end).1,
                end => end + 1,
            };
        }
        Ok(found)
    }
}
