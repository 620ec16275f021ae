//! Finding the names that a wildcard matches, without going through all the data.

use super::super::syntax::java;
use super::super::syntax::selector::Selector;
use super::State;
use crate::runtime::{Pace, Result, Value, Values};

impl State {
    /// The names of the properties and the given values that a wildcard matches, in order.
    pub(crate) fn selected_names(&mut self, selector: &Selector) -> Result<Vec<Vec<u8>>> {
        let mut candidates = self.table.names_from(&selector.prefix);
        if matches!(selector.prefix[..], [] | [b'0'..=b'9' | b'#' | b'@', ..]) {
            self.table.add_local_names(&mut candidates);
        }
        let values = &self.context.values;
        if self.top_names.is_empty() {
            for (name, _) in values.tops() {
                self.top_names.push(name);
            }
            java::sort(&mut self.top_names);
        }
        let tried = add_value_names(values, &self.top_names, selector, &mut candidates);
        self.context.meter.charge_bytes(tried, Pace::SCAN)?;
        java::sort(&mut candidates);
        let mut matcher = self.matcher();
        selector.check(&mut matcher)?;
        let mut names: Vec<Vec<u8>> = Vec::new();
        for name in candidates {
            let is_repeated = matches!(&names[..], [.., last] if *last == name);
            if !is_repeated && selector.matches(&name, &mut matcher)? {
                names.push(name);
            }
        }
        Ok(names)
    }
}

/// Adds the names of the values that `selector` may match, and says how many it tried.
fn add_value_names(
    values: &Values,
    tops: &[Vec<u8>],
    selector: &Selector,
    names: &mut Vec<Vec<u8>>,
) -> usize {
    let prefix = &selector.prefix[..];
    let mut tried = 0;
    let mut offer = |name: &[u8], value: &Value| {
        tried += 1;
        if !name.starts_with(prefix) {
            return;
        }
        // The name of a member has no dot.
        if selector.is_family() {
            return names.push(name.to_vec());
        }
        value.visit_names(name, usize::MAX, &mut |name| names.push(name.to_vec()));
    };
    for name in java::starting_with(tops, prefix) {
        // A name that two keys give is an error only if it is expanded.
        offer(
            name,
            values.given(name).unwrap_or(None).unwrap_or(&Value::Null),
        );
    }
    // A deeper name goes on from a table or an array whose own name ends within the prefix.
    for end in 0..prefix.len() {
        let (parent, rest) = prefix.split_at(end);
        match values.given(parent) {
            _ if rest[0] != b'_' => {}
            Ok(Some(Value::Table(table))) => {
                for (key, member) in table.members() {
                    offer(&Value::member_name(parent, key), member);
                }
            }
            Ok(Some(Value::List(items))) if !rest[1..].contains(&b'_') => {
                for index in 0..items.len() {
                    if items[index].scalar().is_none() {
                        offer(
                            &Value::member_name(parent, &index.to_string()),
                            &items[index],
                        );
                    }
                }
            }
            _ => {}
        }
    }
    tried
}
