//! What stands in Lua's place without the feature `lua`.

use super::expand::Expand;
use super::term::Term;
use crate::runtime::{Context, Error, Result, Text};

#[derive(Clone, Default)]
pub(super) struct OnDemand {}

impl OnDemand {
    pub(super) fn machine(&mut self, construct: &str, _: &mut Context) -> Result<Machine> {
        Err(Error::missing_feature(construct, "lua"))
    }
}

pub(super) enum Machine {}

impl Machine {
    pub(super) fn run(&self, _: &mut dyn Expand, _: &Text<'_>) -> Result<Vec<u8>> {
        match *self {}
    }

    pub(super) fn call(&self, _: &mut dyn Expand, _: &[u8], _: &[Term]) -> Result<Vec<u8>> {
        match *self {}
    }
}
