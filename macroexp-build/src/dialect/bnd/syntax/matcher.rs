//! Java's regular expressions, compiled once and metered.

use std::rc::Rc;

use crate::runtime::{Error, Meter, Result};
use crate::text::bytes::shown;
use crate::text::regex::{Cache, Captures, Encoding, Regex, Syntax};

pub(crate) struct Matcher<'a> {
    pub(crate) cache: &'a mut Cache,
    pub(crate) meter: &'a mut Meter,
}

impl Matcher<'_> {
    pub(crate) fn regex(&mut self, pattern: &[u8]) -> Result<Rc<Regex>> {
        let found = (self.cache).get(pattern, Syntax::Java, Encoding::Utf8, &mut self.meter.fuel);
        found.map_err(|fault| {
            let pattern = shown(pattern);
            Error::failed(format!(
                "`{pattern}` is not a valid regular expression: {}",
                fault.0
            ))
        })
    }

    pub(crate) fn matches_whole(&mut self, regex: &Regex, text: &[u8]) -> Result<bool> {
        match regex.find_whole(text, &mut self.meter.fuel) {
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
        let Ok(found) = regex.find(text, *from, &mut self.meter.fuel) else {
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
