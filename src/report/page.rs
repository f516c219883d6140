//! The viewer as one HTML file that loads nothing from elsewhere.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::value::RawValue;

use super::plots::Plot;

const TEMPLATE: &str = include_str!("page/page.html");
const STYLE: &str = include_str!("page/page.css");
/// Each after those that it imports. They are joined into one scope, so no two may declare the same
/// name, and each import stands on one line.
const MODULES: &[&str] = &[
    include_str!("page/dom.js"),
    include_str!("page/palette.js"),
    include_str!("page/film.js"),
    include_str!("page/camera.js"),
    include_str!("page/shapes.js"),
    include_str!("page/brush.js"),
    include_str!("page/painter.js"),
    include_str!("page/theatre.js"),
    include_str!("page/chart.js"),
    include_str!("page/figures.js"),
    include_str!("page/main.js"),
];

/// All that the page shows, or what is new to a live one.
#[derive(Default, Serialize)]
pub(super) struct Account<'a> {
    pub title: &'a str,
    pub notes: &'a [String],
    pub stage: Option<&'a RawValue>,
    pub shots: Vec<&'a RawValue>,
    pub plots: &'a [Plot],
    pub summary: Option<&'a RawValue>,
    pub live: Option<Live>,
}

/// More is to come.
#[derive(Serialize)]
pub(super) struct Live {
    /// The number to ask for it by.
    pub next: u64,
    /// How many shots the page should hold on to.
    pub keep: usize,
}

impl Account<'_> {
    pub fn write_page(&self, out: &mut impl Write) -> io::Result<()> {
        let lines = MODULES.iter().flat_map(|module| module.lines());
        let script: Vec<_> = lines
            .filter(|line| !line.starts_with("import "))
            .map(|line| line.strip_prefix("export ").unwrap_or(line))
            .collect();
        let (head, tail) = TEMPLATE.split_once("{report}").expect("the template has a slot");
        out.write_all(head.replace("{style}", STYLE).as_bytes())?;
        // In JSON a `<` can only be in a string. Without it, no name can end the element.
        out.write_all(serde_json::to_string(self)?.replace('<', "\\u003c").as_bytes())?;
        out.write_all(tail.replace("{script}", &script.join("\n")).as_bytes())
    }
}
