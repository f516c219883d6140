//! The words that files write beside numbers.

/// What one body is called. A word that it lacks is empty.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tags<'a> {
    /// Ids rise with the bodies' numbers.
    pub id: u64,
    pub group: &'a str,
    pub name: &'a str,
    /// Its type in the file that it came from.
    pub species: &'a str,
}

/// What the wall at one end of an axis is called.
pub(crate) fn face_name(axis: usize, upper: bool) -> &'static str {
    [["x_min", "x_max"], ["y_min", "y_max"], ["z_min", "z_max"]][axis][usize::from(upper)]
}
