//! The way from a map down to one of its values.

use core::fmt;

use super::shape::{Shape, Statement};

/// The statements from a map down to one value, each with the index into its array.
#[derive(Clone, Copy, Debug)]
pub(super) struct Path {
    pub(super) group: Option<&'static Shape>,
    pub(super) row: usize,
    pub(super) element: usize,
}

impl Iterator for Path {
    type Item = (&'static Statement, usize);

    fn next(&mut self) -> Option<Self::Item> {
        for member in self.group.take()?.members {
            if let Some(later) = self.row.checked_sub(member.shape.rows) {
                self.row = later;
                continue;
            }
            let index = self.element.checked_div(member.shape.item_elements)?;
            self.element -= index * member.shape.item_elements;
            self.group = Some(&member.shape);
            return Some((member, index));
        }
        None
    }
}

impl fmt::Display for Path {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_first(usize::MAX, out)
    }
}

impl Path {
    /// Writes the names of its first `steps`.
    pub(super) fn write_first(self, steps: usize, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (depth, (member, index)) in self.enumerate().take(steps) {
            let separator = if depth == 0 { "" } else { "." };
            write!(out, "{separator}{}", member.name.trim_start_matches("r#"))?;
            if member.shape.array_len.is_some() {
                write!(out, "[{index}]")?;
            }
        }
        Ok(())
    }
}
