//! A function that the user wrote in Rust, for templates to call.

use std::fmt;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;

use super::Value;
use crate::runtime::{Error, Result};
use crate::text::bytes::shown;

type Body = dyn Fn(&[&str]) -> std::result::Result<String, String> + Send + Sync;

/// The wrapper keeps the builders that hold one usable within `catch_unwind`.
#[derive(Clone)]
pub(crate) struct Function(Arc<(String, AssertUnwindSafe<Box<Body>>)>);

impl Function {
    pub(crate) fn new(name: String, body: Box<Body>) -> Self {
        Self(Arc::new((name, AssertUnwindSafe(body))))
    }

    pub(crate) fn name(&self) -> &str {
        &self.0.0
    }

    /// Its result for these clear `arguments`.
    pub(crate) fn call(&self, arguments: &[&[u8]]) -> Result<Value> {
        let failed = |why: &str| Error::failed(format!("`{}` failed: {why}", self.name()));
        let mut words = Vec::new();
        for argument in arguments {
            let not_text = |_| failed(&format!("`{}` is not UTF-8", shown(argument)));
            words.push(str::from_utf8(argument).map_err(not_text)?);
        }
        match panic::catch_unwind(AssertUnwindSafe(|| (self.0.1.0)(&words))) {
            Ok(Ok(text)) => Ok(Value::text(text)),
            Ok(Err(message)) => Err(failed(&message)),
            Err(_) => Err(failed("it panicked").note(format!("its arguments were {words:?}"))),
        }
    }
}

impl fmt::Debug for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
