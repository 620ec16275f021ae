//! The option `each`: one output for every item of an array, or every key of a table.

use std::path::{Component, Path, PathBuf};
use std::rc::Rc;

use crate::runtime::{Context, Cost, Error, Result, Table, Value, Values};
use crate::text::bytes::shown;

/// The values for one output.
#[derive(Clone)]
pub(super) struct Round {
    pub(super) values: Rc<Values>,
    /// Names its items in a message, as `service_0` or `web`.
    pub(super) label: String,
}

/// A round for each way of choosing one item from every list. A list may be a member of an earlier
/// list's item.
pub(super) fn rounds(lists: &[(String, String)], context: &Context) -> Result<Vec<Round>> {
    let mut context = context.clone();
    let mut rounds = vec![Round {
        values: Rc::clone(&context.values),
        label: String::new(),
    }];
    for (variable, list) in lists {
        for outer in std::mem::take(&mut rounds) {
            context.values = Rc::clone(&outer.values);
            let in_option = |error: Error| error.note("in the option `each`");
            for (label, mut names) in items(variable, list, &mut context).map_err(in_option)? {
                context.meter.charge(Cost::DEFINITION)?;
                names.extend_from_slice(outer.values.items.members());
                rounds.push(Round {
                    values: Rc::new(Values {
                        items: Value::Table(Table::new(names)),
                        ..Values::clone(&outer.values)
                    }),
                    label: format!("{} `{label}`", outer.label).trim().to_owned(),
                });
            }
        }
    }
    Ok(rounds)
}

type Names = Vec<(std::sync::Arc<str>, Value)>;

/// Each item's label, with the names that it defines.
fn items(variable: &str, list: &str, context: &mut Context) -> Result<Vec<(String, Names)>> {
    let name = list.as_bytes();
    let mut items = Vec::new();
    match context.value(name)?.as_ref() {
        Some(Value::List(elements)) => {
            for (index, element) in elements.iter().enumerate() {
                let label = element.scalar().map_or(format!("{list}_{index}"), shown);
                items.push((label, vec![(variable.into(), element.clone())]));
            }
        }
        Some(Value::Table(table)) => {
            for (key, element) in table.members() {
                let mut names = vec![(variable.into(), Value::text(&**key))];
                for (member, value) in element.members() {
                    names.push((format!("{variable}_{member}").into(), value.clone()));
                }
                items.push((shown(key.as_bytes()), names));
            }
        }
        Some(_) => {
            return Err(Error::options(format!(
                "`{list}` is not an array or a table"
            )));
        }
        None => return Err(context.undefined(name, context.nearest(name).found())),
    }
    Ok(items)
}

/// Fails unless `expanded` lies below the folders that `written`, its template, spells out.
pub(super) fn check_inside(written: &Path, expanded: &Path) -> Result<()> {
    let same = written.components().zip(expanded.components());
    let fixed = same.take_while(|(one, other)| one == other).count();
    let rest: Vec<Component<'_>> = expanded.components().skip(fixed).collect();
    let is_downward = |part: &Component<'_>| matches!(part, Component::Normal(_));
    if written == expanded || !rest.is_empty() && rest.iter().all(is_downward) {
        return Ok(());
    }
    let folder: PathBuf = written.components().take(fixed).collect();
    let folder = match folder.as_os_str().is_empty() {
        true => "the output folder".to_owned(),
        false => format!("`{}`", folder.display()),
    };
    let name = expanded.display();
    Err(Error::options(format!(
        "the output `{name}` is not a file within {folder}"
    )))
}
