//! Whatever the README and the docs point to is there.

use std::path::PathBuf;

use crate::{files, read, repository};

fn pages() -> Vec<PathBuf> {
    [vec![repository("README.md")], files("docs", "md")].concat()
}

/// A page without its code blocks.
fn prose(page: &str) -> String {
    page.split("```").step_by(2).collect()
}

/// What stands in backquotes.
fn spans(prose: &str) -> impl Iterator<Item = &str> {
    prose.split('`').skip(1).step_by(2)
}

/// The names that links give a page's headings.
fn anchors(page: &str) -> Vec<String> {
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-");
        words.chars().filter(|&c| c.is_alphanumeric() || c == '-' || c == '_').collect()
    };
    prose(page).lines().filter(|line| line.starts_with('#')).map(anchor).collect()
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    for page in pages() {
        let text = prose(&read(&page));
        let links = text.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_anchor = || anchors(&read(&target)).iter().any(|it| it == anchor);
            let is_there = target.exists() && (anchor.is_empty() || has_anchor());
            assert!(is_there, "{} links to {link}", page.display());
        }
    }
}

#[test]
fn the_readme_lists_every_page() {
    let readme = read("README.md");
    for page in files("docs", "md") {
        let link = format!("](docs/{}) |", page.file_name().unwrap().display());
        assert!(readme.contains(&link), "{} is not in the table", page.display());
    }
}

/// A page may leave out the first folders of a path.
#[test]
fn every_source_file_that_is_named_exists() {
    let folders = ["src", "tests", "examples", "benches"];
    let mut sources = folders.map(|folder| files(folder, "rs")).concat();
    sources.extend(files("scripts", "py"));
    for page in pages() {
        let text = prose(&read(&page));
        let is_source =
            |it: &&str| (it.ends_with(".rs") || it.ends_with(".py")) && !it.contains(' ');
        for name in spans(&text).filter(is_source) {
            assert!(sources.iter().any(|it| it.ends_with(name)), "{} names {name}", page.display());
        }
    }
}

/// Its rows end with the code, and with a file of tests and the names of some.
#[test]
fn each_idea_of_the_papers_leads_to_code_and_to_a_test() {
    let page = read("docs/papers.md");
    let rows: Vec<_> = page.lines().filter(|line| line.starts_with('|')).skip(2).collect();
    assert!(!rows.is_empty());
    for row in rows {
        let [.., code, tests, _] = row.split('|').collect::<Vec<_>>()[..] else { panic!("{row}") };
        assert!(spans(code).count() > 0 && spans(tests).count() > 1, "{row}");
        spans(code).for_each(|path| assert!(repository(path).exists(), "there is no {path}"));
        let mut named = spans(tests);
        let file = named.next().unwrap();
        let source: String = read(file).split_whitespace().collect();
        for test in named {
            assert!(source.contains(&format!("#[test]fn{test}(")), "{file} has no test {test}");
        }
    }
}
