//! What bodies are called in messages and files. The engine knows them by number alone.

/// The names and groups of a run's bodies, by their numbers.
#[derive(Clone, Debug, Default)]
pub(crate) struct Labels {}

impl Labels {
    /// The body's own name, if it has one.
    pub fn name(&self, _body: u32) -> Option<&str> {
        None
    }

    /// The name of the body's group: the group's index if it has none, and empty for a `[[body]]`.
    pub fn group(&self, _body: u32) -> &str {
        ""
    }

    /// The body's type in the file that it came from, if any.
    pub fn species(&self, _body: u32) -> Option<&str> {
        None
    }

    /// The body as a message calls it: `"cue"`, or `17`.
    pub fn describe(&self, body: u32) -> String {
        self.name(body).map_or_else(|| body.to_string(), |name| format!("{name:?}"))
    }
}
