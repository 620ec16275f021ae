//! How a dialect writes what all of them can.

use super::form::Form;

/// In each pattern, `NAME` stands for a value's name, and `FORM` for the `json` of `as_json`.
pub(crate) struct Spelling {
    pub(crate) value: &'static str,
    pub(crate) form: &'static str,
    /// What stands between the items of a list.
    pub(crate) list_separator: &'static str,
}

impl Spelling {
    /// For a context that has no dialect yet.
    pub(super) const BARE: Self = Self {
        value: "NAME",
        form: "as_FORM",
        list_separator: " ",
    };

    pub(crate) fn of_value(&self, name: &str) -> String {
        self.value.replace("NAME", name)
    }

    pub(crate) fn of_form(&self, form: Form, name: &str) -> String {
        let word = form.name().trim_start_matches("as_");
        self.form.replace("FORM", word).replace("NAME", name)
    }
}
