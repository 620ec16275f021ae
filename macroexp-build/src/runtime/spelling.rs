//! How a dialect writes what all of them can.

use super::form::Form;
use crate::text::marked::Coding;

/// In each pattern, `NAME` stands for a name, and `FORM` for the `json` of `as_json`.
pub(crate) struct Spelling {
    /// What a template must start with.
    pub(crate) header: &'static str,
    pub(crate) value: &'static str,
    pub(crate) form: &'static str,
    /// Reads an environment variable, if the dialect can.
    pub(crate) variable: Option<&'static str>,
    pub(crate) insertion: Insertion,
}

impl Spelling {
    /// For a dialect that says nothing else, and for a context that has no dialect yet.
    pub(crate) const PLAIN: Self = Self {
        header: "",
        value: "@NAME@",
        form: "@as_FORM:NAME@",
        variable: None,
        insertion: Insertion {
            separator: " ",
            coding: Coding::Punctuation,
            keeps_empty: false,
        },
    };

    #[cfg(any(feature = "_macros", feature = "jinja"))]
    pub(crate) fn of_value(&self, name: &str) -> String {
        self.value.replace("NAME", name)
    }

    pub(crate) fn of_form(&self, form: Form, name: &str) -> String {
        let word = form.name().trim_start_matches("as_");
        self.form.replace("FORM", word).replace("NAME", name)
    }
}

/// How a dialect needs values to be written into the text that it scans.
#[cfg_attr(
    not(any(
        feature = "rpm",
        feature = "m4",
        feature = "bnd",
        feature = "omake",
        feature = "configure"
    )),
    expect(dead_code)
)]
pub(crate) struct Insertion {
    /// What stands between the items of a list.
    pub(crate) separator: &'static str,
    pub(crate) coding: Coding,
    /// Whether an empty value must leave a trace, so that it still counts as an argument or an item.
    pub(crate) keeps_empty: bool,
}
